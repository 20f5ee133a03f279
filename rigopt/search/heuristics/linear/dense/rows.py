"""One box's relaxation as the rows of a tableau, without the columns that are fixed."""

from __future__ import annotations

from .....compiler.native import Floats1, Floats2, isfinite, native, sqrt
from ....trusted.rules.terms import CURVE
from ..envelopes import FACTS, PLANES, write_planes
from ..frame import NO_ORIGIN, Frame, place, scaled_end, separates
from ..lifting import Lifting
from .simplex import COLUMNS, ROWS, Tableau


@native
def build(lifting: Lifting, ranges: Floats2, facts: Floats2, frame: Frame, lp: Tableau) -> None:
    _place_columns(ranges, frame, lp)
    for j in range(len(lifting.ranges)):
        add_row(lifting, frame, lp, 1 + j, 0.0, -1.0, 0.0, lifting.ranges[j, 0])
        add_row(lifting, frame, lp, 1 + j, 0.0, 1.0, 0.0, -lifting.ranges[j, 1])
    for k in range(len(lifting.kind)):
        for side in range(2):
            write_planes(lifting.kind[k], facts[FACTS * k : FACTS * (k + 1)], side, frame.planes)
            for p in range(PLANES):
                _add_plane(lifting, frame, lp, k, frame.planes[p])


@native
def _place_columns(ranges: Floats2, frame: Frame, lp: Tableau) -> None:
    size = 0
    for j in range(len(frame.slot)):
        frame.slot[j] = -1
        if place(frame, j, ranges[j, 0], ranges[j, 1]):
            for side in range(2):
                r, sign = 2 * size + side, 1.0 - 2.0 * side
                lp.starts[r], lp.column[r], lp.weight[r] = r, size, sign
                lp.bound[r], lp.tolerance[r] = scaled_end(frame, j, ranges[j, side], sign), 1e-10
                frame.origin[r] = NO_ORIGIN
            frame.slot[j] = size
            size += 1
    lp.count[COLUMNS], lp.count[ROWS], lp.starts[2 * size] = size, 2 * size, 2 * size


@native
def _add_plane(lifting: Lifting, frame: Frame, lp: Tableau, k: int, plane: Floats1) -> None:
    form = 1 + len(lifting.ranges) + 2 * k
    add_row(lifting, frame, lp, form, plane[0], plane[1], plane[2], plane[3])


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
def add_tangents(lifting: Lifting, facts: Floats2, frame: Frame, lp: Tableau) -> int:
    """Cut the tableau's point off from each convex or concave curve; return how many rows."""
    before = lp.count[ROWS]
    read_point(frame, lp)
    for k in range(len(lifting.kind)):
        if separates(lifting, facts, frame, k, frame.planes[0]):
            _add_plane(lifting, frame, lp, k, frame.planes[0])
    return lp.count[ROWS] - before
