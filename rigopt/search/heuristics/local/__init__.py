"""Local searches, which propose points."""
