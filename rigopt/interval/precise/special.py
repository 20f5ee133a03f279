"""Enclosures of the special functions, and of the quotients that have a removable hole at 0."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise
from math import inf

from flint import arb, ctx

from .balls import Ball, Monotone, at, ball, ends, growing
from .elementary import cos, sin
from .gamma import POLE, convex, gamma, loggamma, polygamma
from .rational import (
    ENTIRE,
    FALSE,
    HALF,
    NONNEGATIVE,
    ONE,
    REACH,
    TINY,
    TRUE,
    UNIT,
    ZERO,
    End,
    Pair,
    absolute,
    clip,
    cover,
    div,
    hull,
    mul,
    neg,
    sub,
)

_LONGEST_CHAIN = 8  # a wider interval of an oscillating function gets its envelope


def _chord(first: Pair, last: Pair, bend: Fraction) -> Pair:
    """The range between two values of f, where bend ≥ max|f″|·width²/2.

    f is within bend·t·(1 − t) of its chord, so if the chord rises by d, f passes its ends by at
    most (bend − d)²/(4·bend), and not at all if d ≥ bend.
    """
    lo, hi = cover(first, last)
    rise = absolute(sub(last, first))[0]
    if rise >= bend:
        return lo, hi
    excess = (bend - rise) ** 2 / (4 * bend)
    return sub((lo, hi), (-excess, excess))


def _oscillating(value: Callable[[Fraction], Pair], curvature: Fraction, x: Pair) -> Pair:
    """The range of a function with |f″| ≤ curvature on x, by chords between whole numbers."""
    lo, hi = x
    if isinstance(lo, float) or isinstance(hi, float) or (width := hi - lo) > _LONGEST_CHAIN:
        return ENTIRE
    if not width:
        return value(lo)
    if width <= 1:
        return _chord(value(lo), value(hi), curvature * width * width / 2)
    knots = [lo, *map(Fraction, range(math.floor(lo) + 1, math.ceil(hi))), hi]
    points = pairwise((a, value(a)) for a in knots)
    return cover(*(_chord(u, v, curvature * (b - a) ** 2 / 2) for (a, u), (b, v) in points))


@lru_cache(maxsize=4096)  # neighbouring boxes share their ends
def _bessel_value(order: int, a: Fraction, _precision: int) -> Pair:
    return at(lambda u: u.bessel_j(order), a)


@lru_cache(maxsize=1024)
def _bessel_envelope(distance: int) -> Fraction:
    """A bound of |Jₙ(x)| for every n and |x| ≥ distance: 1, and Landau's 0.78574…·|x|^(−1/3)."""
    if not distance:
        return ONE
    return Fraction(ends(ball(Fraction(7858, 10000)) / arb(distance).root(3))[1])


def _bessel_right(order: int, x: Pair) -> Pair:
    """Jₙ for n ≥ 0 and x ≥ 0."""
    lo, hi = Fraction(x[0]), x[1]

    def value(a: Fraction) -> Pair:
        return clip(_bessel_value(order, a, ctx.prec), UNIT)

    if hi <= order:  # Jₙ rises from Jₙ(0) ≥ 0 until its first maximum, which is beyond n
        return max(ZERO, value(lo)[0]), value(Fraction(hi))[1]
    if lo < order:
        return cover(*(_bessel_right(order, part) for part in _cut(x, Fraction(order))))
    # Jₙ″ = (Jₙ₋₂ − 2Jₙ + Jₙ₊₂)/4, so the envelope bounds it too.
    envelope = _bessel_envelope(min(math.floor(lo), 1 << 2048))
    return clip(_oscillating(value, envelope, x), (-envelope, envelope))


def _cut(x: Pair, point: Fraction) -> tuple[Pair, Pair]:
    return (x[0], point), (point, x[1])


def _by_symmetry(right: Callable[[Pair], Pair], odd: bool, x: Pair) -> Pair:
    """The range of an odd or even function, given its ranges right of 0."""
    if not odd or x[0] >= 0:
        return right(absolute(x))
    left = neg(right(clip(neg(x), NONNEGATIVE)))
    return left if x[1] <= 0 else cover(left, right((ZERO, x[1])))


def besselj(order: int, x: Pair) -> Pair:
    """J₋ₙ(x) = Jₙ(−x) = (−1)ⁿ·Jₙ(x)."""
    mirrored = x if order >= 0 else neg(x)
    return _by_symmetry(lambda part: _bessel_right(abs(order), part), order % 2 == 1, mirrored)


_lambertw = Monotone(arb.lambertw, (-ONE, inf))


def lambertw(x: Pair) -> Pair | None:
    if x[0] > Fraction(-36, 100):
        return _lambertw(x)
    edge = ends(-arb(-1).exp())
    if x[1] < edge[0]:
        return None
    lowest = -ONE if x[0] <= edge[1] else _lambertw.value(x[0])[0]
    return lowest, _lambertw.value(max(x[1], edge[1]))[1]


def xlogx(x: Pair) -> Pair | None:
    def value(a: End) -> Pair:
        return POLE if isinstance(a, float) else at(lambda u: u * u.log(), a) if a else FALSE

    def slope(a: Fraction) -> Pair:
        return at(lambda u: u.log() + 1, a)

    return convex(value, slope, ends(arb(-1).exp()), clip(x, NONNEGATIVE)) if x[1] > 0 else None


def _quotient(function: Callable[[Ball], Ball], top: Pair, limits: Pair, x: Pair) -> Pair:
    """∫ cos(xt) dt or ∫ sin(xt) dt over 0 ≤ t ≤ 1, which equals top/x. So |f″| ≤ ∫ t² = 1/3."""
    bounds = clip(_oscillating(lambda a: at(function, a), Fraction(1, 3), x), limits)
    return bounds if x[0] == x[1] else clip(bounds, div(top, x) or ENTIRE)


def sin_over(x: Pair) -> Pair:
    right = absolute(x)
    if right[1] <= Fraction(4493, 1000):  # it falls from 1 until 4.4934…
        return at(arb.sinc, Fraction(right[1]))[0], min(ONE, at(arb.sinc, Fraction(right[0]))[1])
    return _quotient(arb.sinc, sin(right), (Fraction(-2173, 10000), ONE), right)


def _cos_over_right(x: Pair) -> Pair:
    def function(u: Ball) -> Ball:
        return u / 2 * (u / 2).sinc() ** 2

    return _quotient(function, sub(TRUE, cos(x)), (ZERO, Fraction(7247, 10000)), x)


def cos_over2(x: Pair) -> Pair:
    """(1 − cos x)/x² = (sin(x/2)/(x/2))²/2."""
    root = absolute(sin_over(mul(x, (HALF, HALF))))
    return mul(mul(root, root), (HALF, HALF))


def _punctured(enclosure: Callable[[Pair], Pair | None]) -> Callable[[Pair], Pair | None]:
    return lambda x: None if x == FALSE else enclosure(x)


_exp_over = growing(lambda u: u.expm1() / u, ZERO, 1)  # ∫ exp(xt) dt over 0 ≤ t ≤ 1, which rises


def exp_over(x: Pair) -> Pair | None:
    """Far to the left the quotient itself is sharp, since there 0 < exp(x) < TINY."""
    lo, hi = x
    if lo >= -REACH:
        return _exp_over(x)
    far = div(sub((ZERO, TINY), TRUE), (lo, min(hi, Fraction(-REACH))))
    return hull(far, _exp_over((Fraction(-REACH), hi)) if hi > -REACH else None)


SPECIAL: dict[str, Callable[..., Pair | None]] = {
    "xlogx": xlogx,
    "sin_over": _punctured(sin_over),
    "cos_over": _punctured(lambda x: _by_symmetry(_cos_over_right, True, x)),
    "cos_over2": _punctured(cos_over2),
    "exp_over": _punctured(exp_over),
    "erf": Monotone(arb.erf, UNIT, reach=256),
    "erfc": Monotone(arb.erfc, (Fraction(2), ZERO), (0, 1), falling=True, reach=256),
    "gamma": gamma,
    "loggamma": loggamma,
    "polygamma": polygamma,
    "digamma": partial(polygamma, 0),
    "lambertw": lambertw,
    "besselj": besselj,
}
