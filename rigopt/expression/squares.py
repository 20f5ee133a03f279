"""A sum of squares whose residuals are a few formulas, each with a table of constants."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from .building import counted
from .graph import Node, const, make, ordered, var

_MOST_SHAPES, _MOST_TERMS = 24, 2_000_000
_LEAST_ROWS = 16


@dataclass(frozen=True, eq=False)
class Shape:
    """For each row of `data`, a residual: the formula with that row in its slots."""

    formula: Node
    slots: list[Node]
    data: list[list[Node]]


@dataclass(frozen=True, eq=False)
class Squares:
    """The sum of the residuals' squares."""

    shapes: list[Shape]

    @property
    def rows(self) -> int:
        return sum(len(shape.data) for shape in self.shapes)


def as_fit(objective: Node) -> Squares | None:
    """If it is a sum of squares, most of them of one formula."""
    if (terms := _terms(objective)) is None or len(terms) < _LEAST_ROWS:
        return None
    tables: dict[tuple[Any, ...], list[list[Node]]] = {}
    for weight, residual in counted(terms):
        key, constants = _shape(residual if weight == 1 else make("sqrt", const(weight)) * residual)
        tables.setdefault(key, []).append(constants)
        if len(tables) > _MOST_SHAPES:
            return None
    shapes = [_built(key, data) for key, data in tables.items()]
    is_regular = 2 * max(map(len, tables.values())) > len(terms)
    return Squares(shapes) if is_regular else None


def _terms(root: Node) -> list[tuple[Fraction | int, Node]] | None:
    """Positive weights, and what is squared."""
    terms: list[tuple[Fraction | int, Node]] = []
    waiting: list[tuple[Fraction | int, Node]] = [(1, root)]
    while waiting and len(terms) < _MOST_TERMS:
        weight, node = waiting.pop()
        op, (a, b, *_) = node.op, (*node.args, node, node)
        if op in ("add", "sub"):
            waiting += (weight if op == "add" else -weight, b), (weight, a)
        elif op == "neg":
            waiting.append((-weight, a))
        elif weight > 0 and ((op == "pown" and node.value == 2) or (op == "mul" and a is b)):
            terms.append((weight, a))
        elif op == "mul" and "const" in (a.op, b.op):
            waiting.append((weight * a.value, b) if a.op == "const" else (weight * b.value, a))
        elif op == "div" and b.op == "const" and b.value:
            waiting.append((weight / b.value, a))
        elif op == "const" and weight * node.value >= 0:
            terms.append((1, make("sqrt", const(weight * node.value))))
        else:
            return None
    return None if waiting else terms


def _shape(residual: Node) -> tuple[tuple[Any, ...], list[Node]]:
    """Its varying nodes in order, with None for each argument that is constant; and those."""
    rows: list[Any] = []
    constants: list[Node] = []
    index: dict[Node, int] = {}
    for node in ordered([residual]):
        if node.varies:
            constants += [arg for arg in node.args if not arg.varies]
            index[node] = len(rows)
            rows.append((node.op, node.value, *map(index.get, node.args)))
    return (tuple(rows), constants) if rows else ((), [residual])


def _built(rows: tuple[Any, ...], data: list[list[Node]]) -> Shape:
    slots = [var(("slot", k)) for k in range(len(data[0]))]
    unused, nodes = iter(slots), list[Node]()
    for op, value, *args in rows:
        nodes.append(
            make(op, *(next(unused) if k is None else nodes[k] for k in args), value=value)
        )
    return Shape(nodes[-1] if nodes else slots[0], slots, data)
