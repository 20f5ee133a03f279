"""exp and log, on which the powers and the hyperbolic functions are built."""

from __future__ import annotations

from .lanes import (
    INF,
    Lane,
    Lanes,
    binary_exponent,
    clamp,
    floor,
    maximum,
    minimum,
    minus_product,
    nearest_whole,
    power_of_two,
    where,
    where_needed,
)
from .registry import EMPTY, Ends, choose, kernel
from .rounding import DOWN, ROUNDOFF, TINY, UP, Rounding
from .series import (
    EXP_LIMIT,
    EXPM1_ERROR,
    LN2,
    LN2_ERROR,
    LOG2_E,
    LOG_TAIL_ERROR,
    SQRT2,
    expm1_series,
    log_tail_series,
)
from .shapes import increasing

INVERSE_E = Ends(0.3678794411714423, 0.36787944117144233)


def exp_parts(way: Rounding, x: Lane, tail: Lane = 0.0) -> tuple[Lane, Lane]:
    """k and t such that 2^k·(1 + t) bounds exp(x + tail), for |tail| ≤ 2^−48·min(|x|, EXP_LIMIT).

    Past EXP_LIMIT the bound is for the limit, which rounds to the same double.
    """
    x = clamp(x, -EXP_LIMIT, EXP_LIMIT)
    k = nearest_whole(x * LOG2_E)
    t = expm1_series((x - k * LN2[0]) + (tail - k * LN2[1]))  # the first bracket is exact
    return k, way.pad(t, abs(t) * EXPM1_ERROR + (abs(k) * LN2_ERROR + minimum(abs(t), TINY)))


def exp_from_parts(way: Rounding, k: Lane, t: Lane) -> Lane:
    """2^k·(1 + t). The scaling is exact unless it leaves the normal range."""
    mantissa = way.add(t, 1.0)

    def in_two_steps() -> Lanes:
        half = floor(0.5 * k)
        return (way.mul(mantissa * power_of_two(half), power_of_two(k - half)),)

    return where_needed(abs(k) > 1000, in_two_steps, (mantissa * power_of_two(k),))[0]


def expm1_from_parts(way: Rounding, k: Lane, t: Lane) -> Lane:
    """2^k·(1 + t) − 1 without cancellation, for |k| ≤ 200."""
    scale = power_of_two(k)
    return way.add(way.sub(scale, 1.0), scale * t)


def _expm1_bound(way: Rounding, x: Lane) -> Lane:
    k, t = exp_parts(way, x)
    return where(abs(k) < 50, expm1_from_parts(way, k, t), way.sub(exp_from_parts(way, k, t), 1.0))


def _exact_sum(large: Lane, small: Lane) -> tuple[Lane, Lane]:
    """The rounded sum and its error, if `large` is 0 or has an exponent no less than `small`."""
    total = large + small
    return total, small - (total - large)


def log_parts(way: Rounding, x: Lane, doublings: Lane = 0.0) -> tuple[Lane, Lane]:
    """Two doubles whose sum bounds log(x·2^doublings) to about 57 bits, for 0 < x < inf.

    With x = 2^e·m and s = (m − 1)/(m + 1), log(x) = e·ln 2 + 2s + 2s³/3 + …
    """
    shift = where(x < 2.0**-500, 600.0, where(x > 2.0**500, -600.0, 0.0))
    x = x * power_of_two(shift)
    e = binary_exponent(x * SQRT2)
    m = x * power_of_two(-e)
    e = e - shift + doublings
    below, below_error = _exact_sum(1.0, m)
    s = (m - 1.0) / below
    s_error = (minus_product(m - 1.0, s, below) - s * below_error) / below
    series = log_tail_series(s)
    head, head_error = _exact_sum(e * LN2[0], 2.0 * s)
    tail = series + (2.0 * s_error * (1.0 + s * s) + (head_error + e * LN2[1]))
    return _exact_sum(head, way.pad(tail, abs(series) * LOG_TAIL_ERROR + abs(head) * LN2_ERROR))


def log_bound(way: Rounding, x: Lane) -> Lane:
    """With the limits at 0 and inf."""
    return where(x <= 0, -INF, where(x == INF, INF, way.add(*log_parts(way, x))))


def log1p_bound(way: Rounding, x: Lane, doublings: Lane = 0.0) -> Lane:
    """log((1 + x)·2^doublings) for x ≥ 0."""
    total, error = _exact_sum(maximum(x, 1.0), minimum(x, 1.0))
    head, tail = log_parts(way, total, doublings)
    # For |d| ≤ ROUNDOFF, log(1 + d) is d to a relative ROUNDOFF.
    rest = way.widen(way.div(error, total), 3 * ROUNDOFF)
    return where(x == INF, INF, way.add(head, way.add(tail, rest)))


@kernel()
def exp(x: Ends) -> Ends:
    return increasing(lambda way, end: exp_from_parts(way, *exp_parts(way, end)), x)


@kernel()
def expm1(x: Ends) -> Ends:
    return increasing(_expm1_bound, x)


@kernel(handles_empty=True)
def log(x: Ends) -> Ends:
    return choose(x.hi > 0, increasing(log_bound, x), EMPTY)


@kernel(handles_empty=True)
def xlogx(x: Ends) -> Ends:
    """It falls from the limit 0 at 0 to −1/e at 1/e, and then rises."""

    def bound(way: Rounding, end: Lane) -> Lane:
        return where(end > 0, way.mul(end, log_bound(way, end)), 0.0)

    falling, rising = x.hi <= INVERSE_E.lo, x.lo >= INVERSE_E.hi
    least = where(falling | rising, bound(DOWN, where(falling, x.hi, x.lo)), -INF)
    most = maximum(bound(UP, x.lo), bound(UP, x.hi))
    return choose(x.hi > 0, Ends(maximum(least, -INVERSE_E.hi), most), EMPTY)
