"""Conditions on expressions, as nodes worth 1 or 0. One is proved on a box if it comes out [1, 1].

An expression of total, smooth operations gives the constant `ONE`, and so costs nothing.
"""

from __future__ import annotations

from collections.abc import Sequence

from .graph import ONE, ZERO, Node, balanced, make, ordered
from .operations import OPERATIONS

_LEVELS = ("domain", "continuous", "smooth")


def defined(roots: Sequence[Node]) -> Node:
    """1 at the points where every root has a value, and 0 at all others."""
    return _condition(roots, "domain")


def continuous(roots: Sequence[Node]) -> Node:
    """Proved only if every root is defined and continuous on the box."""
    return _condition(roots, "continuous")


def smooth(roots: Sequence[Node]) -> Node:
    """Proved only if every root is analytic on a neighbourhood of the box."""
    return _condition(roots, "smooth")


def _condition(roots: Sequence[Node], level: str) -> Node:
    holds: dict[Node, Node] = {}
    for node in ordered(roots):
        if not node.args:
            holds[node] = ZERO if node.op == "undefined" else ONE
            continue
        own = _own(node, level if node.varies else "domain")
        if node.op == "select":
            before, first, second = (holds[arg] for arg in node.args)
            if first is not ONE or second is not ONE:
                own = _all([own, make("select", node.args[0], first, second)])
        else:
            before = _all([holds[arg] for arg in node.args])
        # `own` may have no value where the arguments have none: ask it only after them.
        lazy = before is not ONE and own is not ONE
        holds[node] = make("select", before, own, ZERO) if lazy else _all([before, own])
    return _all([holds[root] for root in roots])


def _own(node: Node, level: str) -> Node:
    for name in _LEVELS[_LEVELS.index(level) :: -1]:
        if condition := getattr(OPERATIONS[node.op], name):
            return condition(node, *node.args)
    return ONE


def _all(conditions: Sequence[Node]) -> Node:
    needed = list(dict.fromkeys(c for c in conditions if c is not ONE))
    return balanced(lambda a, b: make("min", a, b), needed, ONE)
