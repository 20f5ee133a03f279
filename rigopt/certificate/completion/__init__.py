"""Completing a proof: finding hints for the steps that the checker cannot confirm as they stand.

Nothing here is trusted. It subdivides, raises the precision and runs Newton's method, and writes
down what worked, so that the checker has only to follow it.
"""

from .files import DETAILED, Overdue, add_spare_rounds, complete, complete_and_check

__all__ = ["DETAILED", "Overdue", "add_spare_rounds", "complete", "complete_and_check"]
