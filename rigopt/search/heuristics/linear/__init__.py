"""Linear relaxations, which only suggest multipliers to `trusted/rules/lagrangian.py`."""
