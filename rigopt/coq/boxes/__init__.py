"""Proofs by a tree of boxes, which `checker.v` confirms."""
