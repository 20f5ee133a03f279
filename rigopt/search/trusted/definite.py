"""Proving that every symmetric matrix within given intervals is positive definite."""

from __future__ import annotations

from collections.abc import Mapping

from ...interval.precise import End, exact
from ...interval.precise.balls import Ball, ball, working

_BITS = 128


def is_definite(entries: Mapping[tuple[int, int], tuple[End, End] | None], size: int) -> bool:
    """Entries (i, j) with i ≥ j; the missing ones are 0. A positive pivot leaves its complement.

    Each interval is taken twice as wide, so that a checker with other enclosures agrees.
    """

    def eliminate() -> bool:
        rows: list[dict[int, Ball]] = [{} for _ in range(size)]
        for (i, j), entry in entries.items():
            pair = exact(entry)
            if pair is None or isinstance(pair[0], float) or isinstance(pair[1], float):
                return False
            margin = (pair[1] - pair[0]) / 2
            rows[i][j] = ball(pair[0] - margin).union(ball(pair[1] + margin))
        while rows:
            row = rows.pop()
            pivot = row.pop(len(rows), 0)
            if not pivot > 0:
                return False
            for i, a in row.items():
                for j, b in row.items():
                    if j <= i:
                        rows[i][j] = rows[i].get(j, 0) - a * b / pivot
        return True

    return working(_BITS, eliminate)
