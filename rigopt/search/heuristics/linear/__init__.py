"""Linear relaxations, which only suggest multipliers: `trusted/rules/lagrangian.py` proves the bound."""
