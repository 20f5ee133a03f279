"""Ranges, gradients and Hessians of terms over a box."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from .intervals import ONE, REALS, ZERO, Box, Interval, Rationals, neg
from .operations import DEFINED, MINUS, OPERATIONS, PLUS, SMOOTH, UNKNOWN, select
from .terms import Term, walk


class Evaluation:
    """After `on(box)`, `value[t]` and `level[t]` hold on the box for each term under the roots.

    A term is recomputed only if one of its variables changed since the last box. An evaluation
    with a `base` extends that one by more roots, and shares its tables.
    """

    def __init__(self, A: Rationals, roots: Sequence[Term], base: Evaluation | None = None) -> None:
        self.A, self.base = A, base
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
            changed = sum([1 << i for i, side in enumerate(self.box) if side != box[i]])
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
                proved = (
                    UNKNOWN
                    if v is None
                    else operation.level(v, *args)
                    if operation.level
                    else SMOOTH
                )
                for arg in t.args:
                    if level[arg] < proved:
                        proved = level[arg]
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

    def adjoints(self, root: Term, box: Box) -> dict[Term, Interval]:
        """The slopes of the root with respect to each term under it, by the chain rule."""
        self.derivatives.on(box)
        if root not in self._sweeps:
            self._sweeps[root] = [term for term in reversed(walk([root])) if term.mask]
        A, value, adjoint = self.A, self.value, {root: ONE}
        for term in self._sweeps[root]:
            outer = adjoint.get(term)
            if outer is None or outer == ZERO:
                continue
            for arg, partial in self.partials[term]:
                if partial is PLUS or partial is MINUS:
                    share = outer if partial is PLUS else neg(outer)
                else:
                    # A partial with no value, as of sqrt at [0, 0], multiplies a change of 0.
                    inner = value[partial] or REALS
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

        It is the sum, over each term v and argument a of v, of ∂root/∂v · ∇a · ∇(∂v/∂a)ᵀ.
        """
        A, H = self.A, [[ZERO] * len(box) for _ in box]

        def sparse_gradient(term: Term) -> list[tuple[int, Interval]]:
            return [
                pair for pair in enumerate(self.derivatives.gradient(term, box)) if pair[1] != ZERO
            ]

        for term, outer in self.adjoints(root, box).items():
            for arg, partial in self.partials[term]:
                right = sparse_gradient(partial) if partial.mask and outer != ZERO else []
                for i, slope in sparse_gradient(arg) if right else []:
                    scale = A.mul(outer, slope)
                    for j, curvature in right:
                        H[i][j] = A.add(H[i][j], A.mul(scale, curvature))
        return H
