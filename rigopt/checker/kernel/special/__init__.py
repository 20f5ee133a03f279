"""The special functions that have no enclosure of their own on each side of the trust boundary.

The search takes its ranges of them from here too, so their tests against mpmath are what defends
them. `table.py` has a row for each, `ranges.py` their shapes, and `majorants.py` the bounds with
which `interpolation.py` encloses any of them, and any of their derivatives.
"""
