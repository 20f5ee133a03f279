"""What `import rigopt` adds to Python's import system."""
