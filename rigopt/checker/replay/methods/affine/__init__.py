"""Method 13: the objective and the rows, each bounded by affine arithmetic.

At a feasible point with f < L, these *margins* are all ≤ 0: f − L, and each row's excess over one
of its ends. So (i): the points go at which a linear function under one of them is positive.
"""

from __future__ import annotations

from functools import lru_cache
from math import inf

from ....kernel.intervals import UNIT, Box, Doubles, End, Interval, meet, pick
from ....kernel.problem import Form
from ...workspace import Hint, Workspace, choose
from ..taylor import contract
from .arithmetic import HUGE, MOST_ENTRIES, ROUNDING, Affine, Steps, ball


def affine(w: Workspace, box: Box, hint: Hint, kept: Box | None) -> Box | None:
    A, form = w.A, w.form
    if not isinstance(A, Doubles) or not 0 < len(box) <= MOST_ENTRIES:
        return box
    f, *rows = _steps(tuple(form.roots()), form.box).on(A, box)
    sides, gone = [UNIT] * len(box), f.range[0] >= w.lower
    for g, sign, end in margins(form, w.lower, f, rows):
        gone = gone | (sign * g.range[sign < 0] > end)
        gone = gone | (contract(*linear_under(g, sign, end, len(box)), sides) > 0)
    return choose(gone, None, tuple(_side(A, *pair) for pair in zip(box, sides, strict=True)))


_steps = lru_cache(maxsize=2)(Steps)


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
