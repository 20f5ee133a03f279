"""The planes around each nonlinear term on one box: McCormick's, chords and tangents.

A plane is (λ, s, t, c), for λ·v − s·a − t·b ≥ c. For a curve t is the point that it touches.
"""

from __future__ import annotations

import math

from ....compiler.native import Floats1, Floats2, exp, isfinite, log, native, power
from ...trusted.rules.terms import CURVE, LARGER, OPAQUE, PRODUCT
from .lifting import ENTROPY, EXPONENTIAL, LOGARITHM, POWER, UNKNOWN, Lifting

# The intervals given for each term, after those of the columns: its two operands, or for a curve
# its operand, φ″, whether it is unbroken, and then a, φ(a) and φ′(a) at the ends and the centre.
SECOND, UNBROKEN, SAMPLES, FACTS = 1, 2, 3, 12
PLANES = 4  # at most, on each side of a term


@native
def write_planes(kind: int, facts: Floats2, side: int, planes: Floats2) -> None:
    """Those under the term for side 0, and over it for side 1. One that is missing has c = −∞."""
    sign = 1.0 - 2.0 * side
    for p in range(PLANES):
        _write(planes[p], sign, 0.0, 0.0, -math.inf)
    if kind == PRODUCT:
        for end in range(2):
            a, b = facts[0, end], facts[1, end ^ side]
            _write(planes[end], sign, sign * b, sign * a, -sign * a * b)
    elif kind == CURVE:
        _write_curve(facts, sign, planes)
    elif kind != OPAQUE and (kind == LARGER) == (side == 0):
        _write(planes[0], sign, 0.0, sign, 0.0)
        _write(planes[1], sign, sign, 0.0, 0.0)


@native
def _write(plane: Floats1, own: float, s: float, t: float, bound: float) -> None:
    plane[0], plane[1], plane[2], plane[3] = own, s, t, bound


@native
def _write_curve(facts: Floats2, sign: float, planes: Floats2) -> None:
    """Under sign·φ: its chord less what convexity hides, and tangents less concavity's."""
    if facts[UNBROKEN, 0] != 1.0:
        return
    low, high = facts[0, 0], facts[0, 1]
    least = sign * facts[SECOND, int(sign < 0.0)]
    most = sign * facts[SECOND, int(sign > 0.0)]
    if least < 0.0 and high > low:
        left, right = sign * facts[SAMPLES + 1, 0], sign * facts[SAMPLES + 4, 0]
        slope, hidden = (right - left) / (high - low), max(most, 0.0) * (high - low) ** 2.0 / 8.0
        _write(planes[0], sign, slope, low, left - slope * low - hidden)
    if most > 0.0 or least >= 0.0:
        for sample in range(SAMPLES, FACTS, 3):
            at, slope = facts[sample, 0], sign * facts[sample + 2, 0]
            bound = sign * facts[sample + 1, 0] - slope * at
            if least < 0.0:
                tilt = 0.5 * least * (low + high - 2.0 * at)
                slope, bound = slope + tilt, bound + 0.5 * least * (low - at) ** 2.0 - tilt * low
            _write(planes[sample // 3], sign, slope, _beyond(facts, at), bound)


@native
def write_tangent(lifting: Lifting, k: int, facts: Floats2, a: float, plane: Floats1) -> None:
    """The tangent of term k near a, if it is a known curve that is convex or concave here."""
    _write(plane, 1.0, 0.0, 0.0, -math.inf)
    if lifting.shape[k] == UNKNOWN or facts[UNBROKEN, 0] != 1.0:
        return
    if facts[SECOND, 0] < 0.0 < facts[SECOND, 1]:
        return
    sign = 1.0 if facts[SECOND, 0] >= 0.0 else -1.0
    a = min(max(a, facts[0, 0]), facts[0, 1])
    value, slope = curve_at(lifting.shape[k], lifting.parameter[k], a)
    if not (isfinite(value) and isfinite(slope)):
        a += 1e-4 * (facts[SAMPLES + 6, 0] - a)
        value, slope = curve_at(lifting.shape[k], lifting.parameter[k], a)
    _write(plane, sign, sign * slope, _beyond(facts, a), sign * (value - slope * a))


@native
def _beyond(facts: Floats2, at: float) -> float:
    """A little toward the operand's infinite end, so that the piece provably rises from there."""
    return at + 1e-9 * (1.0 + abs(at)) * (int(facts[0, 1] > 1e15) - int(facts[0, 0] < -1e15))


@native
def curve_at(shape: int, parameter: float, a: float) -> tuple[float, float]:
    """About φ(a) and φ′(a), or NaN."""
    if shape == POWER:
        slope = a if parameter == 2.0 else power(a, parameter - 1.0)
        return slope * a if a != 0.0 else power(a, parameter), parameter * slope
    if shape == EXPONENTIAL:
        value = exp(parameter * a)
        return value, parameter * value
    if shape == LOGARITHM:
        return log(a), 1.0 / a
    if shape == ENTROPY:
        return a * log(a), log(a) + 1.0
    return math.nan, math.nan
