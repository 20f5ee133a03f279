"""Convex problems: one local solve gives a point, and the tangent planes that bound the minimum."""
