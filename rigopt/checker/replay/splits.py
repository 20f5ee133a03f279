"""Prove that the last rows of a form, its cuts, hold at the feasible points with f < L.

A cut is g·z ≥ c, where z are the variables and nonlinear terms of the rows before all cuts. With
whole numbers k and at, and integer variables x, one of the slacks at − Σ k·x and Σ k·x − at − 1
is ≥ 0. Call it s. As in method 4, any hint gives C + r·z ≤ 0 on the ranges that propagation leaves.
So for w ≥ 0, g·z ≥ g·z + C + r·z − w·s, and that must reach c on those ranges for both slacks.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from math import inf
from typing import Any

from ..kernel.intervals import ZERO, Interval
from ..kernel.operations import MINUS, PLUS
from ..kernel.problem import Row, read_range
from ..kernel.progress import pulse
from ..kernel.terms import Term, require, walk
from .methods.propagation import narrow, propagation
from .methods.relaxation import Layout, combine
from .methods.sums import linear_args, summands
from .workspace import Workspace

PASSES = 12  # unless the form says how many


def prove_cuts(
    workspace: Callable[[int], Workspace],
    cuts: tuple[Row, ...],
    splits: list[dict[str, Any]],
    passes: int = PASSES,
) -> None:
    """The workspaces, by precision, are those of the form without its cuts."""
    provers = cache(lambda precision: _Prover(workspace(precision), passes))
    for number, (cut, split) in enumerate(zip(cuts, splits, strict=True)):
        require(cut.high == inf and not cut.strict, f"cut {number} is not a lower bound")
        for side in 0, 1:
            pulse()
            proved = any(provers(precision).proves(cut, split, side) for precision in (0, 1))
            require(proved, f"cut {number} of the form does not follow from its split")


class _Prover:
    def __init__(self, w: Workspace, passes: int) -> None:
        self.w, self.layout = w, Layout(w)
        box = propagation(w, w.form.box, (passes,), None)
        self.narrowed = None if box is None else narrow(w, box)

    def proves(self, cut: Row, split: dict[str, Any], side: int) -> bool:
        if self.narrowed is None:
            return True  # there is no such point
        (box, z), A, layout = self.narrowed, self.w.A, self.layout
        multiplier, entries = split["sides"][side]
        w, hint = _double(multiplier), [0.0] * (len(layout.roots) + 3 * len(layout.pieces))
        for place, number in entries:
            hint[place] = _double(number)
        whole = all(type(k) is int for k in [split["at"], *(k for _, k in split["weights"])])
        integers = all(i in self.w.integers for i, _ in split["weights"])
        require(w >= 0 and whole and integers, "a split is not one of whole numbers")

        constants, weights = combine(A, layout, hint, z)
        sign = (w, w) if side == 0 else (-w, -w)  # −w·s is this times Σ k·x − at − side
        constants.append(A.mul(sign, A.exact(-split["at"] - side))[0])
        slopes = [ZERO] * len(box)
        for i, k in split["weights"]:
            slopes[i] = A.add(slopes[i], A.mul(sign, A.exact(k)))
        for term, g in self._weights(cut.term).items():
            weights[term] = A.add(weights.get(term, ZERO), g)
        for term, weight in weights.items():
            if term.op == "var":
                slopes[term.value] = A.add(slopes[term.value], weight)
            else:
                constants.append(A.mul(weight, z[term])[0])
        constants += [A.mul(r, x)[0] for r, x in zip(slopes, box, strict=True) if r is not ZERO]
        return -inf not in constants and A.summation(constants)(0.0) >= cut.low

    def _weights(self, cut: Term) -> dict[Term, Interval]:
        """g. Only rational factors are taken, so the cut is defined wherever z is."""
        A, weights = self.w.A, {cut: (1.0, 1.0)}
        for term in reversed(walk([cut], linear_args)):
            if parts := summands(term):
                weight = weights.pop(term)
                for c, arg in parts:
                    require(c.op == "const" or c in (PLUS, MINUS), "a cut's weight is not rational")
                    weights[arg] = A.add(weights.get(arg, ZERO), A.mul(weight, A.exact(c.value)))
        return weights


def _double(text: str) -> float:
    return read_range(text, text)[0]
