"""Large relaxations: one sparse program that lives through the tree."""
