"""Enclosures of Γ, log Γ and the polygamma functions.

Their poles cut the line into cells: (k, k + 1) for each integer k < 0, and (0, ∞), called cell 0.
With ψₙ(x) = (−1)ⁿ⁺¹·n!·Σ (x + j)^−(n+1) over j ≥ 0, ψₙ is positive for odd n. So on each cell ψₙ
rises for even n and is convex for odd n, and log|Γ| and |Γ| are convex.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from math import inf

from flint import arb

from .balls import Ball, at, ball, working
from .rational import (
    ENTIRE,
    FALSE,
    HUGE,
    NONNEGATIVE,
    REACH,
    ZERO,
    End,
    Pair,
    absolute,
    add,
    clip,
    cover,
    meet,
    mul,
    neg,
    sub,
)

Value = Callable[[End], Pair]
POLE = (inf, inf)


def _is_pole(a: End) -> bool:
    return not isinstance(a, float) and a.denominator == 1 and a.numerator <= 0


def _cell(x: Pair) -> int | None:
    """The cell whose closure holds x, if there is one."""
    if x[0] >= 0:
        return 0
    if isinstance(x[0], float):
        return None
    cell = math.floor(x[0])
    return cell if x[1] <= cell + 1 else None


def _psi(order: int, a: Fraction) -> Pair:
    """ψₙ(a), off the poles."""
    if order == 0:
        return at(arb.digamma, a)
    s, sign = arb(order + 1), 1 if order % 2 else -1

    def series(u: Ball) -> Ball:
        if a > 0:
            return s.zeta(u)
        # The terms with a + j > 0, and those with a + j < 0 as a difference of two tails.
        part = a - math.floor(a)
        return s.zeta(ball(part)) + sign * (s.zeta(ball(1 - part)) - s.zeta(ball(1 - a)))

    return at(lambda u: sign * s.gamma() * series(u), a)


@lru_cache(maxsize=1024)
def _zero_of_psi(order: int, cell: int) -> Pair:
    """A short interval around the one zero in the cell of ψₙ, for even n (n = 0 in cell 0)."""
    lo = Fraction(cell or 1)
    hi = lo + 1
    for _ in range(40):
        middle = (lo + hi) / 2
        value = working(80, _psi, order, middle)
        if value[0] > 0:
            hi = middle
        elif value[1] < 0:
            lo = middle
        else:
            break
    return lo, hi


def convex(value: Value, slope: Callable[[Fraction], Pair], minimizer: Pair, x: Pair) -> Pair:
    """The range of a convex function whose least value is somewhere in the finite `minimizer`."""
    first = value(x[0])
    if x[0] == x[1]:
        return first
    outer = cover(first, value(x[1]))
    near = meet(x, minimizer)
    if near is None or near[0] == near[1]:
        return outer
    # The least value on x is taken in `near`, where the function lies above a tangent.
    middle = Fraction(near[0] + near[1]) / 2
    tangent = add(value(middle), mul(slope(middle), sub(near, (middle, middle))))
    return tangent[0], outer[1]


def _gamma_size(a: End) -> Pair:
    if isinstance(a, float) or _is_pole(a):
        return POLE
    return (HUGE, inf) if a > REACH else absolute(at(arb.gamma, a))


def gamma(x: Pair) -> Pair | None:
    cell = _cell(x)
    if cell is None:
        return ENTIRE
    if x[0] == x[1] and _is_pole(x[0]):
        return None
    minimizer = x if x[0] == x[1] else _zero_of_psi(0, cell)
    magnitude = convex(_gamma_size, lambda a: mul(_gamma_size(a), _psi(0, a)), minimizer, x)
    magnitude = clip(magnitude, NONNEGATIVE)
    return neg(magnitude) if cell % 2 else magnitude


def loggamma(x: Pair) -> Pair | None:
    def value(a: End) -> Pair:
        return POLE if isinstance(a, float) or not a else at(arb.lgamma, a)

    if x[1] <= 0:
        return None
    return convex(value, lambda a: _psi(0, a), _zero_of_psi(0, 0), clip(x, NONNEGATIVE))


def _odd_polygamma(order: int, x: Pair) -> Pair:
    def value(a: End) -> Pair:
        return FALSE if isinstance(a, float) else POLE if _is_pole(a) else _psi(order, a)

    cell = _cell(x)
    if cell is None:
        pole = ZERO if isinstance(x[0], float) else Fraction(math.floor(x[0]) + 1)
        halves = (x[0], pole), (pole, x[1])
        if any(_cell(half) is None for half in halves):
            return NONNEGATIVE
        return cover(*(_odd_polygamma(order, half) for half in halves))
    if cell == 0 or x[0] == x[1]:
        return clip((value(x[1])[0], value(x[0])[1]), NONNEGATIVE)
    bounds = convex(value, lambda a: _psi(order + 1, a), _zero_of_psi(order + 1, cell), x)
    return clip(bounds, NONNEGATIVE)


def polygamma(order: int, x: Pair) -> Pair | None:
    lo, hi = x
    if lo == hi and _is_pole(lo):
        return None
    if order % 2:
        return _odd_polygamma(order, x)
    if isinstance(lo, float) or _cell(x) is None:
        return ENTIRE
    top = ZERO if order and lo >= 0 else inf
    return (
        -inf if _is_pole(lo) else _psi(order, lo)[0],
        top if isinstance(hi, float) or _is_pole(hi) else min(top, _psi(order, hi)[1]),
    )
