"""Conditions that the bounds, or the earlier choices of a path, already settle."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ....expression.domain import defined
from ....expression.graph import ONE, Node
from ....interval.precise import enclose

Ends = tuple[float, float]
Limit = tuple[Any, int]  # a number, moved an infinitesimal step down (−1) or up (1), or not at all


class Enclosures:
    """Of any node, over the variables' bounds."""

    def __init__(self, box: Mapping[Node, Ends]) -> None:
        self._found = dict(box)

    def of(self, root: Node) -> Ends:
        found, waiting = self._found, [root]
        while waiting:
            if (node := waiting[-1]) in found:
                waiting.pop()
            elif new := [arg for arg in node.args if arg not in found]:
                waiting += new
            elif node.op == "var":
                found[node] = -math.inf, math.inf
            else:
                found[node] = enclose(node.op, node.value, *(found[arg] for arg in node.args))
        return found[root]

    def is_total(self, node: Node) -> bool:
        return self.of(defined([node])) == (1, 1)


class Facts:
    def __init__(self, enclosures: Enclosures) -> None:
        self._enclosures = enclosures
        self._truths: dict[Node, bool] = {}
        self._ranges: dict[Node, tuple[Limit, Limit]] = {}

    def copy(self) -> Facts:
        facts = Facts(self._enclosures)
        facts._truths, facts._ranges = dict(self._truths), dict(self._ranges)
        return facts

    def settle(self, condition: Node) -> bool | None:
        """Its value wherever it has one on this path, if that is known."""
        if condition.op == "sub" and condition.args[0] is ONE:
            inner = self.settle(condition.args[1])
            return None if inner is None else not inner
        if condition in self._truths:
            return self._truths[condition]
        low, high = self._enclosures.of(condition)
        if low == high:
            return low == 1
        for truth in (True, False):
            if (narrowed := self._narrowed(condition, truth)) and narrowed[1] > narrowed[2]:
                return not truth
        return None

    def learn(self, condition: Node, truth: bool) -> None:
        self._truths[condition] = truth
        if narrowed := self._narrowed(condition, truth):
            self._ranges[narrowed[0]] = narrowed[1:]

    def _narrowed(self, condition: Node, truth: bool) -> tuple[Node, Limit, Limit] | None:
        """For a comparison of some u with a constant: u, and its limits if that is its truth."""
        if condition.op not in ("lt", "le"):
            return None
        small, large = condition.args if truth else condition.args[::-1]
        if (small.op == "const") == (large.op == "const"):
            return None
        u, step = large if small.op == "const" else small, int((condition.op == "lt") == truth)
        ends = self._enclosures.of(u)
        low, high = self._ranges.get(u, ((ends[0], 0), (ends[1], 0)))
        if u is large:
            return u, max(low, (small.value, step)), high
        return u, low, min(high, (large.value, -step))
