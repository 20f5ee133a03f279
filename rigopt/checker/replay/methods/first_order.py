"""Method 0: natural bounds, monotonicity and the mean-value bound."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

from ...kernel.intervals import REALS, Box, End, Interval, Rationals, bounded, clip, pick
from ...kernel.lanes import Truth, every, infinite, no, some, where
from ...kernel.operations import CONTINUOUS, SMOOTH
from ..workspace import Hint, Workspace, choose, inside, is_bounded, is_gone


def first_order(w: Workspace, given: Box, hint: Hint, kept: Box | None) -> Box | None:
    box, f = w.round_inward(given), w.form.objective
    if box is None:
        return None
    gone = is_gone(box) | w.reaches(w.ranges.on(box).value[f])
    for row in w.form.rows:
        gone = gone | w.fails(row)
    sloped = no(gone) & (w.ranges.level[f] >= CONTINUOUS)
    if not some(sloped):
        return choose(gone, None, box)
    G, held = w.ranges.gradient(f, box), [w.holds(row) for row in w.form.rows]
    if every(gone := gone | _has_descent(w, box, G, held)):
        return None
    face = best_face(w, box, G, held, sloped, kept)
    if not every(gone | inside(face, kept)):
        gone = gone | (sloped & (mean_value(w, G, box) >= w.lower))
    return choose(gone, None, face)


def _has_descent(w: Workspace, box: Box, G: list[Interval], held: list[Truth]) -> Truth:
    """(iii): from each point of the box, a small move along one variable is feasible and better."""
    form, level = w.form, w.ranges.level
    regular = (level[form.objective] == SMOOTH) & is_bounded(box)
    for truth in held:
        regular = regular & truth
    if not some(regular):
        return False
    slack = [(level[row.term] == SMOOTH) & w.holds(row, strictly=True) for row in form.rows]
    found = False
    for i, (slope, side, limits) in enumerate(zip(G, box, form.box, strict=True)):
        room = ((slope[0] > 0) & (side[0] > limits[0])) | ((slope[1] < 0) & (side[1] < limits[1]))
        if not form.integer[i]:
            found = found | _with_rows_of(w, i, slack, room)
    return regular & found


def best_face(
    w: Workspace, box: Box, G: list[Interval], held: list[Truth], sloped: Truth, kept: Box | None
) -> Box:
    """(ii): sliding to the face where f is least breaks no row that holds on the whole box."""
    face = list(box)
    for i, (slope, side) in enumerate(zip(G, box, strict=True)):
        free = (slope[0] >= 0) | (slope[1] <= 0)
        if w.form.covering is not None:
            free = (slope[0] > 0) | (slope[1] < 0)
        if some(free := _with_rows_of(w, i, held, sloped & free)):
            low, high = kept[i] if kept else REALS
            for end, best in ((side[0], slope[0] >= 0), (side[1], slope[1] <= 0)):
                wanted = (low <= end) & (end <= high) & no(infinite(end))
                face[i] = pick(free & best & wanted, (end, end), face[i])
    return tuple(face)


def _with_rows_of(w: Workspace, i: int, facts: list[Truth], truth: Truth) -> Truth:
    """The truth, and the fact about each row that has variable i."""
    if some(truth):
        for row, fact in zip(w.form.rows, facts, strict=True):
            if row.term.mask >> i & 1:
                truth = truth & fact
    return truth


def mean_value(w: Workspace, G: Sequence[Interval], box: Box) -> End:
    """A lower bound of f on a box where it is continuous, with the slopes G."""
    A = w.A
    centre = tuple([(_centre(A, *pair),) * 2 for pair in zip(box, G, strict=True)])
    total = w.points.on(centre).value[w.form.objective] or REALS
    for c, slope, side in zip(centre, G, box, strict=True):
        total = A.add(total, A.mul(slope, A.sub(side, c)))
    return total[0]


def _centre(A: Rationals, side: Interval, slope: Interval) -> End:
    """Baumann's centre, which gives the best lower bound. Any point of the side is sound."""
    c = where((slope[0] >= 0) | (slope[1] == inf), side[0], side[1])
    if some(mixed := (slope[0] < 0) & (slope[1] > 0) & bounded(slope) & bounded(side)):
        lo, hi, falling, rising = map(A.number, (*side, *slope))
        weight = rising / (rising - falling)
        c = where(mixed, weight * lo + (1 - weight) * hi, c)
    return clip(where(infinite(c), 0.0, c), side)
