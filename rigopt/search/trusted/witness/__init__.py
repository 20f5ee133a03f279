"""The proof that a point is feasible, on which every upper bound rests."""
