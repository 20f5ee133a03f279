"""Decimal text for bounds, rounded outward so that what is printed is still a bound."""

from __future__ import annotations

import decimal
import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from fractions import Fraction

from ..errors import InputError


def down(value: float | Fraction, digits: int = 17) -> str:
    """The largest decimal of this many significant digits that is at most the value."""
    return _text(value, digits, ROUND_FLOOR)


def up(value: float | Fraction, digits: int = 17) -> str:
    """The smallest decimal of this many significant digits that is at least the value."""
    return _text(value, digits, ROUND_CEILING)


def nearest(value: float | Fraction, digits: int) -> str:
    """The nearest decimal of this many significant digits: for a point, never for a bound."""
    return _text(value, digits, ROUND_HALF_EVEN)


def _context(digits: int, rounding: str) -> decimal.Context:
    """Nothing is taken from the caller's context or from the default one."""
    return decimal.Context(digits, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX, 0, 0, [], [])


def _text(value: float | Fraction, digits: int, rounding: str) -> str:
    if digits < 1:
        raise InputError(f"digits must be at least 1, not {digits}")
    if isinstance(value, float) and not math.isfinite(value):
        return str(float(value))
    context = _context(digits, rounding)
    number = context.normalize(context.divide(*map(Decimal, value.as_integer_ratio())))
    return format(number, "f" if -4 <= number.adjusted() < max(digits, 6) else "e")


def formatted(lo: float, hi: float, specification: str) -> tuple[str, str]:
    """Both ends in a format such as ".3f", the first rounded down and the second up."""

    def end(value: float, rounding: str) -> str:
        with decimal.localcontext(_context(17, rounding)):
            return format(Decimal.from_float(value), specification).replace("Infinity", "inf")

    try:
        return end(lo, ROUND_FLOOR), end(hi, ROUND_CEILING)
    except ValueError:
        raise InputError(f"{specification!r} is not a format for numbers, such as '.6g'") from None


def gap(lower: float, upper: float) -> float:
    if lower == upper:
        return 0.0
    difference = upper - lower
    if math.isfinite(difference) and difference < Fraction(upper) - Fraction(lower):
        return math.nextafter(difference, math.inf)
    return difference


def enclosure_text(lower: float, upper: float) -> str:
    """Both bounds rounded outward, with a few more digits than they have in common."""
    digits, width = 17, gap(lower, upper)
    if width > 0:
        size = max(abs(lower), abs(upper)) / width if math.isfinite(width) else 1.0
        digits = min(17, max(10, 4 + math.ceil(math.log10(size))))
    return f"[{down(lower, digits)}, {up(upper, digits)}]"
