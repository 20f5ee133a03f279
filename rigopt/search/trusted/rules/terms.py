"""The nonlinear terms of a form, in the order in which a relaxation's hint lists them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....expression.building import counted
from ....expression.form import Form, once_per_form
from ....expression.graph import Node
from ....expression.operations import OPERATIONS

# The kinds of term. A curve is a function of one argument; an opaque term gives only its range.
OPAQUE, PRODUCT, LARGER, SMALLER, CURVE = range(5)


class Term(NamedTuple):
    node: Node
    kind: int
    operands: tuple[Node, ...]


def is_linear(node: Node) -> bool:
    if node.op == "mul":
        return not all(arg.varies for arg in node.args)
    return node.op in ("add", "sub", "neg")


@once_per_form
def terms_of(form: Form) -> list[Term]:
    """The nonlinear nodes in `ordered` order, without those that only opaque nodes use."""
    reached, terms = set(form.roots), []
    for node in counted(reversed(form.nodes)):
        if node not in reached or not node.varies or node.op == "var":
            continue
        operands = node.args
        if not is_linear(node):
            terms.append(_term(node))
            operands = terms[-1].operands
        reached.update(operands)
    return terms[::-1]


def _term(node: Node) -> Term:
    varying = tuple(arg for arg in node.args if arg.varies)
    if pair := {"mul": PRODUCT, "max": LARGER, "min": SMALLER}.get(node.op):
        return Term(node, pair, node.args)
    if node.op == "div" or OPERATIONS[node.op].jumps or len(varying) > 1:
        return Term(node, OPAQUE, ())
    return Term(node, CURVE, varying)


def hint_places(form: Form, terms: Sequence[Term]) -> list[int]:
    """A hint has a multiplier for f and each row, then three numbers for each piece of a term."""
    sizes = [{OPAQUE: 0, CURVE: 6}.get(term.kind, 3) for term in terms]
    return np.cumsum([1 + len(form.rows), *sizes]).tolist()
