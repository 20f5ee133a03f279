"""Large relaxations: one sparse program that lives through the tree, and that HiGHS solves."""
