"""The range of each function over an interval, from its values at points and its known shape."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from math import inf
from typing import Any

from flint import acb, arb, ctx, fmpz_poly

from .intervals import (
    ARB,
    NONNEGATIVE,
    NONPOSITIVE,
    ONE,
    REALS,
    UNIT,
    ZERO,
    End,
    Interval,
    Rationals,
    ball,
    bounded,
    floor,
    hull,
    infinite,
    magnitude,
    meet,
    neg,
    whole,
)
from .lanes import every

Range = Callable[..., Any]  # (arithmetic, intervals...) to an interval or None
Function = Callable[..., arb]
HALF, FAR = Fraction(1, 2), 2.0**20


def increasing(
    f: Function, domain: Interval = REALS, image: Interval = REALS, holes: tuple[float, ...] = ()
) -> Range:
    """The range of an increasing f, defined on `domain` except at the `holes`."""

    def enclose(A: Rationals, u: Interval) -> Any:
        x = meet(u, domain)
        if x is None or (x[0] == x[1] and x[0] in holes):
            return None
        lo = -inf if infinite(x[0]) else A.at(f, x[0])[0]
        hi = inf if infinite(x[1]) else A.at(f, x[1])[1]
        if lo == -inf and x[0] > FAR:  # Arb gave up on a huge argument
            lo = A.at(f, FAR)[0]
        if hi == inf and x[1] < -FAR:
            hi = A.at(f, -FAR)[1]
        return meet((lo, hi), image)

    return enclose


exp = increasing(arb.exp, image=NONNEGATIVE)
log = increasing(arb.log, NONNEGATIVE, holes=(0,))
asin, _atan = increasing(arb.asin, UNIT), increasing(arb.atan)
sinh, asinh = increasing(arb.sinh), increasing(arb.asinh)
tanh, atanh = increasing(arb.tanh, image=UNIT), increasing(arb.atanh, UNIT, holes=(-1, 1))
acosh = increasing(arb.acosh, (1.0, inf), NONNEGATIVE)
erf = increasing(arb.erf, image=UNIT)
_exp_over = increasing(lambda x: arb(1) if x == 0 else x.expm1() / x, REALS, NONNEGATIVE, (0,))
_minus_log_over = increasing(  # log is concave
    lambda x: arb(-1) if x == 1 else x.log() / (1 - x), NONNEGATIVE, NONPOSITIVE, (0, 1)
)
_cosh = increasing(arb.cosh, image=(1.0, inf))
_acos_of_minus = increasing(lambda x: (-x).acos(), UNIT, NONNEGATIVE)
_erfc_of_minus = increasing(lambda x: (-x).erfc(), image=(0.0, 2.0))
_lambertw = increasing(arb.lambertw, image=(-1.0, inf))
_minus_sinc = increasing(lambda x: -x.sinc(), (0.0, 4.49), UNIT)  # sinc's first minimum: 4.4934
_cos_over = increasing(lambda x: x * (x / 2).sinc() ** 2 / 2, (-2.33, 2.33))  # its peak: 2.3311


def pi(A: Rationals) -> Interval:
    return A.at(arb.pi)


def cosh(A: Rationals, u: Interval) -> Interval:
    return _cosh(A, magnitude(u))


def acos(A: Rationals, u: Interval) -> Any:
    return _acos_of_minus(A, neg(u))


def erfc(A: Rationals, u: Interval) -> Interval:
    return _erfc_of_minus(A, neg(u))


def atan(A: Rationals, u: Interval) -> Interval:
    return meet(_atan(A, u), A.mul(pi(A), (-0.5, 0.5)))


def lambertw(A: Rationals, u: Interval) -> Any:
    """Its lower end is above −1 only if all of u is proved to be above −1/e."""
    return None if u[1] < -A.at(arb.exp, -1.0)[1] else _lambertw(A, u)


def pown(A: Rationals, u: Interval, k: int) -> Any:
    return odd_power(A, u, k) if k % 2 else A.power(magnitude(u), k)


def odd_power(A: Rationals, u: Interval, k: int | Fraction) -> Any:
    """sign(u)·|u|^k."""
    return A.power(u, k) if every(u[0] >= 0) else hull(A.power(u, k), neg(A.power(neg(u), k)))


def general_power(A: Rationals, x: Interval, y: Interval) -> Any:
    """x^y: for x > 0; for x = 0 and y ≥ 0; and for x < 0 and whole y."""
    if y[0] == y[1]:
        k = Fraction(y[0])
        return pown(A, x, int(k)) if k.denominator == 1 else A.power(x, k)
    if x[0] > 0 and bounded(x) and bounded(y):  # monotone in each argument
        corners = hull(*(A.at(pow, a, b) for a in x for b in y))
        if corners != REALS:
            return meet(corners, NONNEGATIVE)
    parts = [exp(A, A.mul(y, log(A, x))) if x[1] > 0 else None]
    if x[0] <= 0 <= x[1]:
        parts += [ZERO if y[1] > 0 else None, ONE if y[0] <= 0 <= y[1] else None]
    if x[0] < 0 and (n := whole(y)):
        below = meet(x, NONPOSITIVE)
        if bounded(n):  # among exponents of one parity, the first and the last are extreme
            first, last = int(n[0]), int(n[1])
            extreme = {first, min(first + 1, last), max(last - 1, first), last}
            parts += [pown(A, below, k) for k in extreme]
        else:
            size = general_power(A, neg(below), n)
            parts += [size, neg(size)]
    return hull(*parts)


def atan2(A: Rationals, y: Interval, x: Interval) -> Any:
    def upper_half(t: Interval) -> Any:  # the extreme angles of a rectangle are at its corners
        corners = [(b, a) for b in t for a in x if (a or b) and not (infinite(a) and infinite(b))]
        return meet(hull(*(A.at(arb.atan2, *corner) for corner in corners)), (0.0, pi(A)[1]))

    above = upper_half(meet(y, NONNEGATIVE)) if y[1] >= 0 else None
    return hull(above, neg(upper_half(meet(neg(y), NONNEGATIVE))) if y[0] < 0 else None)


@lru_cache(1 << 14)
def _turns(x: End, shift: float, bits: int) -> tuple[int, int]:
    """The ceiling of a lower bound and the floor of an upper bound of x/π − shift."""
    with ARB, ctx.workprec(bits + 30 + int(x).bit_length()):
        t = ball(x) / arb.pi() - shift
        return int(t.lower().ceil().unique_fmpz()), int(t.upper().floor().unique_fmpz())


def _multiples(A: Rationals, u: Interval, shift: float) -> tuple[int, int]:
    """Every integer k with (k + shift)·π in the bounded u is between these two."""
    return _turns(u[0], shift, A.bits)[0], _turns(u[1], shift, A.bits)[1]


def _wave(f: Function, shift: float) -> Range:
    """The range of f(u) = cos(u − shift·π), which is (−1)^k at (k + shift)·π."""

    def enclose(A: Rationals, u: Interval) -> Interval:
        if u[0] == u[1]:
            return meet(A.at(f, u[0]), UNIT)
        first, last = _multiples(A, u, shift) if bounded(u) else (0, 1)
        if first < last:
            return UNIT
        peak = None if first > last else neg(ONE) if first % 2 else ONE
        return meet(hull(A.at(f, u[0]), A.at(f, u[1]), peak), UNIT)

    return enclose


cos, sin = _wave(arb.cos, 0.0), _wave(arb.sin, 0.5)


def tan(A: Rationals, u: Interval) -> Interval:
    """It is bounded only if u holds no pole."""
    first, last = _multiples(A, u, 0.5) if bounded(u) else (0, 0)
    return REALS if first <= last else (A.at(arb.tan, u[0])[0], A.at(arb.tan, u[1])[1])


def periodic_preimage(A: Rationals, u: Interval, shift: int, even: Any, odd: Any) -> Any:
    """The hull of the points of u in k·π + `even` or (k + shift)·π + `odd`, as k is. Both lie in
    the half period from (k + (shift − 1)/2)·π on. The pieces beside 0 are exact."""
    if even is None or u == REALS:
        return even and u
    found = []
    for end in u:  # three periods at each end hold the first and the last such point
        if infinite(end):
            found.append((end, end))
            continue
        first, last = _turns(end, (shift - 1) / 2, A.bits)
        for k in range(min(first, last) - 1, max(first, last) + 2):
            centre = A.at(_times_pi, Fraction(k + shift * (k % 2)))
            found.append(meet(A.add(centre, odd if k % 2 else even), u))
    return hull(*found)


def cos_reverse(A: Rationals, z: Interval, u: Interval) -> Any:
    return periodic_preimage(A, u, 1, angle := acos(A, z), neg(angle))


def sin_reverse(A: Rationals, z: Interval, u: Interval) -> Any:
    return periodic_preimage(A, u, 0, angle := asin(A, z), neg(angle))


def tan_reverse(A: Rationals, z: Interval, u: Interval) -> Any:
    return periodic_preimage(A, u, 0, angle := atan(A, z), angle)


def _times_pi(x: arb) -> arb:
    return x * arb.pi()


def _sinc(A: Rationals, u: Interval) -> Interval:
    far = meet(magnitude(u), (4.49, inf))
    tail = far and meet(A.div(sin(A, far), far), (-0.21723362821123, 0.12837455352590))
    return hull(neg(_minus_sinc(A, magnitude(u))), tail)


def sin_over(A: Rationals, u: Interval) -> Any:
    return None if u == ZERO else _sinc(A, u)


def cos_over2(A: Rationals, u: Interval) -> Any:
    """(1 − cos u)/u² = sinc(u/2)²/2."""
    half = (0.5, 0.5)
    return None if u == ZERO else A.mul(half, pown(A, _sinc(A, A.mul(half, u)), 2))


def cos_over(A: Rationals, u: Interval) -> Any:
    far = [meet(u, (2.33, inf)), meet(u, (-inf, -2.33))]
    tails = [meet(A.div(A.sub(ONE, cos(A, x)), x), (-0.7246113538, 0.7246113538)) for x in far if x]
    return None if u == ZERO else hull(_cos_over(A, u), *tails)


def odd_over(f: Function, sign: int, end: float = inf, holes: tuple[float, ...] = ()) -> Range:
    """f(u)/u for an odd f with f′(0) = 1, if sign·f is convex from 0 to the end of its domain.
    Then sign·f(u)/u, the slope of a chord, grows with |u|."""
    image = (1.0, inf) if sign > 0 else (-1.0, 0.0)
    grown = increasing(
        lambda x: sign * (arb(1) if x == 0 else f(x) / x), (0.0, end), image, (0, *holes)
    )
    return lambda A, u: grown(A, magnitude(u)) if sign > 0 else neg(grown(A, magnitude(u)))


def tanh_over(A: Rationals, u: Interval) -> Any:
    """The quotient keeps the exact bound 1/|u|, which no precision of the ball reaches."""
    return meet(odd_over(arb.tanh, -1)(A, u), A.div(tanh(A, u), u))


def exp_over(A: Rationals, u: Interval) -> Any:
    """As for `tanh_over`."""
    return meet(_exp_over(A, u), A.div(A.sub(exp(A, u), (1.0, 1.0)), u))


def log_over(A: Rationals, u: Interval) -> Any:
    return neg(_minus_log_over(A, u))


def tan_over(A: Rationals, u: Interval) -> Any:
    """As for tan, it is bounded only if u holds no pole."""
    return None if u == ZERO else A.div(_sinc(A, u), cos(A, u)) if bounded(tan(A, u)) else REALS


def self_power(A: Rationals, u: Interval) -> Any:
    n, exponent = u[0] <= 0 and whole((u[0], min(u[1], 0.0))), xlogx(A, u)
    return hull(exponent and exp(A, exponent), general_power(A, n, n) if n else None)


def _valley(A: Rationals, f: Function, u: Interval, bottom: Interval, least: End) -> Interval:
    """The range of an f ≥ least that falls until some point of `bottom`, and then rises."""
    left, right = A.at(f, u[0]), REALS if infinite(u[1]) else A.at(f, u[1])
    if u[1] <= bottom[0]:
        return max(right[0], least), left[1]
    if u[0] >= bottom[1]:
        return max(left[0], least), right[1]
    return least, max(left[1], right[1])


def _xlogx(x: arb) -> arb:
    return x if x == 0 else x * x.log()


def xlogx(A: Rationals, u: Interval) -> Any:
    bottom = A.at(arb.exp, -1.0)
    return _valley(A, _xlogx, meet(u, NONNEGATIVE), bottom, -bottom[1]) if u[1] > 0 else None


def _branch(u: Interval) -> int | None:
    """The k < 0 with u in [k, k + 1], or 0 if u ≥ 0: Γ has no pole strictly inside these."""
    if u[0] >= 0:
        return 0
    return int(floor(u[0])) if bounded(u) and u[1] <= math.floor(u[0]) + 1 else None


def is_pole(u: Interval) -> bool:
    return u[0] == u[1] == floor(u[0]) and u[0] <= 0


@lru_cache(256)
def _zero_of_polygamma(bits: int, n: int, k: int) -> Interval:
    """Where on a branch an even order, which increases, changes its sign. For k = 0, n is 0."""
    A = Rationals(bits)
    lo, hi = (Fraction(k), Fraction(k + 1)) if k < 0 else (Fraction(1), Fraction(2))
    for _ in range(bits + 10):
        middle = (lo + hi) / 2
        slope = A.at(_polygamma, middle, middle, n) if n else A.at(arb.digamma, middle)
        lo, hi = middle if slope[1] < 0 else lo, middle if slope[0] > 0 else hi
    return lo, hi


@lru_cache(256)
def _least_gamma(A: Rationals, k: int) -> tuple[Interval, Interval]:
    """Where on a branch |Γ| is least, and its value there: log|Γ| is convex, with derivative ψ."""
    bottom = _zero_of_polygamma(min(A.bits, 500), 0, k)
    return bottom, A.at(lambda a, b: abs(a.union(b).gamma()), *bottom)


def _size_of_gamma(x: arb) -> arb:
    return abs(x.gamma())


def gamma(A: Rationals, u: Interval) -> Any:
    if is_pole(u) or (k := _branch(u)) is None:
        return None if is_pole(u) else REALS
    bottom, least = _least_gamma(A, k)
    size = _valley(A, _size_of_gamma, u, bottom, max(least[0], 0.0))
    return neg(size) if k % 2 else size


def loggamma(A: Rationals, u: Interval) -> Any:
    bottom, least = _least_gamma(A, 0)
    x = meet(u, NONNEGATIVE)
    return _valley(A, arb.lgamma, x, bottom, log(A, least)[0]) if u[1] > 0 else None


def _polygamma(a: arb, b: arb, order: arb) -> arb:
    """Far to the left Arb takes a step for each pole, so there the reflection formula is used:
    ψ(x) = ψ(1 − x) − π·cot(πx). The n-th derivative of cot is a polynomial in cot."""
    if not (x := a.union(b)) < -100:
        return acb(x).polygamma(acb(order)).real
    n, cot = int(order.unique_fmpz()), fmpz_poly([0, 1])
    for _ in range(n):
        cot = -fmpz_poly([1, 0, 1]) * cot.derivative()
    mirrored = acb(1 - x).polygamma(acb(order)).real
    return (-1) ** n * mirrored - arb.pi() ** (n + 1) * cot(x.cot_pi())


def polygamma(A: Rationals, u: Interval, n: int) -> Any:
    """For n > 0 it is −(−1)ⁿ·n!·Σ (u + j)^(−n − 1). So on a branch, even orders increase; odd
    orders are positive and convex, and decrease for u > 0."""
    if is_pole(u):
        return None
    if (k := _branch(u)) is None:
        if n % 2 == 0 or infinite(u[0]):
            return NONNEGATIVE if n % 2 else REALS
        pole = Fraction(math.floor(u[0]) + 1)
        halves = (u[0], pole), (pole, u[1])
        if _branch(halves[1]) is None:
            return NONNEGATIVE
        return hull(*(polygamma(A, half, n) for half in halves))
    left, right = (REALS if infinite(x) else A.at(_polygamma, x, x, n) for x in u)
    if n % 2 == 0:
        return meet((left[0], right[1]), NONPOSITIVE if n and k == 0 else REALS)
    if k == 0 or u[0] == u[1]:
        return max(right[0], 0.0), left[1]
    bottom, least = _least_polygamma(A, n, k)
    return _valley(A, lambda x: _polygamma(x, x, arb(n)), u, bottom, max(least[0], 0.0))


@lru_cache(256)
def _least_polygamma(A: Rationals, n: int, k: int) -> tuple[Interval, Interval]:
    bottom = _zero_of_polygamma(min(A.bits, 500), n + 1, k)
    return bottom, A.at(_polygamma, *bottom, n)


def besselj(A: Rationals, u: Interval, n: int) -> Interval:
    """J(−n) = (−1)ⁿ·J(n), which is also its parity; and J(n) is monotone on [0, n]."""
    halves = []
    for x, flipped in ((meet(u, NONNEGATIVE), n < 0), (meet(neg(u), NONNEGATIVE), n > 0)):
        k = float(abs(n))
        rising, rest = meet(x, (0.0, k)), meet(x, (k, inf))
        half = hull(rising and _bessel_chord(A, rising, k), rest and _bessel_waves(A, rest, k))
        halves.append(neg(half) if flipped and n % 2 else half)
    return meet(hull(*halves), UNIT)


def _bessel_chord(A: Rationals, x: Interval, n: float) -> Interval:
    return hull(A.at(arb.bessel_j, x[0], n), A.at(arb.bessel_j, x[1], n))


def _bessel_waves(A: Rationals, u: Interval, n: float) -> Interval:
    """Halve the pieces of u ≥ 0 that may reach beyond the values found, but not too many."""
    pieces, found, most = [u], None, 3 * (min(A.bits, 512) - 45)
    for count, x in enumerate(pieces):
        if bounded(x):
            found = hull(found, _bessel_chord(A, x, n))
        bound = _bessel_bound(A, x, n)
        step = min(A.mul(A.sub(x, x), (0.5, 0.5))[1], 8.0)  # the highest waves come first
        middle = A.add_down(x[0], step)
        if hull(found, bound) != found and count < most and x[0] < middle < x[1]:
            pieces += [(x[0], middle), (middle, x[1])]
        else:
            found = hull(found, bound)
    return hull(found)


def _bessel_bound(A: Rationals, x: Interval, n: float) -> Interval:
    """|J''| ≤ 1, so J is within width²/8 of its chord; 2J' = J(n − 1) − J(n + 1); and by Landau,
    |J(x)| ≤ 0.7858·x^(−1/3)."""
    cap = A.mul((0.7858, 0.7858), A.power(x, Fraction(-1, 3)))[1] if x[0] > 1 else 1.0
    if not bounded(x):
        return -cap, cap
    sag = A.mul(pown(A, A.sub(x, x), 2), (0.125, 0.125))[1]
    below, near, above = (A.add(_bessel_chord(A, x, n + k), (-sag, sag)) for k in (-1, 0, 1))
    monotone = below[1] <= above[0] or above[1] <= below[0]
    return meet(_bessel_chord(A, x, n) if monotone else near, (-cap, cap))
