"""Methods 17 and 18, of the kind (i): weighted sums of the rows' linear enclosures.

A feasible point has one t that meets the enclosures of all rows, and so meets any sum of them. Both
methods work in doubles, and their hints begin with a number that chooses the planes.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import Any

from ....kernel.intervals import UNIT, Box, Doubles, End, Interval, meet
from ....kernel.lanes import Lanes, Truth, every, larger, smaller, some, where
from ....kernel.progress import pulse
from ....kernel.terms import require
from ...workspace import Hint, Workspace, choose
from .enclosure import HUGE, TINY, Enclosure, linearizer

if Lanes:
    import numpy as np

_MOST_LANES = 16384  # of several sums at once, which then stay in cache


def weighted_sums(w: Workspace, box: Box, hint: Hint, kept: Box | None) -> Box | None:
    """The hint has a weight for each row that varies, for each of some sums."""
    if not isinstance(w.A, Doubles):
        return box
    planes = linearizer(w)
    fits = planes.rows and hint and (len(hint) - 1) % len(planes.rows) == 0
    require(fits, "the hint of a weighted sum does not have a weight for each row")
    rows, t, gone = planes.on(box, hint[0]), [UNIT] * len(box), False
    for weights in _stacked(hint[1:], len(rows)):
        require(all(every(abs(y) < HUGE) for y in weights), "a row's weight is too large")
        slopes, (low, high) = _sum(weights, rows, TINY)
        norm = sum(map(abs, slopes.values()))
        above, below = norm + high, norm - low  # how far it may be from its least and its most
        gone = gone | (_least(smaller(above, below)) < 0)
        for j, a in slopes.items() if kept else ():
            if type(j) is int:
                up, down = _reach(a, above, below)
                t[j] = larger(t[j][0], 1 - _least(down)), smaller(t[j][1], _least(up) - 1)
    return _kept(w, box, t, gone, planes.slack)


def _stacked(weights: Hint, count: int) -> Iterator[Hint]:
    """The weights of each sum. On lanes, several sums come at once, along a first axis."""
    if weights and type(weights[0]) is Lanes:
        step = count * max(_MOST_LANES // len(weights[0]), 1)
        for at in range(0, len(weights), step):
            yield [np.array(weights[at + r : at + step : count]) for r in range(count)]
    else:
        yield from (weights[at : at + count] for at in range(0, len(weights), count))


def _least(x: End) -> End:
    return x.min(axis=0) if type(x) is Lanes and x.ndim > 1 else x


def _sum(weights: Hint, rows: list[Enclosure], spare: float) -> Enclosure:
    """The rows' rests have room for its rounding."""
    slopes, low, high = dict[Any, End](), -spare, spare
    for y, (own, (lo, hi)) in zip(weights, rows, strict=True):
        if some(used := y != 0):
            ends = where(used, y * lo, 0.0), where(used, y * hi, 0.0)
            low, high = low + smaller(*ends), high + larger(*ends)
            for key, a in own.items():
                slopes[key] = slopes[key] + y * a if key in slopes else y * a
    return Enclosure(slopes, (low, high))


def _reach(a: End, above: End, below: End) -> tuple[End, End]:
    """How far the t of a slope may be from its low end, and from its high end."""
    size, rises = abs(a) + 1e-320, a > 0
    return where(rises, above, below) / size, where(rises, below, above) / size


def _kept(w: Workspace, box: Box, t: list[Interval], gone: Truth, slack: float) -> Box | None:
    sides = []
    for (lo, hi), (first, last) in zip(box, t, strict=True):
        middle, radius = lo / 2 + hi / 2, hi / 2 - lo / 2
        blur, gone = slack * (abs(middle) + radius) + 1e-305, gone | (first > last + slack)
        is_known = blur < HUGE
        low = where(is_known, middle + radius * smaller(first, 1.0) - blur, -inf)
        high = where(is_known, middle + radius * larger(last, -1.0) + blur, inf)
        sides.append(meet((lo, hi), (low, high)))
    return w.round_inward(choose(gone, None, tuple(sides))) if None not in sides else None


def sparse_elimination(w: Workspace, box: Box, hint: Hint, kept: Box | None) -> Box | None:
    """The hint has orders of the variables, each closed by −1. For each variable in turn, the
    shortest of the equalities that hold it is taken from the others."""
    if not isinstance(w.A, Doubles):
        return box
    planes, order = linearizer(w), [j[0] if type(j) is Lanes else j for j in hint[1:]]
    require(order, "the hint of an elimination has no order")
    rows = []
    for row, (slopes, (low, high)) in zip(planes.rows, planes.on(box, hint[0]), strict=True):
        if row.high - row.low < inf:
            shared = sum(abs(a) for key, a in slopes.items() if type(key) is not int)
            own = {key: a for key, a in slopes.items() if type(key) is int}
            rows.append(_scaled(own, low - shared, high + shared))
    count, users = len(rows), None
    for j in order:
        pulse()
        users = None if j < 0 else users or _users(rows[:count])
        if users and users.get(j):
            p, *others = sorted(users[j], key=lambda r: (len(rows[r].slopes), r))
            for r in (p, *others):
                for i in rows[r].slopes:
                    users[i].remove(r)
            for q in others:
                rows.append(_eliminated(rows[p], rows[q], j, planes.slack))
                for i in rows[-1].slopes:
                    users[i].add(len(rows) - 1)
    t, gone = [UNIT] * len(box), False
    for slopes, (low, high) in (*rows, *rows[::-1]):
        above, below = high + planes.slack, planes.slack - low
        for i, a in slopes.items():
            ends = a * t[i][0], a * t[i][1]
            above, below = above - smaller(*ends), below + larger(*ends)
        gone = gone | (above < 0) | (below < 0)
        for i, a in slopes.items():
            (lo, hi), (up, down) = t[i], _reach(a, larger(above, 0.0), larger(below, 0.0))
            t[i] = larger(lo, hi - down), smaller(hi, lo + up)
    return _kept(w, box, t, gone, planes.slack)


def _users(rows: list[Enclosure]) -> dict[Any, set[int]]:
    users: dict[Any, set[int]] = {}
    for r, row in enumerate(rows):
        for j in row.slopes:
            users.setdefault(j, set()).add(r)
    return users


def _scaled(slopes: dict[Any, End], low: End, high: End) -> Enclosure:
    """The slopes' sizes then add up to at most 1."""
    norm = sum(map(abs, slopes.values()), TINY)
    rest = smaller(low / norm, 2.0), larger(high / norm, -2.0)
    return Enclosure({j: a / norm for j, a in slopes.items()}, rest)


def _eliminated(p: Enclosure, q: Enclosure, j: Any, slack: float) -> Enclosure:
    """The weights' sizes add up to 1, so `slack` covers what rounding leaves of the entries."""
    at_p, at_q = where(q.slopes[j] == 0, 1.0, p.slopes[j]), q.slopes[j]
    size = abs(at_p) + abs(at_q)
    slopes, (low, high) = _sum((at_p / size, -at_q / size), [q, p], slack)
    own = {i: slopes.get(i, 0.0) for i in (*p.slopes, *q.slopes) if i != j}
    return _scaled(own, low - slack * abs(low), high + slack * abs(high))
