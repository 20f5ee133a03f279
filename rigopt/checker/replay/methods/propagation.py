"""Methods 1 and 8, both (i): push f ≤ L and the rows down to the variables, whole or in slices."""

from __future__ import annotations

from functools import partial
from math import inf

from ...kernel.contraction import contracted, differ
from ...kernel.intervals import Box, Interval, hull, pick
from ...kernel.lanes import every, no, some, where
from ...kernel.problem import Row
from ...kernel.progress import pulse
from ...kernel.terms import Term, require
from ..workspace import Hint, Workspace, as_box, choose, inside, is_gone

MAX_PASSES = 1000
MAX_HINT = 64


def propagation(w: Workspace, given: Box, hint: Hint, kept: Box | None) -> Box | None:
    """The hint is the number of passes."""
    fits = len(hint) == 1 and every((hint[0] >= 0) & (hint[0] < inf))
    require(fits, "a propagation's hint is not a number of passes")
    box, moving = w.round_inward(given), True
    for done in range(MAX_PASSES):
        if not some(moving := moving & (hint[0] >= done + 1) & no(inside(box, kept))):
            break
        pulse()
        box, before = w.A.only(moving, partial(_one_pass, w), box), box
        moved = False
        for x, y in zip(box or (), before or (), strict=False):
            moved = moved | differ(x, y)
        moving = moving & moved
    return box


def _one_pass(w: Workspace, box: Box) -> Box | None:
    narrowed = narrow(w, box)
    return narrowed and w.round_inward(narrowed[0])


def narrow(w: Workspace, box: Box) -> tuple[Box, dict[Term, Interval]] | None:
    """A box, and a range for each term, that hold at the feasible points of the box with f ≤ L."""
    rows = Row(w.form.objective, -inf, w.lower, False), *w.form.rows
    if not (found := contracted(w.ranges, w.backward, rows, box)):
        return None
    sides, z, gone = found
    left = choose(gone, None, as_box(sides))
    return None if left is None else (left, z)


def shaving(w: Workspace, box: Box, hint: Hint, kept: Box | None) -> Box | None:
    """Slice one side, propagate on each slice, and keep the hull of what is left.

    The hint is the variable, the number of passes, and the points between the slices, in order.
    """
    require(2 <= len(hint) <= MAX_HINT, f"a shaving's hint does not have 2 to {MAX_HINT} numbers")
    chosen, named, low, high = [hint[0] == i for i in range(len(box))], False, 0.0, 0.0
    for truth, side in zip(chosen, box, strict=True):
        named, (low, high) = named | truth, pick(truth, side, (low, high))
    require(every(named), "a shaving's hint names no variable")
    slices = []
    for point in hint[2:]:
        splits = (low < point) & (point < high)
        slices.append(pick(splits, (low, point), None))
        low = where(splits, point, low)
    left: list[Interval | None] = [None] * len(box)
    for side in filter(None, [*slices, (low, high)]):
        part = tuple(pick(truth, side, x) for truth, x in zip(chosen, box, strict=True))
        rest = propagation(w, part, hint[1:2], kept)
        if rest := choose(is_gone(rest), None, rest):
            left = list(map(hull, left, rest))
    return as_box(left)
