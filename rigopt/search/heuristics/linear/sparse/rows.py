"""One box's relaxation as a sparse program whose rows and columns keep their places.

So a basis of one box serves another. The problem's rows come first. Then each term has places for
its planes, on the sides on which it is needed, and a curve has a pool of tangents. The last row
is the objective's.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .....compiler.native import Flags2, Floats1, Floats2, Ints1, Ints2, isfinite, native, sqrt
from ....trusted.rules.terms import CURVE, OPAQUE
from ...programs.program import FAR, LinearProgram
from ..envelopes import FACTS, PLANES, write_planes, write_tangent
from ..frame import NO_ORIGIN, Frame, add_to_hint, place, scaled_end, separates, write_cost
from ..lifting import UNKNOWN, Lifting

POOL = 5  # tangents of one curve
_LEAN = 1e-9


class Places(NamedTuple):
    planes: Ints2  # by term and side: how many
    pool: Ints1  # by term: its row among the tangents' points, or −1
    end: Ints1  # by term: where its rows end
    locked: Flags2  # by column: whether anything keeps it from rising, and from falling
    seen: Ints1  # scratch, by column: its entry in the row being written


def lay_out(lifting: Lifting) -> tuple[Places, LinearProgram]:
    n, first, lengths = len(lifting.integer), 1 + len(lifting.ranges), np.diff(lifting.starts)
    columns = n + len(lifting.kind)
    # A term that all rows and the objective push down needs no plane over it.
    limited = np.ones((len(lengths), 2), np.bool_)
    limited[0, 0], limited[1:first] = False, np.isfinite(lifting.ranges)
    limited = limited.repeat(lengths, axis=0)
    needed = np.zeros((columns, 2), np.bool_)
    pushed = np.where(lifting.weight[:, None] > 0, limited[:, ::-1], limited)
    np.logical_or.at(needed, lifting.column, pushed)
    most = np.select([lifting.kind == CURVE, lifting.kind == OPAQUE], [PLANES, 0], 2)
    planes, pooled = needed[n:] * most[:, None], lifting.shape != UNKNOWN
    counts = planes.sum(axis=1) + POOL * pooled
    rows = first + int(counts.sum())
    entries = int(
        lengths[:first].sum() + counts @ (1 + lengths[first::2] + lengths[first + 1 :: 2])
    )
    pool, end = np.where(pooled, np.cumsum(pooled) - 1, -1), first - 1 + np.cumsum(counts)
    matrix = np.zeros(rows + 1, np.int64), np.zeros(entries, np.int64), np.zeros(entries)
    (cost, low, high), (least, greatest) = np.zeros((3, columns)), np.zeros((2, rows))
    lp = LinearProgram(cost, low, high, least, greatest, *matrix)
    return Places(planes, pool, end, needed, np.full(columns, -1)), lp


@native
def build(
    lifting: Lifting,
    places: Places,
    ranges: Floats2,
    facts: Floats2,
    tangents: Floats2,
    level: float,
    frame: Frame,
    lp: LinearProgram,
) -> float:
    """Returns the unit of the cost. `tangents` has their points, or NaN."""
    _place_columns(lifting, ranges, frame, lp)
    r, plane = len(lifting.ranges), frame.planes[0]
    for i in range(r):
        plane[0], plane[1], plane[2], plane[3] = 0.0, -1.0, 0.0, lifting.ranges[i, 0]
        _write_row(lifting, places, frame, lp, i, 1 + i, plane, lifting.ranges[i, 1])
    for k in range(len(lifting.kind)):
        form, own = 1 + len(lifting.ranges) + 2 * k, facts[FACTS * k : FACTS * (k + 1)]
        for side in range(2):
            write_planes(lifting.kind[k], own, side, frame.planes)
            for p in range(places.planes[k, side]):
                _write_row(lifting, places, frame, lp, r, form, frame.planes[p], math.inf)
                r += 1
        for p in range(places.end[k] - r):
            at = tangents[places.pool[k], p]
            plane[3] = -math.inf
            if at == at:
                write_tangent(lifting, k, own, at, plane)
            _write_row(lifting, places, frame, lp, r, form, plane, math.inf)
            r += 1
    plane[0], plane[1], plane[2], plane[3] = 0.0, 1.0, 0.0, -level
    _write_row(lifting, places, frame, lp, r, 0, plane, math.inf)
    unit = write_cost(lifting, frame, lp.cost)
    tilt(places, lp, lp.cost)
    return unit


@native
def tilt(places: Places, lp: LinearProgram, cost: Floats1) -> None:
    """So that rounding cannot leave a reduced cost that points to infinity."""
    for j in range(len(cost)):
        cost[j] += _LEAN * int(lp.low[j] == -FAR and places.locked[j, 1])
        cost[j] -= _LEAN * int(lp.high[j] == FAR and places.locked[j, 0])


@native
def _place_columns(lifting: Lifting, ranges: Floats2, frame: Frame, lp: LinearProgram) -> None:
    for j in range(len(frame.slot)):
        frame.slot[j], lp.low[j], lp.high[j] = j, 0.0, 0.0
        if not place(frame, j, ranges[j, 0], ranges[j, 1]):
            frame.slot[j], frame.scale[j] = -1, 1.0
            continue
        if j < len(lifting.integer) and lifting.integer[j]:
            frame.scale[j] = 1.0
        lp.low[j] = scaled_end(frame, j, ranges[j, 0], 1.0)
        lp.high[j] = -scaled_end(frame, j, ranges[j, 1], -1.0)


@native
def _write_row(
    lifting: Lifting,
    places: Places,
    frame: Frame,
    lp: LinearProgram,
    r: int,
    form: int,
    plane: Floats1,
    most: float,
) -> None:
    """c ≤ λ·v − s·a − t·b ≤ most, where a is the form, b the next and v their term's column."""
    start = at = lp.starts[r]
    frame.origin[r], lp.starts[r + 1] = NO_ORIGIN, start
    lp.least[r], lp.most[r] = -math.inf, math.inf
    if not (isfinite(plane[3]) or isfinite(most)):
        return
    term, offset, noise = (form - 1 - len(lifting.ranges)) // 2, 0.0, 0.0
    is_pair = plane[0] != 0.0 and lifting.kind[term] != CURVE
    if plane[0] != 0.0:
        lp.column[at], lp.weight[at] = len(lifting.integer) + term, plane[0]
        at += 1
    for k in range(1 + int(is_pair)):
        offset -= plane[1 + k] * lifting.offset[form + k]
        for e in range(lifting.starts[form + k], lifting.starts[form + k + 1]):
            j = lifting.column[e]
            if places.seen[j] < 0:
                places.seen[j], lp.column[at], lp.weight[at] = at, j, 0.0
                at += 1
            lp.weight[places.seen[j]] -= plane[1 + k] * lifting.weight[e]
    free, fixed = 0.0, 0.0
    for e in range(start, at):
        j = lp.column[e]
        places.seen[j], part = -1, lp.weight[e] * frame.shift[j]
        offset, noise = offset + part, noise + abs(part)
        lp.weight[e] *= frame.scale[j]
        if frame.slot[j] < 0:
            fixed += lp.weight[e] ** 2.0
        else:
            free += lp.weight[e] ** 2.0
    norm = 1.0 / sqrt(free + 1e-10 * fixed if free > 0.0 else fixed)
    if not (0.0 < norm < 1e100 and isfinite(offset)):
        return
    least, most = (plane[3] - offset - 1e-15 * noise) * norm, (most - offset + 1e-15 * noise) * norm
    if not (least < 1e15 and most > -1e15):
        return
    for e in range(start, at):
        lp.weight[e] *= norm
    lp.least[r], lp.most[r], lp.starts[r + 1], frame.origin[r] = least, most, at, form
    frame.numbers[r, 0], frame.numbers[r, 1] = plane[0] * norm, plane[1] * norm
    frame.numbers[r, 2] = plane[2] * norm if is_pair else plane[2]


@native
def renew_tangents(
    lifting: Lifting,
    places: Places,
    facts: Floats2,
    frame: Frame,
    duals: Floats1,
    tangents: Floats2,
) -> int:
    """Cut the program's point off from each convex or concave curve, in place of the farthest
    tangent that does not bind. Returns how many are new."""
    count, plane = 0, frame.planes[0]
    for k in range(len(lifting.kind)):
        if places.pool[k] < 0 or not separates(lifting, facts, frame, k, plane):
            continue
        points, chosen, farthest = tangents[places.pool[k]], 0, -1.0
        for p in range(POOL):
            distance = abs(points[p] - plane[2]) if points[p] == points[p] else math.inf
            if distance > farthest and duals[places.end[k] - POOL + p] == 0.0:
                chosen, farthest = p, distance
        points[chosen] = plane[2]
        count += 1
    return count


@native
def write_hint(lifting: Lifting, frame: Frame, duals: Floats1, unit: float, hint: Floats1) -> None:
    hint[:] = 0.0
    for r in range(len(duals)):
        if r >= len(lifting.ranges):
            add_to_hint(lifting, frame, r, duals[r] * unit, hint)
        elif frame.origin[r] != NO_ORIGIN and duals[r] != 0.0:
            side = lifting.ranges[r, int(duals[r] < 0.0)]
            hint[1 + r] = duals[r] * unit * frame.numbers[r, 1] if isfinite(side) else 0.0
