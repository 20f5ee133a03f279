"""Rows that hold on the whole box, and tie together terms that a relaxation takes one by one.

Each is defined throughout the box, and is then 0 by algebra:

- u·(1/u) − 1, multiplied out, where u is linear and each of its variables meets 1/u in a product;
- log Π xᵢ^aᵢ − Σ aᵢ·log xᵢ, where each xᵢ is positive. It makes a posynomial's terms convex.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from ...compiler import Program
from ...expression.domain import defined
from ...expression.form import Form, Row
from ...expression.graph import ONE, Node, const, make, total
from ...expression.rewriting.monomials import Monomial
from ...expression.rewriting.polynomial import Rewriter

_LEAST_FACTORS = 4  # for fewer, the products' own envelopes do as well


def with_identities(form: Form) -> Form:
    assert not form.identities and not form.splits
    products = [n for n in form.nodes if n.op == "mul" and n.args[0].varies and n.args[1].varies]
    found = _reciprocals(products) + _logarithms(products)
    if not found:
        return form
    known = Program(form.variables, [defined([node]) for node in found])(form.box[None])[0]
    rows = [Row(node, 0.0, 0.0) for node, truth in zip(found, known, strict=True) if truth[0] == 1]
    return replace(form, rows=(*form.rows, *rows), identities=len(rows))


def _reciprocals(products: list[Node]) -> list[Node]:
    multiples: dict[Node, dict[Node, Node]] = {}  # of each reciprocal, by variable
    for product in products:
        for x, inverse in product.args, product.args[::-1]:
            if x.op == "var" and inverse.op == "pown" and inverse.value == -1:
                multiples.setdefault(inverse, {})[x] = product
    rewriter, found = Rewriter([inverse.args[0] for inverse in multiples]), []
    for inverse, by_variable in multiples.items():
        terms = rewriter.terms[inverse.args[0]]
        known: dict[Monomial, Node] = {(): inverse}
        known.update({((x, 1),): product for x, product in by_variable.items()})
        if len(terms) > 1 and terms.keys() <= known.keys():
            found.append(total([const(c) * known[m] for m, c in terms.items()]) - ONE)
    return found


def _logarithms(products: list[Node]) -> list[Node]:
    inner, found = {arg for product in products for arg in product.args}, []
    for product in products:
        powers = None if product in inner else _powers(product)
        if powers and len(powers) >= _LEAST_FACTORS and any(a.denominator > 1 for _, a in powers):
            found.append(
                make("log", product) - total([const(a) * make("log", x) for x, a in powers])
            )
    return found


def _powers(product: Node) -> list[tuple[Node, Fraction]] | None:
    """The variables and exponents of a product that has no other factors."""
    powers: list[tuple[Node, Fraction]] = []
    stack = [product]
    while stack and len(powers) < 1000:
        node = stack.pop()
        exponent = {"pown": node.value, "powr": node.value, "sqrt": Fraction(1, 2)}.get(node.op)
        base = node if exponent is None else node.args[0]
        if node.op == "mul":
            stack += node.args
        elif base.op == "var":
            powers.append((base, Fraction(1 if exponent is None else exponent)))
        else:
            return None
    return None if stack else powers
