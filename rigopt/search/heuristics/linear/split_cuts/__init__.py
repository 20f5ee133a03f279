"""Cuts for the integers, found once on the whole box. `trusted/split_cuts.py` proves them."""
