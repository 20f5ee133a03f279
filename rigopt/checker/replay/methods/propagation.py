"""Methods 1 and 8, both (i): push f ≤ L and the rows down to the variables, whole or in slices."""

from __future__ import annotations

from functools import partial
from math import inf

from ...kernel.intervals import Box, Interval, hull, is_empty, meet, pick
from ...kernel.lanes import Truth, every, no, some, where
from ...kernel.operations import DEFINED, OPERATIONS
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
            moved = moved | _differ(x, y)
        moving = moving & moved
    return box


def _one_pass(w: Workspace, box: Box) -> Box | None:
    narrowed = narrow(w, box)
    return narrowed and w.round_inward(narrowed[0])


def _differ(x: Interval, y: Interval) -> Truth:
    return (x[0] != y[0]) | (x[1] != y[1])


def narrow(w: Workspace, box: Box) -> tuple[Box, dict[Term, Interval]] | None:
    """A box, and a range for each term, that hold at the feasible points of the box with f ≤ L."""
    forward, level = w.ranges.on(box).value, w.ranges.level
    z, sides, gone = {term: forward[term] for term in w.backward}, list(box), False
    for term, low, high, _ in (Row(w.form.objective, -inf, w.lower, False), *w.form.rows):
        z[term] = meet(z[term], (low, high))
    if None in z.values():
        return None
    for term in w.backward:
        if not term.mask:
            continue
        gone = gone | is_empty(z[term])
        if term.op == "var":
            sides[term.value] = meet(sides[term.value], z[term])
        elif some(no(gone) & (_differ(z[term], forward[term]) | (level[term] < DEFINED))):
            order = () if term.value is None else (term.value,)
            for arg, reverse in zip(term.args, OPERATIONS[term.op].reverse, strict=False):
                if arg.mask:
                    z[arg] = meet(z[arg], reverse(w.A, z[term], *map(z.get, term.args), *order))
                    if z[arg] is None:
                        return None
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
