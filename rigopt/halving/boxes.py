"""The box P, and how its parts are halved, centred and stored."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from ..compiler.precise import constant
from ..errors import InputError
from ..expression.graph import const
from ..expression.model import Variable
from ..readers.constants import compare
from ..view.history import Sides

Side = tuple[float, float]
Counts = tuple[int, ...]

_MOST_EDGES_AT_ONCE = 12


class Box(NamedTuple):
    """`counts[j]` is 2^ℓ + k if side j is piece k, from 0, after ℓ halvings of P's side."""

    sides: Sides
    counts: Counts


class Space:
    """P, rounded outward for the boxes and inward for the points."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.integer = [variable.integer for variable in variables]
        outer, self.inner = zip(*map(_rounded_bounds, variables), strict=True)
        self.whole = Box(outer, (1,) * len(variables))

    def halves(self, j: int, side: Side) -> tuple[Side, Side]:
        """They share one double, so they cover the side however its middle was rounded."""
        low, high = side
        middle = self._middle(j, side)
        if self.integer[j]:  # section 4.5: no whole number lies between the halves
            return (low, middle), (middle + 1, high)
        return (low, middle), (middle, high)

    def _middle(self, j: int, side: Side) -> float:
        middle = min(max(0.5 * side[0] + 0.5 * side[1], side[0]), side[1])
        return float(math.floor(middle)) if self.integer[j] else middle

    def longest_edges(self, box: Box, every: bool) -> list[int]:
        """Step 8, among the edges that doubles can halve; with `every`, all of them under (4.1)."""
        lengths = {
            j: high - low
            for j, (low, high) in enumerate(box.sides)
            if (low < high if self.integer[j] else low < self._middle(j, (low, high)) < high)
        }
        if not lengths:
            return []
        alike = max(lengths.values()) < 2 * min(lengths.values())
        if every and alike and len(lengths) <= _MOST_EDGES_AT_ONCE:
            return list(lengths)
        return [max(lengths, key=lengths.__getitem__)]

    def divide(self, box: Box, edges: Sequence[int]) -> list[Box]:
        """Step 9: the box halved across each of these edges."""
        choices = [[pair] for pair in zip(box.sides, box.counts, strict=True)]
        for j in edges:
            halves = self.halves(j, box.sides[j])
            choices[j] = [(half, 2 * box.counts[j] + bit) for bit, half in enumerate(halves)]
        return [Box(*zip(*chosen, strict=True)) for chosen in itertools.product(*choices)]

    def rebuild(self, counts: Counts) -> Box:
        """Section 4.2. Repeating the halvings gives the very same doubles; d·2^−ℓ may not."""
        sides = list(self.whole.sides)
        for j, count in enumerate(counts):
            for bit in f"{count:b}"[1:]:
                sides[j] = self.halves(j, sides[j])[int(bit)]
        return Box(tuple(sides), counts)

    def centre(self, box: Box) -> Sides:
        return self.point([self._middle(j, side) for j, side in enumerate(box.sides)])

    def point(self, near: Sequence[float]) -> Sides:
        """A point of P, as sides of no width; the whole side where that holds no double."""
        sides = []
        for j, (at, (low, high)) in enumerate(zip(near, self.inner, strict=True)):
            at = min(max(at, low), high)
            at = float(round(at)) if self.integer[j] else at
            sides.append((at, at) if low <= high else self.whole.sides[j])
        return tuple(sides)


def coordinates(point: Sides) -> tuple[float, ...]:
    return tuple(low if low == high else 0.5 * low + 0.5 * high for low, high in point)


def _rounded_bounds(variable: Variable) -> tuple[Side, Side]:
    """Outward, and inward."""
    low = constant(variable.low) if variable.low else (-math.inf, -math.inf)
    high = constant(variable.high) if variable.high else (math.inf, math.inf)
    if not -math.inf < low[0] <= high[1] < math.inf:
        raise InputError(f"the halving method needs finite bounds, and {variable.name} has none")
    if not variable.integer:
        return (low[0], high[1]), (low[1], high[0])
    if max(-low[0], high[1]) > 2**51:
        raise InputError(f"the integer {variable.name} must stay within ±2^51")
    inner = float(math.ceil(low[1])), float(math.floor(high[0]))
    if inner[0] > inner[1]:
        raise InputError(f"no integer is proved to lie within the bounds of {variable.name}")
    assert variable.low and variable.high
    first, last = math.ceil(low[0]), math.floor(high[1])
    first += compare(const(first), variable.low) == -1
    last -= compare(const(last), variable.high) == 1
    return (float(first), float(last)), inner
