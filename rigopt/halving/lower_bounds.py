"""The choices of g(P): each gives a range whose low end is at most f anywhere on the box (1.5).

Each takes the box, its centre c, and an enclosure of f(c). The high end is only for pictures.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import InputError
from ..view.history import Sides
from .boxes import coordinates
from .functions import UNKNOWN, BlackBox, Formula, Range, returned, up

LowerBound = Callable[[Sides, Sides, Range], Range]


def interval(f: Formula) -> LowerBound:
    """The formula done on intervals. It needs no constant."""
    return lambda sides, centre, value: f.enclosure.over(sides)


def lipschitz(L: float) -> LowerBound:
    """(1.10): |f(x) − f(c)| ≤ L·r, where r = ‖d‖∞ / 2."""
    return lambda sides, centre, value: _around(centre, value, L, _radius(sides, centre))


def gradient(f: Formula | BlackBox, L: float, M: float) -> LowerBound:
    """(1.11): by Taylor's theorem, also |f(x) − f(c)| ≤ ‖∇f(c)‖₁·r + M·r²/2."""

    def g(sides: Sides, centre: Sides, value: Range) -> Range:
        r = _radius(sides, centre)
        slope = up(f.steepness(centre) + up(up(M * r) / 2))
        return _around(centre, value, slope if slope < L else L, r)

    return g


def own(function: Callable[[np.ndarray], Any]) -> LowerBound:
    def g(sides: Sides, centre: Sides, value: Range) -> Range:
        low, high = returned(function(np.array(sides)), "bound")
        if math.isnan(low):
            raise InputError(f"bound returned NaN on {list(sides)}: return -inf for no bound")
        return Range(low, high if high > value.low else math.nan)

    return g


def _radius(sides: Sides, centre: Sides) -> float:
    """At least ‖x − c‖∞ on the box. Rounding, or an integer, can put c off the middle."""
    pairs = zip(sides, centre, strict=True)
    farthest = max(max(high - c_low, c_high - low) for (low, high), (c_low, c_high) in pairs)
    return up(farthest) if farthest else 0.0  # a difference of doubles is 0 only if exactly so


def _around(centre: Sides, value: Range, slope: float, r: float) -> Range:
    if value == UNKNOWN:
        raise InputError(
            f"f has no proved value at {list(coordinates(centre))}, "
            "but a Lipschitz bound needs one at every point: use bound='interval'"
        )
    if not (slope and r):
        return value
    change = up(slope * r)
    return Range(-up(change - value.low), up(value.high + change))
