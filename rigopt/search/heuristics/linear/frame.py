"""What ties a linear program to its box: the columns' scales, and the origin of each row.

Column j is shifted and scaled to about [0, 1]. Each row remembers the inequality
λ·v − s·a − t·b ≥ c that it came from, so that multipliers turn into a hint.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....compiler.native import Floats1, Floats2, Ints1, exp, native, sqrt
from ...trusted.rules.terms import CURVE
from ..programs.program import FAR
from .envelopes import FACTS, PLANES, write_tangent
from .lifting import LOGARITHM, Lifting

NO_ORIGIN = -1


class Frame(NamedTuple):
    slot: Ints1  # by column: its place in the program, or −1 if it is fixed
    shift: Floats1
    scale: Floats1
    values: Floats1  # the columns at the program's point
    truth: Floats1  # what they should be, given the variables
    blame: Floats1
    origin: Ints1  # by row: the form that it bounds, or the first form of its term
    numbers: Floats2  # by row: λ, s and t, scaled as the row is
    planes: Floats2  # scratch


def new_frame(columns: int, rows: int) -> Frame:
    shift, scale, values, truth, blame = np.zeros((5, columns))
    by_row = np.zeros(rows, np.int64), np.zeros((rows, 3))
    slot, planes = np.zeros(columns, np.int64), np.zeros((PLANES, 4))
    return Frame(slot, shift, scale, values, truth, blame, *by_row, planes)


@native
def place(frame: Frame, j: int, low: float, high: float) -> bool:
    """Shift and scale column j. False if it is fixed."""
    near = min(max(0.0, low), high)
    width = high - low
    wide = not width < 1e4 * (1.0 + abs(near))
    frame.shift[j] = near if wide else low
    frame.scale[j] = 1.0 + abs(near) if wide else width
    return width > 1e-14 * abs(near) + 1e-100


@native
def scaled_end(frame: Frame, j: int, end: float, sign: float) -> float:
    """The bound b in sign·z ≥ b that this end of its range gives to the scaled column z."""
    bound = sign * (end - frame.shift[j]) / frame.scale[j]
    return bound if bound > -1e15 else -FAR


@native
def form_value(lifting: Lifting, form: int, values: Floats1) -> float:
    value = lifting.offset[form]
    for e in range(lifting.starts[form], lifting.starts[form + 1]):
        value += lifting.weight[e] * values[lifting.column[e]]
    return value


@native
def write_cost(lifting: Lifting, frame: Frame, cost: Floats1) -> float:
    """The objective as the cost, in units that make its largest weight 1. Returns the unit."""
    cost[:] = 0.0
    unit = 1e-100
    for e in range(lifting.starts[1]):
        j = lifting.column[e]
        if frame.slot[j] >= 0:
            cost[frame.slot[j]] = lifting.weight[e] * frame.scale[j]
            unit = max(unit, abs(cost[frame.slot[j]]))
    for j in range(len(cost)):
        cost[j] /= unit
    return unit


@native
def separates(lifting: Lifting, facts: Floats2, frame: Frame, k: int, plane: Floats1) -> bool:
    """Whether the tangent of term k at the program's point, written here, cuts that point off."""
    j = len(lifting.integer) + k
    if lifting.kind[k] != CURVE or frame.slot[j] < 0:
        return False
    a = form_value(lifting, 1 + len(lifting.ranges) + 2 * k, frame.values)
    own, at = facts[FACTS * k : FACTS * (k + 1)], a
    if lifting.shape[k] == LOGARITHM:
        # Far under e^v the tangent at a is nearly upright, and cuts little off.
        level = min(exp(frame.values[j]), own[0, 1])
        at = max(a, sqrt(max(a, 1e-2 * level) * level) if level > 3.0 * a else a)
    write_tangent(lifting, k, own, at, plane)
    value = plane[3] + plane[1] * a
    return value - plane[0] * frame.values[j] > 1e-9 * frame.scale[j] + 1e-14 * abs(value)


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
