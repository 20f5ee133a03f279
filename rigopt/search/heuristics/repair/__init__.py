"""From a nearly feasible point to coordinates that can be proved feasible."""
