"""The inverse trigonometric functions, by directed arithmetic on atan."""

from __future__ import annotations

import math

from .lanes import INF, Lane, Lanes, maximum, subroutine, where, where_needed
from .registry import EMPTY, UNIT, Ends, choose, is_empty, is_zero, kernel
from .rounding import DOWN, UP, Rounding
from .series import ATAN_BREAKS, ATAN_ERROR, HALF_PI, atan_series
from .sets import hull, meet, neg
from .shapes import odd_increasing

PI = Ends(math.pi, math.nextafter(math.pi, INF))
HALF_PI_TAIL = Ends(math.nextafter(HALF_PI[1], 0), math.nextafter(HALF_PI[1], 1))


def _plus_quarter_turns(way: Rounding, turns: Lane, angle: Lane) -> Lane:
    """turns·π/2 + angle, where `turns` is 0 or a small power of two."""
    return way.add(turns * HALF_PI[0], way.add(turns * way.pick(*HALF_PI_TAIL), angle))


@subroutine
def _atan(sign: Lane, x: Lane) -> Lanes:
    """atan(x) = π/4 + atan((x − 1)/(x + 1)) = π/2 + atan(−1/x), for x ≥ 0."""
    way, low, high = Rounding(sign), x <= ATAN_BREAKS[0], x > ATAN_BREAKS[1]
    above = where(low, x, where(high, -1.0, way.sub(x, 1.0)))
    below = where(low, 1.0, where(high, x, way.reversed_where(x > 1).add(x, 1.0)))
    angle = way.widen(atan_series(way.div(above, below)), ATAN_ERROR)
    return (_plus_quarter_turns(way, where(low, 0.0, where(high, 1.0, 0.5)), angle),)


def _atan_bound(way: Rounding, x: Lane) -> Lane:
    return _atan(way.sign, x)[0]


def _asin_bound(way: Rounding, x: Lane) -> Lane:
    back = way.opposite
    gap = where(x < 0.5, back.sub(1.0, way.mul(x, x)), back.mul(back.sub(1.0, x), back.add(1.0, x)))
    return _atan_bound(way, way.div(x, back.sqrt(gap)))


def _acos_bound(way: Rounding, x: Lane) -> Lane:
    return 2.0 * _atan_bound(way, way.sqrt(way.div(way.sub(1.0, x), way.opposite.add(1.0, x))))


def _angle_bound(way: Rounding, y: Lane, x: Lane, at_origin: Lane) -> Lane:
    """The angle of (x, y) for y ≥ 0."""
    inner = way.reversed_where(x < 0)
    acute = _atan_bound(inner, inner.div(abs(y), abs(x)))
    angle = where(x < 0, _plus_quarter_turns(way, 2.0, -acute), acute)
    return where((x == 0) & (y == 0), at_origin, angle)


def _upper_half(y: Ends, x: Ends) -> Ends:
    """The angles over y ≥ 0: least on the right side and greatest on the left.

    The corner chosen is the origin only if the box is a piece of the x axis that ends there.
    """
    bottom = maximum(y.lo, 0.0)
    return Ends(
        _angle_bound(DOWN, where(x.hi > 0, bottom, y.hi), x.hi, PI.lo),
        _angle_bound(UP, where(x.lo < 0, bottom, y.hi), x.lo, 0.0),
    )


@kernel()
def atan(x: Ends) -> Ends:
    return odd_increasing(_atan_bound, x)


@kernel(handles_empty=True)
def asin(x: Ends) -> Ends:
    x = meet(x, UNIT)
    return choose(is_empty(x), EMPTY, odd_increasing(_asin_bound, x))


@kernel(handles_empty=True)
def acos(x: Ends) -> Ends:
    x = meet(x, UNIT)
    return choose(is_empty(x), EMPTY, Ends(_acos_bound(DOWN, x.hi), _acos_bound(UP, x.lo)))


@kernel()
def atan2(y: Ends, x: Ends) -> Ends:
    only_origin = (y.hi == 0) & is_zero(x)
    upper = where_needed((y.hi >= 0) & ~only_origin, lambda: _upper_half(y, x), EMPTY)
    lower = where_needed(y.lo < 0, lambda: neg(_upper_half(neg(y), x)), EMPTY)
    return hull(Ends(*upper), Ends(*lower))
