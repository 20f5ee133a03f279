"""The tangent bound: where f is convex on a box, it lies above its tangent plane at any point."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from flint import arb_mat, ctx

from .evaluation import MAX_MATRIX
from .intervals import ARB, ZERO, Box, End, Interval, Rationals, ball, bounded, magnitude
from .methods import Workspace
from .operations import SMOOTH

NEWTON_STEPS = 12


def is_convex(w: Workspace, box: Box) -> bool:
    """Whether f is smooth on the box, with a positive semidefinite Hessian along its wide sides."""
    f = w.form.objective
    if len(box) > MAX_MATRIX or w.ranges.on(box).level[f] < SMOOTH:
        return False
    H, wide = w.ranges.hessian(f, box), [i for i, side in enumerate(box) if side[0] < side[1]]
    return is_semidefinite(w.A, [[H[i][j] for j in wide] for i in wide])


def is_semidefinite(A: Rationals, H: list[list[Interval]]) -> bool:
    """Whether each symmetric matrix in H is: a positive pivot leaves its Schur complement."""
    while H:
        (pivot, *row), *rest = H
        if pivot[0] < 0 or (pivot[0] == 0 and any(entry != ZERO for entry in row)):
            return False
        H = [line[1:] for line in rest]
        coupled = [i for i, entry in enumerate(row) if entry != ZERO]
        for i in coupled:
            for j in coupled:
                product = A.power(magnitude(row[i]), 2) if i == j else A.mul(row[i], row[j])
                H[i][j] = A.sub(H[i][j], A.div(product, pivot))
    return True


def tangent_closes(w: Workspace, box: Box, start: Sequence[End]) -> bool:
    """For a box on which f is convex: whether a tangent plane is ≥ L on it.

    The planes tried touch at `start`, a point of the box, and at Newton's iterates from there.
    """
    centre = list(start)
    for _ in range(NEWTON_STEPS):
        point = tuple((c, c) for c in centre)
        if w.points.on(point).level[w.form.objective] < SMOOTH:
            return False
        G = w.points.gradient(w.form.objective, point)
        if w.expand(centre, G, box) >= w.lower:
            return True
        centre, before = _newton(w, point, G, box), centre
        if centre == before:
            break
    return False


def _newton(w: Workspace, point: Box, G: list[Interval], box: Box) -> list[End]:
    """A guess at a better point of the box. Nothing rests on it."""
    centre, H = [c for c, _ in point], w.points.hessian(w.form.objective, point)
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
    for i, move in zip(free, moves, strict=True):
        if bounded(move):
            centre[i] = min(
                max(w.A.down(Fraction(centre[i]) - Fraction(move[0])), box[i][0]), box[i][1]
            )
    return centre
