"""The precise operations that need only integers.

An interval is a pair (lo, hi) with lo ≤ hi, or None if empty. An end is a Fraction, or the float
−inf (lo only) or inf (hi only); no other float occurs. Python turns a Fraction into a float, which
can overflow, to combine it with inf, so ends meet in `plus` and `times`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from math import inf
from typing import Any

End = Fraction | float
Pair = tuple[End, End]

ZERO, HALF, ONE = Fraction(0), Fraction(1, 2), Fraction(1)
ENTIRE: Pair = (-inf, inf)
NONNEGATIVE: Pair = (ZERO, inf)
UNIT: Pair = (-ONE, ONE)
FALSE, TRUE, MAYBE = (ZERO, ZERO), (ONE, ONE), (ZERO, ONE)

# A computed end above 2^REACH or below 2^−REACH in size is widened, which bounds every cost.
REACH = 1 << 16
HUGE, TINY = Fraction(1 << REACH), Fraction(1, 1 << REACH)


def size(q: Fraction) -> int:
    """The length in bits of the longer of numerator and denominator."""
    return max(q.numerator.bit_length(), q.denominator.bit_length())


def exact_size(precision: int) -> int:
    """The size up to which a rational result is kept exactly."""
    return 2048 + 4 * precision


def dyadic(mantissa: int, exponent: int, up: bool) -> End:
    """mantissa·2^exponent, or a bound above (`up`) or below it if it is out of reach."""
    if not mantissa:
        return ZERO
    magnitude = mantissa.bit_length() + exponent
    if abs(magnitude) <= REACH:
        if exponent >= 0:
            return Fraction(mantissa << exponent)
        return Fraction(mantissa, 1 << -exponent)
    smaller, larger = (HUGE, inf) if magnitude > 0 else (ZERO, TINY)
    if mantissa > 0:
        return larger if up else smaller
    return -smaller if up else -larger


def scaled(q: Fraction, bits: int, up: bool) -> tuple[int, int]:
    """q rounded up or down to a mantissa of about this many bits, and its exponent."""
    top, bottom = q.numerator, q.denominator
    exponent = top.bit_length() - bottom.bit_length() - bits
    top, bottom = (top, bottom << exponent) if exponent >= 0 else (top << -exponent, bottom)
    return (-(-top // bottom) if up else top // bottom), exponent


def trim(x: Pair, precision: int) -> Pair:
    """x, with any end that has grown too long rounded outward."""
    lo, hi = x
    limit = exact_size(precision)
    if not isinstance(lo, float) and size(lo) > limit:
        lo = dyadic(*scaled(lo, precision, False), False)
    if not isinstance(hi, float) and size(hi) > limit:
        hi = dyadic(*scaled(hi, precision, True), True)
    return lo, hi


def plus(a: End, b: End) -> End:
    return a if isinstance(a, float) else b if isinstance(b, float) else a + b


def times(a: End, b: End) -> End:
    """The product, in which 0·inf is 0: an infinite end is not a member."""
    if isinstance(a, float) or isinstance(b, float):
        return ZERO if not (a and b) else inf if (a > 0) == (b > 0) else -inf
    return a * b


def neg(x: Pair) -> Pair:
    return -x[1], -x[0]


def add(x: Pair, y: Pair) -> Pair:
    return plus(x[0], y[0]), plus(x[1], y[1])


def sub(x: Pair, y: Pair) -> Pair:
    return add(x, neg(y))


def mul(x: Pair, y: Pair) -> Pair:
    if x[0] == x[1] and y[0] == y[1]:
        product = times(x[0], y[0])
        return product, product
    products = [times(a, b) for a in x for b in y]
    return min(products), max(products)


def _inverse(a: End, at_zero: float) -> End:
    return ZERO if isinstance(a, float) else 1 / a if a else at_zero


def reciprocal(x: Pair) -> Pair | None:
    if x == FALSE:
        return None
    return ENTIRE if x[0] < 0 < x[1] else (_inverse(x[1], -inf), _inverse(x[0], inf))


def div(x: Pair, y: Pair) -> Pair | None:
    inverse = reciprocal(y)
    return inverse and mul(x, inverse)


def absolute(x: Pair) -> Pair:
    return x if x[0] >= 0 else neg(x) if x[1] <= 0 else (ZERO, max(-x[0], x[1]))


def meet(x: Pair, y: Pair) -> Pair | None:
    lo, hi = max(x[0], y[0]), min(x[1], y[1])
    return (lo, hi) if lo <= hi else None


def clip(x: Pair, y: Pair) -> Pair:
    """The intersection of two enclosures of the same non-empty set."""
    return max(x[0], y[0]), min(x[1], y[1])


def cover(*parts: Pair) -> Pair:
    """The hull of one or more non-empty intervals."""
    return min(part[0] for part in parts), max(part[1] for part in parts)


def hull(*parts: Pair | None) -> Pair | None:
    present = [part for part in parts if part]
    return cover(*present) if present else None


def select(condition: Pair | None, a: Pair | None, b: Pair | None) -> Pair | None:
    if condition is None:
        return None
    return a if condition[0] > 0 else b if condition[1] <= 0 else hull(a, b)


def centre(x: Pair) -> Pair:
    """One member: the midpoint, or of an unbounded interval the member nearest to 0."""
    lo, hi = x
    unbounded = isinstance(lo, float) or isinstance(hi, float)
    point = min(max(ZERO, lo), hi) if unbounded else (lo + hi) / 2
    return point, point


def floor(a: End) -> End:
    return a if isinstance(a, float) else Fraction(math.floor(a))


def ceil(a: End) -> End:
    return a if isinstance(a, float) else Fraction(math.ceil(a))


def whole(x: Pair) -> Pair | None:
    """The hull of the integers in x."""
    return meet((ceil(x[0]), inf), (-inf, floor(x[1])))


def _sign(a: End) -> End:
    return Fraction((a > 0) - (a < 0))


def _verdict(always: bool, never: bool) -> Pair:
    return TRUE if always else FALSE if never else MAYBE


def _power_end(a: End, n: int, precision: int, up: bool) -> End:
    """A bound of a^n for n ≥ 1, by squaring with every product rounded the same way."""
    if a < 0:
        return -_power_end(-a, n, precision, not up) if n % 2 else _power_end(-a, n, precision, up)
    if isinstance(a, float) or a in (0, 1):
        return a
    if size(a) * n <= exact_size(precision):
        return a**n
    bits = precision + min(n.bit_length(), 256) + 4
    base, base_exponent = scaled(a, bits, up)
    mantissa, exponent = 1, 0
    for digit in bin(n)[2:]:
        mantissa, exponent = mantissa * mantissa, 2 * exponent
        if digit == "1":
            mantissa, exponent = mantissa * base, exponent + base_exponent
        excess = max(mantissa.bit_length() - bits, 0)
        mantissa, exponent = -(-mantissa >> excess) if up else mantissa >> excess, exponent + excess
    return dyadic(mantissa, exponent, up)


def pown(x: Pair, n: int, precision: int) -> Pair | None:
    if n == 0:
        return TRUE
    base = x if n % 2 else absolute(x)
    ends = base if n > 0 else reciprocal(base)
    return ends and (
        _power_end(ends[0], abs(n), precision, False),
        _power_end(ends[1], abs(n), precision, True),
    )


def _sqrt_end(a: End, precision: int, up: bool) -> End:
    """√(p/q) = √(p·q·4^k) / (q·2^k), and the integer root is exact just for a perfect square."""
    if isinstance(a, float):
        return a
    product = a.numerator * a.denominator
    k = max(precision + 2 - product.bit_length() // 2, 0)
    root = math.isqrt(product << 2 * k)
    if root * root == product << 2 * k:
        return Fraction(root, a.denominator << k)
    return dyadic(*scaled(Fraction(root + up, a.denominator << k), precision + 2, up), up)


def sqrt(x: Pair, precision: int) -> Pair | None:
    part = meet(x, NONNEGATIVE)
    return part and (_sqrt_end(part[0], precision, False), _sqrt_end(part[1], precision, True))


# Operations with exact results. Each takes non-empty intervals.
EXACT: dict[str, Callable[..., Any]] = {
    "add": add,
    "sub": sub,
    "neg": neg,
    "mul": mul,
    "div": div,
    "abs": absolute,
    "min": lambda x, y: (min(x[0], y[0]), min(x[1], y[1])),
    "max": lambda x, y: (max(x[0], y[0]), max(x[1], y[1])),
    "sign": lambda x: (_sign(x[0]), _sign(x[1])),
    "floor": lambda x: (floor(x[0]), floor(x[1])),
    "ceil": lambda x: (ceil(x[0]), ceil(x[1])),
    "lt": lambda x, y: _verdict(x[1] < y[0], x[0] >= y[1]),
    "le": lambda x, y: _verdict(x[1] <= y[0], x[0] > y[1]),
    "eq": lambda x, y: _verdict(x[0] == x[1] == y[0] == y[1], meet(x, y) is None),
    "step": lambda x: _verdict(x[0] >= 0, x[1] <= 0),
    "meet": meet,
    "whole": whole,
    "centre": centre,
    "at_most": lambda x: (-inf, x[1]),
    "at_least": lambda x: (x[0], inf),
}

# Operations that an empty argument does not make empty.
TOLERANT: dict[str, Callable[..., Pair | None]] = {
    "select": select,
    "hull": hull,
    "known": lambda x: x or ENTIRE,
    "undefined": lambda: None,
}
