"""Local searches on a working form, with every variable taken as continuous."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...engine import Program
from ...expression.form import Form
from . import lbfgs, sqp
from .jacobian import Flags, Floats, Jacobian, cost, middle
from .lanes import Descent

_SET_UP = 80_000  # nanoseconds


class LocalSolver:
    def __init__(self, form: Form) -> None:
        self.form = form
        self.ranges = np.array([(-np.inf, np.inf), *((row.low, row.high) for row in form.rows)])

    @cached_property
    def jacobian(self) -> Jacobian:
        return Jacobian(self.form.roots, self.form.variables)

    @cached_property
    def movable(self) -> Flags:
        """The variables that have a range and occur in more than one linear term of the objective."""
        jacobian = self.jacobian
        matter = [entry.varies for entry in jacobian.entries] | (jacobian.rows > 0)
        occurs = np.isin(np.arange(len(self.form.box)), jacobian.columns[matter])
        return occurs & (self.form.box[:, 0] < self.form.box[:, 1])

    @cached_property
    def _values(self) -> Program:
        return Program(self.form.variables, self.form.roots)

    def descend(self, starts: Floats, boxes: Floats, effort: float) -> Descent:
        """From starts (m, n) that lie in their boxes (m, n, 2)."""
        n = starts.shape[1]
        if (boxes[..., 0] == boxes[..., 1]).all():
            points, work = starts, 0
        elif self.form.rows:
            evaluations = int(effort * (100 + 5 * n))
            points, work = sqp.descend(self.jacobian, self.ranges, starts, boxes, evaluations)
        else:
            evaluations = int(effort * min(200 + 30 * n, 2000))
            points, work = lbfgs.descend(self.jacobian, starts, boxes, evaluations)
        found = self.jacobian.sample(points, boxes)[:, : len(self.ranges)]
        values, violations = self._measured(found)
        work += _SET_UP + cost(self.jacobian.program, len(points))
        return Descent(points, values, violations.max(axis=1), work)

    def measure(self, points: Floats) -> tuple[Floats, Floats, int]:
        """The objective (m,), each root's violation (m, roots), and the work.

        Both are inf at a point where any root is undefined.
        """
        work = _SET_UP // 2 + cost(self._values, len(points))
        return *self._measured(self._values.at(points)), work

    def _measured(self, intervals: Floats) -> tuple[Floats, Floats]:
        values = middle(intervals)
        undefined = ~np.isfinite(values).all(axis=1)
        # What rounding alone may explain is no violation.
        under, over = self.ranges[:, 0] - intervals[..., 1], intervals[..., 0] - self.ranges[:, 1]
        violations = np.where(undefined[:, None], np.inf, np.maximum(np.maximum(under, over), 0))
        return np.where(undefined, np.inf, values[:, 0]), violations
