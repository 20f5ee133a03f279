"""What to do with a piece that is still open: cut it, raise the precision, or give up."""

from __future__ import annotations

from fractions import Fraction

from ...kernel.intervals import Box, Doubles, End, magnitude, middle
from ...kernel.operations import CONTINUOUS, DEFINED
from ...kernel.terms import Rejected
from ..workspace import Workspace


def is_blurred(w: Workspace, lower: Fraction | float, box: Box, rows_too: bool) -> bool:
    """Whether rounding alone hides f ≥ L at the centre, or with `rows_too`, whether a row holds
    there. A feasible centre with f < L ends the check."""
    centre = w.round_inward(tuple((middle(side),) * 2 for side in box))
    if centre is None:
        return False
    f = w.ranges.on(centre).value[w.form.objective]
    if f is None or f[0] >= lower or any(map(w.fails, w.form.rows)):
        return False
    if not all(map(w.holds, w.form.rows)):
        return rows_too
    if f[1] < lower and w.ranges.level[w.form.objective] >= DEFINED:
        raise Rejected(
            f"the lower bound fails: the form is feasible and below it at {show(centre)}"
        )
    return True


def cut(w: Workspace, box: Box, kept: Box | None, steepest: bool) -> tuple[int, End] | None:
    """A variable and a point: on a face of `kept`, or else halving the widest or steepest side."""
    cuts = [(i, m) for i, ends in enumerate(kept or ()) for m in ends if box[i][0] < m < box[i][1]]
    if not cuts:
        f, weights = w.form.objective, [1.0] * len(box)
        if steepest and w.ranges.on(box).level[f] >= CONTINUOUS:
            weights = [magnitude(slope)[1] for slope in w.ranges.gradient(f, box)]
        sizes = [w.A.mul(w.A.sub(x, x), (0.0, k))[1] for x, k in zip(box, weights, strict=True)]
        middles = [(i, middle(side, w.A.number)) for i, side in enumerate(box)]
        cuts = [(i, m) for i, m in middles if box[i][0] < m < box[i][1]]
        cuts.sort(key=lambda cut: -sizes[cut[0]])
    return cuts[0] if cuts else None


def show(box: Box) -> str:
    near = [[x if type(x) is float else Doubles().down(x) for x in side] for side in box[:12]]
    sides = [repr(lo) if lo == hi else f"[{lo!r}, {hi!r}]" for lo, hi in near]
    return f"({', '.join(sides)}{', ...' * (len(box) > 12)})"
