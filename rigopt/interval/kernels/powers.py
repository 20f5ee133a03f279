"""Powers: whole ones by repeated squaring, the others as exp(y·log x) with a two-double log."""

from __future__ import annotations

from .exponential import exp_from_parts, exp_parts, log_parts
from .lanes import (
    INF,
    Lane,
    Lanes,
    clamp,
    floor,
    is_odd,
    iterate,
    maximum,
    minimum,
    minus_product,
    subroutine,
    where,
    where_needed,
)
from .registry import EMPTY, Ends, choose, contains, is_empty, kernel
from .rounding import DOWN, UP, Rounding
from .series import EXP_LIMIT
from .sets import hull, neg, whole
from .shapes import odd_increasing

SQUARING_LIMIT = 64  # x^n by squaring is exact where it can be, but may be 2n ulps too wide


def _by_squaring(way: Rounding, x: Lane, n: Lane) -> Lane:
    """x^n for x ≥ 0 and a whole n ≥ 0."""

    def advance(power: Lane, base: Lane, rest: Lane) -> Lanes:
        base = way.mul(base, base)
        return where(is_odd(rest), way.mul(power, base), power), base, floor(0.5 * rest)

    start = where(is_odd(n), x, 1.0), x, floor(0.5 * n)
    return iterate(lambda power, base, rest: rest > 0, advance, *start)[0]


@subroutine
def _by_logarithm(sign: Lane, x: Lane, y: Lane, y_tail: Lane) -> Lanes:
    """x^(y + y_tail) for x ≥ 0 and |y_tail| ≤ 2^−52·|y|, with the limits at 0 and inf."""
    way = Rounding(sign)
    # Beyond these sizes x^y is out of range, or within an ulp of 1, and rounds alike.
    size = clamp(abs(y), 2.0**-200, 2.0**80)
    y_tail = where(size == abs(y), y_tail, 0.0)
    exponent = where(y < 0, -size, size)
    head, tail = log_parts(way.reversed_where(y < 0), x)
    product = exponent * head
    rest = way.add(way.mul(exponent, tail), way.mul(y_tail, head))
    rest = way.add(way.sub(rest, minus_product(product, exponent, head)), way.mul(y_tail, tail))
    rest = where(abs(product) < EXP_LIMIT, rest, 0.0)
    power = exp_from_parts(way, *exp_parts(way, product, rest))
    limit = where(y < 0, where(x == 0, INF, 0.0), abs(x))
    return (where(y == 0, 1.0, where((x == 0) | (x == INF), limit, power)),)


@subroutine
def _corner(sign: Lane, x: Lane, y: Lane) -> Lanes:
    """x^y for x ≥ +0, exact if y is a small whole number and the result a double."""
    way, small = Rounding(sign), (floor(y) == y) & (abs(y) <= SQUARING_LIMIT)
    (general,) = _by_logarithm(sign, x, y, 0.0)

    def tighter() -> Lanes:
        power = _by_squaring(way.reversed_where(y < 0), x, where(small, abs(y), 0.0))
        power = where(y < 0, way.div(1.0, power), power)
        return (way.pick(maximum(power, general), minimum(power, general)),)

    return where_needed(small, tighter, (general,))


@subroutine
def _positive_power(x_lo: Lane, x_hi: Lane, y_lo: Lane, y_hi: Lane) -> Lanes:
    """x^y for x.lo ≥ 0 and x.hi > 0. Its extremes are at the corners where y·log(x) has them."""
    x, y = Ends(abs(x_lo), x_hi), Ends(y_lo, y_hi)

    def at(way: Rounding, exponent: Lane) -> Lane:
        base = where(exponent < 0, way.opposite.pick(*x), way.pick(*x))
        return _corner(way.sign, base, exponent)[0]

    outer = where(y.hi <= 0, y.lo, y.hi)
    lo = at(DOWN, where(x.lo >= 1, y.lo, where(x.hi <= 1, y.hi, outer)))
    hi = at(UP, where(x.lo >= 1, y.hi, where(x.hi <= 1, y.lo, outer)))
    return where_needed(
        (x.lo < 1) & (x.hi > 1) & (y.lo < 0) & (y.hi > 0),
        lambda: (minimum(lo, at(DOWN, y.lo)), maximum(hi, at(UP, y.lo))),
        (lo, hi),
    )


def _negative_power(x: Ends, y: Ends) -> Ends:
    """x^n over the negative members of x and the whole members n of y."""
    size, n = Ends(maximum(-x.hi, 0.0), -x.lo), whole(y)
    inner = Ends(DOWN.add(n.lo, 1.0), UP.sub(n.hi, 1.0))
    first_odd, last_odd, several = is_odd(n.lo), is_odd(n.hi), n.lo < n.hi
    even = Ends(where(first_odd, inner.lo, n.lo), where(last_odd, inner.hi, n.hi))
    odd = Ends(where(first_odd, n.lo, inner.lo), where(last_odd, n.hi, inner.hi))
    above = choose(several | ~first_odd, Ends(*_positive_power(*size, *even)), EMPTY)
    below = choose(several | first_odd, neg(Ends(*_positive_power(*size, *odd))), EMPTY)
    return choose(is_empty(n), EMPTY, hull(above, below))


@kernel()
def pow_(x: Ends, y: Ends) -> Ends:
    positive = choose(x.hi > 0, Ends(*_positive_power(maximum(x.lo, 0.0), x.hi, *y)), EMPTY)
    zero = Ends(where(y.hi > 0, 0.0, 1.0), where(y.lo <= 0, 1.0, 0.0))
    zero = choose(contains(x, 0.0) & (y.hi >= 0), zero, EMPTY)
    negative = Ends(*where_needed(x.lo < 0, lambda: _negative_power(x, y), EMPTY))
    return hull(hull(positive, zero), negative)


@kernel(handles_empty=True)
def cube(x: Ends) -> Ends:
    return odd_increasing(lambda way, size: way.mul(way.mul(size, size), size), x)


@kernel(handles_empty=True)
def odd_power(x: Ends, n: Ends) -> Ends:
    """x^n for one small odd n > 0."""
    return odd_increasing(lambda way, size: _by_squaring(way, size, n.lo), x)


@kernel()
def signed_power(x: Ends, head: Ends, tail: Ends) -> Ends:
    """sign(x)·|x|^p for a p > 0 that lies in `tail` + the one number `head`."""

    def bound(way: Rounding, size: Lane) -> Lane:
        y_tail = way.reversed_where(size < 1).pick(*tail)
        return _by_logarithm(way.sign, size, head.lo, y_tail)[0]

    return odd_increasing(bound, x)
