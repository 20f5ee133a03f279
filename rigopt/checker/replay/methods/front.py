"""Method 10, for the tree of a front: each objective's lower bound, and that of a weighted sum."""

from __future__ import annotations

from math import inf

from ...kernel.intervals import REALS, Box, End, Interval, hull, is_empty
from ...kernel.lanes import Truth, every, lanewise, larger, no, some, where
from ...kernel.operations import CONTINUOUS
from ...kernel.terms import require
from ..workspace import Hint, Workspace, choose, is_gone
from .first_order import best_face, mean_value


def front(w: Workspace, given: Box, hint: Hint, kept: Box | None) -> Box | None:
    """The hint is empty, or for two objectives a positive weight of the second."""
    require(corners := w.form.front, "only the tree of a front may use method 10")
    fits = not hint or (len(hint) == 1 == len(corners.minimands) - 1)
    require(fits and all(every((x > 0) & (x < inf)) for x in hint), "a front's hint is no weight")
    if (box := w.round_inward(given)) is None:
        return None
    w.ranges.on(box)
    gone, sloped, least, slopes = is_gone(box), True, [], []
    for row in w.form.rows:
        gone = gone | w.fails(row)
    for one in w.objectives:
        low, continuous, G = _bound(one, box)
        gone = gone | is_empty(one.ranges.value[one.form.objective])
        sloped = sloped & continuous
        least.append(low)
        slopes.append(G)
    if not hint:
        gone = gone | lanewise(no(gone), corners.covers, *least)
    elif not every(gone):
        total = _bound(w.weighted_sum, (*box, (hint[0], hint[0])))[0]
        gone = gone | lanewise(no(gone), corners.covers_above, *least, hint[0], total)
    if some(sloped := sloped & no(gone)):  # a face that is best for every objective
        common = [hull(*column) or REALS for column in zip(*slopes, strict=True)]
        box = best_face(w, box, common, [w.holds(row) for row in w.form.rows], sloped, kept)
    return choose(gone, None, box)


def _bound(w: Workspace, box: Box) -> tuple[End, Truth, list[Interval]]:
    """A lower bound of the objective where it is defined; whether it is continuous; its slopes."""
    f = w.form.objective
    low = (w.ranges.on(box).value[f] or REALS)[0]
    if not some(continuous := w.ranges.level[f] >= CONTINUOUS):
        return low, False, []
    G = w.ranges.gradient(f, box)
    return where(continuous, larger(low, mean_value(w, G, box)), low), continuous, G
