"""Points at which a goal fails, also on sets so thin that no box or sample meets them.

`cells` and `descent` propose rough points, and `exact` turns one into a witness.
"""
