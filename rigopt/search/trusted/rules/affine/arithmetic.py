"""Affine arithmetic as compiled loops. `checker/replay/methods/affine` has its argument.

A slot holds a centre, a radius, the ends of a range, and then a vector. Wherever its term has a
value, that is in the range, and within the radius of centre + vector·(t, e). The box's points are
m + r·t, and each entry of e is the error of one shared term; all are in [−1, 1]. Each radius and
range has `ROUNDING` times its own size to spare, which covers the rounding of the sums that use it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from .....compiler.native import Floats1, Floats2, Floats3, Ints1, Ints2, native

ROUNDING, TINY, HUGE = 2.0**-40, 1e-140, 1e150
CENTRE, RADIUS, LOW, HIGH, VECTOR = range(5)
VARIABLE, CONSTANT, SUM, PRODUCT, SQUARE, ABS, MAX, CURVE, LOG_SUM = range(9)
# A step has these columns. Its operands are FIRST to END, and PLACE is that of its error, or −1.
CODE, SLOT, LENGTH, PLACE, FIRST, END, DETAIL = range(7)
# What is known of a curve h on U: whether it is smooth, h(U), h″(U), and h at U's ends and middle.
SMOOTH, NATURAL, BEND, POINTS = range(4)


class Operands(NamedTuple):
    slots: Ints1
    lengths: Ints1  # of their vectors
    weights: Floats1  # in a sum
    constants: Floats2


@native
def middle_of(low: float, high: float) -> float:
    middle = 0.5 * low + 0.5 * high
    return middle if abs(middle) < HUGE else 0.0


@native
def reach_of(low: float, high: float) -> float:
    middle = middle_of(low, high)
    return max(high - middle, middle - low)


@native
def _set_range(out: Floats1, low: float, high: float) -> None:
    low, high = low - (ROUNDING * abs(low) + TINY), high + (ROUNDING * abs(high) + TINY)
    out[LOW] = low if abs(low) < HUGE else -math.inf
    out[HIGH] = high if abs(high) < HUGE else math.inf


@native
def _set_offset(out: Floats1, low: float, high: float) -> None:
    out[CENTRE] = middle_of(low, high)
    out[RADIUS] = reach_of(low, high) if high - low < math.inf else math.inf


@native(vectorize=True)
def _add(out: Floats1, weight: float, a: Floats1, length: int) -> None:
    out[CENTRE] += weight * a[CENTRE]
    out[RADIUS] += abs(weight) * a[RADIUS]
    for i in range(VECTOR, VECTOR + length):
        out[i] += weight * a[i]


@native
def norm(a: Floats1, first: int, end: int) -> float:
    """Of those entries of the vector. Four sums at once keep the processor busy."""
    p, q, r, s, fours = 0.0, 0.0, 0.0, 0.0, max(end - first, 0) // 4
    for k in range(fours):
        i = VECTOR + first + 4 * k
        p, q, r, s = p + abs(a[i]), q + abs(a[i + 1]), r + abs(a[i + 2]), s + abs(a[i + 3])
    for i in range(VECTOR + first + 4 * fours, VECTOR + end):
        p += abs(a[i])
    return p + q + r + s


@native
def _operand(step: Ints1, given: Operands, slots: Floats2, u: Floats1) -> None:
    """The range of a curve's argument, which for two operands is half their difference."""
    j = step[FIRST]
    a = slots[given.slots[j]]
    u[LOW], u[HIGH] = a[LOW], a[HIGH]
    if step[END] - j == 2:
        b, reach = slots[given.slots[j + 1]], 0.0
        for i in range(max(given.lengths[j], given.lengths[j + 1])):
            left = a[VECTOR + i] if i < given.lengths[j] else 0.0
            reach += abs(left - (b[VECTOR + i] if i < given.lengths[j + 1] else 0.0))
        centre, reach = a[CENTRE] - b[CENTRE], reach + a[RADIUS] + b[RADIUS]
        low, high = max(a[LOW] - b[HIGH], centre - reach), min(a[HIGH] - b[LOW], centre + reach)
        _set_range(u, 0.5 * low, 0.5 * high)


@native
def arguments(steps: Ints2, given: Operands, boxes: Floats3, u: Floats1, out: Floats3) -> None:
    """For each box and curve: the range of its argument, and the ends and middle of that."""
    for b in range(len(boxes)):
        for k in range(len(steps)):
            _operand(steps[k], given, boxes[b], u)
            row = out[b * len(steps) + k]
            row[0, 0], row[0, 1] = u[LOW], u[HIGH]
            for side in range(2):
                row[1, side], row[3, side] = max(u[LOW], -HUGE), min(u[HIGH], HUGE)
                row[2, side] = middle_of(u[LOW], u[HIGH])


@native
def _slope(low: float, high: float, first: float, last: float, is_coarse: bool) -> float:
    slope = (last - first) / (high - low + TINY)
    slope = slope if abs(slope) < HUGE else 0.0
    return min(max(slope, -1.0), 1.0) + 6.0 - 6.0 if is_coarse else slope


@native
def _line(h: Floats2, low: float, high: float, is_even: bool, out: Floats1) -> float:
    """The slope s. The offset holds h(u) − s·u, which between points that are d apart differs
    from its chord by −h″·[0, d²/8]. For log(2·cosh u) it is also at least 0."""
    slope = _slope(low, high, h[POINTS, 0], h[POINTS + 2, 0], is_even)
    least, most, size, d = math.inf, -math.inf, 0.0, reach_of(low, high)
    for k in range(3):
        x = low if k == 0 else high if k == 2 else middle_of(low, high)
        least = min(least, h[POINTS + k, 0] - slope * x)
        most = max(most, h[POINTS + k, 1] - slope * x)
        size += abs(h[POINTS + k, 0]) + abs(h[POINTS + k, 1]) + abs(slope * x)
    below, above = max(h[BEND, 1], 0.0) * d * d / 8.0, max(-h[BEND, 0], 0.0) * d * d / 8.0
    spare = ROUNDING * (size + below + above) + TINY
    least, most = least - below - spare, most + above + spare
    if not (h[SMOOTH, 0] == 1.0 and h[BEND, 0] <= h[BEND, 1] and spare < HUGE):
        least, most = -math.inf, math.inf
    _set_offset(out, max(least, 0.0) if is_even else least, most)
    return slope


@native
def _kink(low: float, high: float, out: Floats1) -> float:
    """The slope s. |u| − s·u is at least 0, and greatest at an end."""
    slope = _slope(low, high, abs(low), abs(high), True)
    first = abs(low) - slope * low + ROUNDING * abs(low)
    last = abs(high) - slope * high + ROUNDING * abs(high)
    _set_offset(out, 0.0, max(first, last) if high - low < math.inf else math.inf)
    return slope


@native
def _product(a: Floats1, b: Floats1, out: Floats1) -> None:
    """The range. A product that is 0 × inf counts as 0."""
    low, high = math.inf, -math.inf
    for k in range(4):
        corner = a[LOW + k // 2] * b[LOW + k % 2]
        corner = corner if corner == corner else 0.0
        low, high = min(low, corner), max(high, corner)
    _set_range(out, low, high)


@native
def _nonlinear(step: Ints1, given: Operands, slots: Floats2, h: Floats2, u: Floats1) -> None:
    code, j, out = step[CODE], step[FIRST], slots[step[SLOT]]
    a, b, second = slots[given.slots[j]], slots[given.slots[step[END] - 1]], 0.0
    alpha, r = middle_of(a[LOW], a[HIGH]), reach_of(a[LOW], a[HIGH])
    near, far = max(a[LOW], -a[HIGH], 0.0), max(-a[LOW], a[HIGH])
    if code == PRODUCT:  # a·b = β·a + α·b − α·β + (a − α)·(b − β)
        first, second = middle_of(b[LOW], b[HIGH]), alpha
        out[CENTRE], out[RADIUS] = -alpha * first, r * reach_of(b[LOW], b[HIGH])
        _product(a, b, out)
    elif code == SQUARE:  # a² = 2·α·a − α² + (a − α)²
        first, out[CENTRE] = 2.0 * alpha, 0.5 * r * r - alpha * alpha
        out[RADIUS] = 0.5 * r * r + ROUNDING * alpha * alpha
        _set_range(out, near * near, far * far)
    elif code == ABS:
        first = _kink(a[LOW], a[HIGH], out)
        _set_range(out, near, far)
    elif code == CURVE:
        first = _line(h, a[LOW], a[HIGH], False, out)
        _set_range(out, h[NATURAL, 0], h[NATURAL, 1])
    else:  # (a + b)/2 + g((a − b)/2)
        _operand(step, given, slots, u)
        is_max = code == MAX
        slope = _kink(u[LOW], u[HIGH], out) if is_max else _line(h, u[LOW], u[HIGH], True, out)
        first, second = 0.5 + 0.5 * slope, 0.5 - 0.5 * slope
        _set_range(out, max(a[LOW], b[LOW]), max(a[HIGH], b[HIGH]) + (0.0 if is_max else 0.7))
    out[RADIUS] += ROUNDING * abs(out[CENTRE])
    _add(out, first, a, given.lengths[j])
    if step[END] - j == 2:
        _add(out, second, b, given.lengths[j + 1])


@native
def _sum(step: Ints1, given: Operands, slots: Floats2) -> None:
    out, low, high = slots[step[SLOT]], 0.0, 0.0
    for j in range(step[FIRST], step[END]):
        weight, a = given.weights[j], slots[given.slots[j]]
        _add(out, weight, a, given.lengths[j])
        low += weight * (a[LOW] if weight > 0.0 else a[HIGH])
        high += weight * (a[HIGH] if weight > 0.0 else a[LOW])
    _set_range(out, low, high)


@native
def _finish(out: Floats1, length: int, place: int) -> None:
    """Where the range alone says as much, or something has overflowed, it takes over."""
    size, reach = norm(out, 0, length), reach_of(out[LOW], out[HIGH])
    if not (out[RADIUS] <= reach and abs(out[CENTRE]) + size + out[RADIUS] < HUGE):
        for i in range(VECTOR, VECTOR + length):
            out[i] = 0.0
        size, out[CENTRE], out[RADIUS] = 0.0, middle_of(out[LOW], out[HIGH]), reach
    radius = out[RADIUS]
    spare = 4.0 * ROUNDING * (abs(out[CENTRE]) + size + radius) + TINY
    reach, out[RADIUS] = size + radius + spare, radius + spare
    out[LOW], out[HIGH] = max(out[LOW], out[CENTRE] - reach), min(out[HIGH], out[CENTRE] + reach)
    if place >= 0 and radius < HUGE:
        out[VECTOR + place], out[RADIUS] = radius + spare, spare
    elif place >= 0:
        out[RADIUS] = math.inf


@native(vectorize=True)
def evaluate(
    steps: Ints2, given: Operands, sides: Floats3, known: Floats3, boxes: Floats3, u: Floats1
) -> None:
    """If the steps are curves, `known` has a row for each box and each of them."""
    for b in range(len(boxes)):
        for k in range(len(steps)):
            step = steps[k]
            out = boxes[b, step[SLOT]]
            for i in range(VECTOR + step[LENGTH]):
                out[i] = 0.0
            if step[CODE] == VARIABLE:
                low, high = sides[b, step[DETAIL], 0], sides[b, step[DETAIL], 1]
                out[CENTRE], out[VECTOR + step[DETAIL]] = middle_of(low, high), reach_of(low, high)
                _set_range(out, low, high)
            elif step[CODE] == CONSTANT:
                _set_offset(out, given.constants[step[DETAIL], 0], given.constants[step[DETAIL], 1])
                _set_range(out, given.constants[step[DETAIL], 0], given.constants[step[DETAIL], 1])
            elif step[CODE] == SUM:
                _sum(step, given, boxes[b])
            else:
                row = b * len(steps) + k if step[CODE] >= CURVE else 0
                _nonlinear(step, given, boxes[b], known[row], u)
            _finish(out, step[LENGTH], step[PLACE])
