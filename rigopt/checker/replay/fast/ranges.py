"""The ranges of `functions.py` on lanes. Each also says in which lanes it applies."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np

from ...kernel import functions as fn
from ...kernel.intervals import (
    NONNEGATIVE,
    ONE,
    REALS,
    UNIT,
    Interval,
    Rationals,
    bounded,
    hull,
    is_empty,
    magnitude,
    meet,
    neg,
    pick,
)
from ...kernel.lanes import Truth, larger, where
from . import elementary
from .elementary import ATAN_REACH, EXP_REACH, QUARTER, SIN_REACH, Value

HALF, TWO = (0.5, 0.5), (2.0, 2.0)
Found = tuple[Any, Truth]


def _low(A: Rationals, value: Value) -> Any:
    head, tail, error = value
    return A.add_down(head, tail - error)


def _high(A: Rationals, value: Value) -> Any:
    head, tail, error = value
    return -A.add_down(-head, -tail - error)


def _within(x: Any, low: float, high: float) -> Any:
    return np.minimum(np.maximum(x, low), high)


def _at_both(f: Callable[[Any], Any], u: Interval) -> tuple[Any, Any]:
    first = f(u[0])
    return first, first if np.array_equal(*u) else f(u[1])


def exp(A: Rationals, u: Interval) -> Found:
    (a, j), (b, k) = _at_both(lambda x: elementary.exp(_within(x, -EXP_REACH, EXP_REACH)), u)
    lo, hi = np.ldexp(_low(A, a), j), np.ldexp(_high(A, b), k)  # exact: neither is subnormal
    return (where(u[0] < -EXP_REACH, 0.0, lo), where(u[1] > EXP_REACH, inf, hi)), True


def log(A: Rationals, u: Interval) -> Found:
    usual = [(x > 0) & (x < inf) for x in u]
    a, b = (elementary.log(np.where(truth, x, 1.0)) for truth, x in zip(usual, u, strict=True))
    found = where(usual[0], _low(A, a), -inf), where(usual[1], _high(A, b), inf)
    return pick(u[1] > 0, found, None), True


def atan(A: Rationals, u: Interval) -> Found:
    """Beyond its reach, atan changes by less than 2⁻¹⁰⁰, for which the error has room."""
    a, b = (elementary.atan(_within(x, -ATAN_REACH, ATAN_REACH)) for x in u)
    return meet((_low(A, a), _high(A, b)), A.mul(fn.pi(A), (-0.5, 0.5))), True


def _wave(shift: int) -> Callable[..., Found]:
    """The range of sin(u + shift·h). Between its ends, it can be extreme only at a node."""

    def enclose(A: Rationals, u: Interval) -> Found:
        (a, j, r), (b, k, s) = (elementary.sin(_within(x, -SIN_REACH, SIN_REACH), shift) for x in u)
        first, last = j + (r > 2.0**-58), k - (s < -(2.0**-58))  # the nodes that u may hold
        wide = u[1] - u[0] > 7
        trough, crest = (
            wide | (((node - first) & (4 * QUARTER - 1)) <= last - first)
            for node in (3 * QUARTER, QUARTER)
        )
        lo = np.maximum(np.minimum(_low(A, a), _low(A, b)), -1.0)
        hi = np.minimum(np.maximum(_high(A, a), _high(A, b)), 1.0)
        near = (u[0] >= -SIN_REACH) & (u[1] <= SIN_REACH)
        return (where(trough, -1.0, lo), where(crest, 1.0, hi)), wide | near

    return enclose


def _at_ends(A: Rationals, formula: Callable[[Interval], Any], u: Interval | None) -> Any:
    """The range of an increasing function that has a value at each end."""
    if u is None:
        return None
    lo, hi = (pick(is_empty(y), REALS, y) for y in (formula((x, x)) for x in u))
    return pick(is_empty(u), None, (lo[0], hi[1]))


def tan(A: Rationals, u: Interval) -> Found:
    cosine = A.each(fn.cos, u) or UNIT
    finite = bounded(u) & ((cosine[0] > 0) | (cosine[1] < 0))

    def formula(x: Interval) -> Any:
        return A.div(A.each(fn.sin, x) or UNIT, A.each(fn.cos, x) or UNIT)

    return pick(finite, _at_ends(A, formula, pick(finite, u, ONE)), REALS), True


def asin(A: Rationals, u: Interval) -> Found:
    def formula(x: Interval) -> Any:
        root = A.power(A.mul(A.sub(ONE, x), A.add(ONE, x)), fn.HALF) or UNIT
        half = A.each(fn.atan, A.div(x, A.add(ONE, root)) or REALS)
        return half and A.mul(TWO, half)

    return _at_ends(A, formula, meet(u, UNIT)), True


def acos(A: Rationals, u: Interval) -> Found:
    angle = A.each(fn.asin, u)
    return angle and meet(A.sub(A.mul(fn.pi(A), HALF), angle), NONNEGATIVE), True


def _exp(A: Rationals, u: Interval) -> Interval:
    return A.each(fn.exp, u) or NONNEGATIVE


def sinh(A: Rationals, u: Interval) -> Found:
    return A.mul(HALF, A.sub(_exp(A, u), _exp(A, neg(u)))), True


def cosh(A: Rationals, u: Interval) -> Found:
    """It is (e + 1/e)/2, which rises with e = exp|u| ≥ 1."""
    lo, hi = (larger(e, 1.0) for e in _exp(A, magnitude(u)))
    twice = A.add_down(lo, A.div_down(1.0, lo)), -A.add_down(-hi, A.div_down(-1.0, hi))
    return meet(A.mul(HALF, twice), (1.0, inf)), bounded(u)


def tanh(A: Rationals, u: Interval) -> Found:
    ratio = A.div(TWO, A.add(_exp(A, A.add(u, u)), ONE)) or REALS
    return meet(A.sub(ONE, ratio), UNIT), True


def xlogx(A: Rationals, u: Interval) -> Found:
    """It is convex, with the limit 0 at 0 and its least value −1/e at 1/e."""
    bottom, ends = A.at(fn.arb.exp, -1.0), []
    for x in u:
        point = pick((x > 0) & (x < inf), (x, x), ONE)
        ends.append(A.mul(point, A.each(fn.log, point) or REALS))
    lo, hi = hull(*ends) or REALS
    lo = where((u[1] <= bottom[0]) | (u[0] >= bottom[1]), larger(lo, -bottom[1]), -bottom[1])
    return pick(u[1] > 0, (lo, where(u[1] < inf, hi, inf)), None), True


def general_power(A: Rationals, x: Interval, y: Interval) -> Found:
    return _exp(A, A.mul(y, A.each(fn.log, x) or REALS)), x[0] > 0


def _wave_reverse(shift: float) -> Callable[..., Found]:
    """The points of u with cos(u − shift·π) in z. Those of −u are the same with −shift."""

    def reverse(A: Rationals, z: Interval, u: Interval) -> Found:
        if (even := A.each(fn.acos, z)) is None:
            return None, True
        odd = A.sub(fn.pi(A), even)
        lo, minus_hi = (_first(A, x, s, even, odd) for x, s in ((u[0], shift), (-u[1], -shift)))
        return pick(is_empty(even), None, (lo, -minus_hi)), True

    return reverse


def _first(A: Rationals, a: Any, shift: float, even: Interval, odd: Interval) -> Any:
    """Each half period from (k + shift)·π on holds one piece of the preimage. Take one that starts
    at or before a. A point from a on lies in its piece, or is not before the next one's start."""
    k = np.floor(_within(a, -(2.0**40), 2.0**40) / np.pi - shift)
    start, is_even = A.mul((k + shift,) * 2, fn.pi(A)), (k.astype(np.int64) & 1) == 0
    piece = A.add(start, pick(is_even, even, odd))
    following = A.add_down(A.add_down(start[0], fn.pi(A)[0]), where(is_even, odd[0], even[0]))
    return where(start[1] <= a, larger(a, where(piece[1] >= a, piece[0], following)), a)


RANGES: dict[Any, Callable[..., Found]] = {
    fn.exp: exp,
    fn.log: log,
    fn.atan: atan,
    fn.sin: _wave(0),
    fn.cos: _wave(QUARTER),
    fn.tan: tan,
    fn.asin: asin,
    fn.acos: acos,
    fn.sinh: sinh,
    fn.cosh: cosh,
    fn.tanh: tanh,
    fn.xlogx: xlogx,
    fn.general_power: general_power,
    fn.sin_reverse: _wave_reverse(0.5),
    fn.cos_reverse: _wave_reverse(0.0),
}
