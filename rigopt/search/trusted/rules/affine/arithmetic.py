"""Affine arithmetic as compiled loops. `checker/replay/methods/affine` has its argument.

A slot holds a centre, a radius, the ends of a range, the norm of a vector, and then that vector.
Wherever its term has a value, that is in the range, and within the radius of centre + vector·(t, q,
e). The box's points are m + r·t. In few variables q has each tᵢ·tⱼ with j < i, and 2·tᵢ² − 1. Each
entry of e is the error of one shared term. All are in [−1, 1]. Each radius and range has `ROUNDING`
times its own size to spare, which covers the rounding of the sums that use it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from .....compiler.native import Floats1, Floats2, Floats3, Ints1, Ints2, native

ROUNDING, TINY, HUGE = 2.0**-40, 1e-140, 1e150
CENTRE, RADIUS, LOW, HIGH, SIZE, VECTOR = range(6)
VARIABLE, CONSTANT, LAYER, SUM, PRODUCT, SQUARE, ABS, MAX, CURVE, LOG_SUM = range(10)
# A step has these columns. Its operands are FIRST to END, and PLACE is that of its error, or −1.
# The errors FOLD to FOLD_END have met on all their paths there, and go into its radius.
CODE, SLOT, LENGTH, PLACE, FIRST, END, DETAIL, FOLD, FOLD_END, NUMBER = range(10)
# What is known of a curve h on U: whether it is smooth, h(U), h″(U), an interval as far from 0 as
# h‴(U), and h at U's ends and middle.
SMOOTH, NATURAL, BEND, THIRD, POINTS = range(5)
GAIN = 0.8  # of the error, at most, is left where terms of second order are kept


class Operands(NamedTuple):
    slots: Ints1
    lengths: Ints1  # of their vectors
    weights: Floats1  # in a sum
    constants: Floats2
    folds: Ints1
    squared: int  # the number of variables if there is a q, and else 0


class Notes(NamedTuple):
    """What advice is made from, for each box. No bound rests on it."""

    weights: Floats2  # of each operand of a nonlinear step
    errors: Floats3  # each step's own error, shared out among the variables


@native
def _blame(a: Floats1, length: int, error: float, out: Floats1) -> None:
    share = error / (max(norm(a, 0, min(length, len(out))), reach_of(a[LOW], a[HIGH])) + TINY)
    for i in range(min(length, len(out))):
        out[i] += share * abs(a[VECTOR + i])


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
def _add_long(out: Floats1, weight: float, a: Floats1, length: int) -> None:
    for i in range(VECTOR, VECTOR + length):
        out[i] += weight * a[i]


@native
def _add(out: Floats1, weight: float, a: Floats1, length: int) -> None:
    out[CENTRE] += weight * a[CENTRE]
    out[RADIUS] += abs(weight) * a[RADIUS]
    if length > 16:
        _add_long(out, weight, a, length)
    else:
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
    """A curve's argument, which for two operands is half their difference. It gets no more of a
    vector than the variables' part, and only if that is to be squared."""
    j = step[FIRST]
    a = slots[given.slots[j]]
    u[LOW], u[HIGH] = a[LOW], a[HIGH]
    if step[END] - j == 2:
        b, size = slots[given.slots[j + 1]], 0.0
        u[VECTOR:] = 0.0
        for i in range(max(given.lengths[j], given.lengths[j + 1])):
            left = a[VECTOR + i] if i < given.lengths[j] else 0.0
            entry = 0.5 * (left - (b[VECTOR + i] if i < given.lengths[j + 1] else 0.0))
            size += abs(entry)
            if i < given.squared:
                u[VECTOR + i] = entry
        centre, radius = 0.5 * (a[CENTRE] - b[CENTRE]), 0.5 * (a[RADIUS] + b[RADIUS])
        u[CENTRE], u[RADIUS], u[SIZE] = centre, radius, size
        low, high = 0.5 * (a[LOW] - b[HIGH]), 0.5 * (a[HIGH] - b[LOW])
        _set_range(u, max(low, centre - size - radius), min(high, centre + size + radius))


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
def _least(first: float, middle: float, last: float, bulge: float) -> float:
    """Of a function with at least those values, which on each half is at most 4·bulge·t·(1 − t)
    under its chord. If that rises by Δ, the least is bulge·(1 − Δ/(4·bulge))² under the low end."""
    least = math.inf
    for k in range(2):
        end = first if k else last
        share = max(1.0 - abs(end - middle) / (4.0 * bulge + TINY), 0.0)
        least = min(least, min(end, middle) - bulge * share * share)
    return least


@native
def _line(h: Floats2, low: float, high: float, is_even: bool, out: Floats1) -> float:
    """The slope s. The offset holds h(u) − s·u, which between points that are d apart differs
    from its chord by −h″·d²·t·(1 − t)/2. For log(2·cosh u) it is also at least 0."""
    a, b, c = h[POINTS], h[POINTS + 1], h[POINTS + 2]
    slope, d = _slope(low, high, a[0], c[0], is_even), reach_of(low, high)
    p, q, r = slope * low, slope * middle_of(low, high), slope * high
    below, above = max(h[BEND, 1], 0.0) * d * d / 8.0, max(-h[BEND, 0], 0.0) * d * d / 8.0
    size = abs(a[0]) + abs(a[1]) + abs(b[0]) + abs(b[1]) + abs(c[0]) + abs(c[1])
    spare = ROUNDING * (size + abs(p) + abs(q) + abs(r) + below + above) + TINY
    least = _least(a[0] - p, b[0] - q, c[0] - r, below) - spare
    most = spare - _least(p - a[1], q - b[1], r - c[1], above)
    if not (h[SMOOTH, 0] == 1.0 and h[BEND, 0] <= h[BEND, 1] and spare < HUGE and d < HUGE):
        least, most = -math.inf, math.inf
    _set_offset(out, max(least, 0.0) if is_even else least, most)
    return slope


@native
def _parabola(
    h: Floats2, low: float, high: float, slope: float, out: Floats1
) -> tuple[float, float]:
    """A c, and how far h(u) is from h(m) + s·(u − m) + c·(u − m)², with m in the middle. That may
    also narrow the line's offset."""
    a, y, b = h[POINTS], h[POINTS + 1, 0], h[POINTS + 2]
    m, d = middle_of(low, high), reach_of(low, high)
    c = (0.5 * a[0] + 0.5 * b[0] - y) / (d * d + TINY)
    missed = abs(a[0] - y - (low - m) * (slope + c * (low - m))) + (a[1] - a[0])
    missed += abs(b[0] - y - (high - m) * (slope + c * (high - m))) + (b[1] - b[0])
    missed += h[POINTS + 1, 1] - y
    size = abs(a[0]) + abs(y) + abs(b[0]) + abs(slope) * (abs(m) + d) + abs(c) * d * d
    third = max(h[THIRD, 1], -h[THIRD, 0])
    error = 0.065 * third * d * d * d + 1.3 * missed + 2.0 * ROUNDING * size + TINY
    is_known = h[SMOOTH, 0] == 1.0 and h[THIRD, 0] <= h[THIRD, 1] and d > 2.0**-20 * abs(m) + 1e-60
    if not (is_known and error < HUGE):
        return c, math.inf
    least, most = y - slope * m + min(c * d * d, 0.0), y - slope * m + max(c * d * d, 0.0)
    reach = out[RADIUS] + ROUNDING * abs(out[CENTRE])
    _set_offset(
        out, max(least - error, out[CENTRE] - reach), min(most + error, out[CENTRE] + reach)
    )
    return c, error


@native
def _beyond_products(a: Floats1, b: Floats1, n: int) -> float:
    """How far (a − α)·(b − β) is from the product of their parts that are linear in t."""
    p, q = norm(a, 0, n), norm(b, 0, n)
    r = a[SIZE] - p + a[RADIUS] + abs(a[CENTRE] - middle_of(a[LOW], a[HIGH]))
    s = b[SIZE] - q + b[RADIUS] + abs(b[CENTRE] - middle_of(b[LOW], b[HIGH]))
    return p * s + r * (q + s) + 4.0 * ROUNDING * (p + r) * (q + s)


@native
def _add_products(out: Floats1, c: float, a: Floats1, b: Floats1, n: int) -> None:
    at = VECTOR + n
    for i in range(VECTOR, VECTOR + n):
        x, y = c * a[i], c * b[i]
        for j in range(VECTOR, i):
            out[at] = x * b[j] + y * a[j]
            at += 1
        out[at] = 0.5 * x * b[i]
        out[CENTRE] += out[at]
        at += 1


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
def _nonlinear(
    step: Ints1, given: Operands, slots: Floats2, h: Floats2, u: Floats1, notes: Notes, box: int
) -> None:
    code, j, out = step[CODE], step[FIRST], slots[step[SLOT]]
    a, b, second = slots[given.slots[j]], slots[given.slots[step[END] - 1]], 0.0
    alpha, r = middle_of(a[LOW], a[HIGH]), reach_of(a[LOW], a[HIGH])
    near, far = max(a[LOW], -a[HIGH], 0.0), max(-a[LOW], a[HIGH])
    n, c, rest, offset = given.squared, 1.0, 0.0, 0.0  # the second order is c·(a − α)·(b − β)
    if code == PRODUCT:  # a·b = β·a + α·b − α·β + (a − α)·(b − β)
        first, second = middle_of(b[LOW], b[HIGH]), alpha
        out[CENTRE], out[RADIUS] = -alpha * first, r * reach_of(b[LOW], b[HIGH])
        offset = out[CENTRE]
        _product(a, b, out)
    elif code == SQUARE:  # a² = 2·α·a − α² + (a − α)²
        first, out[CENTRE], offset = 2.0 * alpha, 0.5 * r * r - alpha * alpha, -alpha * alpha
        out[RADIUS] = 0.5 * r * r + ROUNDING * alpha * alpha
        _set_range(out, near * near, far * far)
    elif code == ABS:
        first, rest = _kink(a[LOW], a[HIGH], out), math.inf
        _set_range(out, near, far)
    elif code == CURVE:
        first = _line(h, a[LOW], a[HIGH], False, out)
        c, rest = _parabola(h, a[LOW], a[HIGH], first, out)
        offset = h[POINTS + 1, 0] - first * alpha
        _set_range(out, h[NATURAL, 0], h[NATURAL, 1])
    else:  # (a + b)/2 + g((a − b)/2)
        _operand(step, given, slots, u)
        is_max, rest = code == MAX, math.inf
        slope = _kink(u[LOW], u[HIGH], out) if is_max else _line(h, u[LOW], u[HIGH], True, out)
        first, second = 0.5 + 0.5 * slope, 0.5 - 0.5 * slope
        _set_range(out, max(a[LOW], b[LOW]), max(a[HIGH], b[HIGH]) + (0.0 if is_max else 0.7))
        if not is_max:
            c, rest = _parabola(h, u[LOW], u[HIGH], slope, out)
            offset = h[POINTS + 1, 0] - slope * middle_of(u[LOW], u[HIGH])
            a, b = u, u
    if n and rest < math.inf:
        rest += abs(c) * _beyond_products(a, b, n)
        if rest < GAIN * out[RADIUS]:
            out[CENTRE], out[RADIUS] = offset, rest + ROUNDING * abs(offset)
            _add_products(out, c, a, b, n)
    out[RADIUS] += ROUNDING * abs(out[CENTRE])
    error, errors = min(out[RADIUS], out[HIGH] - out[LOW]), notes.errors[box, step[NUMBER]]
    errors[:] = 0.0
    for k in range(j, step[END]):
        weight, a = first if k == j else second, slots[given.slots[k]]
        _add(out, weight, a, given.lengths[k])
        _blame(a, given.lengths[k], error / (step[END] - j), errors)
        notes.weights[box, k] = weight


@native
def _sum(step: Ints1, given: Operands, slots: Floats2) -> None:
    """A sum of a layer has its vector already."""
    out, centre, radius, low, high = slots[step[SLOT]], 0.0, 0.0, 0.0, 0.0
    for j in range(step[FIRST], step[END]):
        weight, a = given.weights[j], slots[given.slots[j]]
        centre, radius = centre + weight * a[CENTRE], radius + abs(weight) * a[RADIUS]
        low += weight * a[LOW + int(weight < 0.0)]
        high += weight * a[HIGH - int(weight < 0.0)]
    for j in range(step[FIRST], step[END] if step[CODE] == SUM else 0):
        _add(out, given.weights[j], slots[given.slots[j]], given.lengths[j])
    out[CENTRE], out[RADIUS] = centre, radius
    _set_range(out, low, high)


@native(vectorize=True)
def stack(step: Ints1, given: Operands, boxes: Floats3, out: Floats3) -> None:
    """For each box, the vectors of the step's operands as the rows of a matrix of zeros."""
    for b in range(len(boxes)):
        for j in range(step[FIRST], step[END]):
            a, row = boxes[b, given.slots[j]], out[b, j - step[FIRST]]
            for i in range(given.lengths[j]):
                row[i] = a[VECTOR + i]


@native(vectorize=True)
def _begin(out: Floats1, length: int, vector: Floats1) -> None:
    for i in range(VECTOR + length):
        out[i] = 0.0
    for i in range(len(vector)):
        out[VECTOR + i] = vector[i]


@native
def _finish(out: Floats1, step: Ints1, folds: Ints1) -> None:
    """Where the range alone says as much, or something has overflowed, it takes over."""
    length, place, radius = step[LENGTH], step[PLACE], out[RADIUS]
    for k in range(step[FOLD], step[FOLD_END]):
        radius += abs(out[VECTOR + folds[k]])
        out[VECTOR + folds[k]] = 0.0
    size, reach = norm(out, 0, length), reach_of(out[LOW], out[HIGH])
    if not (out[RADIUS] <= reach and abs(out[CENTRE]) + size + radius < HUGE):
        for i in range(VECTOR, VECTOR + length):
            out[i] = 0.0
        size, out[CENTRE], radius = 0.0, middle_of(out[LOW], out[HIGH]), reach
    spare = 4.0 * ROUNDING * (abs(out[CENTRE]) + size + radius) + TINY
    reach, out[RADIUS], out[SIZE] = size + radius + spare, radius + spare, size
    out[LOW], out[HIGH] = max(out[LOW], out[CENTRE] - reach), min(out[HIGH], out[CENTRE] + reach)
    if place >= 0 and radius < HUGE:
        out[VECTOR + place], out[RADIUS], out[SIZE] = radius + spare, spare, reach
    elif place >= 0:
        out[RADIUS] = math.inf


@native
def evaluate(
    steps: Ints2,
    given: Operands,
    sides: Floats3,
    known: Floats3,
    boxes: Floats3,
    u: Floats1,
    notes: Notes,
) -> None:
    """If the steps are curves, `known` has a row for each box and each of them. If they are the
    sums of a layer, it has their vectors."""
    for b in range(len(boxes)):
        for k in range(len(steps)):
            step = steps[k]
            out = boxes[b, step[SLOT]]
            _begin(out, step[LENGTH], known[b, k] if step[CODE] == LAYER else u[:0])
            if step[CODE] == VARIABLE:
                low, high = sides[b, step[DETAIL], 0], sides[b, step[DETAIL], 1]
                out[CENTRE], out[VECTOR + step[DETAIL]] = middle_of(low, high), reach_of(low, high)
                _set_range(out, low, high)
            elif step[CODE] == CONSTANT:
                _set_offset(out, given.constants[step[DETAIL], 0], given.constants[step[DETAIL], 1])
                _set_range(out, given.constants[step[DETAIL], 0], given.constants[step[DETAIL], 1])
            elif step[CODE] <= SUM:
                _sum(step, given, boxes[b])
            else:
                row = b * len(steps) + k if step[CODE] >= CURVE else 0
                _nonlinear(step, given, boxes[b], known[row], u, notes, b)
            _finish(out, step, given.folds)


@native
def blame(steps: Ints2, sources: Ints1, notes: Notes, slopes: Floats2, out: Floats2) -> None:
    """Each variable's share of the roots' errors, by the chain rule from their `slopes` of 1."""
    for b in range(len(out)):
        for k in range(len(steps) - 1, -1, -1):
            slope = slopes[b, k]
            for j in range(steps[k, FIRST], steps[k, END]):
                slopes[b, sources[j]] += slope * notes.weights[b, j]
            for i in range(out.shape[1] if steps[k, CODE] > SUM else 0):
                out[b, i] += abs(slope) * notes.errors[b, k, i]
