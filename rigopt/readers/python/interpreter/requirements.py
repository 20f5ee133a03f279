"""`math` raises an error outside a function's domain, even if the value is never used."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from typing import Any, NamedTuple

from ....expression.graph import ZERO, Node, make
from ... import conditions, folding
from .. import ufuncs
from ..ufuncs import Value


class Fork(NamedTuple):
    condition: Node
    then: list[Requirement]
    otherwise: list[Requirement]


Requirement = Node | Fork  # what must have a value


def within(value: Value, requirements: Sequence[Requirement]) -> Value:
    """The value, where Python raises no error on the way to it."""
    zeros: Any = None
    running = [_unmet([ufuncs.number(value)], requirements)] if requirements else []
    while running:  # forks may lie deeper than Python's stack
        try:
            running.append(running[-1].send(zeros))
            zeros = None
        except StopIteration as stop:
            zeros = stop.value
            running.pop()
    if not zeros:
        return value
    if isinstance(value, Node):
        return folding.summed([value, *zeros])
    return conditions.conjunction([value, conditions.compare(folding.summed(zeros), "<=", ZERO)])


def _unmet(values: Sequence[Node], requirements: Sequence[Requirement]) -> Generator[Any, Any, Any]:
    """Terms worth 0, which are defined where the requirements that the values lack are met."""
    needed, waiting = set(values), list(values) if requirements else []
    branches: dict[Node, list[Node]] = {}
    while waiting:
        if (node := waiting.pop()).op == "select":
            branches.setdefault(node.args[0], []).append(node)
        fresh = set(node.args[: 1 if node.op == "select" else None]) - needed
        needed |= fresh
        waiting += fresh
    zeros = []
    for own in requirements:
        if isinstance(own, Fork):
            selects, sides = branches.get(own.condition, []), list[Any]()
            for k, side in ((1, own.then), (2, own.otherwise)):
                lacking = [r for r in side if isinstance(r, Fork) or r not in needed]
                sides.append((yield _unmet([s.args[k] for s in selects], lacking)))
            if any(sides):
                zeros.append(make("select", own.condition, *map(folding.summed, sides)))
        elif own not in needed:
            zeros.append(make("mul", ZERO, own))
    return list(dict.fromkeys(zeros))
