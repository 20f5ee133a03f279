"""Expressions as an immutable graph, and everything that maps a graph to a graph."""
