"""Local searches on a working form, with every variable taken as continuous."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ....compiler import Program
from ....expression.form import Form
from ...trusted.witness.jacobian import Flags, Floats, Jacobian, cost, middle
from ..elastic import DENSE_VARIABLES
from . import lbfgs, slp, sqp
from .lockstep import Descent, Stopping

_MOST_POLISHED = 300  # variables
_SET_UP = 80_000  # nanoseconds


class LocalSolver:
    def __init__(self, form: Form, stopping: Stopping) -> None:
        self.form, self.stopping = form, stopping
        self.ranges = np.array([(-np.inf, np.inf), *((row.low, row.high) for row in form.rows)])

    @cached_property
    def jacobian(self) -> Jacobian:
        return Jacobian(self.form.roots, self.form.variables)

    @cached_property
    def movable(self) -> Flags:
        """The variables that have a range, and are more than a linear term of the objective."""
        jacobian = self.jacobian
        matter = jacobian.curved | (jacobian.rows > 0)
        occurs = np.isin(np.arange(len(self.form.box)), jacobian.columns[matter])
        return occurs & (self.form.box[:, 0] < self.form.box[:, 1])

    @cached_property
    def _values(self) -> Program:
        return Program(self.form.variables, self.form.roots)

    def descend(self, starts: Floats, boxes: Floats, effort: float) -> Descent:
        """From starts (m, n) that lie in their boxes (m, n, 2)."""
        if (boxes[..., 0] == boxes[..., 1]).all() or self.stopping():
            points, work = starts, 0
        elif not self.form.rows:
            points, work = lbfgs.descend(self.jacobian, starts, boxes, effort, self.stopping)
        else:
            points, work = self._constrained(starts, boxes, effort)
        outputs = self.jacobian.sample(points, boxes)
        values, violations = self._measured(outputs[:, : len(self.ranges)])
        if violations.any():
            violations = self._in_scale(violations, points, outputs[:, len(self.ranges) :])
        work += _SET_UP + cost(self.jacobian.program, len(points))
        return Descent(points, values, violations.max(axis=1), work)

    def _constrained(self, starts: Floats, boxes: Floats, effort: float) -> tuple[Floats, int]:
        """Linear steps are cheap, but slow to converge away from a vertex."""
        problem, n = (self.jacobian, self.ranges), starts.shape[1]
        if n <= DENSE_VARIABLES:
            return sqp.descend(*problem, starts, boxes, effort, self.stopping)
        points, work, slow = slp.descend(*problem, starts, boxes, effort, self.stopping)
        if n > _MOST_POLISHED or not slow.any():
            return points, work
        polished, more = sqp.descend(*problem, points[slow], boxes[slow], effort, self.stopping)
        (old, _, _), (new, misses, _) = self.measure(points[slow]), self.measure(polished)
        better = (new < old) & (misses.max(axis=1) < 1e-6)
        points[np.flatnonzero(slow)[better]] = polished[better]
        return points, work + more

    def measure(self, points: Floats) -> tuple[Floats, Floats, int]:
        """The objective (m,), each root's violation (m, roots), and the work.

        Both are inf at a point where any root is undefined.
        """
        work = _SET_UP // 2 + cost(self._values, len(points))
        return *self._measured(self._values.at(points)), work

    def _measured(self, intervals: Floats) -> tuple[Floats, Floats]:
        values = middle(intervals)
        undefined = ~np.isfinite(values).all(axis=1, keepdims=True)
        under, over = self.ranges[:, 0] - intervals[..., 1], intervals[..., 0] - self.ranges[:, 1]
        violations = np.where(undefined, np.inf, np.maximum(np.maximum(under, over), 0))
        return np.where(undefined, np.inf, values)[:, 0], violations

    def _in_scale(self, violations: Floats, points: Floats, slopes: Floats) -> Floats:
        """Less what the point's last digits explain, and magnified for rows that hardly change.

        So one threshold serves for 10⁹·x ≤ 1 and for 10⁻⁹·x ≤ 10⁻¹⁸.
        """
        jacobian = self.jacobian
        slopes = np.abs(np.nan_to_num(middle(slopes), posinf=0, neginf=0))
        sizes = np.abs(points[:, jacobian.columns])
        sums = np.zeros((len(self.ranges), 2, len(points)))
        np.add.at(sums, jacobian.rows, np.stack([(slopes * sizes).T, slopes.T], axis=1))
        terms, change = sums[:, 0].T, sums.sum(axis=1).T
        unit = np.where(change > 0, np.minimum(change, 1), 1)
        return np.fmax(violations - np.minimum(1e-14 * terms, 1e300), 0) / unit
