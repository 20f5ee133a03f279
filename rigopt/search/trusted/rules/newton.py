"""Interval Newton on the equalities, in the form of Hansen and Sengupta.

Let the rows g be continuous on a box with the middle c, and have their slopes in J. For any weights
y, a feasible point x has 0 ∈ y·(g(c) − [low, high]) + Σ (y·J)ⱼ·(xⱼ − cⱼ), and that is solved for
one xᵢ: reason (i). The weights are the rows of an approximate inverse of the middle of J.

The hint lists the combinations that were used, each as i and then a weight for each equality.
Sums are taken in plain doubles. Each is then widened by `slack` times the sizes of its terms, which
is several times what their roundings can lose, and by more than underflow can.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....compiler import Program
from ....compiler.native import Flags1, Floats1, Floats2, Floats3, Ints1, ceil, floor, native
from ....compiler.precise import evaluate
from ....expression.domain import continuous
from ....expression.form import Form
from ....interval.precise import rounded
from ....interval.precise.rational import sub
from ..batch import Advice, Floats, Ints, middle
from ..witness.jacobian import Jacobian
from .rule import Context, Effect, Rule, shrink_coarsely

_ROUNDS, _PRECISE_ROUNDS = 6, 12
_WORTH_A_ROUND, _WORTH_KEEPING = 0.2, 0.05  # of the sides on average, and of one side
_TINY, _HUGE = 1e-150, 1e70
_MOST_VARIABLES = 1000
_PRECISE_NODES = 40_000  # that a search may evaluate beyond doubles, times the number of variables
_NARROW = 1e-10  # of a box's distance from 0: it needs no further round


class Sparsity(NamedTuple):
    starts: Ints1  # equality r has the slopes from `starts[r]` to `starts[r + 1]`
    columns: Ints1
    ranges: Floats2
    integer: Flags1
    slack: float


class Scratch(NamedTuple):
    table: Floats2  # the middle of J beside the identity, as it is eliminated
    pivots: Ints1  # for each variable its row of the table, or −1
    taken: Ints1  # for each equality, whether it is a pivot or of no use
    slopes: Floats2  # the middle and the radius of each entry of J
    residuals: Floats2  # and of each g(c) − [low, high]
    row: Floats2  # and of each entry of y·J
    side: Floats1
    smears: Floats1  # how much each equality varies on the box


class Newton(Rule):
    name, method, optional = "newton", 14, False

    def __init__(self, form: Form) -> None:
        super().__init__(form)
        self._rows = [row for row in form.rows if row.high - row.low < math.inf]
        self._credit, self.is_spent = _PRECISE_NODES, False

    @classmethod
    def suits(cls, form: Form) -> bool:
        has_equality = any(row.high - row.low < math.inf for row in form.rows)
        return has_equality and len(form.variables) <= _MOST_VARIABLES

    @cached_property
    def compiled(self) -> tuple[Program, Program, Sparsity]:
        roots, xs = [row.expression for row in self._rows], self.form.variables
        jacobian = Jacobian(roots, xs)
        slopes = Program(xs, [*(continuous([g]) for g in roots), *jacobian.entries])
        ranges = np.array([(row.low, row.high) for row in self._rows])
        slack = (len(roots) + len(xs) + 16) * 2.0**-50
        return (
            slopes,
            Program(xs, roots),
            Sparsity(jacobian.starts, jacobian.columns, ranges, self.form.integer, slack),
        )

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        return self.on(box, np.arange(len(box)), False)

    def on(self, box: Floats, active: Ints, is_hard: bool) -> Iterator[Effect]:
        """On some boxes. It goes beyond doubles where it stalls, or at once if they are hard."""
        slopes, values, sparsity = self.compiled
        (m, n), count, entries = box.shape[:2], len(self._rows), len(sparsity.columns)
        scratch = Scratch(
            np.empty((count, n + count)),
            np.empty(n, np.int64),
            np.empty(count, np.int64),
            np.empty((entries, 2)),
            np.empty((count, 2)),
            np.empty((n, 2)),
            np.empty(2),
            np.empty(count),
        )
        cost = 4 * (slopes.size + values.size) + n * (3 * entries + 14 * n)
        active = active[(np.abs(box[active]) < _HUGE).all(axis=(1, 2))]
        stalled, small = active[:0], self._small(box, active) if is_hard else active[:0]
        if is_precise := bool(len(small)):
            active = small
        for turn in range(_ROUNDS + _PRECISE_ROUNDS):
            part, box, lower = box[active], box.copy(), np.full(m, -math.inf)
            hint, sizes = np.empty((m, min(n, count) * (1 + count))), np.zeros(m, np.int64)
            centre, work, tried = middle(part), 40_000 + cost * len(active), active.copy()
            residuals = values.at(centre) - sparsity.ranges[:, ::-1]
            given = slopes(part), self._precise(centre) if is_precise else residuals, centre
            active = active[: _sweep(*given, sparsity, scratch, active, box, lower, hint, sizes)]
            yield Effect(box, lower, work, math.inf, hint[:, : sizes.max()], sizes)
            if is_precise:
                active = self._small(box, tried[(sizes[tried] > 0) & (lower[tried] < math.inf)])
            else:
                stalled = np.concatenate([stalled, tried[sizes[tried] == 0]])
                if is_precise := not len(active) or turn + 1 == _ROUNDS:
                    active = self._small(box, stalled)
            if not len(active):
                break

    def _small(self, box: Floats, rows: Ints) -> Ints:
        """Those of the boxes that are small and that doubles can divide, while the credit lasts."""
        width, size = box[rows, :, 1] - box[rows, :, 0], np.abs(box[rows, :, 0])
        is_small = (width < 1e-7 * np.maximum(size, 1)).all(axis=1)
        rows = rows[is_small & (width > 1e-14 * size + 1e-30).any(axis=1)]
        if (cost := len(rows) * box.shape[1] * len(self.form.nodes)) > self._credit:
            self.is_spent = True
        self._credit -= 0 if self.is_spent else cost
        return rows[:0] if self.is_spent else rows

    def _precise(self, centres: Floats) -> Floats:
        """g(c) − [low, high] beyond doubles, which parts roots that lie close together."""
        ends, residuals = [(Fraction(row.low), Fraction(row.high)) for row in self._rows], []
        for centre in centres.tolist():
            at = {x: (c, c) for x, c in zip(self.form.variables, centre, strict=True)}
            values = evaluate([row.expression for row in self._rows], at)
            residuals.append([rounded(v and sub(v, e)) for v, e in zip(values, ends, strict=True)])
        return np.array(residuals)


@native
def _sweep(
    slopes: Floats3,
    values: Floats3,
    centre: Floats2,
    sparsity: Sparsity,
    s: Scratch,
    active: Ints1,
    boxes: Floats3,
    lower: Floats1,
    hint: Floats2,
    sizes: Ints1,
) -> int:
    """Moves the boxes that are worth another round to the front of `active`, and counts them."""
    again, n, count = 0, boxes.shape[1], len(s.taken)
    for a in range(len(active)):
        k, gain = active[a], 0.0
        box = boxes[k]
        _load(slopes[a], values[a], box, sparsity, s)
        _eliminate(box, s)
        for i in range(n):
            if s.pivots[i] < 0:
                continue
            weights, width = s.table[s.pivots[i], n : n + count], box[i, 1] - box[i, 0]
            _prune(weights, s.smears)
            _solve(weights, i, box, centre[a], sparsity, s)
            if sparsity.integer[i]:
                s.side[0], s.side[1] = ceil(s.side[0]), floor(s.side[1])
            lost = 1.0 - (s.side[1] - s.side[0]) / width
            if not lost >= _WORTH_KEEPING:
                continue
            hint[k, sizes[k]] = i
            hint[k, sizes[k] + 1 : sizes[k] + 1 + count] = weights
            sizes[k] += 1 + count
            if s.side[0] > s.side[1]:
                lower[k], gain = math.inf, 0.0
                break
            if sparsity.integer[i]:
                box[i, 0], box[i, 1] = s.side[0], s.side[1]
            else:
                shrink_coarsely(box[i], s.side)
            gain += lost / n
        widest, farthest = 0.0, 0.0
        for i in range(n):
            widest, farthest = max(widest, box[i, 1] - box[i, 0]), max(farthest, abs(box[i, 0]))
        if gain >= _WORTH_A_ROUND and widest > _NARROW * farthest:
            active[again] = k
            again += 1
    return again


@native
def _load(slopes: Floats2, values: Floats2, box: Floats2, sparsity: Sparsity, s: Scratch) -> None:
    """Each row of the table is scaled by how much its equality varies on the box."""
    n, count = len(box), len(s.taken)
    for r in range(count):
        s.table[r, :] = 0.0
        low, high = values[r, 0], values[r, 1]
        usable, smear = slopes[r, 0] == 1.0 and low > -_HUGE and high < _HUGE, 0.0
        _centred(low, high, sparsity.slack, s.residuals[r])
        for e in range(sparsity.starts[r], sparsity.starts[r + 1]):
            low, high, j = slopes[count + e, 0], slopes[count + e, 1], sparsity.columns[e]
            usable = usable and low > -_HUGE and high < _HUGE
            _centred(low, high, sparsity.slack, s.slopes[e])
            smear += max(-low, high) * (box[j, 1] - box[j, 0])
        s.taken[r], s.smears[r] = 1, 0.0
        if usable and smear > 1e-60:
            s.taken[r], s.smears[r], s.table[r, n + r] = 0, smear, 1.0 / smear
            for e in range(sparsity.starts[r], sparsity.starts[r + 1]):
                s.table[r, sparsity.columns[e]] = s.slopes[e, 0] / smear


@native
def _centred(low: float, high: float, slack: float, out: Floats1) -> None:
    out[0] = 0.5 * low + 0.5 * high
    out[1] = 0.5 * (high - low) + slack * max(-low, high) + _TINY


@native
def _eliminate(box: Floats2, s: Scratch) -> None:
    """Gauss's method. It passes over zeros, so that a band of width b costs b·n² and not n³.
    Nothing rests on its result."""
    count, n = len(s.table), len(box)
    for i in range(n):
        best, p = 1e-13, -1
        for r in range(count):
            size = abs(s.table[r, i]) * (box[i, 1] - box[i, 0])
            if s.taken[r] == 0 and size > best:
                best, p = size, r
        s.pivots[i] = p
        if p < 0:
            continue
        s.taken[p] = 1
        for r in range(count):
            if s.taken[r] == 0 and s.table[r, i] != 0.0:
                _subtract(s.table[r], s.table[r, i] / s.table[p, i], s.table[p], i)
    for i in range(n - 1, 0, -1):
        p = s.pivots[i]
        for before in range(i if p >= 0 else 0):
            r = s.pivots[before]
            if r >= 0 and s.table[r, i] != 0.0:
                _subtract(s.table[r], s.table[r, i] / s.table[p, i], s.table[p], n)


@native(vectorize=True)
def _subtract(row: Floats1, factor: float, other: Floats1, first: int) -> None:
    for j in range(first, len(row)):
        row[j] -= factor * other[j]


@native
def _prune(y: Floats1, smears: Floats1) -> None:
    """Drop the weights that hardly count, so that a sparse system has sparse hints."""
    most = 0.0
    for r in range(len(y)):
        most = max(most, abs(y[r]) * smears[r])
    for r in range(len(y)):
        if abs(y[r]) * smears[r] < 1e-12 * most:
            y[r] = 0.0


@native
def _solve(y: Floats1, i: int, box: Floats2, c: Floats1, sparsity: Sparsity, s: Scratch) -> None:
    """Put in `s.side` what the weights y leave of side i. It is empty if its ends are crossed."""
    row, slack, total, spread = s.row, sparsity.slack, 0.0, _TINY
    s.side[0], s.side[1] = box[i, 0], box[i, 1]
    for j in range(len(box)):
        row[j, 0], row[j, 1] = 0.0, _TINY
    for r in range(len(y)):
        if y[r] != 0.0:
            if not abs(y[r]) < _HUGE:
                return
            total += y[r] * s.residuals[r, 0]
            spread += abs(y[r]) * s.residuals[r, 1]
            for e in range(sparsity.starts[r], sparsity.starts[r + 1]):
                row[sparsity.columns[e], 0] += y[r] * s.slopes[e, 0]
                row[sparsity.columns[e], 1] += abs(y[r]) * s.slopes[e, 1]
    low, high, size = total - spread, total + spread, abs(total) + spread
    for j in range(len(box)):
        if j != i:
            a, b = row[j, 0] - row[j, 1], row[j, 0] + row[j, 1]
            u, v = box[j, 0] - c[j], box[j, 1] - c[j]
            low += min(min(a * u, a * v), min(b * u, b * v))
            high += max(max(a * u, a * v), max(b * u, b * v))
            size += max(-a, b) * max(-u, v)
    low, high = low - slack * size, high + slack * size
    a, b = row[i, 0] - row[i, 1], row[i, 0] + row[i, 1]
    if high < 0.0 or (low <= 0.0 and b < 0.0):
        low, high, a, b = -high, -low, -b, -a
    # Now [a, b]·d meets [−high, −low], for d = xᵢ − cᵢ.
    if low > 0.0:
        least, most = math.inf, -math.inf
        if b > 0.0:
            first = _end(c[i], -high / a, -slack) if a > 0.0 else -math.inf
            first, last = max(first, box[i, 0]), min(_end(c[i], -low / b, slack), box[i, 1])
            if first <= last:
                least, most = first, last
        if a < 0.0:
            last = _end(c[i], -high / b, slack) if b < 0.0 else math.inf
            first, last = max(_end(c[i], -low / a, -slack), box[i, 0]), min(last, box[i, 1])
            if first <= last:
                least, most = min(least, first), max(most, last)
        s.side[0], s.side[1] = least, most
    elif a > 0.0:
        s.side[0] = max(_end(c[i], -high / a, -slack), box[i, 0])
        s.side[1] = min(_end(c[i], -low / a, slack), box[i, 1])


@native
def _end(centre: float, step: float, slack: float) -> float:
    """Beyond centre + step, on the side of the sign of `slack`, or else far outside any box."""
    step = min(max(step, -1e300), 1e300)
    return centre + step + slack * abs(step) + math.copysign(abs(centre) * 2.0**-50 + _TINY, slack)
