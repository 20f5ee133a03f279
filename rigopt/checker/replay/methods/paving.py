"""Methods 15 and 16, for the tree of a paving. Its conditions may hold further variables, t."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf
from typing import Any

from ...kernel.intervals import Box, is_empty, middle, with_side
from ...kernel.lanes import Lanes, Truth, every, some
from ...kernel.operations import CONTINUOUS, DEFINED
from ...kernel.problem import Form, Row
from ...kernel.progress import pulse
from ...kernel.terms import require
from ..workspace import Hint, Workspace, choose, inside, is_finite
from .propagation import narrow, propagation

INNER, SAMPLE = 15, 16


@dataclass(frozen=True, kw_only=True)
class Paved(Form):
    joint: Form  # the conditions as written, over x and then t, with bounds rounded outward
    bounds: Box  # those of x, rounded inward
    ranges: Box  # and those of t
    volume: tuple[Any, Any]  # as it is claimed


def _paved(w: Workspace) -> Any:
    require(isinstance(w.form, Paved), "only the tree of a paving may use methods 15 and 16")
    return w.form


@lru_cache(8)
def _joint(w: Workspace) -> Workspace:
    return Workspace(_paved(w).joint, inf, w.A)


@lru_cache(8)
def _denials(w: Workspace) -> list[Workspace]:
    """For each condition g ≤ 0 or g < 0, one whose row is g ≥ 0. An equality is two conditions."""
    form = _joint(w).form
    sides = [(row, sign) for row in form.rows for sign in (1, -1)[: 1 + (row.low == 0)]]
    rows = [Row(row.term if sign > 0 else -row.term, 0.0, inf, row.strict) for row, sign in sides]
    return [Workspace(replace(form, rows=(row,)), inf, w.A) for row in rows]


def sample(w: Workspace, box: Box, hint: Hint, kept: Box | None) -> Box | None:
    """(i): propagation at one value of t, which is the hint."""
    joint, t = _joint(w), tuple((x, x) for x in hint)
    ranges = _paved(w).ranges
    fits = len(t) == len(ranges) and is_finite(hint) and every(inside(t, ranges))
    require(fits, "a sample is no value of t")
    left = propagation(joint, (*box, *t), (12.0,), kept and (*kept, *t))
    if left is None:
        return None
    gone = False
    for side in left[len(box) :]:
        gone = gone | is_empty(side)
    return choose(gone, None, left[: len(box)])


def inner(w: Workspace, box: Box, hint: Hint, kept: Box | None) -> Box | None:
    """The box lies within the bounds, and each condition holds on it for every t.

    The hint divides the ranges of t, in preorder: a variable of t to halve, or −1 for a piece."""
    joint = _joint(w)
    holds = inside(box, _paved(w).bounds)
    for piece in _pieces(joint.form.box[len(box) :], hint):
        pulse()
        for one in _denials(w):
            if some(holds):
                holds = holds & _holds(one, (*box, *piece), len(box))
    return choose(holds, None, box)


def _holds(w: Workspace, box: Box, n: int) -> Truth:
    """The workspace's one row is g ≥ 0, where the condition is g ≤ 0 or g < 0. It holds if g is
    defined, and its natural bound, its mean-value bound or propagation rules that row out."""
    ((g, _, _, strict),), A, e = w.form.rows, w.A, w.ranges.on(box)
    if e.value[g] is None:
        return False
    defined, sloped = e.level[g] >= DEFINED, e.level[g] >= CONTINUOUS
    holds = (e.value[g][1] < 0) if strict else (e.value[g][1] <= 0)
    if not every(holds) and some(sloped):
        slopes, middles = e.gradient(g, box), tuple((middle(side),) * 2 for side in box)
        for centre in (middles, (*box[:n], *middles[n:]))[: 1 + (len(box) > n)]:
            total = e.on(centre).value[g] or (-inf, inf)
            for slope, side, c in zip(slopes, box, centre, strict=True):
                total = total if c is side else A.add(total, A.mul(slope, A.sub(side, c)))
            holds = holds | (sloped & (total[1] < 0))
    if not every(holds):
        left = narrow(w, box)
        holds = holds | inside(left and left[0], None)
    return defined & holds


def _pieces(ranges: Box, hint: Hint) -> list[Box]:
    if hint and type(hint[0]) is Lanes:  # each lane has its own pieces, and all have as many
        import numpy as np

        ends = np.array([_pieces(ranges, own) for own in np.transpose(hint).tolist()])
        return [tuple(map(tuple, piece)) for piece in ends.transpose(1, 2, 3, 0).copy()]
    waiting, pieces = [ranges], []
    for code in hint:
        require(
            waiting and code in range(-1, len(ranges)), "a hint does not divide the ranges of t"
        )
        piece = waiting.pop()
        if code < 0:
            pieces.append(piece)
            continue
        (lo, hi), m = piece[int(code)], middle(piece[int(code)])
        waiting += with_side(piece, int(code), (m, hi)), with_side(piece, int(code), (lo, m))
    return pieces + waiting
