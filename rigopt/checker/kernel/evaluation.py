"""Ranges, gradients and Hessians of terms over a box."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from .intervals import (
    ONE,
    REALS,
    ZERO,
    Box,
    Interval,
    Rationals,
    is_empty,
    magnitude,
    meet,
    neg,
    pick,
)
from .lanes import smaller, where
from .operations import DEFINED, MINUS, OPERATIONS, PLUS, SMOOTH, UNKNOWN, select
from .terms import Term, const, require, walk

FLAT = const(0)
MAX_MATRIX = 1000  # rows of a Hessian or a Jacobian


class Evaluation:
    """After `on(box)`, `value[t]` and `level[t]` hold on the box for each term under the roots.

    A term is recomputed only if one of its variables changed since the last box. An evaluation
    with a `base` extends that one by more roots, and shares its tables. If it is given `limits` of
    some terms, its values hold only at the points where those terms are within them.
    """

    def __init__(
        self,
        A: Rationals,
        roots: Sequence[Term],
        base: Evaluation | None = None,
        limits: dict[Term, Interval] | None = None,
    ) -> None:
        self.A, self.base, self.limits = A, base, limits
        self.value: dict[Term, Any] = base.value if base else {}
        self.level: dict[Term, int] = base.level if base else {}
        self.partials: dict[Term, list[tuple[Term, Term]]] = base.partials if base else {}
        self.terms = [term for term in walk(roots) if term not in self.value]
        self.value.update(dict.fromkeys(self.terms))
        self.box: Box | None = None
        self._sweeps: dict[Term, list[Term]] = {}

    def on(self, box: Box) -> Evaluation:
        if self.base:
            self.base.on(box)
        if self.box is None:
            self._update(self.terms, box)
        elif box is not self.box:
            same = self.A.same
            changed = sum([1 << i for i, side in enumerate(self.box) if not same(side, box[i])])
            self._update([term for term in self.terms if term.mask & changed], box)
        self.box = box
        return self

    def _update(self, terms: list[Term], box: Box) -> None:
        A, value, level = self.A, self.value, self.level
        for t in terms:
            args = [value[arg] for arg in t.args]
            if t.op == "var":
                v, proved = box[t.value], SMOOTH
            elif t.op == "select":
                v, proved = select(args, [level[arg] for arg in t.args])
            elif None in args:
                v, proved = None, UNKNOWN
            else:
                operation = OPERATIONS[t.op]
                if t.value is not None:
                    args.append(t.value)
                v = operation.value(A, *args)
                proved = UNKNOWN if v is None else SMOOTH
                if v and operation.level:
                    proved = operation.level(v, *args)
                for arg in t.args:
                    if level[arg] is not SMOOTH:
                        proved = smaller(proved, level[arg])
                        v = pick(is_empty(value[arg]), None, v)
            if proved is not SMOOTH:
                proved = where(is_empty(v), UNKNOWN, proved)
            if self.limits and t in self.limits:
                v = meet(v, self.limits[t])
            # A constant is smooth even if it sits on a kink, as sqrt(0) does.
            value[t], level[t] = v, proved if t.mask or proved < DEFINED else SMOOTH

    @cached_property
    def derivatives(self) -> Evaluation:
        """This evaluation, extended by the partial derivatives of its terms."""
        for t in self.terms:
            partials = OPERATIONS[t.op].partials(t, *t.args) if t.mask and t.args else ()
            self.partials[t] = [
                pair for pair in zip(t.args, partials, strict=False) if pair[0].mask
            ]
        return Evaluation(self.A, [p for t in self.terms for _, p in self.partials[t]], self)

    def _slope(self, partial: Term) -> Interval:
        """A partial with no value, as of sqrt at [0, 0], multiplies a change of 0."""
        x = self.value[partial]
        return x if self.level[partial] is SMOOTH and x else pick(is_empty(x), REALS, x)

    def adjoints(self, root: Term, box: Box) -> dict[Term, Interval]:
        """The slopes of the root with respect to each term under it, by the chain rule."""
        self.derivatives.on(box)
        if root not in self._sweeps:
            self._sweeps[root] = [term for term in reversed(walk([root])) if term.mask]
        A, adjoint = self.A, {root: ONE}
        for term in self._sweeps[root]:
            outer = adjoint.get(term)
            if outer is None or A.same(outer, ZERO):
                continue
            for arg, partial in self.partials[term]:
                if partial is PLUS or partial is MINUS:
                    share = outer if partial is PLUS else neg(outer)
                else:
                    inner = self._slope(partial)
                    share = inner if outer is ONE else A.mul(outer, inner)
                adjoint[arg] = A.add(adjoint[arg], share) if arg in adjoint else share
        return adjoint

    def gradient(self, root: Term, box: Box) -> list[Interval]:
        """If the root is CONTINUOUS on the box, root(x) − root(y) ∈ Σ G[i]·(x[i] − y[i]) there.
        If it is SMOOTH, G also holds its partial derivatives."""
        G = [ZERO] * len(box)
        for term, slope in self.adjoints(root, box).items():
            if term.op == "var":
                i = term.value
                G[i] = slope if G[i] is ZERO else self.A.add(G[i], slope)
        return G

    def hessian(self, root: Term, box: Box) -> list[list[Interval]]:
        """The second derivatives of a root that is SMOOTH on the box.

        It is the sum, over each term v and arguments a and b of v, of ∂root/∂v · ∂²v/∂a∂b · ∇a·∇bᵀ.
        """
        require(len(box) <= MAX_MATRIX, f"the proof needs a Hessian of over {MAX_MATRIX} variables")
        A, H = self.A, [[ZERO] * len(box) for _ in box]
        bends, inner, extended = self._second_derivatives
        adjoint = self.adjoints(root, box)
        extended.on(box)
        slopes = self._forward_gradients(inner)
        for term, a, b, bend in bends:
            if A.same(adjoint.get(term, ZERO), ZERO):
                continue
            scale = A.mul(adjoint[term], self._slope(bend))
            for i, left in slopes[a].items():
                scaled = scale if left is ONE else A.mul(scale, left)
                for j, right in slopes[b].items():
                    if j > i:
                        continue
                    if i == j and left is right:  # one object: the slope of one term, twice
                        share = A.mul(scale, A.power(magnitude(left), 2))
                    else:
                        share = scaled if right is ONE else A.mul(scaled, right)
                    H[i][j] = H[j][i] = share if H[i][j] is ZERO else A.add(H[i][j], share)
        return H

    @cached_property
    def _second_derivatives(self) -> tuple[list[tuple[Term, ...]], list[Term], Evaluation]:
        """Each (v, a, b, ∂²v/∂a∂b), the terms under those a and b, and an evaluation of it all."""
        first = self.derivatives
        bends: list[tuple[Term, ...]] = [
            (term, a, b, bend)
            for term in self.terms
            for a, partial in self.partials[term]
            for b in dict.fromkeys(term.args)
            if b.mask and (bend := derivative(partial, b, term.args)) is not FLAT
        ]
        inner = [term for term in walk(arg for row in bends for arg in row[1:3]) if term.mask]
        return bends, inner, Evaluation(self.A, [row[3] for row in bends], first)

    def _forward_gradients(self, terms: list[Term]) -> dict[Term, dict[int, Interval]]:
        A, slopes = self.A, dict[Term, dict[int, Interval]]()
        for term in terms:
            own = slopes[term] = {term.value: ONE} if term.op == "var" else {}
            for arg, partial in self.partials[term]:
                outer = self._slope(partial)
                for i, inner in slopes[arg].items():
                    share = inner if partial is PLUS else A.mul(outer, inner)
                    own[i] = A.add(own[i], share) if i in own else share
        return slopes


def derivative(root: Term, by: Term, inputs: Sequence[Term]) -> Term:
    """The derivative of a formula in the inputs by one of them, the others being held fixed."""
    found = {by: PLUS}
    for term in walk([root], lambda term: () if term in inputs else term.args):
        if term not in inputs and any(arg in found for arg in term.args):
            partials = zip(term.args, OPERATIONS[term.op].partials(term, *term.args), strict=False)
            shares = [_times(partial, found[arg]) for arg, partial in partials if arg in found]
            if shares:
                found[term] = sum(shares[1:], shares[0])
    return found.get(root, FLAT)


def _times(a: Term, b: Term) -> Term:
    return b if a is PLUS else a if b is PLUS else a * b
