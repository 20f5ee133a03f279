"""The same problem with an integer variable for each jump that its search is held up at."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from ..certificate.header import decode_problem
from ..checker.kernel.deductions.conditions import roots
from ..checker.kernel.deductions.jumps import JUMPS, jumps
from ..checker.kernel.goals import Goal
from ..checker.kernel.terms import unconditional, walk
from ..expression.model import Model
from .periods import as_problem

_MOST = 100


def with_integers(model: Model, equality_tol: Fraction) -> tuple[Model, dict[str, Any]] | None:
    """A model whose minimum is that of the minimand, and the deduction that shows it."""
    goal = Goal(as_problem(model, equality_tol))
    terms = walk(roots(goal.problem), unconditional)
    chosen = [k for k, t in enumerate(terms) if t.op in JUMPS and t.mask]
    if not 0 < len(chosen) <= _MOST:
        return None
    hints = {"rule": "jumps", "terms": chosen}
    return decode_problem(jumps(goal, hints)[0].problem), hints
