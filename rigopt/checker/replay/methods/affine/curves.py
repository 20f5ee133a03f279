"""Lines and parabolas near a function of one variable, with their errors."""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from math import inf
from typing import Any, NamedTuple

from ....kernel.evaluation import Evaluation, derivative
from ....kernel.intervals import (
    REALS,
    UNIT,
    End,
    Interval,
    Rationals,
    clip,
    is_empty,
    magnitude,
    pick,
)
from ....kernel.lanes import larger, smaller, where
from ....kernel.operations import DEFINED, SMOOTH
from ....kernel.terms import Term, const

ROUNDING, TINY, HUGE = 2.0**-40, 1e-140, 1e150
_U = Term("var", value=0)
# The curves whose third derivative has a formula that encloses it without excess.
_PLAIN = {"exp", "log", "pown", "powr", "sqrt", "sin", "cos", "sinh", "cosh"}


class Line(NamedTuple):
    """On a range with the middle m, h(u) − slope·u is within a radius of an offset."""

    slope: End
    offset: tuple[End, End]
    range: Interval  # of h
    parabola: tuple[End, End, End] | None = None  # c, and the same once c·(u − m)² is taken off


def ball(x: Interval) -> tuple[End, End]:
    """A finite middle, and a radius that is right but for its rounding."""
    middle = x[0] / 2 + x[1] / 2
    middle = where(abs(middle) < HUGE, middle, 0.0)
    return middle, larger(x[1] - middle, middle - x[0])


class Curves:
    def __init__(self, A: Rationals, order: int) -> None:
        self._A, self._order, self._curve = A, order, cache(self._evaluations)

    def _evaluations(self, op: str, value: Any) -> tuple[Term, Term, Any, Evaluation, Evaluation]:
        h, bend, third = _formulas(op, value)
        third = third if self._order > 1 else None
        wide = Evaluation(self._A, [h, bend, third or bend])
        return h, bend, third, wide, Evaluation(self._A, [h])

    def line(self, op: str, value: Any, u: Interval) -> Line:
        """Between points that are d apart, a function differs from its chord by −h″·d²·t·(1 − t)/2.
        For |s| ≤ 1, |u| − s·u is at least 0, and so is log(2·cosh u) − s·u."""
        if op == "abs":
            slope = _coarse(_slope(u, abs(u[0]), abs(u[1])))
            first, last = (abs(end) - slope * end + ROUNDING * abs(end) for end in u)
            most = where(u[1] - u[0] < inf, larger(first, last), inf)
            return Line(slope, ball((0.0, most)), magnitude(u))
        h, bend, third, wide, thin = self._curve(op, value)
        natural, (least, most) = _known(wide.on((u,)).value[h]), _known(wide.value[bend])
        is_smooth = (wide.level[h] == SMOOTH) & (wide.level[bend] >= DEFINED) & (u[1] - u[0] < inf)
        u = pick(is_smooth, u, UNIT)
        middle, d = ball(u)
        points = u[0], middle, u[1]
        values = [_known(thin.on(((x, x),)).value[h]) for x in points]
        slope = _slope(u, values[0][0], values[2][0])
        slope = _coarse(slope) if op == "log_cosh" else slope
        lows, highs, size = [], [], 0.0
        for x, (low, high) in zip(points, values, strict=True):
            lows.append(low - slope * x)
            highs.append(slope * x - high)
            size = size + abs(low) + abs(high) + abs(slope * x)
        below, above = larger(most, 0.0) * d * d / 8, larger(-least, 0.0) * d * d / 8
        spare = ROUNDING * (size + below + above) + TINY
        rest = _least(lows, below) - spare, spare - _least(highs, above)
        lo, hi = pick(is_smooth & (spare < HUGE), rest, REALS)
        lo = larger(lo, 0.0) if op == "log_cosh" else lo
        if not third:
            return Line(slope, ball((lo, hi)), natural)
        steepest = where(is_smooth, magnitude(_known(wide.value[third]))[1], inf)
        c, error = _parabola(u, values, slope, steepest)
        least, most = lows[1] + smaller(c * d * d, 0.0), lows[1] + larger(c * d * d, 0.0)
        rest = pick(error < inf, (larger(least - error, lo), smaller(most + error, hi)), (lo, hi))
        return Line(slope, ball(rest), natural, (c, lows[1], error))


def _parabola(u: Interval, values: list[Interval], slope: End, third: End) -> tuple[End, End]:
    """A c, and how far h(u) is from h(m) + s·(u − m) + c·(u − m)². The parabola through h at the
    ends and the middle is within 0.0642·|h‴|·d³ of h. One that misses those three values by δ is
    within 1.25·δ of it. The room in the constants is for a middle that was rounded."""
    (m, d), (first, (y, top), last) = ball(u), values
    c, missed = (first[0] / 2 + last[0] / 2 - y) / (d * d + TINY), top - y
    for x, (low, high) in zip(u, (first, last), strict=True):
        missed = missed + abs(low - y - (x - m) * (slope + c * (x - m))) + (high - low)
    size = abs(first[0]) + abs(y) + abs(last[0]) + abs(slope) * (abs(m) + d) + abs(c) * d * d
    error = 0.065 * third * d * d * d + 1.3 * missed + 2 * ROUNDING * size + TINY
    return c, where((error < HUGE) & (d > 2.0**-20 * abs(m) + 1e-60), error, inf)


def _formulas(op: str, value: Any) -> tuple[Term, Term, Term | None]:
    """A function of variable 0, its second derivative, and perhaps its third but for the sign."""
    if op == "log_cosh":
        bend = (cosh := Term("cosh", _U)) ** -2
        return Term("log", 2 * cosh), bend, 2 * bend * Term("sqrt", 1 - bend)
    if op in ("lt", "le"):
        return Term(op, 0, _U), const(0), None
    h = Term(op, _U, value=value)
    if op == "tanh":
        square, third = h**2, Fraction(2, 3)
        return h, 2 * h * (square - 1), 6 * (square - third) ** 2 - third
    bend = derivative(derivative(h, _U, [_U]), _U, [_U])
    return h, bend, derivative(bend, _U, [_U]) if op in _PLAIN else None


def _least(values: list[End], bulge: End) -> End:
    """Of a function with at least those three values, which on each half is at most
    4·bulge·t·(1 − t) under its chord. The steeper that is, the less it can dip under both ends."""
    least = inf
    for end in values[::2]:
        share = larger(1 - abs(end - values[1]) / (4 * bulge + TINY), 0.0)
        least = smaller(least, smaller(end, values[1]) - bulge * share * share)
    return least


def _known(x: Interval | None) -> Interval:
    return pick(is_empty(x), REALS, x)


def _slope(u: Interval, first: End, last: End) -> End:
    """About the chord's. Any number would do."""
    slope = (last - first) / (u[1] - u[0] + TINY)
    return where(abs(slope) < HUGE, slope, 0.0)


def _coarse(slope: End) -> End:
    return clip(slope, UNIT) + 6.0 - 6.0
