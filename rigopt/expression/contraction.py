"""The backward half of forward-backward contraction, as more graph."""

from __future__ import annotations

from collections.abc import Sequence

from .graph import Node, make, ordered, total
from .operations import OPERATIONS


def narrowed(demands: Sequence[tuple[Node, Node]]) -> tuple[dict[Node, Node], Node]:
    """Given pairs (expression, allowed interval), an interval for each node that they need.

    At any point of the box where every expression is defined and allowed, each node's value lies
    in its interval: this holds for the expressions, and each reverse hands it on from a node to
    its arguments. The second result comes out empty if there is no such point.
    """
    narrow: dict[Node, Node] = {}
    for expression, allowed in demands:
        narrow[expression] = make("meet", narrow.get(expression, expression), allowed)
    ends = []
    for node in reversed(ordered(expression for expression, _ in demands)):
        if node not in narrow:
            continue
        reverse = OPERATIONS[node.op].reverse if node.args else None
        news = reverse(narrow[node], node, *node.args) if reverse else [None] * len(node.args)
        told = [(arg, new) for arg, new in zip(node.args, news, strict=True) if new and arg.varies]
        for arg, new in told:
            within = new.op.endswith("_rev") and new.args[-1] is arg and arg not in narrow
            narrow[arg] = new if within else make("meet", narrow.get(arg, arg), new)
        if not told:
            ends.append(narrow[node])
    # An empty interval empties everything made from it, so it shows in one of the ends.
    return narrow, total(ends)
