"""The rows of one box's relaxation: constraints, McCormick's planes, chords and tangents.

Column j is shifted and scaled to about [0, 1] and dropped if it is fixed. Each row remembers the
inequality λ·v − s·a − t·b ≥ c that it came from, so that multipliers turn into a hint.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ....compiler.native import Floats1, Floats2, Ints1, exp, isfinite, log, native, power, sqrt
from ...trusted.rules.terms import CURVE, LARGER, OPAQUE, PRODUCT
from .lifting import ENTROPY, EXPONENTIAL, LOGARITHM, POWER, UNKNOWN, Lifting
from .simplex import COLUMNS, ROWS, Tableau

# The intervals given for each term, after those of the columns: its two operands, or for a curve
# its operand, φ″, whether it is unbroken, and then a, φ(a) and φ′(a) at the ends and the centre.
SECOND, UNBROKEN, SAMPLES, FACTS = 1, 2, 3, 12
FAR = 1e7  # stands in for an infinite bound; a multiplier on it simply proves nothing
NO_ORIGIN = -1


class Frame(NamedTuple):
    slot: Ints1  # by column: its place in the tableau, or −1
    shift: Floats1
    scale: Floats1
    values: Floats1  # the columns at the tableau's point
    truth: Floats1  # what they should be, given the variables
    blame: Floats1
    origin: Ints1  # by row: the form that it bounds, or the first form of its term
    numbers: Floats2  # by row: λ, s and t, scaled as the row is


@native
def build(lifting: Lifting, ranges: Floats2, facts: Floats2, frame: Frame, lp: Tableau) -> None:
    _place_columns(ranges, frame, lp)
    rows = len(lifting.ranges)
    for j in range(rows):
        add_row(lifting, frame, lp, 1 + j, 0.0, -1.0, 0.0, lifting.ranges[j, 0])
        add_row(lifting, frame, lp, 1 + j, 0.0, 1.0, 0.0, -lifting.ranges[j, 1])
    for k in range(len(lifting.kind)):
        kind, form, at = lifting.kind[k], 1 + rows + 2 * k, FACTS * k
        if kind == OPAQUE:
            continue
        for side in range(2):
            sign = 1.0 - 2.0 * side
            if kind == PRODUCT:
                for end in range(2):
                    a, b = facts[at, end], facts[at + 1, end ^ side]
                    add_row(lifting, frame, lp, form, sign, sign * b, sign * a, -sign * a * b)
            elif kind == CURVE:
                _add_curve(lifting, frame, lp, form, facts[at : at + FACTS], sign)
            else:
                sign = 1.0 if kind == LARGER else -1.0
                add_row(lifting, frame, lp, form, sign, sign * side, sign * (1 - side), 0.0)


@native
def _place_columns(ranges: Floats2, frame: Frame, lp: Tableau) -> None:
    size = 0
    for j in range(len(frame.slot)):
        low, high = ranges[j, 0], ranges[j, 1]
        near = min(max(0.0, low), high)
        width = high - low
        wide = not width < 1e4 * (1.0 + abs(near))
        frame.shift[j] = near if wide else low
        frame.scale[j] = 1.0 + abs(near) if wide else width
        frame.slot[j] = -1
        if width > 1e-14 * abs(near) + 1e-100:
            for side in range(2):
                r, sign = 2 * size + side, 1.0 - 2.0 * side
                bound = sign * (ranges[j, side] - frame.shift[j]) / frame.scale[j]
                lp.starts[r], lp.column[r], lp.weight[r] = r, size, sign
                lp.bound[r], lp.tolerance[r] = bound if bound > -1e15 else -FAR, 1e-10
                frame.origin[r] = NO_ORIGIN
            frame.slot[j] = size
            size += 1
    lp.count[COLUMNS], lp.count[ROWS], lp.starts[2 * size] = size, 2 * size, 2 * size


@native
def _add_curve(
    lifting: Lifting, frame: Frame, lp: Tableau, form: int, facts: Floats2, sign: float
) -> None:
    """Rows under sign·φ: its chord less what convexity hides, and tangents less concavity's."""
    if facts[UNBROKEN, 0] != 1.0:
        return
    low, high = facts[0, 0], facts[0, 1]
    least = sign * facts[SECOND, int(sign < 0.0)]
    most = sign * facts[SECOND, int(sign > 0.0)]
    if least < 0.0 and high > low:
        left, right = sign * facts[SAMPLES + 1, 0], sign * facts[SAMPLES + 4, 0]
        slope, hidden = (right - left) / (high - low), max(most, 0.0) * (high - low) ** 2.0 / 8.0
        add_row(lifting, frame, lp, form, sign, slope, low, left - slope * low - hidden)
    if most > 0.0 or least >= 0.0:
        for sample in range(SAMPLES, FACTS, 3):
            at, slope = facts[sample, 0], sign * facts[sample + 2, 0]
            bound = sign * facts[sample + 1, 0] - slope * at
            if least < 0.0:
                tilt = 0.5 * least * (low + high - 2.0 * at)
                slope, bound = slope + tilt, bound + 0.5 * least * (low - at) ** 2.0 - tilt * low
            add_row(lifting, frame, lp, form, sign, slope, at, bound)


@native
def add_row(
    lifting: Lifting,
    frame: Frame,
    lp: Tableau,
    form: int,
    own: float,
    s: float,
    t: float,
    bound: float,
) -> None:
    """own·v − s·a − t·b ≥ bound, where a is the form, b the next and v their term's column."""
    r = lp.count[ROWS]
    at = lp.starts[r]
    needed = 1 + lifting.starts[min(form + 2, len(lifting.offset))] - lifting.starts[form]
    if not isfinite(bound) or r + 1 >= len(lp.starts) or at + needed > len(lp.weight):
        return
    noise, term = abs(bound), (form - 1 - len(lifting.ranges)) // 2
    if own != 0.0:
        j = len(lifting.integer) + term
        bound, noise = bound - own * frame.shift[j], noise + abs(frame.shift[j])
        if frame.slot[j] >= 0:
            lp.column[at], lp.weight[at] = frame.slot[j], own * frame.scale[j]
            at += 1
    for k in range(2 if own != 0.0 and lifting.kind[term] != CURVE else 1):
        factor = t if k == 1 else s
        bound += factor * lifting.offset[form + k]
        for e in range(lifting.starts[form + k], lifting.starts[form + k + 1]):
            j, weight = lifting.column[e], -factor * lifting.weight[e]
            bound, noise = bound - weight * frame.shift[j], noise + abs(weight * frame.shift[j])
            if frame.slot[j] >= 0 and weight != 0.0:
                lp.column[at], lp.weight[at] = frame.slot[j], weight * frame.scale[j]
                at += 1
    norm = 0.0
    for e in range(lp.starts[r], at):
        norm += lp.weight[e] * lp.weight[e]
    norm = 1.0 / sqrt(norm)
    if not (0.0 < norm < 1e100 and isfinite(bound)):
        return
    for e in range(lp.starts[r], at):
        lp.weight[e] *= norm
    lp.bound[r], lp.tolerance[r] = bound * norm, 1e-10 + 1e-15 * noise * norm
    frame.origin[r] = form
    frame.numbers[r, 0], frame.numbers[r, 1], frame.numbers[r, 2] = own * norm, s * norm, t
    if own != 0.0 and lifting.kind[term] != CURVE:
        frame.numbers[r, 2] = t * norm
    lp.count[ROWS], lp.starts[r + 1] = r + 1, at


@native
def read_point(frame: Frame, lp: Tableau) -> None:
    for j in range(len(frame.slot)):
        moved = frame.scale[j] * lp.point[frame.slot[j]] if frame.slot[j] >= 0 else 0.0
        frame.values[j] = frame.shift[j] + moved


@native
def form_value(lifting: Lifting, form: int, values: Floats1) -> float:
    value = lifting.offset[form]
    for e in range(lifting.starts[form], lifting.starts[form + 1]):
        value += lifting.weight[e] * values[lifting.column[e]]
    return value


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


@native
def add_tangents(lifting: Lifting, facts: Floats2, frame: Frame, lp: Tableau) -> int:
    """Cut the tableau's point off from each convex or concave curve; return how many rows."""
    before = lp.count[ROWS]
    read_point(frame, lp)
    for k in range(len(lifting.kind)):
        at, j = FACTS * k, len(lifting.integer) + k
        if lifting.shape[k] == UNKNOWN or facts[at + UNBROKEN, 0] != 1.0 or frame.slot[j] < 0:
            continue
        if facts[at + SECOND, 0] < 0.0 < facts[at + SECOND, 1]:
            continue
        sign, form = 1.0 if facts[at + SECOND, 0] >= 0.0 else -1.0, 1 + len(lifting.ranges) + 2 * k
        low, high = facts[at, 0], facts[at, 1]
        a = min(max(form_value(lifting, form, frame.values), low), high)
        value, slope = curve_at(lifting.shape[k], lifting.parameter[k], a)
        if not (isfinite(value) and isfinite(slope)):
            a += 1e-4 * (facts[at + SAMPLES + 6, 0] - a)
            value, slope = curve_at(lifting.shape[k], lifting.parameter[k], a)
        if sign * (value - frame.values[j]) > 1e-9 * frame.scale[j] + 1e-14 * abs(value):
            add_row(lifting, frame, lp, form, sign, sign * slope, a, sign * (value - slope * a))
    return lp.count[ROWS] - before


@native
def add_to_hint(lifting: Lifting, frame: Frame, row: int, multiplier: float, hint: Floats1) -> None:
    form = frame.origin[row]
    if form == NO_ORIGIN or not multiplier > 0.0:
        return
    numbers = frame.numbers[row]
    if form <= len(lifting.ranges):
        hint[form] += multiplier * numbers[1]
        return
    term = (form - 1 - len(lifting.ranges)) // 2
    at = lifting.hint_at[term]
    if lifting.kind[term] == CURVE:
        at += 3 * int(hint[at] != 0.0)
        hint[at + 2] = numbers[2]
    else:
        hint[at + 2] += multiplier * numbers[2]
    hint[at] += multiplier * numbers[0]
    hint[at + 1] += multiplier * numbers[1]
