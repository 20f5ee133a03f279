"""Method 13: the objective and the rows, each bounded by affine arithmetic.

At a feasible point with f < L, these *margins* are all ≤ 0: f − L, and each row's excess over one
of its ends. So (i): the points go at which a linear function under one of them is positive.

With no hint the arithmetic is of the first order, and with any of the second. A hint that holds a
point and shifts gives one more linear function under f: see `_tangent`.
"""

from __future__ import annotations

from functools import lru_cache
from math import inf

from ....kernel.intervals import UNIT, ZERO, Box, Doubles, End, Interval, clip, meet, pick
from ....kernel.lanes import where
from ....kernel.problem import Form
from ...convexity import is_semidefinite
from ...workspace import Hint, Workspace, choose
from ..taylor import contract
from .arithmetic import MOST_ENTRIES, Affine, Steps
from .curves import HUGE, ROUNDING, ball


def affine(w: Workspace, box: Box, hint: Hint, kept: Box | None) -> Box | None:
    A, form = w.A, w.form
    if not isinstance(A, Doubles) or not 0 < len(box) <= MOST_ENTRIES:
        return box
    steps = _steps(tuple(form.roots()), form.box, 2 if hint else 1)
    f, *rows = steps.on(A, box)
    sides, gone = [UNIT] * len(box), f.range[0] >= w.lower
    if len(hint) == 2 * steps.squared > 0 and abs(w.lower) < inf:
        gone = gone | (
            contract(*linear_under(_tangent(A, f, hint), 1, w.lower, len(box)), sides) > 0
        )
    for g, sign, end in margins(form, w.lower, f, rows):
        gone = gone | (sign * g.range[sign < 0] > end)
        gone = gone | (contract(*linear_under(g, sign, end, len(box)), sides) > 0)
    return choose(gone, None, tuple(_side(A, *pair) for pair in zip(box, sides, strict=True)))


_steps = lru_cache(maxsize=4)(Steps)


def _tangent(A: Doubles, f: Affine, hint: Hint) -> Affine:
    """For α ≥ 0, f's quadratic plus Σ αᵢ·(tᵢ² − 1)/2 is no greater on the box. If it is convex, it
    lies above its tangent plane at any point p. Only the low side of the result holds."""
    n, count = len(hint) // 2, len(hint) // 2 * (len(hint) // 2 + 3) // 2
    p, shifts = [clip(x, UNIT) for x in hint[:n]], [clip(x, (0.0, HUGE)) for x in hint[n:]]
    vector, H = [*f.vector[:count], *[0.0] * count], [[ZERO] * n for _ in p]
    slopes, entries, centre, size = vector[:n], iter(vector[n:]), f.centre, f.size
    for i, alpha in enumerate(shifts):
        for j in range(i + 1):
            c = next(entries)
            H[j][i] = (c, c) if j < i else A.add((4 * c, 4 * c), (alpha, alpha))
            if j == i:
                centre, c, size = centre - c - alpha / 2, 2 * c + alpha / 2, size + alpha
            centre = centre - c * p[i] * p[j]
            slopes[i] = slopes[i] + c * p[j]
            slopes[j] = slopes[j] + c * p[i]
    radius = sum(map(abs, f.vector[count:]), f.radius) + 16 * ROUNDING * size
    return Affine(centre, slopes, where(is_semidefinite(A, H), radius, inf), f.range, size)


def margins(form: Form, level: End, f: Affine, rows: list[Affine]) -> list[tuple[Affine, int, End]]:
    """Each is sign·g − end."""
    found = [(f, 1, level)]
    for g, row in zip(rows, form.rows, strict=True):
        found += [(g, 1, row.high), (g, -1, -row.low)]
    return [margin for margin in found if abs(margin[2]) < inf]


def linear_under(g: Affine, sign: int, end: End, n: int) -> tuple[End, dict[int, End]]:
    """C and the aᵢ, with sign·g − end ≥ C + Σ aᵢ·tᵢ. The radius has room for the rounding."""
    errors = sum(map(abs, g.vector[n:]), g.radius)
    low = sign * g.centre - errors - end - ROUNDING * abs(end)
    return low, {i: sign * slope for i, slope in enumerate(g.vector[:n])}


def _side(A: Doubles, side: Interval, t: Interval) -> Interval:
    m, r = ball(side)
    reach = A.mul(pick(r < HUGE, (r, r), UNIT), A.add(t, (-ROUNDING, ROUNDING)))
    return pick(r < HUGE, meet(side, A.add((m, m), reach)), side)
