"""Method 4: a linear inequality from any multipliers (after Neumaier and Shcherbina).

Take any numbers μ for the objective and the rows g, and λ, s, t for pieces λ·v − s·a − t·b, each
of a nonlinear term v with the operands a and b. Then, as a definition of R,

    0 = Σ pieces − Σ μ·g + R.

R is linear in the variables and the nonlinear terms, and good multipliers make it nearly constant.
At a feasible point with f < L every term lies in its range from `narrow`. Bounding all but R's
variables on those ranges leaves C + Σ rᵢ·xᵢ ≤ 0, and by (i) the points that break this may go.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from math import inf

from .intervals import ZERO, Box, End, Interval, Rationals, meet, neg
from .methods import Workspace, narrow
from .operations import MINUS, PLUS, factor
from .pieces import Piece, operands, pieces_of
from .sums import linear_args, summands
from .terms import Term, require, walk


class Layout:
    """The pieces in the order of a hint, and the linear terms with users before arguments."""

    def __init__(self, w: Workspace) -> None:
        self.roots = w.form.roots()
        reached = set(walk(self.roots, lambda t: linear_args(t) or operands(t)))
        order = [term for term in walk(self.roots) if term in reached]
        self.linear = [(term, summands(term)) for term in reversed(order) if summands(term)]
        self.pieces: list[Piece] = [
            piece for term in order if not summands(term) for piece in pieces_of(w.A, term)
        ]


_layout = lru_cache(maxsize=4)(Layout)


def relaxation(w: Workspace, given: Box, hint: Sequence[float], kept: Box | None) -> Box | None:
    A, layout = w.A, _layout(w)
    fits = len(hint) == len(layout.roots) + 3 * len(layout.pieces) and all(map(math.isfinite, hint))
    require(fits, "a relaxation's hint is not one multiplier a row and three numbers a piece")
    narrowed = narrow(w, given)
    if narrowed is None:
        return None
    box, z = narrowed
    constants, weights = _combine(A, layout, hint, z)
    slopes = [ZERO] * len(box)
    for term, weight in weights.items():
        if term.op == "var":
            slopes[term.value] = A.add(slopes[term.value], weight)
        else:
            constants.append(A.mul(weight, z[term])[0])
    # With μ₀ > 0 the inequality is strict, as f < L is, provided that f's range was cut at L.
    strict = hint[0] > 0 and z[w.form.objective][1] == w.lower
    sides = _contract(A, constants, slopes, box, strict)
    return None if sides is None else w.round_inward(sides)


def _combine(
    A: Rationals, layout: Layout, hint: Sequence[float], z: dict[Term, Interval]
) -> tuple[list[End], dict[Term, Interval]]:
    """Lower bounds of each piece and each −μ·g, and R's coefficients."""
    constants: list[End] = []
    weights: dict[Term, Interval] = {}

    def include(term: Term, weight: Interval) -> None:
        if weight != ZERO:
            weights[term] = A.add(weights[term], weight) if term in weights else weight

    for root, mu in zip(layout.roots, hint, strict=False):
        include(root, (mu, mu))
        constants.append(A.mul((-mu, -mu), z[root])[0])
    for piece, k in zip(layout.pieces, range(len(layout.roots), len(hint), 3), strict=True):
        if any(hint[k : k + 3]):
            own, s, t = ((x, x) for x in hint[k : k + 3])
            natural = A.mul(own, z[piece.term])
            include(piece.term, neg(own))
            for operand, slope in zip(piece.operands, (s, t), strict=False):
                include(operand, slope)
                natural = A.sub(natural, A.mul(slope, z[operand]))
            least = piece.least(own, s, t, *(z[operand] for operand in piece.operands))
            constants.append(max(natural[0], least))
    for term, parts in layout.linear:
        if weight := weights.pop(term, None):
            for c, arg in parts:
                include(
                    arg, weight if c is PLUS else neg(weight) if c is MINUS else A.mul(weight, z[c])
                )
    return constants, weights


def _contract(
    A: Rationals, constants: list[End], slopes: list[Interval], box: Box, strict: bool
) -> Box | None:
    """The hull of the points of the box with Σ constants + Σ slopes·x ≤ 0, or < 0 if strict."""
    least = [A.mul(slope, side)[0] for slope, side in zip(slopes, box, strict=True)]
    # The summands are large and cancel, so they are added exactly.
    total = sum(Fraction(x) for x in constants + least if x and x != -inf)
    endless = (constants + least).count(-inf)
    if not endless and (total > 0 or (strict and total == 0)):
        return None
    sides = list(box)
    for i, own in enumerate(least):
        if slopes[i] != ZERO and endless == (own == -inf):
            others = A.down(Fraction(total) - (0 if endless else Fraction(own)))
            sides[i] = meet(factor(A, (-inf, -others), slopes[i], box[i]), box[i])
    return None if None in sides else tuple(sides)
