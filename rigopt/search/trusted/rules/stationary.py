"""An interval Newton step on the gradient, with the test for concavity.

Take a bounded box on which f is smooth, in a problem with no rows. At a local minimizer x, each
continuous xᵢ is at the problem's low bound with ∂ᵢf ≥ 0, or at its high bound with ∂ᵢf ≤ 0, or has
∂ᵢf = 0 and ∂ᵢᵢf ≥ 0. And ∂ᵢf(x) = ∂ᵢf(c) + Σⱼ hᵢⱼ·(xⱼ − cⱼ), for some hᵢⱼ in the interval Hessian.
Each side in turn becomes the hull of the xᵢ that pass one of the three tests: reason (iii).
"""

from __future__ import annotations

import math

from ....compiler.native import Floats2, native
from ....expression.calculus import times
from ....expression.form import Form
from ....expression.graph import ZERO, Node, make, span, total
from ....expression.operations import NONNEGATIVE, le, meet
from .rule import shrink_coarsely, shrinkage

_NONPOSITIVE = span(-math.inf, 0)
_WORTH_KEEPING = 0.1


def stationary_sides(
    form: Form, centre: list[Node], slopes: list[Node], hessian: dict[tuple[int, int], Node]
) -> list[Node]:
    """The new sides, given the gradient at the centre and the Hessian over the box."""
    sides = list(form.variables)
    steps = [x - c for x, c in zip(sides, centre, strict=True)]
    for i, x in enumerate(form.variables):
        if form.integer[i]:
            continue
        row = [hessian.get((max(i, j), min(i, j)), ZERO) for j in range(len(sides))]
        others = [times(h, steps[j]) for j, h in enumerate(row) if j != i and h is not ZERO]
        rest, own = total([slopes[i], *others]), row[i]
        # Where ∂ᵢᵢf is negative throughout, nothing inside can be a minimizer.
        level = centre[i] + make("mul_rev", -rest, own, steps[i])
        side = _only_if(meet(level, x), meet(own, NONNEGATIVE))
        for end, sign in zip(form.box[i].tolist(), (NONNEGATIVE, _NONPOSITIVE), strict=True):
            if math.isfinite(end):
                face = meet(x, span(end, end))
                side = make(
                    "hull", side, _only_if(face, meet(rest + own * (face - centre[i]), sign))
                )
        sides[i], steps[i] = side, side - centre[i]
    return sides


def _only_if(interval: Node, witness: Node) -> Node:
    """The interval, or nothing if `witness` is empty."""
    return make("select", le(witness, ZERO), interval, interval)


@native
def keep_stationary(out: Floats2, first: int, box: Floats2) -> bool:
    """Take those sides from `out[first]` on that gained enough. False if one is empty."""
    for i in range(len(box)):
        if out[first + i, 0] != out[first + i, 0]:
            return False
    for i in range(len(box)):
        if shrinkage(box[i], out[first + i]) >= _WORTH_KEEPING:
            shrink_coarsely(box[i], out[first + i])
    return True
