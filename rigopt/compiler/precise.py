"""A graph's value in precise interval arithmetic, one box at a time."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from ..expression import binders
from ..expression.building import spend
from ..expression.graph import Node, ordered
from ..interval.precise import End, Pair, apply, exact, rounded

# Precisions for a constant, each with the number of steps between doubles that is then good enough.
# A double that is not provably one, such as sin(pi/2)/2, never gets below two.
_ATTEMPTS = ((128, 1), (512, 2), (2048, 2), (8192, 2))
_STEPS_A_NODE = 10


def evaluate(
    roots: Sequence[Node], values: Mapping[Node, tuple[End, End]], precision: int = 128
) -> list[Pair | None]:
    """An interval for each root, None if empty, given one for each variable."""
    results: dict[Node, Pair | None] = {}
    for node in ordered(roots):
        spend(_STEPS_A_NODE)
        if node.op == "var" or node in values:
            results[node] = exact(values[node])
        else:
            args = [results[arg] for arg in node.args]
            step = _apply_binder if type(node.value) is str else apply
            results[node] = step(node.op, node.value, *args, precision=precision)
    return [results[root] for root in roots]


def _apply_binder(op: str, text: str, *args: Pair | None, precision: int) -> Pair | None:
    with binders.stoppable():
        return apply(op, text, *args, precision=precision)


def constant(node: Node) -> tuple[float, float]:
    """Doubles around a graph without variables, adjacent if possible; NaNs if proved undefined."""
    if node.op == "const":
        return rounded((node.value, node.value))
    is_dear = any(part.op == "binder" for part in ordered([node]))
    for precision, steps in _ATTEMPTS[: 1 if is_dear else None]:
        lo, hi = rounded(evaluate([node], {}, precision)[0])
        reached = lo
        for _ in range(steps):
            reached = math.nextafter(reached, math.inf)
        if not reached < hi:
            break
    return lo, hi
