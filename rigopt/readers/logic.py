"""`and` and `or` over parts that may be undefined, in terms of the graph's own operations.

An `or` is true where one part is true, and an `and` is false where one part is false; otherwise an
undefined part leaves the whole undefined (Kleene's logic). `max` and `min` have no value wherever
a part has none, so they say the same only of parts that have one domain.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..compiler.precise import evaluate
from ..expression.domain import defined
from ..expression.graph import ONE, UNDEFINED, ZERO, Node, make, ordered, variables_of
from ..expression.model import Variable
from ..expression.operations import OPERATIONS
from .folding import apply, select, sub

EXTREMES = {"and": "min", "or": "max"}
Declared = Mapping[str, Variable]


def have_one_domain(parts: Sequence[Node], variables: Declared | None = None) -> bool:
    """True only if the parts are defined at the same points, within the variables' bounds."""
    box = {x: _side(variables.get(x.value)) for x in variables_of(parts)} if variables else {}
    found = (restrictions(part, box) for part in parts)
    first = next(found, None)
    return all(other == first for other in found)


def _side(variable: Variable | None) -> tuple[Any, Any]:
    bounds = (variable.low, variable.high) if variable else (None, None)
    low, high = (bound and evaluate([bound], {})[0] for bound in bounds)
    return low[0] if low else -math.inf, high[1] if high else math.inf


def restrictions(root: Node, box: dict[Node, Any] | None = None) -> frozenset[Node]:
    """The conditions of the root's operations, but for those that hold on all of the box."""
    nodes, found = ordered([root]), []
    for node in nodes:
        domain = OPERATIONS[node.op].domain if node.op in OPERATIONS else None
        condition = domain(node, *node.args) if domain else ZERO if node is UNDEFINED else ONE
        found += [condition] * (condition is not ONE)
    asked = [condition for condition in found if box or not condition.varies]
    met = {c for c, ends in zip(asked, evaluate(asked, box or {}), strict=True) if ends == (1, 1)}
    found = [condition for condition in found if condition not in met]
    # A restriction in a branch holds only where the branch is taken.
    branches = found and any(node.op in ("select", *EXTREMES) for node in nodes)
    return frozenset([root] if branches else found)


def where_defined(node: Node, otherwise: Node) -> Node:
    """The node's value where it has one, and `otherwise` elsewhere."""
    return select(defined([node]), node, otherwise)


def _joined(node: Node) -> tuple[Node, ...]:
    return node.args if node.op in EXTREMES else node.args[1:] if node.op == "sub" else ()


def _connectives(condition: Node) -> list[Node]:
    """The comparisons and what joins them, each after its parts."""
    done: dict[Node, None] = {}
    pending = [condition]
    while pending:
        if fresh := [part for part in _joined(pending[-1]) if part not in done]:
            pending += fresh[::-1]
        else:
            done[pending.pop()] = None
    return list(done)


def indicator(condition: Node) -> Node:
    """1 where the condition is true, 0 where it is false, and undefined elsewhere."""
    nodes = _connectives(condition)
    strict: dict[Node, Node] = {}  # has a value only where all its comparisons have
    for node in nodes:
        parts = [strict[part] for part in _joined(node)]
        if node.op in EXTREMES:
            strict[node] = apply(EXTREMES[node.op], *parts)
        else:
            strict[node] = sub(ONE, *parts) if parts else node
    leaves = [node for node in nodes if not _joined(node)]
    if len(leaves) == 1 or have_one_domain(leaves):
        return strict[condition]
    known: dict[Node, tuple[Node, Node]] = {}  # whether it is true, and false: defined everywhere
    for node in nodes:
        if node.op in EXTREMES:
            (a, not_a), (b, not_b) = (known[part] for part in node.args)
            dual = "max" if node.op == "and" else "min"
            known[node] = apply(EXTREMES[node.op], a, b), apply(dual, not_a, not_b)
        elif node.op == "sub":
            known[node] = known[node.args[1]][::-1]
        else:
            known[node] = where_defined(node, ZERO), where_defined(sub(ONE, node), ZERO)
    true, false = known[condition]
    # The first reason adds no point, but holds on boxes across which the truth changes.
    return select(make("max", defined(leaves), make("max", true, false)), true, UNDEFINED)
