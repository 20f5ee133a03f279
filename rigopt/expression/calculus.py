"""Derivatives, as more graph.

On a box where `domain.continuous` is proved, the intervals of a gradient hold slopes: any two
points have f(x) − f(y) = Σ gᵢ·(xᵢ − yᵢ) for some gᵢ in them. Where `domain.smooth` is proved,
gradients and Hessians hold the true derivatives. Elsewhere they mean nothing.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from .building import counted
from .graph import ONE, ZERO, Node, const, make, ordered, substitute, total, var
from .operations import MINUS_ONE, OPERATIONS


def gradient(root: Node, variables: Sequence[Node]) -> list[Node]:
    """The partial derivatives of root, by one reverse sweep."""
    adjoint = _adjoints(root, guard=True)
    return [adjoint.get(variable, ZERO) for variable in variables]


def derivative(root: Node, variable: Node) -> Node:
    """Only for where root is proved smooth. Unlike a gradient, it can be differentiated again."""
    return _adjoints(root, guard=False).get(variable, ZERO)


class MeanValueForm(NamedTuple):
    bound: Node  # f(c) + Σ Gᵢ·(Xᵢ − cᵢ): valid where f is proved continuous
    at_centre: Node
    centre: list[Node]
    slopes: list[Node]


def mean_value_form(root: Node, variables: Sequence[Node]) -> MeanValueForm:
    """About the centre that makes its lower end greatest (Baumann, 1988)."""
    slopes = gradient(root, variables)
    centre = [make("best_centre", x, g) for x, g in zip(variables, slopes, strict=True)]
    (at_centre,) = substitute([root], dict(zip(variables, centre, strict=True)))
    moves = [times(g, x - c) for g, x, c in zip(slopes, variables, centre, strict=True)]
    return MeanValueForm(at_centre + _sum(moves), at_centre, centre, slopes)


def hessian(root: Node, variables: Sequence[Node]) -> dict[tuple[int, int], Node]:
    """The entries (i, j), i ≥ j, of the Hessian that are not identically zero.

    H = Σ over nodes v, and pairs of their arguments (a, b), of ∂root/∂v · ∂²v/∂a∂b · ∇a ∇bᵀ.
    """
    adjoint = _adjoints(root, guard=True)
    optional = _in_branches(ordered([root]))
    forward = _ForwardGradients(variables, optional)
    terms: dict[tuple[int, int], list[Node]] = defaultdict(list)
    for node, weight in adjoint.items():
        for (a, b), curvature in second_partials(node).items():
            scale = times(weight, _known(curvature) if node in optional else curvature)
            for i, left in forward[node.args[a]].items():
                scaled = times(scale, left)
                for j, right in forward[node.args[b]].items():
                    if i == j and left is right and left.varies:
                        terms[i, j].append(times(scale, left**2))
                    elif i >= j:
                        terms[i, j].append(times(scaled, right))
    entries = {place: _sum(parts) for place, parts in sorted(terms.items())}
    return {place: entry for place, entry in entries.items() if entry is not ZERO}


def partials(node: Node, *, optional: bool = False) -> list[Node]:
    """The node's partials, never empty where the node is continuous.

    At the edge of a domain (the root of [0, 0]) and in an `optional` node, one in a branch that
    may not be taken, a partial has no value. It then multiplies a zero, so any number will do.
    """
    operation = OPERATIONS[node.op]
    raw = operation.partials(node, *node.args)
    return [_known(p) for p in raw] if optional or operation.smooth else list(raw)


def second_partials(node: Node) -> dict[tuple[int, int], Node]:
    """The non-zero second derivatives of a node by its own varying arguments."""
    if not node.args:
        return {}
    slots, table = _second_partials(node.op, node.value, len(node.args))
    wanted = [(a, b) for a, b in table if node.args[a].varies and node.args[b].varies]
    if not wanted:
        return {}
    found = substitute([table[pair] for pair in wanted], dict(zip(slots, node.args, strict=True)))
    return dict(zip(wanted, found, strict=True))


@lru_cache(maxsize=512)
def _second_partials(
    op: str, value: Any, arity: int
) -> tuple[list[Node], dict[tuple[int, int], Node]]:
    slots = [var(("argument", k)) for k in range(arity)]
    table = {}
    if op not in ("abs", "min", "max", "select"):  # linear wherever they are smooth
        for a, first in enumerate(OPERATIONS[op].partials(make(op, *slots, value=value), *slots)):
            adjoint = _adjoints(first, guard=False)
            table.update({(a, b): adjoint[s] for b, s in enumerate(slots) if s in adjoint})
    return slots, table


def _adjoints(root: Node, *, guard: bool) -> dict[Node, Node]:
    """∂root/∂v for each varying node v that it depends on, from the root downward."""
    nodes = ordered([root])
    optional = _in_branches(nodes)
    pending: dict[Node, list[Node]] = defaultdict(list, {root: [ONE]})
    adjoint = {}
    for node in counted(reversed(nodes)):
        if not node.varies or (weight := _sum(pending.pop(node, ()))) is ZERO:
            continue
        adjoint[node] = weight
        if node.op == "add":  # the commonest, and both partials are 1
            pending[node.args[0]].append(weight)
            pending[node.args[1]].append(weight)
        elif node.args:
            local = (
                partials(node, optional=node in optional)
                if guard
                else OPERATIONS[node.op].partials(node, *node.args)
            )
            for arg, partial in zip(node.args, local, strict=True):
                if arg.varies:
                    pending[arg].append(times(weight, partial))
    return adjoint


class _ForwardGradients:
    """Sparse gradients of inner nodes, made only for those that are asked for."""

    def __init__(self, variables: Sequence[Node], optional: set[Node]) -> None:
        self._known: dict[Node, dict[int, Node]] = {v: {i: ONE} for i, v in enumerate(variables)}
        self._optional = optional

    def __getitem__(self, wanted: Node) -> dict[int, Node]:
        stack = [wanted]
        while stack:
            node = stack.pop()
            if node in self._known:
                continue
            if missing := [arg for arg in node.args if arg.varies and arg not in self._known]:
                stack += [node, *missing]
                continue
            terms: dict[int, list[Node]] = defaultdict(list)
            local = partials(node, optional=node in self._optional) if node.args else []
            for arg, partial in zip(node.args, local, strict=True):
                if arg.varies and partial is not ZERO:
                    for i, inner in self._known[arg].items():
                        terms[i].append(times(partial, inner))
            self._known[node] = {i: _sum(parts) for i, parts in terms.items()}
        return self._known[wanted]


def _in_branches(nodes: Sequence[Node]) -> set[Node]:
    selects = [node for node in nodes if node.op == "select"]
    return set(ordered(branch for node in selects for branch in node.args[1:]))


def _known(node: Node) -> Node:
    return node if node.op in ("const", "var") else make("known", node)


def times(a: Node, b: Node) -> Node:
    """The product, with signs and constant factors moved outward where they merge and cancel."""
    if a is ZERO or b is ZERO:
        return ZERO
    if a.varies and not b.varies:
        a, b = b, a
    if a is ONE or b is ONE:
        return b if a is ONE else a
    if a.op == b.op == "const":
        return const(a.value * b.value)
    if a is MINUS_ONE:
        return _negated(b)
    if b.op == "neg":
        return times(_negated(a), b.args[0])
    if a.op == "neg" and a.varies:
        return -(a.args[0] * b)
    if not a.varies and b.varies and b.op == "mul" and not b.args[0].varies:
        return times(times(a, b.args[0]), b.args[1])
    return make("mul", a, b)


def _negated(node: Node) -> Node:
    if node.op == "const":
        return const(-node.value)
    return node.args[0] if node.op == "neg" else -node


def _sum(terms: Sequence[Node]) -> Node:
    if len(terms) == 1:
        return terms[0]
    number = sum(term.value for term in terms if term.op == "const")
    rest = [term for term in terms if term.op != "const"] + ([const(number)] if number else [])
    added = [term for term in rest if term.op != "neg"]
    taken = [term.args[0] for term in rest if term.op == "neg"]
    if not taken:
        return total(added)
    return total(added) - total(taken) if added else -total(taken)
