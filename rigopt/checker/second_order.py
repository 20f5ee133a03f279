"""Method 2: what the interval Hessian proves on a bounded box where f is smooth.

The hint is empty, for `_stationary`, or a point p and shifts α, for `_tangent_bound`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import mul

from flint import arb_mat, ctx

from .intervals import (
    ARB,
    NONNEGATIVE,
    NONPOSITIVE,
    ZERO,
    Box,
    End,
    Interval,
    Rationals,
    ball,
    bounded,
    hull,
    meet,
    neg,
)
from .methods import Workspace, inside, middle
from .operations import SMOOTH, factor
from .terms import require

ROUNDS = 4
Matrix = list[list[Interval]]


def second_order(w: Workspace, given: Box, hint: Sequence[float], kept: Box | None) -> Box | None:
    f, n = w.form.objective, len(given)
    fits = len(hint) in (0, 2 * n) and all(map(math.isfinite, hint))
    require(fits, "a second-order hint is neither empty nor a point and its shifts")
    if not all(map(bounded, given)) or w.ranges.on(given).level[f] < SMOOTH:
        return given
    if hint and _tangent_bound(w, given, hint[:n], hint[n:]) >= w.lower:
        return None
    if w.form.rows or (hint and kept is None):
        return given
    box: Box | None = given
    for _ in range(ROUNDS):
        if box is None or inside(box, kept):
            break
        box = _stationary(w, box)
    return box


def _stationary(w: Workspace, box: Box) -> Box | None:
    """(iii): with no rows, each continuous xᵢ of a local minimizer x has ∂ᵢf = 0 and ∂ᵢᵢf ≥ 0,
    or is at an end of the form's box from which f does not fall inward.

    By the mean-value theorem, ∇f(x) ∈ ∇f(c) + H·(x − c).
    """
    A, f = w.A, w.form.objective
    H, centre = w.ranges.hessian(f, box), tuple((middle(side),) * 2 for side in box)
    if w.points.on(centre).level[f] < SMOOTH:
        return box
    G, sides, steps = w.points.gradient(f, centre), list(box), list(map(A.sub, box, centre))
    for i, (side, c, row) in enumerate(zip(box, centre, H, strict=True)):
        if w.form.integer[i]:
            continue
        rest, own = G[i], row[i]  # ∂ᵢf(x) ∈ rest + own·(xᵢ − cᵢ)
        for j, entry in enumerate(row):
            if j != i and entry is not ZERO:
                rest = A.add(rest, A.mul(entry, steps[j]))
        step = None if own[1] < 0 else factor(A, neg(rest), own, steps[i])
        parts = [step and meet(A.add(c, step), side)]
        for end, sign in zip(w.form.box[i], (NONNEGATIVE, NONPOSITIVE), strict=True):
            face = meet((end, end), side)
            if face and meet(A.add(rest, A.mul(own, A.sub(face, c))), sign):
                parts.append(face)
        sides[i] = hull(*parts)
        if sides[i] is None:
            return None
        steps[i] = A.sub(sides[i], c)
    return tuple(sides)


def _tangent_bound(w: Workspace, box: Box, near: Sequence[float], shifts: Sequence[float]) -> End:
    """(i): if H + diag(α) is positive semidefinite, f(p + d) ≥ f(p) + Σ ∂ᵢf(p)·dᵢ − ½·αᵢ·dᵢ² by
    Taylor's theorem. With αᵢ ≥ 0 each summand is concave, so it is least at an end of its side."""
    A, f = w.A, w.form.objective
    point = tuple((min(max(p, lo), hi),) * 2 for p, (lo, hi) in zip(near, box, strict=True))
    wide = [i for i, side in enumerate(box) if side[0] < side[1]]
    whole = w.ranges.hessian(f, box)
    H = [[whole[i][j] for j in wide] for i in wide]
    if w.points.on(point).level[f] < SMOOTH or not all(bounded(h) for row in H for h in row):
        return -math.inf
    widths = [min(max(A.sub(box[i], box[i])[1], 1e-30), 1e30) for i in wide]
    alphas = convexifying_shifts(A, H, list(map(float, widths)), [shifts[i] for i in wide])
    G, total = w.points.gradient(f, point), w.points.value[f][0]
    for i, alpha in zip(wide, alphas, strict=True):
        sag = A.mul((0.5, 0.5), (0.0, alpha))
        moves = [A.sub((end, end), point[i]) for end in box[i]]
        total = A.add_down(total, min(A.mul(A.sub(G[i], A.mul(sag, d)), d)[0] for d in moves))
    return total


def convexifying_shifts(
    A: Rationals, H: Matrix, weights: Sequence[float], guesses: Sequence[float]
) -> list[End]:
    """α ≥ 0 for which H + diag(α) holds only positive semidefinite matrices, of the symmetric ones.

    For any matrix C, C·Cᵀ is semidefinite. So is E = H + diag(α) − C·Cᵀ if, for some positive
    weights r, each Eᵢᵢ·rᵢ ≥ Σ |Eᵢⱼ|·rⱼ over j ≠ i (Gershgorin). α is the least that makes it so.
    """
    if not H:
        return []
    rows = _rough_factor(H, weights, guesses)
    with ARB, ctx.workprec(A.bits + 30):
        C = arb_mat([row + [0.0] * (len(H) - len(row)) for row in rows])
        square, r = (C * C.transpose()).tolist(), list(map(ball, weights))
        alphas = []
        for i, (row, line) in enumerate(zip(H, square, strict=True)):
            off = sum(
                (ball(hi) - s).max(s - ball(lo)) * r[j]
                for j, ((lo, hi), s) in enumerate(zip(row, line, strict=True))
                if j != i
            )
            alphas.append(max(A.ends(off / r[i] + line[i] - ball(row[i][0]))[1], 0.0))
    return alphas


def _rough_factor(H: Matrix, r: Sequence[float], guesses: Sequence[float]) -> list[list[float]]:
    """A Cholesky factor for which α comes out just under its guess. Nothing rests on it."""
    C: list[list[float]] = []
    for i, entries in enumerate(H):
        row = [[float(min(max(end, -1e100), 1e100)) for end in entry] for entry in entries]
        doubt = sum((hi - lo) / 2 * r[j] / r[i] for j, (lo, hi) in enumerate(row) if j != i)
        line: list[float] = []
        for (lo, hi), above in zip(row, C, strict=False):
            entry = (lo + hi) / 2 - sum(map(mul, line, above))
            line.append(entry / above[-1] if above[-1] else 0.0)
        margin = 2.0**-40 * (abs(row[i][0]) + guesses[i])
        pivot = row[i][0] + guesses[i] - doubt - margin - sum(map(mul, line, line))
        line.append(math.sqrt(max(pivot, 0.0)))
        C.append([x if math.isfinite(x) else 0.0 for x in line])
    return C
