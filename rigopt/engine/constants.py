"""The doubles around a graph without variables."""

from __future__ import annotations

import math
import sys
from fractions import Fraction
from weakref import WeakKeyDictionary

from ..expression.graph import Node
from ..interval.angles import PI
from ..interval.registry import EMPTY

Pair = tuple[float, float]

_evaluated: WeakKeyDictionary[Node, Pair] = WeakKeyDictionary()


def around(number: Fraction) -> Pair:
    """The tightest interval of doubles that holds the number."""
    try:
        nearest = float(number)
    except OverflowError:
        nearest = sys.float_info.max if number > 0 else -sys.float_info.max
    if nearest == number:
        return nearest, nearest
    if nearest < number:
        return nearest, math.nextafter(nearest, math.inf)
    return math.nextafter(nearest, -math.inf), nearest


def enclose_constant(node: Node) -> Pair:
    if node.op == "const":
        return around(node.value)
    if node.op == "span":
        lo, hi = node.value
        return (lo, hi) if lo <= hi and lo < math.inf and hi > -math.inf else EMPTY
    if node.op in ("pi", "undefined"):
        return PI if node.op == "pi" else EMPTY
    if node not in _evaluated:
        from .precise import constant  # it imports flint, which many problems never need

        _evaluated[node] = constant(node)
    return _evaluated[node]
