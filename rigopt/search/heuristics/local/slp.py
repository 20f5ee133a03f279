"""Successive linear programming, for problems with rows that are too large for dense algebra.

Each variable that occurs nonlinearly has a move limit, which shrinks when its steps turn round and
grows when they run into it (after Palacios-Gomez, Lasdon and Engquist, 1982). A ceiling on the
limits is a trust region for the merit: the objective plus the rows' misses at their multipliers.

A step may break the rows at a price. That starts low, because rows that depend on each other, as in
pooling problems, have linearizations that conflict, and at a high price allow only tiny steps.
"""

from __future__ import annotations

import numpy as np

from ...trusted.witness.jacobian import Flags, Floats, Jacobian, cost, middle
from ..elastic import BROKEN, Elastic
from ..matrix import SparseMatrix
from .lockstep import Stopping

_STEPS = 80  # for each unit of effort
_CLOSING = 8  # further steps, ever shorter, that leave the rows satisfied
_CHEAP = 10.0
_PATIENCE = 3  # steps in a row that do not halve the rows' misses, before their price rises
_FIRST_LIMIT = 0.5  # relative
_FEASIBLE, _SETTLED = 1e-10, 1e-9  # relative


def descend(
    jacobian: Jacobian,
    ranges: Floats,
    starts: Floats,
    boxes: Floats,
    effort: float,
    stopping: Stopping,
) -> tuple[Floats, int, Flags]:
    """Where the searches end, the work, and which of them ran out of steps."""
    elastic, steps, points, slow = Elastic(stopping), int(_STEPS * effort), [], []
    for start, box in zip(starts, boxes, strict=True):
        for price in _CHEAP, BROKEN:
            search, taken = _Search(jacobian, ranges, start, box, elastic, price), 0
            while taken < steps + _CLOSING and search.step(taken >= steps) and not stopping():
                taken += 1
            if search.is_near or taken < steps or stopping():
                break
        points.append(search.point if search.best is None else search.best)
        slow.append(taken >= steps)
    return np.array(points), elastic.solver.work, np.array(slow)


class _Search:
    """The objective is the Jacobian's first root. Lengths are relative to each variable's scale."""

    def __init__(
        self,
        jacobian: Jacobian,
        ranges: Floats,
        start: Floats,
        box: Floats,
        elastic: Elastic,
        price: float,
    ) -> None:
        self._jacobian, self._ranges, self._box, self._elastic = jacobian, ranges, box, elastic
        self._curved = np.isin(np.arange(len(start)), jacobian.columns[jacobian.curved])
        self.point, self._last, self._size = start, np.zeros(len(start)), 1.0
        self._limits, self._ceiling = np.full(len(start), _FIRST_LIMIT), _FIRST_LIMIT
        self._prices, self._merit, self._promised = np.zeros(len(ranges)), np.inf, np.inf
        self._lax, self.is_near = 0, False  # whether the point nearly meets the rows
        self.best: Floats | None = None  # of the feasible points
        self._best_value, self._idle, self._price = np.inf, 0, price

    def step(self, closing: bool) -> bool:
        """Judge the last step and take the next. False if the search has ended."""
        jacobian, point, m = self._jacobian, self.point, len(self._ranges)
        outputs = middle(jacobian.sample(point[None], self._box[None])[0])
        self._elastic.solver.work += cost(jacobian.program, 1) + 400_000
        gaps, value = self._ranges - outputs[:m, None], outputs[0]
        gain = self._merit - value - self._prices @ _misses(gaps)
        if not (np.isfinite(outputs[:m]).all() and (gain > -self._promised or self._size < 1e-6)):
            return self._step_back()
        if self._promised < np.inf:
            ratio = float(gain / (self._promised + 1e-300))
            self._ceiling = self._size / 2 if ratio < 0.05 else self._ceiling * (1 + (ratio > 0.4))
        self._ceiling = min(self._ceiling, 0.2 * self._size) if closing else self._ceiling
        entries = np.nan_to_num(outputs[m:], posinf=0, neginf=0)
        slopes = SparseMatrix((m, len(point)), jacobian.rows, jacobian.columns, entries)
        widths, sizes = self._box[:, 1] - self._box[:, 0], 1 + np.abs(point)
        scale = np.where(widths < 1e4 * sizes, widths, sizes)
        norms = abs(slopes) @ np.minimum(scale, sizes)
        self.is_near = bool((_misses(gaps) <= 1e-6 * norms).all())
        if (_misses(gaps) <= _FEASIBLE * norms).all():
            if value < self._best_value:
                self.best, self._best_value = point, value
            if self._promised <= _SETTLED * abs(value) + 1e-12:
                return False
        return self._size >= 1e-12 and self._move(slopes, gaps, value, scale, norms)

    def _step_back(self) -> bool:
        self._last, self._size, self._promised = self._last / 4, self._size / 4, self._promised / 4
        self.point, self._ceiling = self.point - 3 * self._last, self._size
        return bool(self._last.any())

    def _move(
        self, slopes: SparseMatrix, gaps: Floats, value: float, scale: Floats, norms: Floats
    ) -> bool:
        limits, box = np.minimum(self._limits, max(self._ceiling, 1e-9)), self._box
        moves = (np.where(self._curved, limits, 1e4) * scale)[:, None]
        reach = np.clip(box - self.point[:, None], -moves, moves)
        gradient = slopes.transposed_times(1.0 * (np.arange(len(gaps)) == 0))
        units = np.clip(self._size, 1e-5, 1) * scale
        if not (
            found := self._elastic.best_step(slopes, gaps, reach, units, gradient, self._price)
        ):
            return False
        step, self._prices = found[0], 1.2 * found[1]
        left, penalty = _misses(gaps - (slopes @ step)[:, None]), self._prices @ _misses(gaps)
        self._merit = float(value + penalty)
        self._promised = max(float(penalty - gradient @ step - self._prices @ left), 0.0)
        lengths = np.abs(step) / (scale + 1e-300)
        pressing = self._curved & (lengths > 0.9 * limits) & (step * self._last > 0)
        stays_broken = bool(
            (left > 1e-7 * norms).any() and self._promised < 0.01 * self._prices @ left
        )
        before, after = (np.max(misses / (norms + 1e-300)) for misses in (_misses(gaps), left))
        self._lax = self._lax + 1 if after > max(before / 2, 1e-7) else 0
        if self._price < BROKEN and (stays_broken or self._lax >= _PATIENCE):
            self._price, self._lax, stays_broken = 10 * self._price, 0, False
        self._idle = self._idle + 1 if stays_broken else 0
        self._size = float(lengths[self._curved].max(initial=0))
        limits = np.where(step * self._last < 0, np.minimum(limits / 2, lengths), limits)
        self._limits = np.maximum(np.where(pressing, 2 * limits, limits), 0.01 * self._size)
        self.point, self._last = np.clip(self.point + step, box[:, 0], box[:, 1]), step
        return self._idle <= (12 if pressing.any() else 3)


def _misses(gaps: Floats) -> Floats:
    return np.maximum(np.maximum(gaps[:, 0], -gaps[:, 1]), 0)
