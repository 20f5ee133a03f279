"""The tactics for a goal whose bound is fixed, in the order in which they are heard.

A tactic yields proposals, the likeliest first: a search, the hints of a deduction, or what it has
found out instead.
"""

from __future__ import annotations

from .algebra import (
    by_algebra,
    by_boxes,
    by_counterexample,
    by_limits,
    by_polynomials,
    by_respelling,
    by_routine,
    by_tidying,
)
from .conditions import by_cases, by_disjunct, by_simplification, without_margin
from .congruence import by_congruence
from .convexity import by_convexity
from .logic import by_logic, by_points, by_trees, by_zeros
from .periodicity import by_period
from .series import by_series
from .tactic import Tactic

TACTICS: tuple[Tactic, ...] = (
    by_logic,
    by_simplification,
    by_trees,
    by_zeros,
    by_routine,
    by_polynomials,
    by_tidying,
    by_boxes,
    by_counterexample,
    by_respelling,
    by_congruence,
    by_convexity,
    by_cases,
    by_disjunct,
    by_period,
    by_series,
    by_points,
    by_limits,
    without_margin,
    by_polynomials,
    by_algebra,
)
