"""Gauss's elimination on sparse rows, at the cost of the entries that it makes.

For each variable in turn, the shortest of the equalities that hold it is taken from the others.
Each row that is made is a weighted sum of two earlier ones. All then bound the variables, first in
that order and then in reverse. The hint is the orders of the variables, each closed by −1.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from itertools import accumulate, chain
from typing import Any, NamedTuple

import numpy as np

from .....compiler.native import Floats1, Floats2, Floats3, Ints1, Ints2, native
from .....expression.building import spend
from ...batch import Floats, Ints
from .enclosure import TINY, Enclosures, Graph, Linearizer
from .rule import Linear

_MOST_FILL = 40  # entries that are made, for each that the rows have


class Plan(NamedTuple):
    """The equalities come first, and then the rows that are made."""

    sources: Ints1  # of the equalities, among the form's rows
    steps: Ints2  # for a row that is made: the two that it is made of, and the variable that goes
    starts: Ints1
    columns: Ints1
    orders: Floats1


def plan(linearizer: Linearizer, n: int) -> Plan | None:
    """From both ends, which in a band carries each bound both ways. None if there is much fill."""
    g = linearizer.graph
    sources = np.flatnonzero(g.ends[:, 1] - g.ends[:, 0] < math.inf)
    columns, starts = g.columns.tolist(), g.starts.tolist()
    rows = [{j for j in columns[starts[r] : starts[r + 1]] if j < n} for r in sources.tolist()]
    room, steps, orders = _MOST_FILL * sum(map(len, rows)), [], list[int]()
    for direction in (1, -1):
        for step in _eliminations(rows, len(sources), n, direction, orders):
            steps.append(step)
            if (room := room - len(rows[-1])) < 0:
                return None
    if not steps:
        return None
    sizes = np.array([0, *accumulate(map(len, rows))])
    entries = np.fromiter(chain.from_iterable(rows), np.int64)
    return Plan(sources, np.array(steps), sizes, entries, np.array(orders, float))


def _eliminations(
    rows: list[set[int]], count: int, n: int, direction: int, order: list[int]
) -> Iterator[tuple[int, int, int]]:
    """Of the first `count` rows, each time by a variable that is in the fewest. It appends to
    `rows` and `order`."""
    users = [set[int]() for _ in range(n)]
    for r in range(count):
        for j in rows[r]:
            users[j].add(r)
    waiting = sorted((len(own), direction * j) for j, own in enumerate(users))
    while waiting:
        uses, j = heapq.heappop(waiting)
        if uses and uses == len(users[j := abs(j)]):
            p, *others = sorted(users[j], key=lambda r: (len(rows[r]), r))
            order.append(j)
            for q in (p, *others):
                for i in rows[q]:
                    users[i].remove(q)
            for q in others:
                rows.append((rows[p] | rows[q]) - {j})
                spend(len(rows[-1]))
                for i in rows[-1]:
                    users[i].add(len(rows) - 1)
                yield p, q, j
            for i in rows[p]:
                heapq.heappush(waiting, (len(users[i]), direction * i))
    order.append(-1)


class SparseElimination(Linear):
    name, method = "sparse", 18

    def __init__(self, plan: Plan, *given: Any) -> None:
        super().__init__(*given)
        self._plan = plan

    def _bound(self, found: Enclosures, t: Floats) -> tuple[Floats, Ints, int]:
        plan, (m, n) = self._plan, t.shape[:2]
        scratch = np.empty(len(plan.columns)), np.empty((len(plan.starts) - 1, 2)), np.zeros(n)
        _bound(self._linearizer.graph, plan, found, *scratch, t)
        hints = np.empty((m, 1 + len(plan.orders)))
        hints[:, 1:] = plan.orders
        return hints, np.full(m, hints.shape[1]), 25 * m * len(plan.columns)


@native
def _bound(
    g: Graph,
    plan: Plan,
    found: Enclosures,
    entries: Floats1,
    rests: Floats2,
    dense: Floats1,
    t: Floats3,
) -> None:
    """Each row is scaled so that the sizes of its entries add up to at most 1."""
    count = len(plan.sources)
    for b in range(len(t)):
        for j in range(len(dense)):
            t[b, j, 0], t[b, j, 1] = -1.0, 1.0
        for r in range(len(rests)):
            if r < count:
                low, high = _load(g, plan.sources[r], found.slopes[b], found.rests[b], dense)
            else:
                low, high = _eliminate(plan, plan.steps[r - count], entries, rests, g.slack, dense)
            norm = TINY
            for e in range(plan.starts[r], plan.starts[r + 1]):
                entries[e], dense[plan.columns[e]] = dense[plan.columns[e]], 0.0
                norm += abs(entries[e])
            for e in range(plan.starts[r], plan.starts[r + 1]):
                entries[e] /= norm
            rests[r, 0], rests[r, 1] = min(low / norm, 2.0), max(high / norm, -2.0)
        for k in range(2 * len(rests)):
            r = k if k < len(rests) else 2 * len(rests) - 1 - k
            start, stop = plan.starts[r], plan.starts[r + 1]
            if not _by_row(plan.columns[start:stop], entries[start:stop], rests[r], g.slack, t[b]):
                t[b, 0, 0], t[b, 0, 1] = 2.0, -2.0
                break


@native
def _load(g: Graph, r: int, slopes: Floats1, rests: Floats2, dense: Floats1) -> tuple[float, float]:
    shared = 0.0
    for e in range(g.starts[r], g.starts[r + 1]):
        if g.columns[e] < len(dense):
            dense[g.columns[e]] = slopes[e]
        else:
            shared += abs(slopes[e])
    return rests[r, 0] - shared, rests[r, 1] + shared


@native
def _eliminate(
    plan: Plan, step: Ints1, entries: Floats1, rests: Floats2, slack: float, dense: Floats1
) -> tuple[float, float]:
    """The weights' sizes add up to 1, so `slack` covers the rounding of all entries."""
    p, q, j, at_p, at_q = step[0], step[1], step[2], 0.0, 0.0
    for e in range(plan.starts[p], plan.starts[p + 1]):
        at_p = entries[e] if plan.columns[e] == j else at_p
    for e in range(plan.starts[q], plan.starts[q + 1]):
        at_q = entries[e] if plan.columns[e] == j else at_q
    at_p = 1.0 if at_q == 0.0 else at_p
    low, high, size = -slack, slack, abs(at_p) + abs(at_q)
    for k in range(2):
        r, weight = q if k == 0 else p, (at_p if k == 0 else -at_q) / size
        if weight != 0.0:
            first, last = weight * rests[r, 0], weight * rests[r, 1]
            low += min(first, last) * (1.0 - math.copysign(slack, min(first, last)))
            high += max(first, last) * (1.0 + math.copysign(slack, max(first, last)))
            for e in range(plan.starts[r], plan.starts[r + 1]):
                dense[plan.columns[e]] += weight * entries[e]
    dense[j] = 0.0
    return low, high


@native
def _by_row(columns: Ints1, entries: Floats1, rest: Floats1, slack: float, t: Floats2) -> bool:
    """Keep the t that the row allows; false if there is none."""
    above, below = rest[1] + slack, slack - rest[0]
    for e in range(len(columns)):
        first, last = entries[e] * t[columns[e], 0], entries[e] * t[columns[e], 1]
        above, below = above - min(first, last), below + max(first, last)
    if min(above, below) < 0.0:
        return False
    for e in range(len(columns)):
        side, size = t[columns[e]], abs(entries[e])
        if min(above, below) < size * (side[1] - side[0]):
            up, down = above if entries[e] > 0.0 else below, below if entries[e] > 0.0 else above
            side[0], side[1] = (
                max(side[0], side[1] - down / size),
                min(side[1], side[0] + up / size),
            )
    return True
