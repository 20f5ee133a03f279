"""A derivative as a formula that has a value exactly where the derivative exists, on both sides.

Where every operation is analytic, that is the chain rule. At a kink or a jump, the function has a
*germ* on each side, whose branches the first derivative that is not 0 chooses. If both germs are
analytic, the derivative of order n exists just where they agree up to that order, and with the
function's value. An argument that crosses the edge of a domain leaves one side without values.
What none of this decides is a binder, which claims only what the kernel can prove of it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import groupby

from ...errors import InputError
from ...expression.binders import fresh
from ...expression.calculus import times
from ...expression.domain import defined
from ...expression.graph import ONE, UNDEFINED, ZERO, Node, const, make, ordered
from ...expression.operations import OPERATIONS
from .. import folding
from ..folding import apply, select, sub
from ..logic import where_defined
from . import ranges
from .ranges import binder, dependent
from .substitution import entire_sinc, put

MAX_ORDER = 100
_KINKS = ("abs", "min", "max")
_SWITCHES = (*_KINKS, "sign", "floor", "ceil", "lt", "le", "eq")


def derivatives(f: Node, orders: Sequence[tuple[Node, int]], places: Mapping[Node, Node]) -> Node:
    """Of f by each variable in turn, so many times. The variables then take their places."""
    runs = [(x, sum(n for _, n in run)) for x, run in groupby(orders, lambda pair: pair[0])]
    if any(n < 0 for _, n in orders) or sum(n for _, n in orders) > MAX_ORDER:
        raise InputError(f"the order of a derivative must be from 0 to {MAX_ORDER}")
    f = entire_sinc(f) if runs else f
    for k, (x, order) in enumerate(runs):
        # The bounds can rule out kinks only for the last: the others are needed a little beyond.
        f = _derivative(f, x, order, places if k == len(runs) - 1 else {}) if order else f
    return put(f, places)


def _derivative(f: Node, x: Node, order: int, places: Mapping[Node, Node]) -> Node:
    def never(condition: Node) -> bool:
        return ranges.never(put(condition, places))

    nodes = [node for node in dependent([f], x) if node.args]
    opaque = binder("derivative", put(f, {x: (t := fresh())}), t, x, const(order))
    if any(OPERATIONS[node.op].arity is None for node in nodes):
        return opaque
    bare = _Germ(x, order)
    formula = folding.keeping_domains(bare.jet(bare.of(f))[-1], [f])
    rough = [node for node in nodes if node.op in _SWITCHES or _smoothness(node)]
    if all(never(_is_rough(node)) for node in rough):
        return formula
    edges = [node for node in rough if node in _needed(f) and _has_edges(node)]
    if len(edges) == len(rough) and all(never(_rests(bare, e)) for e in edges):
        inside = [apply("log", sub(*c.args[::-1])) for e in edges for c in [_smoothness(e)] if c]
        return folding.keeping_domains(formula, inside)
    strict, sides = _Germ(x, order, guarded=True), [_Germ(x, order, s, True) for s in (1, -1)]
    right, left = (side.jet(side.of(f)) for side in sides)
    agree = _all([apply("eq", a, b) for a, b in zip([f, *right], [right[0], *left], strict=True)])
    crossed = [where_defined(_crosses(strict, edge), ZERO) for edge in edges]
    doubts = [_doubt(bare, node, f) for node in nodes]
    if all(map(never, doubts)):
        unknown = UNDEFINED
    else:
        unknown = select(_all([defined([f]), *(sub(1, c) for c in crossed)]), opaque, UNDEFINED)
    by_germs = select(defined([right[0], left[0]]), select(agree, right[-1], UNDEFINED), unknown)
    return select(defined([strict.of(f)]), formula, by_germs)


def _all(conditions: Sequence[Node]) -> Node:
    return reduce(lambda a, b: a if b is ONE else b if a is ONE else apply("min", a, b), conditions)


def _smoothness(node: Node) -> Node | None:
    """Where an operation is analytic, if that is less than its domain."""
    row = OPERATIONS[node.op]
    is_plain = node.op in (*_SWITCHES, "select", "sin_over")
    condition = None if is_plain else row.smooth or row.continuous
    return condition(node, *node.args) if condition else None


def _has_edges(node: Node) -> bool:
    row, condition = OPERATIONS[node.op], _smoothness(node)
    return bool(row.edges and row.arity == 1 and condition and condition.op == "lt")


def _needed(root: Node) -> set[Node]:
    found, pending = {root}, [root]
    while pending:
        node = pending.pop()
        pending += (new := set(node.args[: 1 if node.op == "select" else None]) - found)
        found |= new
    return found


def _gap(op: str, args: Sequence[Node]) -> Node:
    """A switch turns where this is 0."""
    if op in ("floor", "ceil"):
        return sub(args[0], apply(op, args[0]))
    return sub(*args) if len(args) == 2 else args[0]


def _is_rough(node: Node) -> Node:
    condition = _smoothness(node)
    return sub(1, condition) if condition else apply("eq", _gap(node.op, node.args), 0)


def _rests(germ: _Germ, edge: Node) -> Node:
    return _all([_is_rough(edge), apply("eq", germ.rate(germ.of(edge.args[0])), 0)])


def _crosses(germ: _Germ, edge: Node) -> Node:
    u = germ.of(edge.args[0])
    return _all([_is_rough(edge), sub(1, apply("eq", germ.rate(u), 0)), apply("eq", u, u)])


def _doubt(germ: _Germ, node: Node, f: Node) -> Node:
    """0 wherever this node cannot leave a germ without a value while the function has one."""
    if node.op in _SWITCHES and node.op not in _KINKS:
        return _is_rough(node) if ranges.may_be_undefined(f) else _flat(germ, node)
    return _is_rough(node) if _smoothness(node) else ZERO


def _flat(germ: _Germ, node: Node) -> Node:
    if any(part.op in _SWITCHES for part in dependent(list(node.args), germ.x)):
        return _is_rough(node)
    return _all([_is_rough(node), apply("eq", germ.rate(_gap(node.op, node.args)), 0)])


class _Germ:
    """Functions just to one `side` of x, or with no side, away from all switches. Conditions are
    not differentiated. If `guarded`, a germ has a value only where it is analytic and is right."""

    def __init__(self, x: Node, order: int, side: int = 0, guarded: bool = False) -> None:
        self.x, self.order, self.side, self.guarded = x, order, side, guarded
        self._rates: dict[Node, Node] = {x: ONE}
        self._germs: dict[Node, Node] = {x: x}

    def of(self, root: Node) -> Node:
        germs = self._germs
        for node in dependent([root], self.x):
            if node not in germs:
                args = [germs.get(arg, arg) for arg in node.args]
                own = make(node.op, *args, value=node.value)
                if node.op in _SWITCHES:
                    own = self._branch(own, _gap(node.op, args))
                elif self.guarded and (condition := _smoothness(own)):
                    own = select(condition, own, UNDEFINED)
                germs[node] = own
        return germs.get(root, root)

    def _branch(self, node: Node, gap: Node) -> Node:
        op, a, b = node.op, node.args[0], node.args[-1]
        if self.rate(gap) is ZERO:
            return node
        jet = self.jet(gap) if self.side else [gap]
        signed = [folding.neg(d) if self.side < 0 and k % 2 else d for k, d in enumerate(jet)]
        first = reduce(lambda later, d: select(apply("eq", d, 0), later, d), signed[::-1])
        below, above = apply("lt", first, 0), apply("lt", 0, first)
        own = {
            "abs": select(below, -a, a),
            "min": select(below, a, b),
            "max": select(below, b, a),
            "sign": sub(above, below),
            "floor": sub(node, below),
            "ceil": folding.add(node, above),
            "eq": sub(1, folding.add(above, below)),
        }.get(op, below if op == "lt" else sub(1, above))
        if not self.guarded or (
            self.side and op in _KINKS
        ):  # there the branches agree to the order
            return own
        return select(apply("eq", first, 0), UNDEFINED, own)

    def jet(self, u: Node) -> list[Node]:
        found = [u]
        for _ in range(self.order):
            found.append(self.rate(found[-1]))
        return found

    def rate(self, root: Node) -> Node:
        rates = self._rates
        for node in () if root in rates else ordered([root]):
            if node in rates:
                continue
            inner = [rates[arg] for arg in node.args]
            if all(rate is ZERO for rate in inner[node.op == "select" :]):
                rates[node] = ZERO
            elif node.op == "select":
                rates[node] = select(node.args[0], *inner[1:])
            elif node.op in _KINKS:  # in a partial, as LambertW has it, and away from the kink
                below = apply("lt", _gap(node.op, node.args), 0)
                a, b = (
                    (-inner[0], inner[0])
                    if node.op == "abs"
                    else inner[:: 1 if node.op == "min" else -1]
                )
                rates[node] = select(below, a, b)
            else:
                partials = OPERATIONS[node.op].partials(node, *node.args)
                shares = [s for s in map(times, partials, inner) if s is not ZERO]
                signed = [(True, s.args[0]) if s.op == "neg" else (False, s) for s in shares]
                rates[node] = folding.signed_sum(signed)
        return rates[root]
