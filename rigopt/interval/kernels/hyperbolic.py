"""The hyperbolic functions and their inverses, by directed arithmetic on exp and log.

Each `_bound` is for x ≥ 0. A quantity that lowers the result is rounded the opposite way.
"""

from __future__ import annotations

from .exponential import exp_from_parts, exp_parts, expm1_from_parts, log1p_bound
from .lanes import INF, Lane, maximum, minimum, where
from .registry import EMPTY, UNIT, Ends, choose, kernel
from .rounding import ROUNDOFF, Rounding
from .sets import abs_, meet
from .shapes import increasing, odd_increasing


def _sinh_bound(way: Rounding, x: Lane) -> Lane:
    """(E + E/(E + 1))/2 with E = exp(x) − 1, or h − 1/(4h) with h = exp(x)/2. Both increase."""
    k, t = exp_parts(way, x)
    e, h = expm1_from_parts(way, k, t), exp_from_parts(way, k - 1.0, t)
    near = way.mul(way.add(e, way.div(e, way.opposite.add(e, 1.0))), 0.5)
    return where(x < 1, near, way.sub(h, way.opposite.div(0.25, h)))


def _cosh_bound(way: Rounding, x: Lane) -> Lane:
    """h + 1/(4h), which increases from h = exp(0)/2 on."""
    k, t = exp_parts(way, x)
    h = exp_from_parts(way, k - 1.0, t)
    return maximum(way.add(h, way.div(0.25, h)), 1.0)


def _tanh_bound(way: Rounding, x: Lane) -> Lane:
    """E/(E + 2) with E = exp(2x) − 1. At x = 40 the upper bound is already 1."""
    e = expm1_from_parts(way, *exp_parts(way, 2.0 * minimum(x, 40.0)))
    return way.div(e, way.opposite.add(e, 2.0))


def _area_bound(way: Rounding, x: Lane, excess: Lane) -> Lane:
    """log(1 + excess), where 1 + excess = x + √(x² ± 1) unless x² may have overflowed.

    There, x + √(x² ± 1) and 4·(1 + x/2) are both 2x to a relative 2^−499.
    """
    huge = x > 2.0**500
    excess = where(huge, way.widen(0.5 * x, 3 * ROUNDOFF), excess)
    return where(x == INF, INF, log1p_bound(way, excess, where(huge, 2.0, 0.0)))


def _asinh_bound(way: Rounding, x: Lane) -> Lane:
    back = way.opposite
    below = back.add(back.sqrt(back.add(back.mul(x, x), 1.0)), 1.0)
    return _area_bound(way, x, way.add(x, way.div(way.mul(x, x), below)))


def _acosh_bound(way: Rounding, x: Lane) -> Lane:
    past = way.sub(x, 1.0)
    return _area_bound(way, x, way.add(past, way.sqrt(way.mul(past, way.add(x, 1.0)))))


def _atanh_bound(way: Rounding, x: Lane) -> Lane:
    return way.mul(log1p_bound(way, way.div(2.0 * x, way.opposite.sub(1.0, x))), 0.5)


@kernel()
def sinh(x: Ends) -> Ends:
    return odd_increasing(_sinh_bound, x)


@kernel()
def cosh(x: Ends) -> Ends:
    return increasing(_cosh_bound, abs_(x))


@kernel()
def tanh(x: Ends) -> Ends:
    return odd_increasing(_tanh_bound, x)


@kernel()
def asinh(x: Ends) -> Ends:
    return odd_increasing(_asinh_bound, x)


@kernel(handles_empty=True)
def acosh(x: Ends) -> Ends:
    return choose(x.hi >= 1, increasing(_acosh_bound, Ends(maximum(x.lo, 1.0), x.hi)), EMPTY)


@kernel(handles_empty=True)
def atanh(x: Ends) -> Ends:
    return choose((x.lo < 1) & (x.hi > -1), odd_increasing(_atanh_bound, meet(x, UNIT)), EMPTY)
