"""The polynomials behind the elementary functions, and every constant that their bounds rest on.

The coefficients are Chebyshev fits, and nothing relies on how good they are:
tests/interval/test_constants.py derives each error bound from this code with Arb.
"""

from __future__ import annotations

from collections.abc import Sequence

from .lanes import Lane
from .rounding import ROUNDOFF

HALF_PI = (1.5707963267948966, 6.123233995736766e-17, -1.4973849048591698e-33)  # their sum
LN2 = (0.6931471805598903, 5.497923018708371e-14)  # the first has 42 bits
TWO_OVER_PI, LOG2_E, SQRT2 = 0.6366197723675814, 1.4426950408889634, 1.4142135623730951

TRIG_LIMIT = 2.0**44  # the reduction by π/2 is proved up to here
EXP_LIMIT = 800.0  # exp over- and underflows well inside it
ATAN_BREAKS = (0.4142, 2.4142)  # near tan(π/8) and tan(3π/8)

# Relative errors of reduction, truncation and rounding together, with that of applying the bound.
SIN_COS_ERROR = 4.5 * ROUNDOFF
TAN_ERROR = 8 * ROUNDOFF
EXPM1_ERROR = 4.5 * ROUNDOFF
LOG_TAIL_ERROR = 7 * ROUNDOFF
ATAN_ERROR = 2.5 * ROUNDOFF
LN2_ERROR = 2.0**-88  # for each multiple of ln 2 that is added or taken away

_SIN = (
    -0.16666666666666666,
    0.00833333333333074,
    -0.00019841269836446673,
    2.7557315942126995e-06,
    -2.5051098690473712e-08,
    1.5915760635809098e-10,
)
_COS = (
    -0.5,
    0.04166666666666663,
    -0.0013888888888880068,
    2.4801587293147706e-05,
    -2.75573153783631e-07,
    2.0875857193006554e-09,
    -1.1366271617096246e-11,
)
_EXP = (
    0.5,
    0.1666666666666667,
    0.04166666666666667,
    0.00833333333332612,
    0.0013888888888883737,
    0.00019841269874873975,
    2.480158732558584e-05,
    2.755725533255441e-06,
    2.7557273594799413e-07,
    2.510524515390137e-08,
    2.0914707069612355e-09,
)
_LOG = (
    0.6666666666666666,
    0.4000000000000088,
    0.28571428570802404,
    0.22222222391987728,
    0.18181795610879042,
    0.15386241293734357,
    0.13268730539100895,
    0.1308707158006738,
)
_ATAN = (
    -0.3333333333333333,
    0.19999999999995505,
    -0.1428571428466294,
    0.1111111101496664,
    -0.09090904566354399,
    0.07692182917461161,
    -0.06664507597561675,
    0.05858115476299884,
    -0.050852748016420944,
    0.03922660551087136,
    -0.01917070039374299,
)


def polynomial(x: Lane, coefficients: Sequence[float]) -> Lane:
    """Horner's rule. A long one runs as two chains in x², which the processor overlaps."""
    if len(coefficients) > 8:
        square = x * x
        odd, even = (polynomial(square, coefficients[start::2]) for start in (1, 2))
        return coefficients[0] + (x * odd + square * even)
    value = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value = value * x + coefficient
    return value


def sin_series(r: Lane) -> Lane:
    square = r * r
    return r + r * square * polynomial(square, _SIN)


def cos_series(r: Lane) -> Lane:
    square = r * r
    return 1.0 + square * polynomial(square, _COS)


def expm1_series(r: Lane) -> Lane:
    return r + r * r * polynomial(r, _EXP)


def log_tail_series(s: Lane) -> Lane:
    """log((1 + s)/(1 − s)) − 2s."""
    square = s * s
    return s * square * polynomial(square, _LOG)


def atan_series(t: Lane) -> Lane:
    square = t * t
    return t + t * square * polynomial(square, _ATAN)
