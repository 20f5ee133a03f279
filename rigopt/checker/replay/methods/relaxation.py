"""Method 4: a linear inequality from any multipliers (after Neumaier and Shcherbina).

Take any numbers μ for the objective and the rows g, and λ, s, t for pieces λ·v − s·a − t·b, each
of a nonlinear term v with the operands a and b. Then, as a definition of R,

    0 = Σ pieces − Σ μ·g + R.

R is linear in the variables and the nonlinear terms, and good multipliers make it nearly constant.
At a feasible point with f < L every term lies in its range from `narrow`. Bounding all but R's
variables on those ranges leaves C + Σ rᵢ·xᵢ ≤ 0, and by (i) the points that break this may go.
"""

from __future__ import annotations

from functools import lru_cache
from math import inf

from ...kernel.intervals import ZERO, Box, End, Interval, Rationals, meet, neg, pick
from ...kernel.lanes import Truth, larger, no, some, where
from ...kernel.operations import MINUS, PLUS, factor
from ...kernel.terms import Term, require, walk
from ..workspace import Hint, Workspace, as_box, choose, is_finite, is_gone
from .pieces import Piece, operands, pieces_of
from .propagation import narrow
from .sums import linear_args, summands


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


def relaxation(w: Workspace, given: Box, hint: Hint, kept: Box | None) -> Box | None:
    A, layout = w.A, _layout(w)
    fits = len(hint) == len(layout.roots) + 3 * len(layout.pieces) and is_finite(hint)
    require(fits, "a relaxation's hint is not one multiplier a row and three numbers a piece")
    narrowed = narrow(w, given)
    if narrowed is None:
        return None
    box, z = narrowed
    constants, weights = combine(A, layout, hint, z)
    slopes = [ZERO] * len(box)
    for term, weight in weights.items():
        if term.op == "var":
            slopes[term.value] = A.add(slopes[term.value], weight)
        else:
            constants.append(A.mul(weight, z[term])[0])
    # With μ₀ > 0 the inequality is strict, as f < L is, provided that f's range ends at L.
    strict = (hint[0] > 0) & (z[w.form.objective][1] == w.lower)
    return w.round_inward(choose(is_gone(box), None, _contract(A, constants, slopes, box, strict)))


def combine(
    A: Rationals, layout: Layout, hint: Hint, z: dict[Term, Interval]
) -> tuple[list[End], dict[Term, Interval]]:
    """Lower bounds of each piece and each −μ·g, and R's coefficients."""
    constants: list[End] = []
    weights: dict[Term, Interval] = {}

    def include(term: Term, weight: Interval) -> None:
        if some((weight[0] != 0) | (weight[1] != 0)):
            weights[term] = A.add(weights[term], weight) if term in weights else weight

    for root, mu in zip(layout.roots, hint, strict=False):
        if some(mu != 0):
            include(root, (mu, mu))
            constants.append(A.mul((-mu, -mu), z[root])[0])
    for piece, k in zip(layout.pieces, range(len(layout.roots), len(hint), 3), strict=True):
        if any(some(x != 0) for x in hint[k : k + 3]):
            own, s, t = ((x, x) for x in hint[k : k + 3])
            natural = A.mul(own, z[piece.term])
            include(piece.term, neg(own))
            for operand, slope in zip(piece.operands, (s, t), strict=False):
                include(operand, slope)
                natural = A.sub(natural, A.mul(slope, z[operand]))
            least = piece.least(own, s, t, *(z[operand] for operand in piece.operands))
            constants.append(larger(natural[0], least))
    for term, parts in layout.linear:
        if weight := weights.pop(term, None):
            for c, arg in parts:
                include(
                    arg, weight if c is PLUS else neg(weight) if c is MINUS else A.mul(weight, z[c])
                )
    return constants, weights


def _contract(
    A: Rationals, constants: list[End], slopes: list[Interval], box: Box, strict: Truth
) -> Box | None:
    """The hull of the points of the box with Σ constants + Σ slopes·x ≤ 0, or < 0 if strict."""
    least = [A.mul(slope, side)[0] for slope, side in zip(slopes, box, strict=True)]
    endless = sum(x == -inf for x in constants + least)
    # The summands are large and cancel, so they are added with care.
    without = A.summation([where(x == -inf, 0.0, x) for x in constants + least])
    total = without(0.0)
    gone = (endless == 0) & ((total > 0) | (strict & (total == 0)))
    sides = list(box)
    for i, own in enumerate(least):
        known = no(gone) & (endless == (own == -inf))
        if slopes[i] is not ZERO and some(known):
            others = without(where(own == -inf, 0.0, own))
            side = meet(factor(A, (-inf, -others), slopes[i], box[i]), box[i])
            sides[i] = pick(known, side, box[i])
    return choose(gone, None, as_box(sides))
