"""Proofs by one polynomial identity: squares times hypotheses, plus multiples of equalities."""
