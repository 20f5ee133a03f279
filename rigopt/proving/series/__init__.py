"""Finding the pieces, points and orders of a proof by series. The checker's rule confirms them."""
