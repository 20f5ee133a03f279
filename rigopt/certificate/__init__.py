"""Writing certificates: from a search's journal to the file that the checker reads."""
