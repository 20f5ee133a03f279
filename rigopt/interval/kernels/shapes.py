"""From a directed bound on a function at a point to its enclosure on an interval."""

from __future__ import annotations

from collections.abc import Callable

from .lanes import Lane, where
from .registry import Ends
from .rounding import DOWN, UP, Rounding

Bound = Callable[[Rounding, Lane], Lane]


def increasing(bound: Bound, x: Ends) -> Ends:
    return Ends(bound(DOWN, x.lo), bound(UP, x.hi))


def odd_increasing(bound: Bound, x: Ends) -> Ends:
    """For an odd function, of which `bound` need only know the half from +0 up."""

    def signed(way: Rounding, end: Lane) -> Lane:
        size = bound(way.reversed_where(end < 0), abs(end))
        return where(end < 0, -size, size)

    return increasing(signed, x)
