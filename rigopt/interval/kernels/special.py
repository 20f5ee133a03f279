"""erf, erfc, log Γ and ψ."""

from __future__ import annotations

import math
from functools import reduce
from operator import or_

from .exponential import exp_from_parts, exp_parts
from .lanes import (
    INF,
    Lane,
    Lanes,
    Mask,
    binary_exponent,
    clamp,
    maximum,
    minimum,
    minus_product,
    nearest_whole,
    power_of_two,
    where,
    where_needed,
)
from .registry import EMPTY, Ends, choose, kernel
from .rounding import DOWN, ROUNDOFF, UP, Rounding
from .series import LN2, SQRT2, log_tail_series
from .shapes import increasing, odd_increasing
from .special_series import (
    DIGAMMA_ERROR,
    ERF_BREAK,
    ERF_ERROR,
    ERFC_ERROR,
    ERFC_LIMIT,
    LOGGAMMA_ERROR,
    STIRLING_ERROR,
    STIRLING_FROM,
    digamma_series,
    digamma_tail,
    erf_series,
    erfc_series,
    loggamma_series,
    loggamma_tail,
)

# Where Γ is least on the positive numbers, and a lower bound of log Γ there.
GAMMA_TURN, LEAST_LOGGAMMA = Ends(1.4616321449683622, 1.4616321449683625), -0.12148629053584962
_STEPS = range(2, int(STIRLING_FROM) - 1)  # from x down to 2 + t, after the first
_SIX_ROUNDINGS = 7.5 * ROUNDOFF  # and that of applying the bound
_LOG_ERROR = 5.25 * ROUNDOFF
_TINY, _HUGE = 2.0**-1000, 2.0**1000


def _erf_or_erfc(way: Rounding, x: Lane, complement: Mask) -> Lane:
    """For x ≥ 0, the smaller of the two is computed, and the other is 1 less that."""
    small = x < ERF_BREAK
    direct = small & ~complement | ~small & complement
    inner = way.reversed_where(~direct)
    near, far = minimum(x, ERF_BREAK), clamp(x, ERF_BREAK, ERFC_LIMIT)
    square = far * far
    gauss = exp_from_parts(inner, *exp_parts(inner, -square, minus_product(square, far, far)))
    scaled = erfc_series((far - 3.0) / (far + 3.0)) / (1.0 + 2.0 * far)
    factor = inner.widen(
        where(small, erf_series(near), scaled), where(small, ERF_ERROR, ERFC_ERROR)
    )
    value = inner.mul(where(small, near, gauss), factor)
    return where(direct, value, way.sub(1.0, value))


@kernel()
def erf(x: Ends) -> Ends:
    return odd_increasing(lambda way, end: _erf_or_erfc(way, end, end < 0), x)


@kernel()
def erfc(x: Ends) -> Ends:
    def bound(way: Rounding, end: Lane) -> Lane:
        half = _erf_or_erfc(way, abs(end), end >= 0)
        return where(end >= 0, half, way.add(half, 1.0))

    return Ends(bound(DOWN, x.hi), bound(UP, x.lo))


def _log(x: Lane) -> Lane:
    """Within a relative _LOG_ERROR, for x from _TINY to _HUGE: `log_parts` without its corrections.

    s has two roundings, which change log m by 2.07 roundoffs, and the series adds 0.08. Each of the
    three sums adds one, since |log m| ≤ |log x|.
    """
    e = binary_exponent(x * SQRT2)
    m = x * power_of_two(-e)
    s = (m - 1.0) / (m + 1.0)
    return e * LN2[0] + (e * LN2[1] + (2.0 * s + log_tail_series(s)))


def _loggamma_bound(way: Rounding, x: Lane) -> Lane:
    """With n the nearest integer, Γ(x) is Γ(2 + x − n) times (x − 1)·…·(x − n + 2), or divided by x
    or by x·(x + 1). Each of those differences is exact, and so is a product of one factor."""
    large, near = x >= STIRLING_FROM, minimum(x, STIRLING_FROM)
    n = nearest_whole(near)
    factors = [where(n >= k + 2, near - k, 1.0) for k in _STEPS]
    first = where(n <= 1, near, where(n == 2, 1.0, near - 1.0)) * where(n == 0, near + 1.0, 1.0)
    log = _log(where(large, x, math.prod(factors, start=first)))
    # Where it is rounded, the product's logarithm is at least 0.28 in size: this covers two
    # roundings for n = 0, and five for n ≥ 4, where it is at least 1.3.
    error = where((n >= 1) & (n <= 3), _LOG_ERROR + 2 * ROUNDOFF, _LOG_ERROR + 10 * ROUNDOFF)
    series = loggamma_series(near - n)
    value = where(n <= 1, -log, log) + series
    margin = abs(log) * error + abs(series) * (LOGGAMMA_ERROR + ROUNDOFF)

    def stirling() -> Lanes:
        """log x − 1 is over half of log x. Five more roundings follow, and it is all over 9."""
        total = (x - 0.5) * (log - 1.0) + loggamma_tail(1.0 / x)
        return total, total * (2 * _LOG_ERROR + 5 * ROUNDOFF + STIRLING_ERROR / 9)

    found = way.pad(*where_needed(large, stirling, (value, margin)))
    return where((x == 0) | (x == INF), INF, found)


def _is_extreme(x: Ends) -> Mask:
    return reduce(or_, (((end > 0) & (end < _TINY)) | ((end > _HUGE) & (end < INF)) for end in x))


@kernel(handles_empty=True, rare=_is_extreme)
def loggamma(x: Ends) -> Ends:
    """It is convex. Where x may hold its least point, both ends are bounded from above."""
    lo, falling = maximum(x.lo, 0.0), x.hi <= GAMMA_TURN.lo
    turning = ~falling & (lo < GAMMA_TURN.hi)
    lower = _loggamma_bound(DOWN.reversed_where(turning), where(falling, x.hi, lo))
    upper = _loggamma_bound(UP, where(falling, lo, x.hi))
    found = choose(turning, Ends(LEAST_LOGGAMMA, maximum(lower, upper)), Ends(lower, upper))
    return choose(x.hi > 0, found, EMPTY)


def _digamma_bound(way: Rounding, x: Lane) -> Lane:
    """By the same steps as log Γ. Each adds a reciprocal."""
    large, near = x >= STIRLING_FROM, minimum(x, STIRLING_FROM)
    n = nearest_whole(near)
    total = where(n == 2, 0.0, 1.0 / where(n <= 1, near, near - 1.0))
    total = total + where(n == 0, 1.0 / (near + 1.0), 0.0)
    for k in _STEPS:
        total = total + where(n >= k + 2, 1.0 / (near - k), 0.0)
    first = where(large, _log(minimum(x, _HUGE)), where(n <= 1, -total, total))
    rest = where(large, -digamma_tail(1.0 / x), digamma_series(near - n))
    found = way.add(way.widen(first, _SIX_ROUNDINGS), way.pad(rest, DIGAMMA_ERROR))
    return where(x == INF, INF, found)


@kernel(rare=lambda x: (x.lo < 0) | (x.hi == 0) | _is_extreme(x))
def digamma(x: Ends) -> Ends:
    """It rises on the positive numbers."""
    lo, hi = increasing(_digamma_bound, x)
    return Ends(where(x.lo == 0, -INF, lo), hi)
