"""The kernel's normal forms, which say what to prove, in terms of expressions."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from operator import mul

from ...checker.kernel.exact import NormalForms
from ...checker.kernel.exact.ratios import Atom, Polynomial, Ratio
from ...checker.kernel.problem import Constraint, Problem, Variable
from ...checker.kernel.terms import Term
from ...expression.graph import ONE, ZERO, Node, const, total
from ..formulas import RATIONAL, Terms

_WORK = 100_000_000


class Forms(NormalForms):
    def __init__(
        self,
        terms: Terms,
        sides: Sequence[tuple[Node | None, Node | None]] = (),
        signs: Sequence[tuple[Node, bool]] = (),
    ) -> None:
        ends = [[terms.term(end) if end else None for end in side] for side in sides]
        variables = [Variable("", low, high, False) for low, high in ends]
        rows: list[Constraint] = [(-terms.term(u), "<" if s else "<=") for u, s in signs]
        super().__init__(Problem(tuple(variables), terms.term(ZERO), tuple(rows), Fraction(0)))
        self.terms = terms
        self.allow(_WORK)

    def ratios(self, *nodes: Node) -> list[Ratio]:
        return self.of(*map(self.terms.term, nodes))

    def ratio(self, node: Node) -> Ratio:
        return self.ratios(node)[0]

    def node(self, k: int) -> Node:
        """Of an atom."""
        return self.terms.node(self.atoms[k].term)

    def polynomial(self, p: Polynomial) -> Node:
        """As the kernel writes it, unless it is long."""
        if len(p) <= 12:
            return self.terms.node(self.term(p))
        return total(
            [product(c, [(self.node(k), n) for k, n in powers]) for c, powers in self.monomials(p)]
        )

    def quotient(self, r: Ratio) -> Node:
        """With its denominator in factors."""
        scale, factors = Ratio(self, r.bottom).factors()
        bottom = [(self.polynomial(f.top), -k) for f, k in factors]
        return product(1, [(self.polynomial((r / scale).top), 1), *bottom])

    def in_factors(self, r: Ratio) -> Node:
        if not r:
            return ZERO
        scale, factors = r.factors()
        return product(scale, [(self.polynomial(f.top), k) for f, k in factors])

    def evident(self, p: Polynomial) -> tuple[int, bool]:
        """The sign of p by one enclosure, and whether it is strict."""
        return self._evident(p)

    def unit(self, m: Ratio, c: Fraction) -> Fraction:
        """The multiple of the angle m whose sine and cosine are atoms."""
        return self._unit(("turn", m.key()), c)[0]


class PlainForms(Forms):
    """They know the four operations of arithmetic, and no function."""

    def _convert(self, t: Term, *args: Ratio) -> Ratio:
        if t.op in RATIONAL:
            return super()._convert(t, *args)
        return self.atom(self.terms.node(t), Atom(t))

    def _rationalized(self, u: Ratio) -> Ratio:
        return u


def product(scale: Fraction | int, powers: Sequence[tuple[Node, int]]) -> Node:
    above, below = (
        [u if k == side else u ** abs(k) for u, k in powers if k * side > 0] for side in (1, -1)
    )
    top: Node = reduce(mul, [const(scale)] * (scale != 1) + above or [ONE])
    return top / reduce(mul, below) if below else top
