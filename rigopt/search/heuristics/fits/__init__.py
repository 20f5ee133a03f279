"""Guesses for a fit: the hints of its rule, where to cut, and local minimizers."""
