"""Factors of an equation that cannot vanish, such as x in x·y − x beside log x. Near a point where
such a factor tends to 0, only the equation without it can rule out roots."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from typing import Any

from ...expression.graph import Node, ordered
from ...expression.model import Model
from ...expression.rewriting.polynomial import Rewriter


def factors(model: Model) -> tuple[list[Node], dict[str, Any] | None]:
    """Further expressions that are 0 at each root, and the certificate's account of them."""
    roots = [c.expression for c in model.constraints if c.relation == "=="]
    if not (nonzero := _nonzero(ordered(c.expression for c in model.constraints))):
        return [], None
    rewriter, pairs = Rewriter(roots), []
    for terms in map(rewriter.terms.get, roots):
        powers = [dict(monomial) for monomial in terms or ()]
        bases = [b for b in (powers or [{}])[0] if b in nonzero and all(b in p for p in powers)]
        if not (terms and bases):
            continue
        common = {b: min(p[b] for p in powers) for b in bases}
        reduced = [((b, k - common.get(b, 0)) for b, k in p.items()) for p in powers]
        rest = zip((tuple(f for f in own if f[1]) for own in reduced), terms.values(), strict=True)
        factor = rewriter.build({tuple(common.items()): Fraction(1)})
        pairs.append((factor, rewriter.build(dict(rest))))
    return _confirmed(model, pairs) if pairs else ([], None)


def _nonzero(nodes: list[Node]) -> set[Node]:
    """A guess at those that are nonzero wherever all are defined."""
    found = {node for node in nodes if node.op == "exp" and node.varies}
    for node in reversed(nodes):
        if node.op in ("div", "log") or (node.op == "pown" and node.value < 0):
            found.add(node.args[-1])
        if node in found and node.op in ("mul", "div", "neg", "pown"):
            found.update(node.args)
    return {node for node in found if node.varies}


def _confirmed(
    model: Model, pairs: list[tuple[Node, Node]]
) -> tuple[list[Node], dict[str, Any] | None]:
    from ...certificate.header import encode_problem, encode_table
    from ...checker.kernel.problem import read_problem
    from ...checker.kernel.roots import with_quotients
    from ...checker.kernel.terms import Rejected

    def account(pairs: list[tuple[Node, Node]]) -> dict[str, Any]:
        table, index = encode_table(
            [n for pair in pairs for n in pair], [v.node for v in model.variables]
        )
        return {"nodes": table, "pairs": [[index[m], index[q]] for m, q in pairs]}

    problem, kept = read_problem(encode_problem(model, Fraction(0))), []
    for pair in pairs:
        with suppress(Rejected):
            with_quotients(problem, account([pair]))
            kept.append(pair)
    return [q for _, q in kept], account(kept) if kept else None
