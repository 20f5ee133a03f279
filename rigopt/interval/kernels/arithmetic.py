"""+ − × ÷, squares and square roots, each the tightest interval of doubles."""

from __future__ import annotations

from .lanes import Lane, is_nan, maximum, minimum, where
from .registry import EMPTY, WHOLE_LINE, Ends, choose, is_zero, kernel
from .rounding import DOWN, UP, Rounding
from .sets import abs_, neg


@kernel(handles_empty=True)
def add(a: Ends, b: Ends) -> Ends:
    return Ends(DOWN.add(a.lo, b.lo), UP.add(a.hi, b.hi))


@kernel(handles_empty=True)
def sub(a: Ends, b: Ends) -> Ends:
    return add(a, neg(b))


def _farthest(way: Rounding, x: Lane, b: Ends) -> Lane:
    """The least or greatest product of x with a member of b. NaN for 0·inf."""
    return way.mul(x, where(x < 0, way.opposite.pick(*b), way.pick(*b)))


@kernel()
def mul(a: Ends, b: Ends) -> Ends:
    def products(way: Rounding) -> list[Lane]:
        return [where(is_nan(p), 0.0, p) for p in (_farthest(way, end, b) for end in a)]

    return Ends(minimum(*products(DOWN)), maximum(*products(UP)))


@kernel(handles_empty=True)
def mul_positive(a: Ends, factor: Ends) -> Ends:
    """`mul` for a factor with both ends finite and above 0."""
    return Ends(_farthest(DOWN, a.lo, factor), _farthest(UP, a.hi, factor))


@kernel(handles_empty=True)
def mul_negative(a: Ends, factor: Ends) -> Ends:
    """`mul` for a factor with both ends finite and below 0."""
    return Ends(_farthest(DOWN, a.hi, factor), _farthest(UP, a.lo, factor))


def over_nonnegative(a: Ends, b: Ends) -> Ends:
    """a/b for b.lo ≥ 0 and b.hi > 0."""
    near, far = abs(b.lo), abs(b.hi)
    return Ends(
        DOWN.div(a.lo, where(a.lo < 0, near, far)), UP.div(a.hi, where(a.hi > 0, near, far))
    )


@kernel()
def div(a: Ends, b: Ends) -> Ends:
    negative = b.hi <= 0
    quotient = over_nonnegative(choose(negative, neg(a), a), choose(negative, neg(b), b))
    across_pole = (b.lo < 0) & (b.hi > 0) & ~is_zero(a)
    return choose(is_zero(b), EMPTY, choose(across_pole, WHOLE_LINE, quotient))


@kernel(handles_empty=True)
def square(x: Ends) -> Ends:
    least, most = abs_(x)
    return Ends(DOWN.mul(least, least), UP.mul(most, most))


@kernel(handles_empty=True)
def sqrt(x: Ends) -> Ends:
    return choose(x.hi >= 0, Ends(DOWN.sqrt(maximum(x.lo, 0.0)), UP.sqrt(x.hi)), EMPTY)
