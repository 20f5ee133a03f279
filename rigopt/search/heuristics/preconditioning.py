"""The weights of the rows that bound each variable best, by the dual simplex method.

The unknowns are a slack for each row, and the t of a linear enclosure. All lie within ± their
`half`, so every basis is dual feasible and the method may stop anywhere. Each row of the tableau is
a weighted sum of the form's rows, and its weights are the entries under the slacks.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...compiler.native import Flags1, Floats1, Floats2, Ints1, native
from ..trusted.batch import Floats, Ints
from ..trusted.rules.linear.enclosure import Enclosures, Graph, Linearizer

_WORTH = -0.8  # a bound of t from below, at least, for which a sum is kept
_NEWTON = 0.3  # of a side: if Newton's own step leaves less, no better weights are sought
_PIVOTS, _FAILURES = 20, 4  # for one bound; and bounds in a row that gained nothing


class Tableau(NamedTuple):
    """Basic unknown i is rows[i]·at. The column after those of the `others` has at = 1, and more
    with at = 0 make their number a multiple of 4."""

    rows: Floats2
    at: Floats1
    values: Floats1  # of the basic unknowns
    basic: Ints1
    others: Ints1
    halves: Floats1  # of the basic unknowns
    reach: Floats1  # the halves of the others
    scale: Floats1  # of each of the form's rows
    promise: Floats1  # of raising each variable's low end, and its high end; inf if there is none
    ratios: Floats1
    candidates: Ints1
    is_curved: Flags1  # whether a variable is in a nonlinear term
    counts: Ints1  # the rows in use, and the work


class Simplex:
    def __init__(self, linearizer: Linearizer) -> None:
        self._linearizer = linearizer

    def weights(self, found: Enclosures) -> tuple[Floats, Ints, int]:
        (boxes, m), width, n = found.rests.shape[:2], self._linearizer.width, found.smears.shape[1]
        padded, number = width // 4 * 4 + 4, np.empty(m + 2 * width, np.int64)
        long, short = np.zeros((3, padded)), np.empty((3, m))
        s = Tableau(
            np.empty((m, padded)),
            long[0],
            short[0],
            number[:m],
            number[m : m + width],
            short[1],
            long[1],
            short[2],
            np.empty(2 * n),
            long[2],
            number[m + width :],
            self._linearizer.is_curved,
            np.zeros(2, np.int64),
        )
        hints, sizes = np.empty((boxes, 1 + 2 * n * m)), np.empty(boxes, np.int64)
        _solve_all(self._linearizer.graph, found, s, hints, sizes)
        return hints, sizes, int(s.counts[1])


@native(vectorize=True)
def _solve_all(g: Graph, found: Enclosures, s: Tableau, hints: Floats2, sizes: Ints1) -> None:
    for b in range(len(hints)):
        _load(g, found.slopes[b], found.rests[b], s)
        sizes[b] = _solve(found.rests[b], s, hints[b])


@native
def _load(g: Graph, slopes: Floats1, rests: Floats2, s: Tableau) -> None:
    """Only the rows that some t breaks are taken."""
    m, width, count = len(rests), len(s.others), 0
    for r in range(m):
        norm = 1e-200
        for e in range(g.starts[r], g.starts[r + 1]):
            norm += abs(slopes[e])
        low, high = max(rests[r, 0], -2.0 * norm), min(rests[r, 1], 2.0 * norm)
        if low > -norm or high < norm:
            scale, row = 1.0 / norm, s.rows[count]
            row[:] = 0.0
            row[width], s.halves[count] = -0.5 * (low + high) * scale, 0.5 * (high - low) * scale
            for e in range(g.starts[r], g.starts[r + 1]):
                row[g.columns[e]] = slopes[e] * scale
            s.basic[count], s.scale[r], count = r, scale, count + 1
    for k in range(width):
        s.others[k], s.reach[k] = m + k, 1.0
    s.counts[0], s.at[width] = count, 1.0
    s.counts[1] += 300 + 3 * width * m


@native
def _solve(rests: Floats2, s: Tableau, hint: Floats1) -> int:
    """Newton's weights first. A variable that is in no nonlinear term then only defines itself, and
    its row is dropped. Returns the size of the hint."""
    m, n, width, size = len(rests), len(s.is_curved), len(s.others), 1
    for i in range(s.counts[0]):
        if _spread(i, s) < abs(s.rows[i, width]) - s.halves[i]:
            return _record(i, s.rows[i, width], rests, s, hint, 1)
    for c in range(2 * n):
        s.promise[c] = 1e300
        p = _best_row(c % n, m, s) if s.is_curved[c % n] == (c >= n) else -1
        if p >= 0:
            _pivot(p, c % n, s)
    for i in range(s.counts[0] - 1, -1, -1):
        spread, centre, j = _spread(i, s), s.rows[i, width], s.basic[i] - m
        if spread < abs(centre) - s.halves[i]:
            return _record(i, centre, rests, s, hint, 1)
        if j < 0:
            continue
        s.promise[2 * j], s.promise[2 * j + 1] = spread - centre, spread + centre
        if spread < _NEWTON or not s.is_curved[j]:
            s.promise[2 * j], s.promise[2 * j + 1] = math.inf, math.inf
            if abs(centre) - spread > _WORTH:
                size = _record(i, 0.0, rests, s, hint, size)
        if not s.is_curved[j]:
            last = s.counts[0] - 1
            s.rows[i, :] = s.rows[last]
            s.basic[i], s.halves[i], s.counts[0] = s.basic[last], s.halves[last], last
    failures = 0
    while failures < _FAILURES:
        best, c = math.inf, -1
        for k in range(2 * n):
            if s.promise[k] < best:
                best, c = s.promise[k], k
        if c < 0:
            break
        s.promise[c], sign, p = math.inf, 1.0 - 2.0 * (c & 1), _row_of(m + (c >> 1), s)
        if p >= 0:
            q, failures = _minimize(p, sign, s), failures + 1
            if q >= 0:
                return _record(q, s.values[q], rests, s, hint, 1)
            if sign * s.values[p] >= _WORTH:
                size, failures = _record(p, sign, rests, s, hint, size), 0
    return size


@native
def _spread(i: int, s: Tableau) -> float:
    spread = 0.0
    for k in range(len(s.others)):
        spread += abs(s.rows[i, k]) * s.reach[k]
    return spread


@native
def _best_row(k: int, below: int, s: Tableau) -> int:
    """For column k to enter, among those whose unknown has a number below that; or −1."""
    best, p = 1e-9, -1
    for i in range(s.counts[0]):
        size = abs(s.rows[i, k]) / (abs(s.halves[i]) + 1e-3) if s.basic[i] < below else 0.0
        if size > best:
            best, p = size, i
    return p


@native
def _row_of(unknown: int, s: Tableau) -> int:
    """It is made basic if need be. −1 if no row has it."""
    for i in range(s.counts[0]):
        if s.basic[i] == unknown:
            return i
    k = 0
    while s.others[k] != unknown:
        k += 1
    p = _best_row(k, 1 << 60, s)
    if p >= 0:
        _pivot(p, k, s)
    return p


@native
def _minimize(p: int, sign: float, s: Tableau) -> int:
    """Raise the bound of sign times the unknown of row p. Returns a row that cannot hold, or −1."""
    for k in range(len(s.others)):
        s.at[k] = -math.copysign(s.reach[k], sign * s.rows[p, k])
    for turn in range(_PIVOTS + 1):
        worst, q = 1e-7, -1
        for i in range(s.counts[0]):
            s.values[i] = _dot(s.rows[i], s.at)
            excess = abs(s.values[i]) - s.halves[i] if i != p else 0.0
            if excess > worst:
                worst, q = excess, i
        if sign * s.values[p] > 1.0 + 1e-6:
            return p
        if q < 0:
            for i in range(s.counts[0]):
                _note(s.basic[i] - len(s.scale), s.values[i], s.promise)
            for k in range(len(s.others)):
                _note(s.others[k] - len(s.scale), s.at[k], s.promise)
        if q < 0 or turn == _PIVOTS:
            break
        k = _entering(p, q, worst, s)
        if k < 0:
            return q
        s.at[k] = math.copysign(s.halves[q], s.values[q])
        _pivot(q, k, s)
    return -1


@native
def _note(j: int, t: float, promise: Floats1) -> None:
    """No bound can cut off a feasible point."""
    if 0 <= 2 * j < len(promise) and abs(t) > -_WORTH:
        promise[2 * j + int(t > 0.0)] = math.inf


@native
def _entering(p: int, q: int, excess: float, s: Tableau) -> int:
    """The ratio test. It moves unknowns to their other ends for as long as row q stays broken."""
    count, value, row, costs, ratios = 0, s.values[q], s.rows[q], s.rows[p], s.ratios
    for k in range(len(s.others)):
        s.candidates[count] = k
        count += int(value * row[k] * s.at[k] > 0.0)
    for c in range(count):
        ratios[c] = abs(costs[s.candidates[c]] / row[s.candidates[c]])
    while count > 0:
        best, least = 0, math.inf
        for c in range(count):
            best, least = c if ratios[c] < least else best, min(least, ratios[c])
        k, count = s.candidates[best], count - 1
        excess -= 2.0 * abs(row[k] * s.at[k])
        if excess <= 1e-8:
            return k
        s.at[k], ratios[best], s.candidates[best] = -s.at[k], ratios[count], s.candidates[count]
    return -1


@native
def _pivot(p: int, k: int, s: Tableau) -> None:
    """Exchange the unknowns of row p and column k."""
    row, rows = s.rows[p], s.counts[0]
    inverse, row[k] = -1.0 / row[k], -1.0
    for c in range(len(row)):
        row[c] *= inverse
    for i in range(rows):
        entry = s.rows[i, k]
        if i != p and entry != 0.0:
            _add(s.rows[i], entry, row)
            s.rows[i, k] = entry * row[k]
    s.basic[p], s.others[k] = s.others[k], s.basic[p]
    s.halves[p], s.reach[k] = s.reach[k], s.halves[p]
    s.counts[1] += 100 + len(row) * (8 + rows) // 2


@native
def _add(row: Floats1, factor: float, other: Floats1) -> None:
    """Four at a time, which the compiler makes one instruction."""
    for i in range(0, len(row), 4):
        a, b = row[i] + factor * other[i], row[i + 1] + factor * other[i + 1]
        c, d = row[i + 2] + factor * other[i + 2], row[i + 3] + factor * other[i + 3]
        row[i], row[i + 1], row[i + 2], row[i + 3] = a, b, c, d


@native
def _dot(row: Floats1, other: Floats1) -> float:
    a, b, c, d = 0.0, 0.0, 0.0, 0.0
    for i in range(0, len(row), 4):
        a, b = a + row[i] * other[i], b + row[i + 1] * other[i + 1]
        c, d = c + row[i + 2] * other[i + 2], d + row[i + 3] * other[i + 3]
    return (a + c) + (b + d)


@native
def _record(i: int, sign: float, rests: Floats2, s: Tableau, hint: Floats1, size: int) -> int:
    """Append the weights of row i. They are for the end of the sum that has the `sign`, so a row
    with no end on that side is left out."""
    m = len(rests)
    y = hint[size : size + m]
    y[:] = 0.0
    if s.basic[i] < m:
        y[s.basic[i]] = -s.scale[s.basic[i]]
    for k in range(len(s.others)):
        if s.others[k] < m:
            y[s.others[k]] = s.rows[i, k] * s.scale[s.others[k]]
    for r in range(m):
        if not abs(y[r]) < 1e130 or abs(rests[r, int(sign * y[r] <= 0.0)]) > 1e300:
            y[r] = 0.0
    s.counts[1] += 4 * m * len(s.is_curved)
    return size + m
