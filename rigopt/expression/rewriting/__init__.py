"""Identities that give an expression a tighter enclosure, and keep its domain."""
