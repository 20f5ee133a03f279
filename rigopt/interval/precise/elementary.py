"""Precise enclosures of the elementary functions, at Arb's current precision."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from math import inf

from flint import arb, ctx, fmpz

from . import rational
from .balls import Ball, Monotone, at, ball, ends, growing, working
from .rational import (
    ENTIRE,
    FALSE,
    HALF,
    NONNEGATIVE,
    ONE,
    TRUE,
    UNIT,
    ZERO,
    End,
    Pair,
    absolute,
    clip,
    cover,
    hull,
    meet,
    mul,
    neg,
    size,
)


def pi() -> Pair:
    return ends(arb.pi())


def _right_angle() -> Pair:
    return ends(arb.pi() / 2)


_QUARTER_TURNS = (lambda: neg(_right_angle()), _right_angle)
exp = growing(arb.exp, ZERO, 1)
log = Monotone(arb.log, anchor=(1, 0), domain=NONNEGATIVE)
atan = Monotone(arb.atan, _QUARTER_TURNS)
_cosh = Monotone(arb.cosh, (ONE, inf), (0, 1), NONNEGATIVE, reach=rational.REACH)


def _half_turns(lo: Fraction, hi: Fraction, offset: Fraction) -> range:
    """The integers k, and perhaps a neighbour, with (k + offset)·π in [lo, hi]."""
    if lo == hi:
        return range(0)  # one value needs no search for extremes, and no rational is a pole

    def turns(a: Fraction) -> Pair:
        return working(ctx.prec + size(a), lambda: ends(ball(a) / arb.pi() - ball(offset)))

    first, last = turns(lo)[0], turns(hi)[1]
    if isinstance(first, float) or isinstance(last, float) or last - first > 4:
        return range(2)
    return range(math.ceil(first), math.floor(last) + 1)


def _wave(function: Callable[[Ball], Ball], offset: Fraction, x: Pair) -> Pair:
    """A function that is (−1)^k at (k + offset)·π and monotone between those points."""
    lo, hi = x
    if isinstance(lo, float) or isinstance(hi, float) or hi - lo > 7:
        return UNIT
    peaks = [neg(TRUE) if k % 2 else TRUE for k in _half_turns(lo, hi, offset)]
    return clip(cover(*(at(function, a) for a in ((lo,) if lo == hi else (lo, hi))), *peaks), UNIT)


def sin(x: Pair) -> Pair:
    return _wave(arb.sin, HALF, x)


def cos(x: Pair) -> Pair:
    return _wave(arb.cos, ZERO, x)


def tan(x: Pair) -> Pair:
    lo, hi = x
    if isinstance(lo, float) or isinstance(hi, float) or hi - lo > 4 or _half_turns(lo, hi, HALF):
        return ENTIRE
    return at(arb.tan, lo)[0], at(arb.tan, hi)[1]


def _angle(y: End, x: End) -> Pair | None:
    """The angle of a corner. The origin has none; a corner infinite twice adds nothing."""
    if (not x and not y) or (isinstance(x, float) and isinstance(y, float)):
        return None
    if not x or isinstance(y, float):
        return _right_angle() if y > 0 else neg(_right_angle())
    slope = atan.value(ZERO if isinstance(x, float) else y / x)
    return slope if x > 0 else rational.add(slope, pi() if y >= 0 else neg(pi()))


def atan2(y: Pair, x: Pair) -> Pair | None:
    """Unless the box crosses the cut, the extreme angles are at its corners."""
    if x[0] < 0 and y[0] < 0 <= y[1]:
        return cover(neg(pi()), pi())
    return hull(*(_angle(b, a) for b in set(y) for a in set(x)))


def _exact_root(q: Fraction, order: int) -> Fraction | None:
    if order > size(q):
        return None
    root = Fraction(int(fmpz(q.numerator).root(order)), int(fmpz(q.denominator).root(order)))
    return root if root**order == q else None


def _power(a: End, b: End) -> Pair:
    """a^b for a ≥ 0, or its limit."""
    if a == 1 or b == 0:
        return TRUE
    if a == 0 or isinstance(a, float) or isinstance(b, float):
        return (inf, inf) if (a > 1) == (b > 0) else FALSE
    root = a if b.denominator == 1 else _exact_root(a, b.denominator)
    if root is not None and b.numerator.bit_length() < 64:
        return rational.pown((root, root), b.numerator, ctx.prec) or ENTIRE
    exponent = working(ctx.prec + 20, lambda: mul(log.value(a), (b, b)))
    return exp.value(exponent[0])[0], exp.value(exponent[1])[1]


def _positive_power(x: Pair, y: Pair) -> Pair | None:
    """x^y over x ≥ 0. It is monotone in each argument, so its extremes are at the corners."""
    base = meet(x, NONNEGATIVE)
    exponent = meet(y, NONNEGATIVE) if base == FALSE else y
    if base is None or exponent is None:
        return None
    return cover(*(_power(a, b) for a in set(base) for b in set(exponent)))


def _with_parity(y: Pair, parity: int) -> Pair | None:
    """The hull of the even (0) or odd (1) integers in y."""
    shift = (Fraction(parity), Fraction(parity))
    halves = rational.whole(mul(rational.sub(y, shift), (HALF, HALF)))
    return halves and rational.add(rational.add(halves, halves), shift)


def power(x: Pair, y: Pair) -> Pair | None:
    parts = [_positive_power(x, y)]
    if x[0] < 0:
        for parity in (0, 1):
            exponent = _with_parity(y, parity)
            magnitude = exponent and _positive_power(neg(x), exponent)
            parts.append(neg(magnitude) if magnitude and parity else magnitude)
    return hull(*parts)


def root(order: int, x: Pair) -> Pair:
    def value(a: End) -> Pair:
        return neg(value(-a)) if a < 0 else _power(a, Fraction(1, order))

    return value(x[0])[0], value(x[1])[1]


# Each takes the node's `value`, if it has one, and then non-empty intervals.
ELEMENTARY: dict[str, Callable[..., Pair | None]] = {
    "pi": pi,
    "powr": lambda exponent, x: _positive_power(x, (Fraction(exponent), Fraction(exponent))),
    "pow": power,
    "root": root,
    "exp": exp,
    "log": log,
    "sin": sin,
    "cos": cos,
    "tan": tan,
    "asin": Monotone(arb.asin, _QUARTER_TURNS, domain=UNIT),
    "acos": Monotone(arb.acos, (pi, ZERO), None, UNIT, falling=True),
    "atan": atan,
    "atan2": atan2,
    "sinh": growing(arb.sinh, -inf, 0),
    "cosh": lambda x: _cosh(absolute(x)),
    "tanh": Monotone(arb.tanh, UNIT, reach=rational.REACH),
    "asinh": Monotone(arb.asinh),
    "acosh": Monotone(arb.acosh, NONNEGATIVE, None, (ONE, inf)),
    "atanh": Monotone(arb.atanh, domain=UNIT),
}
