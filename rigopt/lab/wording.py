"""Numbers as the lab prints them. Bounds are rounded outward, and all else to nearest."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

from ..interval.decimals import down, nearest, up
from ..view.history import Sides
from ..view.page import sides_text

_DIGITS = 4  # that tell an interval's width
# The replay page's labels use the paper's word, "record". The lab says "best".
LABELS = {
    "record": "best value",
    "the record": "best value",
    "record point": "best point",
    "dropped later, by a better record": "dropped later, by a better point",
    "ruled out by constraints or the record": "ruled out by constraints or the best value",
}


def _digits(low: float, high: float) -> int:
    """Enough to show the width, however large the ends are beside it."""
    size = max(abs(low), abs(high))
    if not 0 < high - low < math.inf:
        return 6
    return min(17, _DIGITS + math.ceil(math.log10(max(size / (high - low), 1))))


def interval_text(low: float, high: float, tolerance: Fraction = Fraction(0)) -> str:
    """With a tolerance, a width far below it is not worth its digits."""
    if math.isnan(low):
        return "empty"
    digits = _digits(low, max(high, low + 100 * float(tolerance)))
    return f"[{down(low + 0.0, digits)}, {up(high + 0.0, digits)}]".replace("inf", "∞")


def box_text(sides: Sides) -> str:
    """In five digits, unless those would make a side look like a point."""
    if any(0 < high - low < 1e-3 * abs(high) for low, high in sides[:3]):
        return " × ".join(interval_text(*side) for side in sides[:3]) + " × …" * (len(sides) > 3)
    return sides_text(sides)


def rough_text(low: float, high: float) -> str:
    """A range that is only approximate, so that an end lost in the width is 0."""
    digits = _digits(low, high)
    ends = (0.0 if abs(end) < 1e-6 * high - 1e-6 * low else end + 0.0 for end in (low, high))
    return "[{}, {}]".format(*(nearest(end, digits) for end in ends))


def apart(g: float, level: float) -> tuple[str, str]:
    """Both rounded down, which keeps their order, with the digits that it takes to see it."""
    digits = next((d for d in range(6, 18) if g == level or down(g, d) != down(level, d)), 18)
    return down(g + 0.0, digits), down(level + 0.0, digits)


def point_text(names: Iterable[str], point: Iterable[float | Fraction]) -> str:
    return ", ".join(f"{name} = {nearest(x + 0, 7)}" for name, x in zip(names, point, strict=True))


def short(value: float, low: float, high: float) -> float:
    """A short decimal between low and high, within a thousandth of their distance of the value."""
    if not 0 < high - low < math.inf:
        return low
    return min(max(round(value, 3 - math.floor(math.log10(high - low))), low), high) + 0.0
