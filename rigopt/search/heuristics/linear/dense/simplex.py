"""A dense simplex method on inequalities a·z ≥ b, with rows that may be added as it goes.

A basis is as many active rows as there are columns. `inverse[:, k]` is the edge that leaves the
k-th of them, and `dual[k]` is that row's multiplier. Rows 2j and 2j + 1 are column j's bounds.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from .....compiler.native import Floats1, Floats2, Ints1, native

COLUMNS, ROWS, PIVOTS, ENTERING, WORK = range(5)  # the counters
OPTIMAL, INFEASIBLE, STOPPED = range(3)
_PIVOT = 1e-9


class Tableau(NamedTuple):
    count: Ints1  # type: ignore[assignment]  # hides tuple.count
    starts: Ints1  # the rows, sparse
    column: Ints1
    weight: Floats1
    bound: Floats1
    tolerance: Floats1
    basis: Ints1
    inverse: Floats2
    dual: Floats1
    point: Floats1
    cost: Floats1
    image: Floats1  # the entering row in terms of the basis


@native
def start(lp: Tableau) -> None:
    """The corner of the bounds at which the cost is least."""
    size = lp.count[COLUMNS]
    for j in range(size):
        for k in range(size):
            lp.inverse[j, k] = 0.0
        sign = 1.0 if lp.cost[j] >= 0.0 else -1.0
        lp.basis[j] = 2 * j + int(sign < 0.0)
        lp.inverse[j, j], lp.dual[j] = sign, sign * lp.cost[j]
        lp.point[j] = sign * lp.bound[lp.basis[j]]
    lp.count[PIVOTS] = 0


@native
def objective(lp: Tableau) -> float:
    value = 0.0
    for j in range(lp.count[COLUMNS]):
        value += lp.cost[j] * lp.point[j]
    return value


@native
def dual_simplex(lp: Tableau, enough: float, most_pivots: int) -> int:
    """Bring in violated rows until none is left or the cost has risen to `enough`."""
    value = objective(lp)
    while lp.count[PIVOTS] < most_pivots and value < enough:
        row, violation = -1, 0.0
        for r in range(lp.count[ROWS]):
            short = lp.bound[r]
            for e in range(lp.starts[r], lp.starts[r + 1]):
                short -= lp.weight[e] * lp.point[lp.column[e]]
            if short > violation and short > lp.tolerance[r]:
                row, violation = r, short
        if row < 0:
            return OPTIMAL
        _express(lp, row)
        leaving = _ratio_test(lp)
        if leaving < 0:
            lp.count[ENTERING] = row
            return INFEASIBLE
        value += violation * _pivot(lp, row, leaving, violation)
        for k in range(lp.count[COLUMNS]):
            lp.dual[k] = max(lp.dual[k], 0.0)
    return STOPPED


@native
def primal_simplex(lp: Tableau, most_pivots: int) -> bool:
    """From a feasible basis to one that is optimal for a new cost."""
    size = lp.count[COLUMNS]
    lp.dual[:] = 0.0
    for j in range(size):
        if lp.cost[j] != 0.0:
            for k in range(size):
                lp.dual[k] += lp.cost[j] * lp.inverse[j, k]
    for _ in range(most_pivots):
        leaving, steepest = -1, -1e-13
        for k in range(size):
            if lp.dual[k] < steepest:
                leaving, steepest = k, lp.dual[k]
        if leaving < 0:
            return True
        for j in range(size):
            lp.image[j] = lp.inverse[j, leaving]
        row, nearest, gap = -1, math.inf, 0.0
        for r in range(lp.count[ROWS]):
            rate, room = 0.0, -lp.bound[r]
            for e in range(lp.starts[r], lp.starts[r + 1]):
                rate -= lp.weight[e] * lp.image[lp.column[e]]
                room += lp.weight[e] * lp.point[lp.column[e]]
            if rate > 1e-7 and max(room, 0.0) + 1e-9 < nearest * rate:
                row, nearest, gap = r, (max(room, 0.0) + 1e-9) / rate, max(room, 0.0)
        if row < 0:
            return False
        _express(lp, row)
        _pivot(lp, row, leaving, -gap)
    return False


@native(vectorize=True)
def _express(lp: Tableau, row: int) -> None:
    size, image = lp.count[COLUMNS], lp.image
    for k in range(size):
        image[k] = 0.0
    for e in range(lp.starts[row], lp.starts[row + 1]):
        weight, edge = lp.weight[e], lp.inverse[lp.column[e]]
        for k in range(size):
            image[k] += weight * edge[k]


@native
def _ratio_test(lp: Tableau) -> int:
    """The row whose multiplier reaches 0 first; among near ties the largest pivot (Harris)."""
    reach = math.inf
    for k in range(lp.count[COLUMNS]):
        if lp.image[k] > _PIVOT and lp.dual[k] + 1e-14 < reach * lp.image[k]:
            reach = (lp.dual[k] + 1e-14) / lp.image[k]
    leaving, largest = -1, _PIVOT
    for k in range(lp.count[COLUMNS]):
        if lp.image[k] > largest and lp.dual[k] <= reach * lp.image[k]:
            leaving, largest = k, lp.image[k]
    return leaving


@native(vectorize=True)
def _pivot(lp: Tableau, row: int, leaving: int, violation: float) -> float:
    """Swap the row, already expressed, into the basis. Returns its multiplier."""
    size, image, dual = lp.count[COLUMNS], lp.image, lp.dual
    scale, touched = 1.0 / image[leaving], 0
    for j in range(size):
        edge = lp.inverse[j]
        step = edge[leaving] * scale
        if abs(step) > 1e-30:
            for k in range(size):
                edge[k] -= step * image[k]
            lp.point[j] += violation * step
            touched += 1
        edge[leaving] = step
    multiplier = dual[leaving] * scale
    for k in range(size):
        dual[k] -= multiplier * image[k]
    dual[leaving], lp.basis[leaving] = multiplier, row
    lp.count[PIVOTS] += 1
    lp.count[WORK] += (
        50 + (touched + 30) * size // 4 + lp.starts[lp.count[ROWS]] + 2 * lp.count[ROWS]
    )
    return multiplier
