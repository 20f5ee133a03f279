"""Outward-rounded operations, each defined once."""
