"""Conditions on expressions, as nodes worth 1 or 0. One is proved on a box if it comes out [1, 1].

An expression of total, smooth operations gives the constant `ONE`, and so costs nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from .building import counted
from .graph import ONE, ZERO, Node, balanced, make, ordered
from .operations import OPERATIONS, Condition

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
    holds: dict[Node, Node] = {}  # for the nodes where it is not ONE
    for node in counted(ordered(roots)):
        if not node.args:
            if node.op == "undefined":
                holds[node] = ZERO
            continue
        condition = _own(node.op, level if node.varies else "domain")
        if not condition and holds.keys().isdisjoint(node.args):
            continue
        own = condition(node, *node.args) if condition else ONE
        of_args = [holds.get(arg, ONE) for arg in node.args]
        if node.op == "select":
            before, first, second = of_args
            if first is not ONE or second is not ONE:
                own = _all([own, make("select", node.args[0], first, second)])
        else:
            before = _all(of_args)
        # `own` may have no value where the arguments have none: ask it only after them.
        lazy = before is not ONE and own is not ONE
        found = make("select", before, own, ZERO) if lazy else _all([before, own])
        if found is not ONE:
            holds[node] = found
    return _all([holds.get(root, ONE) for root in roots])


@cache
def _own(op: str, level: str) -> Condition | None:
    conditions = (getattr(OPERATIONS[op], name) for name in _LEVELS[_LEVELS.index(level) :: -1])
    return next(filter(None, conditions), None)


def _all(conditions: Sequence[Node]) -> Node:
    needed = [c for c in conditions if c is not ONE]
    if len(needed) == 1:
        return needed[0]
    return balanced(lambda a, b: make("min", a, b), list(dict.fromkeys(needed)), ONE)
