"""Method 9: the pieces of a maximum, and the rows, each bounded by a Taylor model of its own.

At a feasible point with f < L, these *margins* are all ≤ 0: each piece of f less L, and each row's
excess over one of its ends. So is any sum of them with weights ≥ 0, which the hint may give.
So (i): the points go at which a linear function under one of them is positive.
"""

from __future__ import annotations

from functools import reduce
from math import inf

from ...kernel.intervals import UNIT, Box, Doubles, End, Interval, bounded, meet, pick
from ...kernel.lanes import every, larger, smaller, where
from ...kernel.terms import Term, require, walk
from ..workspace import Hint, Workspace, choose, is_finite
from .taylor_models import (
    MOST_VARIABLES,
    ROUNDING,
    Model,
    add,
    constant,
    frame,
    is_square,
    model,
    models,
    multiply,
)


def taylor(w: Workspace, box: Box, hint: Hint, kept: Box | None) -> Box | None:
    A, form = w.A, w.form
    if not isinstance(A, Doubles) or len(box) > MOST_VARIABLES:
        return box
    parts = [(t, w.lower) for t in walk([form.objective], _branches) if t.op != "max"]
    for row in form.rows:
        parts += [pair for pair in ((row.term, row.high), (-row.term, -row.low)) if pair[1] < inf]
    found = models(A, [term for term, _ in parts], box)
    margins = [add(g, constant((end, end)), -1.0) for g, (_, end) in zip(found, parts, strict=True)]
    if hint:
        require(len(hint) == len(margins), "a hint does not have one weight for each margin")
        require(is_finite(hint), "a weight of a margin is infinite")
        weighted = (_weighted(g, weight) for g, weight in zip(margins, hint, strict=True))
        margins.insert(0, reduce(add, weighted))
    sides, gone = [UNIT] * len(box), False
    for shares in (False, True):
        for margin in margins:
            if every(gone := gone | (contract(*_linear(margin, shares), sides) > 0)):
                return None
    for i, side in enumerate(box):
        m, r = frame(A, pick(bounded(side), side, UNIT))
        sides[i] = pick(bounded(side), meet(side, A.add((m, m), A.mul((r, r), sides[i]))), side)
    return choose(gone, None, tuple(sides))


def _branches(t: Term) -> tuple[Term, ...]:
    return t.args if t.op == "max" else ()


def _weighted(margin: Model, weight: End) -> Model:
    """A weight that is not positive counts as 0, even if nothing is known of the margin."""
    used = weight > 0
    product = multiply(margin, model({(): where(used, weight, 0.0)}, 0.0))
    return product._replace(radius=where(used, product.radius, 0.0))


def _linear(g: Model, shares: bool) -> tuple[End, dict[int, End]]:
    """C and the aᵢ, with g ≥ C + Σ aᵢ·tᵢ. C has room for the rounding here and in `contract`.

    A term q·tᵢ·tⱼ is at least −|q|, and a square at least min(q, 0). Let the linear part be least
    at the corner s. As (1 − sᵢ·tᵢ)·(1 − sⱼ·tⱼ) ≥ 0, sᵢ·sⱼ·tᵢ·tⱼ is at least sᵢ·tᵢ + sⱼ·tⱼ − 1. That
    bounds a share of each term that is positive at s, as far as the slopes keep their signs.
    """
    slopes = {monomial[0]: c for monomial, c in g.terms.items() if len(monomial) == 1}
    corner = {i: where(a > 0, -1.0, 1.0) for i, a in slopes.items()}
    room = {i: abs(a) for i, a in slopes.items()}
    low = g.terms[()] - g.radius - 16 * ROUNDING * (g.radius + sum(g.norms))
    for j, i in sorted((m for m in g.terms if len(m) == 2), key=lambda m: m[::-1]):
        q = g.terms[j, i]
        low = low + (smaller(q, 0.0) if is_square((j, i)) else -abs(q))
        if shares and i in room and j in room:
            most = room[i] / 2 if i == j else smaller(room[i], room[j])
            share = larger(smaller(q * corner[i] * corner[j], most), 0.0)
            low = low - share * (i == j)
            room[i] = room[i] - share
            room[j] = room[j] - share
    return low, {i: -corner[i] * room[i] for i in room}


def contract(low: End, slopes: dict[int, End], sides: list[Interval]) -> End:
    """Keep the t at which low + Σ aᵢ·tᵢ can be ≤ 0. Returns its least value before."""
    for i, a in slopes.items():
        low = low + smaller(a * sides[i][0], a * sides[i][1])
    low = where(abs(low) < inf, low, -inf)
    for i, a in slopes.items():
        (lo, hi), reach = sides[i], larger(-low, 0.0) / where(a == 0, 1.0, abs(a))
        sides[i] = (
            where(a < 0, larger(lo, hi - reach), lo),
            where(a > 0, smaller(hi, lo + reach), hi),
        )
    return low
