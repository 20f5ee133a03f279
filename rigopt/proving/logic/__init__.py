"""Formulas as trees: clause learning over their propositions, with linear arithmetic built in."""
