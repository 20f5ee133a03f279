"""Substitution that works out what becomes rational, and polynomials in factors."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any

from ...expression.graph import ONE, Node, const, make, ordered
from .. import folding

_MOST_ATOMS, _MOST_DEGREE, _MOST_TERMS = 12, 8, 200


def put(root: Node, replacements: Mapping[Node, Node]) -> Node:
    """The root with each key replaced. The arguments of a key are not needed any more."""
    new: dict[Node, Node] = {}
    for node in ordered([root]):
        args = tuple(new[arg] for arg in node.args)
        if node in replacements:
            new[node] = replacements[node]
        elif args == node.args:
            new[node] = node
        elif node.op == "select":
            new[node] = folding.select(*args)
        elif node.op == "pow" and args[1].op == "const":
            new[node] = folding.power(*args)
        else:
            new[node] = folding.apply(node.op, *args, value=node.value)
    return new[root]


def _is_arithmetic(node: Node) -> bool:
    is_scaled = node.op == "div" and node.args[1].op == "const" and node.args[1].value
    is_power = node.op == "pown" and 0 < node.value <= _MOST_DEGREE
    return bool(is_scaled or is_power or node.op in ("const", "add", "sub", "neg", "mul"))


def _parts(root: Node) -> Collection[Node]:
    found, pending = {root}, [root]
    while pending:
        node = pending.pop()
        pending += (new := set(node.args) - found if _is_arithmetic(node) else set())
        found |= new
    return [node for node in ordered([root]) if node in found]


def factored(root: Node) -> Node:
    """The same function, as a product of irreducible polynomials in its other operations."""
    from flint import fmpq, fmpq_mpoly_ctx  # slow to import

    parts = _parts(root)
    atoms = [node for node in parts if not _is_arithmetic(node)]
    if not 0 < len(atoms) <= _MOST_ATOMS:
        return root
    ring = fmpq_mpoly_ctx.get(("a", len(atoms)), "lex")
    found: dict[Node, Any] = dict(zip(atoms, ring.gens(), strict=True))
    for node in (node for node in parts if node not in atoms):
        if node.op == "const":
            found[node] = ring.constant(fmpq(*node.value.as_integer_ratio()))
            continue
        a, b = found[node.args[0]], found[node.args[-1]]
        if node.op in ("add", "sub", "neg"):
            found[node] = a + b if node.op == "add" else a - b if node.op == "sub" else -a
        else:
            found[node] = (
                a * b if node.op == "mul" else a / b if node.op == "div" else a**node.value
            )
        if len(found[node]) > _MOST_TERMS:
            return root

    def number(q: Any) -> Node:
        return const(Fraction(int(q.p), int(q.q)))

    def written(p: Any) -> Node:
        terms = []
        for exponents, c in p.terms():
            pairs = zip(atoms, map(int, exponents), strict=True)
            powers = [folding.power(atom, const(k)) for atom, k in pairs if k]
            terms.append(folding.multiplied([number(c), *powers]))
        return folding.summed(terms)

    scale, factors = found[root].factor()
    powers = [folding.power(written(p), const(int(k))) for p, k in factors]
    return folding.keeping_domains(folding.multiplied([number(scale), *powers]), atoms)


def entire_sinc(root: Node) -> Node:
    """With Si′ for each sinc: the same function, without a branch at 0."""
    found: dict[Node, Node] = {}
    for node in ordered([root]):
        if node.op == "select" and (quotient := node.args[2]).op == "sin_over":
            (u,) = quotient.args
            if node.args[:2] == (make("eq", u, 0), ONE):
                found[node] = make("Si_derivative", put(u, found), value=1)
    return put(root, found) if found else root
