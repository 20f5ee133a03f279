"""The expression graph: immutable nodes, interned so that equal expressions are one object.

Building a node never simplifies: `x / x` keeps its hole at 0. What each operation means stands
in `operations.py`. Graphs can be deeper than Python's stack, so walk them with `ordered`.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any
from weakref import ref

from .building import STRIDE, counted, spend


class Node:
    """The operation `op` on `args`. `value` is a constant, a name, an exponent or an order."""

    __slots__ = ("__weakref__", "args", "op", "value", "varies")
    op: str
    args: tuple[Node, ...]
    value: Any
    varies: bool  # whether a variable occurs in it

    def __add__(self, other: Operand) -> Node:
        return make("add", self, other)

    def __radd__(self, other: Operand) -> Node:
        return make("add", other, self)

    def __sub__(self, other: Operand) -> Node:
        return make("sub", self, other)

    def __rsub__(self, other: Operand) -> Node:
        return make("sub", other, self)

    def __mul__(self, other: Operand) -> Node:
        return make("mul", self, other)

    def __rmul__(self, other: Operand) -> Node:
        return make("mul", other, self)

    def __truediv__(self, other: Operand) -> Node:
        return make("div", self, other)

    def __rtruediv__(self, other: Operand) -> Node:
        return make("div", other, self)

    def __neg__(self) -> Node:
        return make("neg", self)

    def __pow__(self, exponent: Operand) -> Node:
        power = _node(exponent)
        if power.op != "const":
            return make("pow", self, power)
        if power.value.denominator == 1:
            return make("pown", self, value=power.value.numerator)
        return make("powr", self, value=power.value)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_rows, (rows([self]),)

    def __repr__(self) -> str:
        return f"<Node {self.op}{'' if self.value is None else f' {self.value}'}>"


Operand = Node | int | Fraction
Row = tuple[str, Any, tuple[int, ...]]

# A node keeps its arguments alive, so the ids in its key stay theirs while it lives. The entries of
# dead nodes are swept out together, which is much quicker than a callback for each.
_interned: dict[tuple[Any, ...], ref[Node]] = {}
_lock = threading.RLock()
_LEAST_SWEPT = 10_000
_sweep_at, _until_report = _LEAST_SWEPT, STRIDE


def make(op: str, *operands: Any, value: Any = None) -> Node:
    """The one node for this operation on these operands."""
    global _until_report
    _until_report -= 1
    if _until_report < 0:
        _until_report = STRIDE
        _sweep()
        spend()
    key: tuple[Any, ...]
    if len(operands) == 2:
        a, b = operands
        if type(a) is not Node or type(b) is not Node:
            operands = a, b = _node(a), _node(b)
        key, varies = (op, value, id(a), id(b)), a.varies or b.varies
    elif len(operands) == 1 and type(a := operands[0]) is Node:
        key, varies = (op, value, id(a)), a.varies
    elif op == "const":
        key, varies = value.as_integer_ratio(), False  # a Fraction is slow to hash
    else:
        operands = tuple(map(_node, operands))
        key = (op, value, *map(id, operands))
        varies = op == "var" or any(arg.varies for arg in operands)
    if (entry := _interned.get(key)) and (node := entry()):
        return node
    node = Node()
    node.op, node.args, node.value, node.varies = op, operands, value, varies
    with _lock:
        if rival := _interned.setdefault(key, entry := ref(node))():
            return rival  # this node, unless another thread was quicker
        _interned[key] = entry
    return node


def _sweep() -> None:
    global _sweep_at
    with _lock:
        if len(_interned) > _sweep_at:
            for key in [key for key, entry in _interned.copy().items() if not entry()]:
                del _interned[key]
            _sweep_at = max(3 * len(_interned), _LEAST_SWEPT)


def _node(operand: Operand) -> Node:
    return operand if isinstance(operand, Node) else const(operand)


def const(number: int | float | Fraction) -> Node:
    """An exact rational. A float is the binary number that it holds."""
    if type(number) is int and (entry := _interned.get((number, 1))) and (node := entry()):
        return node
    return make("const", value=number if type(number) is Fraction else Fraction(number))


def var(name: Any) -> Node:
    """A variable. Users' names are strings; the solver's own inputs are named by tuples."""
    return make("var", value=name)


def span(low: float, high: float) -> Node:
    """A constant interval, for graphs that compute on intervals rather than on reals."""
    return make("span", value=(float(low), float(high)))


ZERO, ONE = const(0), const(1)
PI = make("pi")
UNDEFINED = make("undefined")


def ordered(roots: Iterable[Node]) -> list[Node]:
    """Every node under the roots once, each after its arguments, in a reproducible order."""
    done: dict[Node, None] = {}
    stack = list(roots)[::-1]
    while stack:
        for steps in range(STRIDE):
            if not stack:
                spend(steps)
                return list(done)
            node = stack[-1]
            for arg in node.args:
                if arg not in done:
                    stack.append(arg)
                    break
            else:
                done[stack.pop()] = None
        spend()
    return list(done)


def variables_of(roots: Iterable[Node]) -> list[Node]:
    """The variables that occur under the roots, in order of first occurrence."""
    return [node for node in ordered(roots) if node.op == "var"]


def substitute(roots: Sequence[Node], replacements: Mapping[Node, Node]) -> list[Node]:
    """The roots with each key replaced by its value, all at once."""
    new = dict(replacements)
    image = new.__getitem__
    for node in counted(ordered(roots)):
        if node not in new:
            args = tuple(map(image, node.args))
            new[node] = node if args == node.args else make(node.op, *args, value=node.value)
    return [new[root] for root in roots]


def balanced(combine: Callable[[Node, Node], Node], nodes: Sequence[Node], neutral: Node) -> Node:
    """Combine the nodes pairwise, so that the depth is logarithmic in their number."""
    level = list(nodes) or [neutral]
    while len(level) > 1:
        paired = list(map(combine, level[::2], level[1::2]))
        level = paired + level[2 * len(paired) :]
    return level[0]


def total(terms: Sequence[Node]) -> Node:
    """The sum of the terms."""
    return balanced(Node.__add__, terms, ZERO)


def rows(roots: Iterable[Node]) -> list[Row]:
    """The graph as a flat table of (op, value, row numbers of the arguments), in `ordered`."""
    index = {node: k for k, node in enumerate(ordered(roots))}
    return [(node.op, node.value, tuple(index[arg] for arg in node.args)) for node in index]


def _from_rows(table: list[Row]) -> Node:
    nodes: list[Node] = []
    for op, value, args in table:
        nodes.append(make(op, *(nodes[k] for k in args), value=value))
    return nodes[-1]
