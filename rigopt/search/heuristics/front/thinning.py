"""Choosing few points that cover a dense front. A second search proves that they are enough."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...trusted.batch import Floats
from ...trusted.front.coverage import Coverage
from ...trusted.front.points import PointProver, Points

_ROUNDS, _FINE = 4, 1 / 32
_MOST_TRIED, _RECENT = 32, 4096


def thinned(
    points: Points, prover: PointProver, eps: Floats, late: Callable[[], bool]
) -> Points | None:
    """None if the time is up. What is left of eps is room for the second search's bounds, which
    needs more of it where no weighted sums serve."""
    dense = _densified(points, prover, eps, late)
    dense = dense.pick(np.lexsort(dense.values.T[::-1]))
    chosen = _greedy_cover(dense.values / (eps * (0.9 if len(eps) == 2 else 0.7)), late)
    return None if late() else dense.pick(np.array(chosen, np.int64))


def one_in_each_cell(points: Points, sides: Floats) -> Points:
    cells = np.floor(points.values / sides)
    order = np.lexsort(cells.T)
    is_first = np.append(True, (cells[order[1:]] != cells[order[:-1]]).any(axis=1))
    return points.pick(order[is_first | ~np.isfinite(cells[order]).all(axis=1)])


def _densified(
    points: Points, prover: PointProver, eps: Floats, late: Callable[[], bool]
) -> Points:
    """With the midpoints of neighbours, where those are feasible and good."""
    coverage = Coverage(prover, points, eps, _FINE)
    for _ in range(_ROUNDS if len(eps) == 2 else 1):
        if not late():
            coverage.offer(prover.at(0.5 * points.x[1:] + 0.5 * points.x[:-1]))
            points = coverage.archive.points()
    return points


def _greedy_cover(values: Floats, late: Callable[[], bool]) -> list[int]:
    """Row j covers row i if it exceeds it by at most 1. The first row that is not covered gets, of
    those that cover it, the one that covers most of the others nearby."""
    first, uncovered = values[:, 0].copy(), np.ones(len(values), np.bool_)
    chosen, count, i = np.empty(len(values), np.int64), 0, 0
    recent = np.empty_like(values)
    while i < len(values) and not late():
        low, high = np.searchsorted(first, [first[i] - 1, first[i] + 2], side="right").tolist()
        low, high = min(low, i), max(high, i + 1)
        others = i + np.flatnonzero(uncovered[i:high])
        known = recent[max(count - _RECENT, 0) : count]
        if len(known := known[(known <= values[i] + 1).all(axis=1)]):
            best = known[-1]
        else:
            able = low + np.flatnonzero((values[low:high] <= values[i] + 1).all(axis=1))
            able = able[:: -(1 + len(able) // _MOST_TRIED)]
            near = values[others][(values[others] + 1 >= values[able].min(axis=0)).all(axis=1)]
            gains = (values[able, None] <= near + 1).all(axis=2).sum(axis=1)
            chosen[count] = able[gains.argmax()]
            best = recent[count] = values[chosen[count]]
            count += 1
        uncovered[others[(best <= values[others] + 1).all(axis=1)]] = False
        left = np.flatnonzero(uncovered[i : high + 1])
        i = i + int(left[0]) if len(left) else high
    return chosen[:count].tolist()
