"""Taylor models of order two, and the rule that bounds a maximum and constraints with them."""
