"""Krawczyk's test on a model's equalities as they were written, for many boxes at once.

Let h be continuous on the region |x − c| ≤ r with its slopes in J, and let C be any matrix. Two
zeros differ by some d with |d| ≤ |I − C·J|·|d|, so they are equal if |I − C·J|·r < r. Any zero has
|x − c + C·h(c)| ≤ |I − C·J|·r. If those points lie inside the region and C is square, there is one
(Brouwer). Variables that are integers, or that their bounds fix, keep one value in a region.

Products are taken in plain doubles, over the nonzeros of J. One with k terms in each sum is off by
at most k·2⁻⁵² of their sizes, which `slack` covers.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....compiler import Program
from ....compiler.native import Floats1, Floats2, Floats3, Ints1, native
from ....expression.domain import continuous
from ....expression.form import Form
from ....expression.model import Model
from ..batch import Flags, Floats
from ..witness.jacobian import Jacobian

_TINY, _HUGE = 1e-150, 1e100  # the first is far more than a sum of products can lose to underflow
_UNIT = 2.0**-53 + 2.0**-105  # of a double: just over half the gap to its neighbour


class Pattern(NamedTuple):
    """A program gives whether all is continuous, then the values, and then the entries of J."""

    starts: Ints1  # equality r has the entries from `starts[r]` to `starts[r + 1]`
    columns: Ints1  # among the free variables
    free: Ints1
    slack: float


class Equations:
    """A model's equalities and their slopes along the `free` variables."""

    def __init__(self, model: Model, form: Form) -> None:
        self.roots = [c.expression for c in model.constraints if c.relation == "=="]
        fixed = [v.low is not None and v.low is v.high for v in model.variables]
        is_held = form.integer | (np.array(fixed, bool) & (form.box[:, 0] == form.box[:, 1]))
        self.free, self.variables = np.flatnonzero(~is_held), form.variables

    @cached_property
    def compiled(self) -> tuple[Program, Pattern]:
        free = [self.variables[j] for j in self.free.tolist()]
        jacobian = Jacobian(self.roots, free)
        program = Program(self.variables, [continuous(self.roots), *self.roots, *jacobian.entries])
        slack = (len(self.roots) + len(free) + 8) * 2.0**-51
        return program, Pattern(jacobian.starts, jacobian.columns, self.free, slack)

    def on(self, box: Floats) -> tuple[Flags, Floats, Floats]:
        """Whether all is continuous and finite; the values (m, rows, 2); J (m, rows, free, 2)."""
        (program, pattern), count = self.compiled, len(self.roots)
        out = program(box)
        good = (out[:, 0, 0] == 1) & (np.abs(out) < _HUGE).all(axis=(1, 2))
        out[~good] = 0.0
        slopes = np.zeros((len(box), count, len(self.free), 2))
        rows = np.arange(count).repeat(np.diff(pattern.starts))
        slopes[:, rows, pattern.columns] = out[:, 1 + count :]
        return good, out[:, 1 : 1 + count], slopes

    def at(self, points: Floats) -> tuple[Flags, Floats, Floats]:
        return self.on(points[..., None].repeat(2, axis=2))

    def cost(self, boxes: int) -> int:
        program, pattern = self.compiled
        return 40_000 + boxes * (4 * program.size + 2 * len(self.free) * len(pattern.columns))


class Krawczyk:
    """About the middles of some boxes, whose free sides it moves by Newton's method."""

    def __init__(self, equations: Equations, box: Floats, steps: int) -> None:
        (self._program, self._pattern), n = equations.compiled, len(equations.free)
        self.centre, count = box.copy(), len(equations.roots)
        self.centre[:, equations.free] = (box[:, equations.free] / 2).sum(axis=2, keepdims=True)
        self._C, self.step = np.empty((len(box), n, count)), np.zeros((len(box), n, 2))
        table, order = np.empty((count, n + count)), np.empty((2, count), np.int64)
        for left in range(steps, -1, -1):
            out = self._program(self.centre)
            _invert(self._pattern, out, table, order[0], order[1], self._C)
            if not self.aim(out[:, : 1 + count], bool(left)):
                break

    def aim(self, values: Floats, may_move: bool = False) -> bool:
        """Enclose the step −C·h(c) from whether h is continuous at c, and its values there. Or take
        the steps, if it `may_move` and one is long."""
        given = self._pattern, np.ascontiguousarray(values), self._C, self.step
        return _aim(*given, self.centre, may_move)

    def region(self, radii: Floats) -> Floats:
        box = self.centre.copy()
        box[:, self._pattern.free] += radii[..., None] * (-1.0, 1.0)
        return box

    def test(self, box: Floats) -> tuple[Floats, Floats]:
        """For boxes that hold their centres: bounds of |x − c| for their zeros x, which are inf if
        nothing is known, and narrower boxes that hold those zeros."""
        bound, inner = np.empty(self.step.shape[:2]), box.copy()
        given = self._pattern, self._program(box), self._C, self.step, self.centre
        _test(*given, np.empty((3, max(self._C.shape[1:]))), bound, inner)
        return bound, inner

    def narrowed(self, box: Floats) -> Floats:
        for _ in range(3):
            hull = box.copy()
            np.minimum(box[..., 0], self.centre[..., 0], out=hull[..., 0])
            np.maximum(box[..., 1], self.centre[..., 1], out=hull[..., 1])
            box = np.minimum(np.maximum(self.test(hull)[1], box[..., :1]), box[..., 1:])
        return box


@native
def _is_finite(out: Floats2) -> bool:
    good = out[0, 0] == 1.0
    for k in range(len(out)):
        good = good and out[k, 0] > -_HUGE and out[k, 1] < _HUGE
    return good


@native(vectorize=True)
def _invert(
    p: Pattern, out: Floats3, table: Floats2, pivots: Ints1, taken: Ints1, C: Floats3
) -> None:
    """Gauss's method on the middle of J, which passes over zeros. Nothing rests on its result."""
    n, count = C.shape[1], C.shape[2]
    for b in range(len(out)):
        for r in range(count):
            table[r, :] = 0.0
            most = 1e-300
            for e in range(p.starts[r], p.starts[r + 1]):
                most = max(most, abs(out[b, 1 + count + e, 0]))
            for e in range(p.starts[r], p.starts[r + 1]):
                slope = out[b, 1 + count + e]
                table[r, p.columns[e]] = (0.5 * slope[0] + 0.5 * slope[1]) / most
            table[r, n + r], taken[r] = 1.0 / most, 0
        for i in range(n):
            best = -1
            for r in range(count):
                if taken[r] == 0 and (best < 0 or abs(table[r, i]) > abs(table[best, i])):
                    best = r
            pivots[i], taken[best] = best, 1
            for r in range(count):
                if taken[r] == 0 and table[r, i] != 0.0:
                    _subtract(table[r], table[r, i] / table[best, i], table[best], i)
        for i in range(n - 1, -1, -1):
            row = table[pivots[i]]
            for j in range(i + 1, n):
                if row[j] != 0.0:
                    _subtract(row[n : n + count], row[j], C[b, j], 0)
            for r in range(count):
                entry = row[n + r] / row[i] if row[i] != 0.0 else 0.0
                C[b, i, r] = entry if abs(entry) < _HUGE else 0.0


@native
def _subtract(row: Floats1, factor: float, other: Floats1, first: int) -> None:
    for j in range(first, len(row)):
        row[j] -= factor * other[j]


@native
def _aim(
    p: Pattern, values: Floats3, C: Floats3, step: Floats3, centre: Floats3, may_move: bool
) -> bool:
    """Each step is a middle and a radius."""
    is_long = False
    for b in range(len(C)):
        good = _is_finite(values[b])
        for i in range(C.shape[1]):
            middle, radius = 0.0, 0.0 if good else math.inf
            for r in range(C.shape[2] if good else 0):
                low, high = values[b, 1 + r, 0], values[b, 1 + r, 1]
                middle -= C[b, i, r] * (0.5 * low + 0.5 * high)
                radius += abs(C[b, i, r]) * (0.5 * (high - low) + p.slack * max(-low, high) + _TINY)
            step[b, i, 0], step[b, i, 1] = middle, radius
            is_long = is_long or abs(middle) > 1e-12 * abs(centre[b, p.free[i], 0]) + radius
    for b in range(len(C) if may_move and is_long else 0):
        for i in range(C.shape[1]):
            centre[b, p.free[i], :] = centre[b, p.free[i], 0] + step[b, i, 0]
    return may_move and is_long


@native
def _test(
    p: Pattern,
    out: Floats3,
    C: Floats3,
    step: Floats3,
    centre: Floats3,
    work: Floats2,
    bound: Floats2,
    boxes: Floats3,
) -> None:
    n, count, radii, spread, row = C.shape[1], C.shape[2], work[0], work[1], work[2]
    for b in range(len(C)):
        if not _is_finite(out[b]):
            bound[b, :] = math.inf
            continue
        J = out[b, 1 + count : out.shape[1]]
        for i in range(n):
            c, side = centre[b, p.free[i], 0], boxes[b, p.free[i]]
            radii[i] = max(c - side[0], side[1] - c)
        for r in range(count):
            spread[r] = _TINY
            for e in range(p.starts[r], p.starts[r + 1]):
                radius = 0.5 * (J[e, 1] - J[e, 0]) + p.slack * max(-J[e, 0], J[e, 1]) + _TINY
                spread[r] += radius * radii[p.columns[e]]
        for i in range(n):
            row[:] = 0.0
            row[i], error = 1.0, step[b, i, 1]
            for r in range(count):
                if C[b, i, r] != 0.0:
                    error += abs(C[b, i, r]) * spread[r]
                    for e in range(p.starts[r], p.starts[r + 1]):
                        row[p.columns[e]] -= C[b, i, r] * (0.5 * J[e, 0] + 0.5 * J[e, 1])
            for j in range(n):
                error += abs(row[j]) * radii[j]
            c, side, move = centre[b, p.free[i], 0], boxes[b, p.free[i]], step[b, i, 0]
            error = (error + p.slack * (radii[i] + abs(move))) * (1.0 + 4.0 * p.slack) + _TINY
            bound[b, i] = abs(move) + error if error < math.inf else math.inf
            if error < math.inf:  # each end is then moved out by more than its last rounding
                low, high = c + (move - error), c + (move + error)
                side[0], side[1] = low - abs(low) * _UNIT, high + abs(high) * _UNIT
