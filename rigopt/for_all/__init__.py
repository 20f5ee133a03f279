"""Minimax and semi-infinite problems, as a sequence of ordinary searches."""
