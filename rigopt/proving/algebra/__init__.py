"""Finding the factors, squares, substitutions and points of a proof by exact algebra.

Nothing here is trusted. A *move* guesses the hints of a deduction, and `strategy` chains them.
"""
