"""sin, cos and tan: the values at both ends, and which multiples of π/2 lie between them."""

from __future__ import annotations

from .lanes import (
    Lane,
    Mask,
    floor,
    is_odd,
    maximum,
    minimum,
    minus_product,
    nearest_whole,
    where,
)
from .registry import WHOLE_LINE, Ends, choose, is_zero, kernel
from .rounding import DOWN, UP
from .series import (
    HALF_PI,
    SIN_COS_ERROR,
    TAN_ERROR,
    TRIG_LIMIT,
    TWO_OVER_PI,
    cos_series,
    sin_series,
)


def reduce(x: Lane) -> tuple[Lane, Lane]:
    """k and r with x = k·π/2 + r. Up to TRIG_LIMIT, r is right to about one rounding."""
    k = nearest_whole(x * TWO_OVER_PI)
    second = k * HALF_PI[1]
    rest = minus_product(second, k, HALF_PI[1]) - k * HALF_PI[2]
    return k, (minus_product(x, k, HALF_PI[0]) - second) + rest


class _Angle:
    """One end of an interval, as k quarter turns and a remainder."""

    def __init__(self, x: Lane) -> None:
        self.k, self.remainder = reduce(x)
        self.sin, self.cos = sin_series(self.remainder), cos_series(self.remainder)
        self.odd = is_odd(self.k)
        self.turn = _fraction(0.25 * self.k)

    def sine(self) -> Lane:
        value = where(self.odd, self.cos, self.sin)
        return where(self.turn >= 0.5, -value, value)

    def cosine(self) -> Lane:
        value = where(self.odd, -self.sin, self.cos)
        return where(self.turn >= 0.5, -value, value)

    def tangent(self) -> Lane:
        return where(self.odd, -self.cos, self.sin) / where(self.odd, self.sin, self.cos)


def _fraction(x: Lane) -> Lane:
    return x - floor(x)


def _beyond_reduction(x: Ends) -> Mask:
    return maximum(-x.lo, x.hi) > TRIG_LIMIT


def _huge_and_narrow(x: Ends) -> Mask:
    return _beyond_reduction(x) & (x.hi - x.lo < 6.5)


class _Arc:
    """An interval of angles, which holds the multiples `first` to `last` of π/2."""

    def __init__(self, x: Ends) -> None:
        self.x, self.start, self.stop = x, _Angle(x.lo), _Angle(x.hi)
        self.first = self.start.k + where(self.start.remainder > 0, 1.0, 0.0)
        self.last = self.stop.k - where(self.stop.remainder < 0, 1.0, 0.0)

    def may_hold(self, quarter: float, period: float = 4.0) -> Mask:
        """Whether some multiple in it is `quarter` modulo `period`."""
        latest = floor((self.last - quarter) * (1 / period)) * period + quarter
        return (latest >= self.first) | _beyond_reduction(self.x)

    def _wave(self, at_start: Lane, at_stop: Lane, crest: float) -> Ends:
        """Where the interval is empty, NaN runs through every step."""
        lo = maximum(-1.0, DOWN.widen(minimum(at_start, at_stop), SIN_COS_ERROR))
        hi = minimum(1.0, UP.widen(maximum(at_start, at_stop), SIN_COS_ERROR))
        return Ends(
            where(self.may_hold(crest + 2.0), -1.0, lo), where(self.may_hold(crest), 1.0, hi)
        )

    def sine(self) -> Ends:
        return self._wave(self.start.sine(), self.stop.sine(), 1.0)

    def cosine(self) -> Ends:
        lo, hi = self._wave(self.start.cosine(), self.stop.cosine(), 0.0)
        return Ends(where(is_zero(self.x), 1.0, lo), hi)


@kernel(handles_empty=True, rare=_huge_and_narrow)
def sin(x: Ends) -> Ends:
    return _Arc(x).sine()


@kernel(handles_empty=True, rare=_huge_and_narrow)
def cos(x: Ends) -> Ends:
    return _Arc(x).cosine()


@kernel(handles_empty=True, results=2, rare=_huge_and_narrow)
def sin_cos(x: Ends) -> tuple[Ends, Ends]:
    arc = _Arc(x)
    return arc.sine(), arc.cosine()


@kernel(rare=_huge_and_narrow)
def tan(x: Ends) -> Ends:
    arc = _Arc(x)
    lo, hi = DOWN.widen(arc.start.tangent(), TAN_ERROR), UP.widen(arc.stop.tangent(), TAN_ERROR)
    return choose(arc.may_hold(1.0, period=2.0), WHOLE_LINE, Ends(lo, hi))
