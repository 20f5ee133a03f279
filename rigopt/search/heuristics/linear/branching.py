"""Where to bisect, by how the relaxation's solution cheats and what that is worth to it."""

from __future__ import annotations

import math

from ....compiler.native import Floats1, Floats2, isfinite, log, native
from ...trusted.rules.terms import CURVE, LARGER, OPAQUE, PRODUCT
from ..programs.program import FAR
from .envelopes import FACTS, curve_at
from .frame import Frame, form_value
from .lifting import Lifting

FRACTIONAL = 1e-6
_WIDE = 1e3  # a ratio of a range's ends
_BLAMED = 0.3  # the weight of a term's part in infeasibility, beside its part in the gap


@native
def advise(
    lifting: Lifting,
    frame: Frame,
    ranges: Floats2,
    facts: Floats2,
    hint: Floats1,
    root: Floats2,
    gap: float,
    point: Floats1,
    score: Floats1,
) -> None:
    """`score` has room for every column; the variables' part is the answer."""
    n, values = len(point), frame.values
    _blame(lifting, frame, facts)
    priced, blamed = 0.1 * gap + 1e-300, 1e-300
    for turn in range(2):
        for k in range(len(lifting.kind)):
            error, at = _error(lifting, k, facts, ranges[n + k], values), lifting.hint_at[k]
            price = 0.0
            for piece in range(at, lifting.hint_at[k + 1], 3):
                price += abs(hint[piece])
            if turn == 0:
                priced, blamed = priced + price * error, blamed + frame.blame[n + k] * error
            else:
                score[n + k] = error * (price / priced + _BLAMED * frame.blame[n + k] / blamed)
    for k in range(len(lifting.kind) - 1, -1, -1):
        if score[n + k] > 0.0:
            _hand_down(lifting, k, ranges, root, score)
    for i in range(n):
        point[i] = min(max(values[i], ranges[i, 0]), ranges[i, 1])
        is_far = abs(values[i] - frame.shift[i]) >= 0.5 * FAR * frame.scale[i]
        if is_far and not isfinite(ranges[i, 1] - ranges[i, 0]):
            score[i] += 1.0
            point[i] = frame.shift[i]


@native
def _blame(lifting: Lifting, frame: Frame, facts: Floats2) -> None:
    """How much each column bears on the rows that fail when the terms take their true values."""
    n, truth, blame = len(lifting.integer), frame.truth, frame.blame
    truth[:], blame[:] = frame.values, 0.0
    for k in range(len(lifting.kind)):
        value = _term_at(lifting, k, facts, truth)[0]
        truth[n + k] = value if isfinite(value) else truth[n + k]
    for form in range(1, 1 + len(lifting.ranges)):
        value, size = form_value(lifting, form, truth), 1e-300
        excess = max(lifting.ranges[form - 1, 0] - value, value - lifting.ranges[form - 1, 1], 0.0)
        for e in range(lifting.starts[form], lifting.starts[form + 1]):
            j = lifting.column[e]
            size += abs(lifting.weight[e]) * (abs(truth[j]) + frame.scale[j])
        # A little blame everywhere, for the terms whose true value is not known here.
        _spread(lifting, form, (excess / (size + excess) + 1e-6) / size, blame)
    for k in range(len(lifting.kind) - 1, -1, -1):
        _, first, second = _term_at(lifting, k, facts, truth)
        form = 1 + len(lifting.ranges) + 2 * k
        _spread(lifting, form, blame[n + k] * (abs(first) if abs(first) < 1e10 else 1.0), blame)
        _spread(lifting, form + 1, blame[n + k] * min(abs(second), 1e10), blame)


@native
def _spread(lifting: Lifting, form: int, amount: float, blame: Floats1) -> None:
    for e in range(lifting.starts[form], lifting.starts[form + 1]):
        blame[lifting.column[e]] += amount * abs(lifting.weight[e])


@native
def _term_at(
    lifting: Lifting, k: int, facts: Floats2, values: Floats1
) -> tuple[float, float, float]:
    """A term's value, or NaN, and its slopes along its operands."""
    kind, form = lifting.kind[k], 1 + len(lifting.ranges) + 2 * k
    a, b = form_value(lifting, form, values), form_value(lifting, form + 1, values)
    if kind == PRODUCT:
        return a * b, b, a
    if kind == CURVE:
        a = min(max(a, facts[FACTS * k, 0]), facts[FACTS * k, 1])
        value, slope = curve_at(lifting.shape[k], lifting.parameter[k], a)
        return value, slope, 0.0
    if kind == OPAQUE:
        return math.nan, 0.0, 0.0
    return max(a, b) if kind == LARGER else min(a, b), 1.0, 1.0


@native
def _error(lifting: Lifting, k: int, facts: Floats2, own: Floats1, values: Floats1) -> float:
    """How far the term's column is from the function that it stands for, or may be."""
    error = abs(_term_at(lifting, k, facts, values)[0] - values[len(lifting.integer) + k])
    if error < 1e10:
        return error
    side, bend, width = facts[FACTS * k], facts[FACTS * k + 1], min(own[1] - own[0], 1e10)
    guess = max(-bend[0], bend[1]) * (side[1] - side[0]) ** 2.0 / 8.0
    return guess if lifting.kind[k] == CURVE and guess < width else width


@native
def _hand_down(lifting: Lifting, k: int, ranges: Floats2, root: Floats2, score: Floats1) -> None:
    """Share a term's score among the columns of its operands, by how much they move them."""
    form = 1 + len(lifting.ranges) + 2 * k
    first, second = (
        _looseness(lifting, form, ranges, root),
        _looseness(lifting, form + 1, ranges, root),
    )
    for side in range(2):
        share = (second if side == 1 else first) / (first + second + 1e-300)
        reach = _reach(lifting, form + side, ranges) + 1e-300
        for e in range(lifting.starts[form + side], lifting.starts[form + side + 1]):
            j = lifting.column[e]
            moves = abs(lifting.weight[e]) * min(ranges[j, 1] - ranges[j, 0], 1e10)
            score[j] += score[len(lifting.integer) + k] * share * moves / reach


@native
def _looseness(lifting: Lifting, form: int, ranges: Floats2, root: Floats2) -> float:
    """The share that is left of its range; of its orders of magnitude, if that is more."""
    reach, orders = _reach(lifting, form, ranges), 0.0
    for e in range(lifting.starts[form], lifting.starts[form + 1]):
        now, first = ranges[lifting.column[e]], root[lifting.column[e]]
        if 0.0 < first[0] <= now[0] and first[1] > _WIDE * first[0]:
            share = log(min(now[1] / now[0], 1e16)) / log(min(first[1] / first[0], 1e16))
            orders += share * abs(lifting.weight[e]) * min(now[1] - now[0], 1e10)
    return max(reach / (_reach(lifting, form, root) + 1e-300), orders / (reach + 1e-300))


@native
def _reach(lifting: Lifting, form: int, ranges: Floats2) -> float:
    reach = 0.0
    for e in range(lifting.starts[form], lifting.starts[form + 1]):
        j = lifting.column[e]
        reach += abs(lifting.weight[e]) * min(ranges[j, 1] - ranges[j, 0], 1e10)
    return reach
