"""The same problem without the cancellation between a formula and its perturbed copy."""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from typing import Any

from ..certificate.header import decode_problem
from ..checker.kernel.deductions.perturbation import perturbation
from ..checker.kernel.evaluation import Evaluation
from ..checker.kernel.goals import Goal
from ..checker.kernel.intervals import REALS, ZERO, Doubles, middle
from ..checker.kernel.terms import Rejected, walk
from ..expression.model import Model
from .periods import as_problem

_SMALL, _TRIES = 1e-3, 4


def to_first_order(model: Model, equality_tol: Fraction) -> tuple[Model, dict[str, Any]] | None:
    """A model whose minimum is at most the minimand's, and close to it; and the deduction."""
    goal = Goal(as_problem(model, equality_tol))
    terms, known = walk([goal.problem.objective]), goal.ranges()
    sides = {t.value: known[t] or REALS for t in terms if t.op == "var"}
    small = [i for i, (low, high) in sides.items() if -_SMALL <= low <= 0 <= high <= _SMALL]
    mask, point = sum(1 << i for i in small), [ZERO] * len(model.variables)
    for i in sides.keys() - small:
        low, high = map(float, sides[i])
        x = low + (high - low) * (i * 0.618 + 0.37) % (high - low) if low < high else low
        point[i] = (x, x) if math.isfinite(x) else (middle((low, high)),) * 2
    there = Evaluation(Doubles(), terms[-1:]).on(tuple(point)).value
    differences = [
        k
        for k, t in enumerate(terms)
        if t.op in ("add", "sub") and t.mask & mask and t.mask & ~mask
        if there[t] and there[t][0] <= 0 <= there[t][1]
    ]
    for k in differences[::-1][:_TRIES]:
        hints = {"rule": "perturbation", "term": k, "small": small}
        with suppress(Rejected):
            if len(premises := perturbation(goal, hints)) == 1:
                return decode_problem(premises[0].problem), hints
    return None
