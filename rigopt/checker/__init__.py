"""The independent checker of rigopt's certificates."""
