"""Rows that follow by algebra, and tie together terms that a relaxation takes one by one.

For a linear row g, a number b and a variable y, y·(g − b) lies in the product of the ranges of its
two factors, and multiplied out it is linear in the terms (Sherali and Adams). Two more kinds are
defined throughout the box, and are then 0:

- u·(1/u) − 1, multiplied out, where u is linear and each of its variables meets 1/u in a product;
- log Π xᵢ^aᵢ − Σ aᵢ·log xᵢ, where each xᵢ is positive. It makes a posynomial's terms convex.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

from ...compiler import Program
from ...expression.domain import defined
from ...expression.form import Form, Row
from ...expression.graph import ONE, Node, const, make, total
from ...expression.rewriting.monomials import Monomial
from ...expression.rewriting.polynomial import Rewriter
from ...interval.precise import round_down, round_up
from ...interval.precise.rational import Pair, mul

_MOST_ENTRIES = 1500  # in all the multiples of rows
_LEAST_FACTORS = 4  # for fewer, the products' own envelopes do as well


def with_identities(form: Form) -> Form:
    assert not form.identities and not form.splits
    products = [n for n in form.nodes if n.op == "mul" and n.args[0].varies and n.args[1].varies]
    found = _reciprocals(products) + _logarithms(products)
    rows = _multiples(form)
    if found:
        known = Program(form.variables, [defined([node]) for node in found])(form.box[None])[0]
        rows += [Row(g, 0.0, 0.0) for g, truth in zip(found, known, strict=True) if truth[0] == 1]
    return replace(form, rows=(*form.rows, *rows), identities=len(rows)) if rows else form


def _multiples(form: Form) -> list[Row]:
    """Those that need no new term but y², and of those the shortest."""
    products = defaultdict[Node, dict[Node, Node]](dict)  # by both factors
    for node in form.nodes:
        pair = node.args * 2 if (node.op, node.value) == ("pown", 2) else node.args
        if node.op in ("mul", "pown") and len(pair) == 2 and pair[0].op == pair[1].op == "var":
            products[pair[0]][pair[1]] = products[pair[1]][pair[0]] = node
    if not any(y is not x for x, own in products.items() for y in own):
        return []
    sides = dict(zip(form.variables, form.box.tolist(), strict=True))
    rewriter, found = Rewriter([row.expression for row in form.rows]), list[tuple[int, Row]]()
    for row in form.rows:
        terms, end = rewriter.terms[row.expression], row.high if row.high < math.inf else row.low
        weights = {m[0][0]: c for m, c in terms.items() if len(m) == 1 and m[0][1] == 1}
        is_linear = len(weights) == len(terms) > 1 and weights.keys() <= sides.keys()
        for y, count in Counter(y for x in weights for y in products[x] if y is not x).items():
            if is_linear and math.isfinite(end) and count + (y in weights) == len(weights):
                parts = [const(c) * products[y].get(x, y**2) for x, c in weights.items()]
                low, high = mul(_moved((row.low, row.high), end), _moved(sides[y], 0.0))
                g = total(parts + [const(-end) * y] * bool(end))
                if low > -math.inf or high < math.inf:
                    found.append((len(parts), Row(g, round_down(low), round_up(high))))
    found.sort(key=lambda pair: pair[0])
    sizes = accumulate(size for size, _ in found)
    return [row for (_, row), size in zip(found, sizes, strict=True) if size <= _MOST_ENTRIES]


def _moved(ends: Sequence[float], origin: float) -> Pair:
    low, high = (end if math.isinf(end) else Fraction(end) - Fraction(origin) for end in ends)
    return low, high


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
