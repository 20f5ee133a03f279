"""Method 2: what the interval Hessian proves on a bounded box where f is smooth.

The hint is empty, for `_stationary`, or the point and the shifts of a tangent bound.
"""

from __future__ import annotations

from functools import partial

from ...kernel.intervals import (
    NONNEGATIVE,
    NONPOSITIVE,
    ZERO,
    Box,
    hull,
    is_empty,
    meet,
    middle,
    neg,
    pick,
)
from ...kernel.lanes import no, some
from ...kernel.operations import SMOOTH, factor
from ...kernel.terms import require
from ..workspace import Hint, Workspace, choose, inside, is_bounded, is_finite
from .tangent import tangent_closes

ROUNDS = 4


def second_order(w: Workspace, given: Box, hint: Hint, kept: Box | None) -> Box | None:
    n = len(given)
    fits = len(hint) in (0, 2 * n) and is_finite(hint)
    require(fits, "a second-order hint is neither empty nor a point and its shifts")
    regular = is_bounded(given) & (w.ranges.on(given).level[w.form.objective] == SMOOTH)
    box: Box | None = given
    if hint and some(regular):
        box = choose(tangent_closes(w, given, hint[:n], hint[n:]), None, given)
    for _ in range(0 if w.form.rows or (hint and kept is None) else ROUNDS):
        box = w.A.only(regular & no(inside(box, kept)), partial(_stationary, w), box)
    return box


def _stationary(w: Workspace, box: Box) -> Box | None:
    """(iii): with no rows, each continuous xᵢ of a local minimizer x has ∂ᵢf = 0 and ∂ᵢᵢf ≥ 0,
    or is at an end of the form's box from which f does not fall inward.

    By the mean-value theorem, ∇f(x) ∈ ∇f(c) + H·(x − c).
    """
    A, f = w.A, w.form.objective
    H, centre = w.ranges.hessian(f, box), tuple((middle(side),) * 2 for side in box)
    if not some(smooth := w.points.on(centre).level[f] == SMOOTH):
        return box
    G, sides, steps = w.points.gradient(f, centre), list(box), list(map(A.sub, box, centre))
    for i, (side, c, row) in enumerate(zip(box, centre, H, strict=True)):
        if w.form.integer[i]:
            continue
        rest, own = G[i], row[i]  # ∂ᵢf(x) ∈ rest + own·(xᵢ − cᵢ)
        for j, entry in enumerate(row):
            if j != i and entry is not ZERO:
                rest = A.add(rest, A.mul(entry, steps[j]))
        step = pick(own[1] < 0, None, factor(A, neg(rest), own, steps[i]))
        parts = [step and pick(is_empty(step), None, meet(A.add(c, step), side))]
        for end, sign in zip(w.form.box[i], (NONNEGATIVE, NONPOSITIVE), strict=True):
            if face := meet((end, end), side):
                slope = A.add(rest, A.mul(own, A.sub(face, c)))
                parts.append(pick(is_empty(meet(slope, sign)), None, face))
        sides[i] = hull(*parts)
        if sides[i] is None:
            return choose(smooth, None, box)
        steps[i] = A.sub(sides[i], c)
    return choose(smooth, tuple(sides), box)
