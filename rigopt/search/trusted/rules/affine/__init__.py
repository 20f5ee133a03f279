"""Affine arithmetic, and the rule that bounds a large expression with it."""
