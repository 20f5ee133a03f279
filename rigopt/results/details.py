"""The parts of a result that only some runs have: all the minimizers, and more digits."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..interval import decimals

Exact = Fraction | float


@dataclass(frozen=True, eq=False)
class Minimizer:
    """One of the boxes that together hold every global minimizer (or maximizer).

    `box` is (n, 2), in the order of `bounds`. If `unique`, it is proved to hold exactly one local
    minimizer. `point` is a guess at that, under the keys of `bounds`. If `pole`, the objective or
    a constraint may blow up in the box, and that may be the only reason why it is listed.
    """

    box: NDArray[np.float64]
    point: Mapping[Any, float]
    unique: bool
    pole: bool = False


class Precise(NamedTuple):
    """lower ≤ the optimum ≤ upper, and the point, as mpmath numbers with all their digits."""

    lower: Any
    upper: Any
    point: Mapping[Any, Any] | None


@dataclass(frozen=True)
class Unrounded:
    """A result's bounds and point before they became doubles, and the precision that found them."""

    lower: Exact
    upper: Exact
    x: tuple[Exact, ...]
    bits: int
    tolerance: Exact = math.inf  # that was asked for; the gap may be wider, or 0

    @property
    def gap(self) -> Exact:
        if math.inf in (-self.lower, self.upper):
            return math.inf
        return Fraction(self.upper) - Fraction(self.lower)

    def _digits(self, size: Exact) -> int:
        """Enough for a number of this size to show a hundredth of the gap or the tolerance."""
        unit = min(width or math.inf for width in (self.gap, self.tolerance))
        if unit == math.inf:
            return max(self.bits // 4, _all_digits(size))
        return max(17, 4 + int(Fraction(size) / Fraction(unit)).bit_length() * 30103 // 100_000)

    @property
    def _bound_digits(self) -> int:
        return self._digits(max(end for end in (-self.lower, self.upper, 0.0) if end < math.inf))

    def bounds_text(self) -> tuple[str, str]:
        digits = self._bound_digits
        return decimals.down(self.lower, digits), decimals.up(self.upper, digits)

    def x_text(self) -> list[str]:
        """Each coordinate, rounded to nearest."""
        return [decimals.nearest(x, self._digits(max(x, -x, 1.0))) for x in self.x]

    def numbers(self) -> tuple[Any, Any, list[Any]]:
        """The bounds, rounded outward, and the coordinates. mpmath's own precision is not used."""
        from mpmath import libmp, mp

        bits = max(self.bits, 4 * self._bound_digits)

        def number(q: Exact, rounding: str) -> Any:
            if isinstance(q, float):
                return mp.make_mpf(libmp.from_float(q))
            return mp.make_mpf(libmp.from_rational(q.numerator, q.denominator, bits, rounding))

        return number(self.lower, "f"), number(self.upper, "c"), [number(x, "n") for x in self.x]


def _all_digits(number: Exact) -> int:
    """Enough to write the number exactly, if any are."""
    top, bottom = number.as_integer_ratio()
    return top.bit_length() // 3 + bottom.bit_length()
