"""Saving a search, and going on from what was saved."""
