"""Finding the formulas of `fused.py`, and their reciprocals, among the factors of a product.

No domain changes. A fused operation has the domain of the factors that it replaces. Its reciprocal
also needs u ≠ 0, which holds wherever f(u) can be a divisor, since f(0) = 0.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ..fused import THROUGH_ZERO
from ..graph import Node, make
from .monomials import Factor, Monomial, Polynomial

Powers = Counter[Factor]  # from (base, sign of the exponent) to the exponent's size
Shape = frozenset[tuple[Monomial, Fraction]]  # the same for all positive multiples of a polynomial

# A product can hold a formula only if a factor is one of these: a sum may be 1 − cos or exp − 1.
FUSIBLE = frozenset({*THROUGH_ZERO, "log", "add", "sub"})
_MOST_FUSED = 24  # copies of one formula
_ONE = Fraction(1)


class Fusion(NamedTuple):
    """For some base, base·partner^exponent = scale·op(u)."""

    op: str
    u: Node
    partner: Polynomial
    exponent: int
    scale: Fraction = _ONE


@dataclass(frozen=True)
class Fuser:
    source: Mapping[Node, Polynomial]  # the terms of each node that was built from some
    raised: Callable[[Polynomial, int], tuple[Fraction, list[Factor]]]
    vanishing: Collection[Node]  # the variables that can be 0

    def fuse(self, powers: Powers) -> Fraction:
        """Change the product in place, and return the coefficient that is left over."""
        left_over = _ONE
        if all(sign > 0 and base.op != "log" for base, sign in powers):  # the others need a divisor
            return left_over
        sums = {_shape(self.source[b]): b for b, _ in powers if len(self.source.get(b, ())) > 1}
        for base, sign in list(powers):
            for op, u, partner, exponent, scale in self._fusions(base, sign):
                number, factors = self.raised(self._as_multiple(partner, sums), sign * exponent)
                needed = {(b, 1 if k > 0 else -1): abs(k) for b, k in factors}
                lent = self._lent(needed, powers) if op == "xlogx" else []
                present = (powers[key] // size for key, size in needed.items() if key not in lent)
                count = min([powers[base, sign], *present])
                if not (u.varies and number and 0 < count <= _MOST_FUSED):
                    continue
                for (b, side), size in needed.items():
                    if (b, side) in lent:
                        powers[b, -side] += size * count
                    else:
                        powers[b, side] -= size * count
                powers[base, sign] -= count
                powers[make(op, u), sign] += count
                left_over *= (scale**sign / number) ** count
        return left_over

    def _fusions(self, base: Node, sign: int) -> list[Fusion]:
        if base.op in THROUGH_ZERO:
            return [Fusion(f"{base.op}_over", base.args[0], self.source[base.args[0]], -1)]
        if base.op == "log":
            u, less_one = base.args[0], dict(self.source[base.args[0]])
            if shift := less_one.pop((), 0) - _ONE:
                less_one[()] = shift
            entropy = [Fusion("xlogx", u, self.source[u], 1)] if sign > 0 else []
            return [*entropy, Fusion("log_over", u, less_one, -1)]
        terms = self.source.get(base, {})
        if len(terms) == 2 and () in terms and sum(terms.values()) == 0:
            match next(monomial for monomial in terms if monomial):
                case ((Node(op="cos", args=(u,)), 1),):
                    orders = ("cos_over2", -2), ("cos_over", -1)
                    return [Fusion(op, u, self.source[u], k, terms[()]) for op, k in orders]
                case ((Node(op="exp", args=(u,)), 1),):
                    return [Fusion("exp_over", u, self.source[u], -1, -terms[()])]
        return []

    def _as_multiple(self, terms: Polynomial, sums: Mapping[Shape, Node]) -> Polynomial:
        """The polynomial as a multiple of one of these sums, if it is one."""
        for sign in (1, -1) if len(terms) > 1 else ():
            if node := sums.get(_shape(terms, sign)):
                return {((node, 1),): sign * _scale(terms) / _scale(self.source[node])}
        return terms

    def _lent(self, needed: Collection[Factor], powers: Powers) -> list[Factor]:
        """The factors of u that u·log(u) may borrow, as in x·log(x/y) = y·(x/y)·log(x/y).

        None of them is 0 where log(u) has a value. It pays only if the rest can vanish.
        """
        if not any(b in self.vanishing and side > 0 and powers[b, 1] for b, side in needed):
            return []
        plain = [(b, side) for b, side in needed if not b.args or b.op == "exp"]
        return [(b, side) for b, side in plain if not (powers[b, 1] or powers[b, -1])]


def _scale(terms: Polynomial) -> Fraction:
    return Fraction(max(map(abs, terms.values())) or 1)


def _shape(terms: Polynomial, sign: int = 1) -> Shape:
    scale = sign * _scale(terms)
    return frozenset((monomial, c / scale) for monomial, c in terms.items())
