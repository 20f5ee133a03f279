"""The same fit with its linear parameters solved for, and the way back from its points."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from ..certificate.header import decode_problem
from ..checker.kernel.deductions.projection import projection
from ..checker.kernel.goals import Goal
from ..checker.kernel.terms import Rejected
from ..compiler import Program
from ..expression.calculus import gradient
from ..expression.graph import make
from ..expression.model import Model
from ..search.trusted.batch import Floats, middle
from ..search.trusted.rewrite import outer_bounds
from .periods import as_problem


def projected(model: Model, equality_tol: Fraction) -> tuple[Model, dict[str, Any]] | None:
    """A model whose minimum is at most the minimand's, and the deduction. The two are equal unless
    the bounds of a linear parameter hold the fit back, so the widest of those are tried first."""
    goal, linear, found = Goal(as_problem(model, equality_tol)), list[int](), None
    widths = [high - low for low, high in map(outer_bounds, model.variables)]
    occurring = [i for i, w in enumerate(widths) if w and goal.problem.objective.mask >> i & 1]
    for i in sorted(occurring, key=lambda i: -widths[i]):
        with suppress(Rejected):
            (found,) = projection(goal, {"linear": [*linear, i]})
            linear.append(i)
    if found is None or len(linear) == len(occurring):  # then the problem is convex
        return None
    return decode_problem(found.problem), {"rule": "projection", "linear": sorted(linear)}


class Completion:
    """Fills in the linear parameters of a point by Newton's method. It only advises."""

    def __init__(self, model: Model, linear: list[int]) -> None:
        xs, f = [v.node for v in model.variables], model.minimand
        f = make("pown", f, value=2) if f.op == "sqrt" else f
        self._slopes, self._linear = Program(xs, gradient(f, [xs[i] for i in linear])), linear
        self._box = np.array([outer_bounds(v) for v in model.variables])

    def __call__(self, point: Floats) -> Floats:
        point, linear = point.copy(), self._linear
        for _ in range(3):
            steps = 1 + np.abs(point[linear])
            points = np.tile(point, (len(linear) + 1, 1))
            points[1:, linear] += np.diag(steps)
            with np.errstate(all="ignore"):
                slopes = np.nan_to_num(middle(self._slopes.at(points)), posinf=0, neginf=0)
            point[linear] -= steps * np.linalg.lstsq((slopes[1:] - slopes[0]).T, slopes[0])[0]
        return np.clip(point, *self._box.T)
