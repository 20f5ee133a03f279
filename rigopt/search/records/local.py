"""Local searches on a working form, with every variable taken as continuous."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...engine import Program
from ...expression.form import Form
from . import lbfgs, sqp
from .jacobian import Floats, Jacobian, middle
from .lanes import Descent


class LocalSolver:
    def __init__(self, form: Form) -> None:
        self.form = form
        self.ranges = np.array([(-np.inf, np.inf), *((row.low, row.high) for row in form.rows)])

    @cached_property
    def jacobian(self) -> Jacobian:
        return Jacobian(self.form.roots, self.form.variables)

    @cached_property
    def _values(self) -> Program:
        return Program(self.form.variables, self.form.roots)

    def descend(self, starts: Floats, boxes: Floats, effort: float) -> Descent:
        """From starts (m, n) that lie in their boxes (m, n, 2)."""
        n = starts.shape[1]
        if self.form.rows:
            evaluations = int(effort * (100 + 5 * n))
            points, work = sqp.descend(self.jacobian, self.ranges, starts, boxes, evaluations)
        else:
            evaluations = int(effort * min(200 + 30 * n, 2000))
            points, work = lbfgs.descend(self.jacobian, starts, boxes, evaluations)
        found = self.jacobian.sample(points, boxes)[:, : len(self.ranges)]
        values, violations = self._measured(found)
        return Descent(
            points, values, violations.max(axis=1), work + self.jacobian.cost(len(points))
        )

    def measure(self, points: Floats) -> tuple[Floats, Floats]:
        """The objective (m,) and each root's violation (m, roots), inf where one is undefined."""
        return self._measured(self._values.at(points))

    def _measured(self, intervals: Floats) -> tuple[Floats, Floats]:
        values = middle(intervals)
        undefined = ~np.isfinite(values).all(axis=1)
        # What rounding alone may explain is no violation.
        beyond = np.maximum(
            self.ranges[:, 0] - intervals[..., 1], intervals[..., 0] - self.ranges[:, 1]
        )
        violations = np.where(undefined[:, None], np.inf, np.maximum(beyond, 0))
        return np.where(undefined, np.inf, values[:, 0]), violations
