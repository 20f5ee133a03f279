"""Method 14, of the kind (i): interval Newton on the rows that have two finite ends.

If the rows g are continuous on the box and have the slopes J, then for any weights y a feasible
point x has 0 ∈ y·(g(c) − [low, high]) + Σ (y·J)ⱼ·(xⱼ − cⱼ), where c is the box's middle. The hint
lists combinations, each as the variable for which this is solved, and a weight for each such row.
"""

from __future__ import annotations

from math import inf

from ...kernel.intervals import REALS, ZERO, Box, is_empty, meet, middle, neg, pick
from ...kernel.lanes import every, no, some
from ...kernel.operations import CONTINUOUS, factor
from ...kernel.terms import require
from ..workspace import Hint, Workspace, choose, is_finite


def newton(w: Workspace, box: Box, hint: Hint, kept: Box | None) -> Box | None:
    A, rows = w.A, [row for row in w.form.rows if row.high - row.low < inf]
    fits = len(hint) % (1 + len(rows)) == 0 and is_finite(hint)
    require(fits, "a Newton step's hint is not a list of variables with their weights")
    centre = tuple((middle(side),) * 2 for side in box)
    slopes = [w.ranges.on(box).gradient(row.term, box) for row in rows]
    sloped = [w.ranges.level[row.term] >= CONTINUOUS for row in rows]
    values = w.ranges.on(centre).value
    residuals = [
        pick(truth, A.sub(values[row.term] or REALS, (row.low, row.high)), REALS)
        for row, truth in zip(rows, sloped, strict=True)
    ]
    entries = [[(j, slope) for j, slope in enumerate(G) if slope is not ZERO] for G in slopes]
    sides, steps, gone = list(box), list(map(A.sub, box, centre)), False
    for at in range(0, len(hint), 1 + len(rows)):
        rest, combined = ZERO, [ZERO] * len(box)
        for y, residual, own in zip(hint[at + 1 :], residuals, entries, strict=False):
            if some(y != 0):
                rest = A.add(rest, A.mul((y, y), residual))
                for j, slope in own:
                    part = A.mul((y, y), slope)
                    combined[j] = part if combined[j] is ZERO else A.add(combined[j], part)
        chosen, pivot, step = [hint[at] == j for j in range(len(box))], ZERO, ZERO
        for truth, slope, d in zip(chosen, combined, steps, strict=True):
            if slope is not ZERO:
                rest = A.add(rest, pick(truth, ZERO, A.mul(slope, d)))
            if truth is not False:
                pivot, step = pick(truth, slope, pivot), pick(truth, d, step)
        step = factor(A, neg(rest), pivot, step)
        if every(gone := gone | is_empty(step)):
            return None
        for j, truth in enumerate(chosen):
            if some(truth):
                side = meet(A.add(centre[j], step), sides[j])
                gone = gone | (truth & is_empty(side))
                sides[j] = pick(truth & no(gone), side, sides[j])
                steps[j] = A.sub(sides[j], centre[j])
    return w.round_inward(choose(gone, None, tuple(sides)))
