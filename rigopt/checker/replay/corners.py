"""An index of a front's corners, to look up one that lies under a vector."""

from __future__ import annotations

from collections.abc import Sequence
from operator import le
from typing import Any

Corner = tuple[float, ...]


class CornerTree:
    """A k-d tree. A node is the least coordinates of its corners, and its two halves or none."""

    def __init__(self, corners: list[Corner]) -> None:
        self._roots = [_node(corners, 0)] if corners else []
        self._last: list[Any] = []  # neighbouring boxes tend to have the same corner

    def under(self, vector: Sequence[Any]) -> Corner | None:
        waiting = self._roots + self._last
        while waiting:
            least, halves = node = waiting.pop()
            if all(map(le, least, vector)):
                if not halves:
                    self._last = [node]
                    return least
                waiting += halves
        return None


def _node(corners: list[Corner], depth: int) -> tuple[Corner, tuple[Any, ...]]:
    if len(corners) == 1:
        return corners[0], ()
    corners = sorted(corners, key=lambda corner: corner[depth % len(corner)])
    half = len(corners) // 2
    halves = _node(corners[:half], depth + 1), _node(corners[half:], depth + 1)
    return tuple(map(min, halves[0][0], halves[1][0])), halves
