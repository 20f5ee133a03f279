"""Whether two formulas are the same, by multiplying out: is this real, is that matrix symmetric?

Any operation but +, −, ×, ÷ and a whole power is an unknown of its own, named by its arguments'
expansions, and sin² is written as 1 − cos². So equal expansions mean equal values wherever both
formulas have one.
"""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from itertools import product
from typing import Any

from ...expression.building import spend
from ...expression.graph import ZERO, Node, ordered

Polynomial = dict[tuple[int, ...], Fraction]  # a monomial lists its unknowns in order
_MOST_PRODUCTS = 20_000
_MOST_EXPONENT = 32
_PARITY = {"cos": 1, "cosh": 1, "abs": 1, "sin": -1, "sinh": -1}


class Expansions:
    def __init__(self) -> None:
        self._known: dict[Node, Polynomial] = {}
        self._unknowns: dict[Any, int] = {}
        self._cosines: dict[int, int] = {}  # by the sine of the same argument

    def up_to_sign(self, node: Node) -> frozenset[Any]:
        """The same for two formulas only if they are equal or opposite; empty only for 0."""
        for part in ordered([node]):
            if part not in self._known:
                found = self._expanded(part, *map(self._known.__getitem__, part.args))
                self._known[part] = self._unknown(part) if found is None else found
        return _signed(self._known[node])[1]

    def _unknown(self, name: Any, sign: int = 1) -> Polynomial:
        return {(self._unknowns.setdefault(name, len(self._unknowns)),): Fraction(sign)}

    def _expanded(self, node: Node, *args: Polynomial) -> Polynomial | None:
        if node.op == "const":
            return {(): node.value} if node.value else {}
        if node.op in ("add", "sub", "neg"):
            found = Counter(args[0] if node.op != "neg" else {})
            (found.update if node.op == "add" else found.subtract)(args[-1])
            return {monomial: Fraction(c) for monomial, c in found.items() if c}
        if node.op == "mul":
            return self._product(*args)
        if node.op == "div":
            return self._product(args[0], self._inverse(args[1]))
        if node.op == "pown" and abs(node.value) <= _MOST_EXPONENT:
            base = args[0] if node.value >= 0 else self._inverse(args[0])
            power: Polynomial | None = {(): Fraction(1)}
            for _ in range(abs(node.value)):
                power = power and self._product(power, base)
            return power
        if node.op in _PARITY:
            sign, name = _signed(args[0])
            own = self._unknown((node.op, name), max(sign, _PARITY[node.op]))
            if node.op == "sin":
                self._cosines[min(own)[0]] = min(self._unknown(("cos", name)))[0]
            return own
        return self._unknown((node.op, node.value, *(frozenset(arg.items()) for arg in args)))

    def _product(self, a: Polynomial, b: Polynomial) -> Polynomial | None:
        if len(a) * len(b) > _MOST_PRODUCTS:
            return None
        spend(len(a) * len(b))
        found: Polynomial = {}
        for (left, c), (right, d) in product(a.items(), b.items()):
            squared = [k for k in left if k in self._cosines and k in right]
            terms = [(tuple(k for k in left + right if k not in squared), c * d)]
            for k in squared[:7]:
                terms += [((*monomial, *[self._cosines[k]] * 2), -e) for monomial, e in terms]
            if len(found) + len(terms) > _MOST_PRODUCTS or len(squared) > 6:
                return None
            for unsorted, e in terms:
                monomial = tuple(sorted(unsorted))
                found[monomial] = found.get(monomial, 0) + e
        return {monomial: c for monomial, c in found.items() if c}

    def _inverse(self, u: Polynomial) -> Polynomial:
        if list(u) == [()]:
            return {(): 1 / u[()]}
        sign, name = _signed(u)
        return self._unknown(("inverse", name), sign)


def _signed(u: Polynomial) -> tuple[int, frozenset[Any]]:
    sign = -1 if u and u[min(u)] < 0 else 1
    return sign, frozenset((monomial, sign * c) for monomial, c in u.items())


def vanishes(node: Node) -> bool:
    """True only if the node is 0 wherever it has a value."""
    return node is ZERO or not Expansions().up_to_sign(node)
