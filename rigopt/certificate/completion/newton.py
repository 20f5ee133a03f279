"""Points at which a tangent plane of a convex function may be highest over a box."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from flint import arb_mat, ctx

from ...checker.kernel.intervals import ARB, Box, End, ball, bounded, clip
from ...checker.kernel.operations import SMOOTH
from ...checker.replay.workspace import Workspace

STEPS = 12


def iterates(w: Workspace, box: Box, start: Sequence[End]) -> Iterator[list[End]]:
    """The start, and Newton's iterates from it within the box."""
    centre = list(start)
    for _ in range(STEPS):
        yield centre
        centre, before = _step(w, centre, box), centre
        if centre == before:
            return


def _step(w: Workspace, centre: list[End], box: Box) -> list[End]:
    f, point = w.form.objective, tuple((c, c) for c in centre)
    if w.points.on(point).level[f] < SMOOTH:
        return centre
    G, H = w.points.gradient(f, point), w.points.hessian(f, point)
    free = [
        i
        for i, (c, (lo, hi)) in enumerate(zip(centre, box, strict=True))
        if H[i][i][0] > 0 and (c > lo or G[i][1] < 0) and (c < hi or G[i][0] > 0)
    ]
    if not free:
        return centre
    with ARB, ctx.workprec(w.A.bits):
        matrix = arb_mat([[ball(H[i][j][0]) for j in free] for i in free])
        steps = matrix.solve(arb_mat([[ball(G[i][0])] for i in free]), nonstop=True)
        moves = [w.A.ends(step.mid()) for step in steps.entries()]
    better = list(centre)
    for i, move in zip(free, moves, strict=True):
        if bounded(move):
            better[i] = clip(w.A.down(Fraction(centre[i]) - Fraction(move[0])), box[i])
    return better
