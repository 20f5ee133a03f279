"""The tangent bound, which is the one use of convexity. It is of the kind (i).

Let f be smooth on a box, and let α ≥ 0 make H + diag(α) positive semidefinite along the box's wide
sides, for each Hessian H there. By Taylor's theorem, at any point p of the box,

    f(p + d) ≥ f(p) + Σ ∂ᵢf(p)·dᵢ − ½·αᵢ·dᵢ².

Each summand is concave, so it is least at an end of its side.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

from ...kernel.intervals import ONE, ZERO, Box, End, bounded, clip, pick
from ...kernel.lanes import Truth, every, larger, smaller, some, where
from ...kernel.operations import SMOOTH
from ..convexity import is_semidefinite, thinned
from ..workspace import Workspace


def tangent_closes(
    w: Workspace,
    box: Box,
    point: Sequence[End],
    shifts: Sequence[End] | None = None,
    precise: Workspace | None = None,
) -> Truth:
    """Whether the bound at the point is at least L. Any finite point and shifts are sound. The
    plane may be computed in a more `precise` workspace of the same form."""
    shifts, precise = [larger(alpha, 0.0) for alpha in shifts or [0.0] * len(box)], precise or w
    if not some(convex := is_convex(w, box, shifts)):
        return False
    return convex & (tangent_bound(precise, box, point, shifts) >= precise.lower)


def is_convex(w: Workspace, box: Box, shifts: Sequence[End]) -> Truth:
    A, f = w.A, w.form.objective
    if not some(smooth := w.ranges.on(box).level[f] == SMOOTH):
        return False
    whole, is_wide = w.ranges.hessian(f, box), [lo < hi for lo, hi in box]
    wide = [i for i, truth in enumerate(is_wide) if some(truth)]
    H = [[ZERO] * len(wide) for _ in wide]
    for a, i in enumerate(wide):
        H[a][a] = pick(is_wide[i], A.add(whole[i][i], (shifts[i],) * 2), ONE)
        for b, j in enumerate(wide[:a]):
            if whole[i][j] is not ZERO:
                H[a][b] = H[b][a] = pick(is_wide[i] & is_wide[j], whole[i][j], ZERO)
    widths = [clip(A.sub(box[i], box[i])[1], (1e-30, 1e30)) for i in wide]
    proved = is_semidefinite(A, thinned(A, H, widths))
    return smooth & (proved if every(proved) else proved | is_semidefinite(A, H))


def tangent_bound(w: Workspace, box: Box, near: Sequence[End], shifts: Sequence[End]) -> End:
    A, f = w.A, w.form.objective
    point = tuple((clip(p, side),) * 2 for p, side in zip(near, box, strict=True))
    if not some(smooth := w.points.on(point).level[f] == SMOOTH):
        return -inf
    G, total = w.points.gradient(f, point), w.points.value[f][0]
    for slope, alpha, side, p in zip(G, shifts, box, point, strict=True):
        sag = A.mul((0.5, 0.5), (alpha, alpha))
        ends = [pick(bounded(side), (end, end), side) for end in side]
        low, high = (A.mul(A.sub(slope, A.mul(sag, d)), d)[0] for d in (A.sub(x, p) for x in ends))
        total = A.add_down(total, smaller(low, high))
    return where(smooth, total, -inf)
