"""Gauss's elimination on a sparse matrix of balls, at the cost of the entries that it makes."""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb

from .intervals import ZERO, Interval, ball
from .progress import pulse

_MOST_WORK = 30  # for each entry: a dense matrix is better served by a preconditioner


def solved(matrix: Sequence[Sequence[Interval]], right: Sequence[Interval]) -> list[arb] | None:
    """If every matrix in a square one is proved regular: balls that hold all solutions of A·x = b.
    It runs at the caller's precision."""
    n = len(matrix)
    rows = [{j: _ball(x) for j, x in enumerate(row) if x != ZERO} for row in matrix]
    users, budget = [set[int]() for _ in range(n + 1)], _MOST_WORK * sum(map(len, rows))
    for r, row in enumerate(rows):
        row[n] = _ball(right[r])
        for j in row:
            users[j].add(r)
    pivots = []
    for j in sorted(range(n), key=lambda j: len(users[j]) > 8):
        pulse()
        p = max(users[j], key=lambda r: float(rows[r][j].abs_lower()) / len(rows[r]), default=None)
        if p is None or not abs(pivot := rows[p].pop(j)) > 0:
            return None
        if (budget := budget - len(rows[p]) * (len(users[j]) - 1)) < 0:
            return None
        for i in (j, *rows[p]):
            users[i].remove(p)
        for r in users[j]:
            factor = rows[r].pop(j) / pivot
            for i, entry in rows[p].items():
                rows[r][i] = rows[r].get(i, 0) - factor * entry
                users[i].add(r)
        pivots.append((j, pivot, rows[p]))
    x = {n: arb(-1)}
    for j, pivot, row in reversed(pivots):
        x[j] = -sum((entry * x[i] for i, entry in row.items()), arb(0)) / pivot
    return [x[j] for j in range(n)]


def _ball(x: Interval) -> arb:
    return ball(x[0]).union(ball(x[1]))
