"""Operations that round nothing: on intervals as sets, on order, and on truth values."""

from __future__ import annotations

from . import lanes
from .lanes import INF, Mask, clamp, maximum, minimum, where
from .registry import EMPTY, WHOLE_LINE, Ends, choose, is_empty, is_zero, kernel


@kernel(handles_empty=True)
def meet(a: Ends, b: Ends) -> Ends:
    overlap = (a.lo <= b.hi) & (b.lo <= a.hi)
    return choose(overlap, Ends(maximum(a.lo, b.lo), minimum(a.hi, b.hi)), EMPTY)


@kernel(handles_empty=True)
def hull(a: Ends, b: Ends) -> Ends:
    return choose(is_empty(b), a, Ends(minimum(a.lo, b.lo), maximum(a.hi, b.hi)))


@kernel(handles_empty=True)
def known(a: Ends) -> Ends:
    return choose(is_empty(a), WHOLE_LINE, a)


@kernel()
def at_most(a: Ends) -> Ends:
    return Ends(-INF, a.hi)


@kernel()
def at_least(a: Ends) -> Ends:
    return Ends(a.lo, INF)


@kernel(handles_empty=True)
def whole(a: Ends) -> Ends:
    lo, hi = lanes.ceil(a.lo), lanes.floor(a.hi)
    return choose(lo <= hi, Ends(lo, hi), EMPTY)


@kernel()
def centre(x: Ends) -> Ends:
    bounded = (x.lo > -INF) & (x.hi < INF)
    point = clamp(where(bounded, 0.5 * x.lo + 0.5 * x.hi, 0.0), x.lo, x.hi)
    return Ends(point, point)


@kernel(handles_empty=True)
def best_centre(x: Ends, slope: Ends) -> Ends:
    """The point c of x that makes the lower end of slope·(x − c) greatest, if that is finite."""
    share = clamp(-slope.lo / (slope.hi - slope.lo), 0.0, 1.0)
    inner = clamp(x.lo + share * (x.hi - x.lo), x.lo, x.hi)
    point = where(slope.lo >= 0, x.lo, where(slope.hi <= 0, x.hi, inner))
    usable = (slope.lo >= 0) | (slope.hi <= 0) | (slope.hi - slope.lo + (x.hi - x.lo) < INF)
    return choose(usable & (point > -INF) & (point < INF), Ends(point, point), centre(x))


@kernel(handles_empty=True)
def neg(x: Ends) -> Ends:
    return Ends(-x.hi, -x.lo)


@kernel(handles_empty=True)
def abs_(x: Ends) -> Ends:
    return Ends(maximum(0.0, maximum(x.lo, -x.hi)), maximum(-x.lo, x.hi))


@kernel()
def min_(a: Ends, b: Ends) -> Ends:
    return Ends(minimum(a.lo, b.lo), minimum(a.hi, b.hi))


@kernel()
def max_(a: Ends, b: Ends) -> Ends:
    return Ends(maximum(a.lo, b.lo), maximum(a.hi, b.hi))


@kernel()
def sign(x: Ends) -> Ends:
    return Ends(*(where(end > 0, 1.0, where(end < 0, -1.0, 0.0)) for end in x))


@kernel(handles_empty=True)
def floor(x: Ends) -> Ends:
    return Ends(*map(lanes.floor, x))


@kernel(handles_empty=True)
def ceil(x: Ends) -> Ends:
    return Ends(*map(lanes.ceil, x))


def _truth(always: Mask, sometimes: Mask) -> Ends:
    return Ends(where(always, 1.0, 0.0), where(sometimes, 1.0, 0.0))


@kernel()
def lt(a: Ends, b: Ends) -> Ends:
    return _truth(a.hi < b.lo, a.lo < b.hi)


@kernel()
def le(a: Ends, b: Ends) -> Ends:
    return _truth(a.hi <= b.lo, a.lo <= b.hi)


@kernel()
def eq(a: Ends, b: Ends) -> Ends:
    return _truth((a.hi <= b.lo) & (b.hi <= a.lo), (a.lo <= b.hi) & (b.lo <= a.hi))


@kernel()
def step(d: Ends) -> Ends:
    return _truth(d.lo >= 0, (d.lo >= 0) | (d.hi > 0))


@kernel(handles_empty=True)
def select(c: Ends, a: Ends, b: Ends) -> Ends:
    taken = choose((c.lo == 1) & (c.hi == 1), a, choose(is_zero(c), b, hull(a, b)))
    return choose(is_empty(c), EMPTY, taken)
