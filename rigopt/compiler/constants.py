"""The doubles around a graph without variables."""

from __future__ import annotations

import math
import sys
from fractions import Fraction
from weakref import WeakKeyDictionary

from ..expression.graph import Node, ordered
from ..expression.operations import OPERATIONS
from ..interval.kernels.angles import PI
from ..interval.kernels.registry import EMPTY
from ..interval.precise.rational import EXACT, TOLERANT
from .precise import constant

Pair = tuple[float, float]

_PRECISE = {*OPERATIONS, *EXACT, *TOLERANT} - {"centre"}  # a centre must be one double
_evaluated: WeakKeyDictionary[Node, Pair] = WeakKeyDictionary()


def around(number: Fraction) -> Pair:
    """The tightest interval of doubles that holds the number."""
    top, bottom = number.as_integer_ratio()
    try:
        nearest = top / bottom
    except OverflowError:
        nearest = sys.float_info.max if top > 0 else -sys.float_info.max
    near_top, near_bottom = nearest.as_integer_ratio()
    shortfall = top * near_bottom - near_top * bottom
    if shortfall == 0:
        return nearest, nearest
    if shortfall > 0:
        return nearest, math.nextafter(nearest, math.inf)
    return math.nextafter(nearest, -math.inf), nearest


def enclose_constant(node: Node) -> Pair | None:
    """None if it holds an operation that only a kernel computes, such as a reverse."""
    if node.op == "const":
        return around(node.value)
    if node.op == "span":
        lo, hi = node.value
        return (lo, hi) if lo <= hi and lo < math.inf and hi > -math.inf else EMPTY
    if node.op in ("pi", "undefined"):
        return PI if node.op == "pi" else EMPTY
    if node not in _evaluated:
        if any(part.args and part.op not in _PRECISE for part in ordered([node])):
            return None
        _evaluated[node] = constant(node)
    return _evaluated[node]
