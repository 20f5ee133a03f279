"""Reverse operations: the hull of the members of x that an operation can map into z."""

from __future__ import annotations

from collections.abc import Callable

from .angles import PI, acos, asin, atan
from .arithmetic import add, mul_positive, over_nonnegative
from .lanes import Lane, floor, is_odd, maximum, where
from .registry import (
    EMPTY,
    NONNEGATIVE,
    Ends,
    as_interval,
    choose,
    contains,
    is_empty,
    kernel,
)
from .series import TRIG_LIMIT, TWO_OVER_PI
from .sets import hull, meet, neg


@kernel()
def mul_rev(z: Ends, b: Ends, x: Ends) -> Ends:
    def over_positive_part(top: Ends, bottom: Ends) -> Ends:
        quotient = over_nonnegative(top, Ends(maximum(bottom.lo, 0.0), bottom.hi))
        return meet(choose(bottom.hi > 0, quotient, EMPTY), x)

    pieces = hull(over_positive_part(z, b), over_positive_part(neg(z), neg(b)))
    return choose(contains(z, 0.0) & contains(b, 0.0), x, pieces)


@kernel(handles_empty=True)
def abs_rev(z: Ends, x: Ends) -> Ends:
    size = meet(z, NONNEGATIVE)
    return hull(meet(size, x), meet(neg(size), x))


def _half_turns(j: Lane, angle: Ends) -> Ends:
    return add(mul_positive(Ends(j, j), PI), angle)


def _first_solution(start: Lane, solutions: Callable[[Lane], Ends], offset: float) -> Lane:
    """A lower bound on the solutions from `start` on.

    `solutions(j)` encloses those on branch j, from (j − offset)·π to (j + 1 − offset)·π. The
    quotient below errs by less than 2^−7, so the branches before j lie wholly before `start`.
    """
    j = floor(start * (0.5 * TWO_OVER_PI) + (offset - 2.0**-7))
    first = solutions(j + 2.0).lo
    for branch in (solutions(j + 1.0), solutions(j)):
        first = where(branch.hi >= start, branch.lo, first)
    return where(abs(start) <= TRIG_LIMIT, maximum(first, start), start)


def _periodic(
    angle: Ends, mirrored: Ends, x: Ends, branch: Callable[[Lane, Ends], Ends], offset: float
) -> Ends:
    """The solutions in x. `angle` holds those on branch 0, and `mirrored` likewise for −x."""
    lo = _first_solution(x.lo, lambda j: branch(j, angle), offset)
    hi = -_first_solution(-x.hi, lambda j: branch(j, mirrored), offset)
    return choose(is_empty(angle), EMPTY, as_interval(lo, hi))


@kernel()
def sin_rev(z: Ends, x: Ends) -> Ends:
    def branch(j: Lane, angle: Ends) -> Ends:
        return _half_turns(j, choose(is_odd(j), neg(angle), angle))

    angle = asin(z)
    return _periodic(angle, neg(angle), x, branch, 0.5)


@kernel()
def cos_rev(z: Ends, x: Ends) -> Ends:
    def branch(j: Lane, angle: Ends) -> Ends:
        return _half_turns(where(is_odd(j), j + 1.0, j), choose(is_odd(j), neg(angle), angle))

    angle = acos(z)
    return _periodic(angle, angle, x, branch, 0.0)


@kernel()
def tan_rev(z: Ends, x: Ends) -> Ends:
    angle = atan(z)
    return _periodic(angle, neg(angle), x, _half_turns, 0.5)
