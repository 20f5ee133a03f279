"""The expression graph: immutable nodes, interned so that equal expressions are one object.

Building a node never simplifies: `x / x` keeps its hole at 0. What each operation means stands
in `operations.py`. Graphs can be deeper than Python's stack, so walk them with `ordered`.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from operator import attrgetter
from typing import Any
from weakref import WeakValueDictionary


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

# A node keeps its arguments alive, so the ids in its key stay theirs while the entry exists.
_interned: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()
_lock = threading.RLock()
_varies = attrgetter("varies")


def make(op: str, *operands: Operand, value: Any = None) -> Node:
    """The one node for this operation on these operands."""
    args = tuple([arg if isinstance(arg, Node) else const(arg) for arg in operands])
    # A Fraction is slow to hash.
    key = (op, *value.as_integer_ratio()) if op == "const" else (op, value, *map(id, args))
    with _lock:
        node = _interned.get(key)
        if node is None:
            node = Node()
            node.op, node.args, node.value = op, args, value
            node.varies = op == "var" or any(map(_varies, args))
            _interned[key] = node
    return node


def _node(operand: Operand) -> Node:
    return operand if isinstance(operand, Node) else const(operand)


def const(number: int | float | Fraction) -> Node:
    """An exact rational. A float is the binary number that it holds."""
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
    stack = [(root, False) for root in roots][::-1]
    while stack:
        node, opened = stack.pop()
        if node in done:
            continue
        if opened or not node.args:
            done[node] = None
        else:
            stack.append((node, True))
            stack.extend([(arg, False) for arg in node.args[::-1] if arg not in done])
    return list(done)


def variables_of(roots: Iterable[Node]) -> list[Node]:
    """The variables that occur under the roots, in order of first occurrence."""
    return [node for node in ordered(roots) if node.op == "var"]


def substitute(roots: Sequence[Node], replacements: Mapping[Node, Node]) -> list[Node]:
    """The roots with each key replaced by its value, all at once."""
    new = dict(replacements)
    for node in ordered(roots):
        if node not in new:
            args = tuple([new[arg] for arg in node.args])
            new[node] = node if args == node.args else make(node.op, *args, value=node.value)
    return [new[root] for root in roots]


def balanced(combine: Callable[[Node, Node], Node], nodes: Sequence[Node], neutral: Node) -> Node:
    """Combine the nodes pairwise, so that the depth is logarithmic in their number."""
    level = list(nodes) or [neutral]
    while len(level) > 1:
        paired = [combine(a, b) for a, b in zip(level[::2], level[1::2], strict=False)]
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
