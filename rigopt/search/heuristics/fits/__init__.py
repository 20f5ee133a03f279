"""Guesses for a fit: the hints of its rule, where to bisect, and local minimizers."""
