"""Conditions that the bounds, or the earlier choices of a path, already settle."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ....expression.domain import defined
from ....expression.graph import UNDEFINED, Node
from ....expression.operations import OPERATIONS
from ....interval.precise import enclose
from ...conditions import Truth
from ...folding import apply
from ...logic import EXTREMES

Ends = tuple[float, float]
Limit = tuple[Any, int]  # a number, moved an infinitesimal step down (−1) or up (1), or not at all


class Enclosures:
    """Of any node, over the variables' bounds."""

    def __init__(self, box: Mapping[Node, Ends]) -> None:
        self._found = dict(box)
        self._totals: dict[Node, bool] = {}
        self._indicators: dict[Node, Node | None] = {}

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

    def assume(self, variable: Node, ends: Ends) -> None:
        self._found[variable] = ends

    def is_total(self, root: Node) -> bool:
        """True only if it has a value throughout the bounds."""
        found, waiting = self._totals, [root]
        while waiting:
            if (node := waiting[-1]) in found:
                waiting.pop()
            elif new := [arg for arg in node.args if arg not in found]:
                waiting += new
            elif all(map(found.get, node.args)):
                found[node] = self.is_within_domain(node)
            else:  # a branch need have no value where it is not taken
                found[node] = node.op == "select" and self.of(defined([node])) == (1, 1)
        return found[root]

    def is_within_domain(self, node: Node) -> bool:
        """True only if it has a value wherever its arguments have."""
        domain = OPERATIONS[node.op].domain if node.op in OPERATIONS else None
        return self.of(domain(node, *node.args)) == (1, 1) if domain else node is not UNDEFINED

    def indicator(self, truth: Truth) -> Node:
        """`truth.node`, but made from those of its parts if they have a value everywhere."""
        found, waiting = self._indicators, [truth.written]
        while waiting:
            if (node := waiting[-1]) in found:
                waiting.pop()
            elif node.op not in (*EXTREMES, "sub"):
                found[node] = node if self.is_total(node) else None
            elif new := [arg for arg in node.args if arg not in found]:
                waiting += new
            else:
                parts: list[Any] = [found[arg] for arg in node.args]
                found[node] = None if None in parts else apply(EXTREMES.get(node.op, "sub"), *parts)
        return found[truth.written] or truth.node


class Facts:
    """What is learnt goes into the heap's log, so it is forgotten when the path is left."""

    def __init__(self, enclosures: Enclosures, log: list[Any]) -> None:
        self._enclosures, self._log = enclosures, log
        self.truths: dict[Node, bool | None] = {}
        self._defined: dict[Node, bool | None] = {}
        self._ranges: dict[Node, tuple[Limit, Limit] | None] = {}

    def forget(self) -> None:
        for table in (self.truths, self._ranges, self._defined):
            table.clear()

    def has_value(self, root: Node) -> bool:
        """True only if it has one at every point of this path."""
        waiting = [root]
        while waiting:
            if self._defined.get(node := waiting[-1]) or self._enclosures.is_total(node):
                waiting.pop()
            elif not self._enclosures.is_within_domain(node):
                return False
            else:
                total = self._enclosures.is_total
                new = [arg for arg in node.args if not (self._defined.get(arg) or total(arg))]
                waiting += new
                if not new:
                    self.learn_defined(node)
        return True

    def learn_defined(self, node: Node) -> None:
        self._set(self._defined, node, True)

    def settle(self, condition: Node) -> bool | None:
        """A comparison's value wherever it has one on this path, if that follows from its range."""
        low, high = self._enclosures.of(condition)
        if low == high:
            return low == 1
        for truth in (True, False):
            if (narrowed := self._narrowed(condition, truth)) and narrowed[1] > narrowed[2]:
                return not truth
        return None

    def learn(self, condition: Node, truth: bool) -> None:
        waiting = [(condition, truth)]
        while waiting:
            condition, truth = waiting.pop()
            if self.truths.get(condition) is None:
                self._set(self.truths, condition, truth)
                if condition.op in ("sub", "and" if truth else "or"):
                    flips = condition.op == "sub"
                    waiting += [(part, truth != flips) for part in condition.args[flips:]]
                elif narrowed := self._narrowed(condition, truth):
                    self._set(self._ranges, narrowed[0], narrowed[1:])

    def _set(self, table: dict[Node, Any], key: Node, value: Any) -> None:
        self._log.append((None, table.__setitem__, (key, table.get(key))))
        table[key] = value

    def _narrowed(self, condition: Node, truth: bool) -> tuple[Node, Limit, Limit] | None:
        """For a comparison of some u with a constant: u, and its limits if that is its truth."""
        if condition.op not in ("lt", "le"):
            return None
        small, large = condition.args if truth else condition.args[::-1]
        if (small.op == "const") == (large.op == "const"):
            return None
        u, step = large if small.op == "const" else small, int((condition.op == "lt") == truth)
        ends = self._enclosures.of(u)
        low, high = self._ranges.get(u) or ((ends[0], 0), (ends[1], 0))
        if u is large:
            return u, max(low, (small.value, step)), high
        return u, low, min(high, (large.value, -step))
