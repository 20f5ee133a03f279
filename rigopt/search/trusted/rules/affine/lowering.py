"""A form in the few operations of affine arithmetic, with the same values.

`sum`       Σ wᵢ·aᵢ, where `value` holds the weights. Each is a rational rounded to nearest.
`range`     A constant within the interval `value`.
`larger`    (a + b)/2 + g((a − b)/2). For g = `abs` that is max(a, b), and for `log_cosh`, which is
            log(2·cosh u), it is log(eᵃ + eᵇ).

The logarithm of sums and products of positive terms and exponentials is taken term by term. The
checker must arrive at the same steps, or its bounds would be other ones.
"""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction
from typing import Any

from .....compiler import Program
from .....compiler.constants import enclose_constant
from .....expression.building import counted
from .....expression.form import Form
from .....expression.graph import Node, const, make, ordered

_MOST_TERMS = 1000  # of a sum that becomes a part of another
_DEEPEST = 60  # of the nodes under a logarithm that are taken apart


class Step:
    """Unlike nodes, equal steps stay apart: each has an error of its own."""

    __slots__ = ("args", "op", "value", "varies")

    def __init__(self, op: str, *args: Step, value: Any = None) -> None:
        self.op, self.args, self.value = op, args, value
        self.varies: bool = op == "var" or any(arg.varies for arg in args)


Sum = list[tuple[Fraction | int, Step]]
_ONE = Step("range", value=(1.0, 1.0))


def _is_moderate(weight: Fraction | int) -> bool:
    return 1e-100 < max(weight, -weight) < 1e100


def _scaled(factor: Fraction | int, parts: Sum) -> Sum:
    return [(factor * weight if weight != 1 else factor, step) for weight, step in parts]


def _constant(node: Node) -> Step:
    return Step("range", value=enclose_constant(node) or (-math.inf, math.inf))


class Lowering:
    def __init__(self, form: Form) -> None:
        self._uses = Counter([*form.roots, *(arg for node in form.nodes for arg in node.args)])
        self._sums: dict[Node, Sum] = {
            x: [(1, Step("var", value=i))] for i, x in enumerate(form.variables)
        }
        self._steps: dict[Node, Step] = {}
        self._order: dict[Step, int] = {}
        self._inverses: dict[Node, Step] = {}
        self._logs: dict[Node, Sum] = {}
        self._exponential = _exponential(form)
        for node in counted(form.nodes):
            if node.op != "var":
                self._sums[node] = self._sum(node)
        self.roots = [self._step(root) for root in form.roots]

    def _step(self, node: Node) -> Step:
        if node not in self._steps:
            self._steps[node] = self._joined(self._sums[node])
        return self._steps[node]

    def _joined(self, parts: Sum) -> Step:
        """A weight is far from overflow."""
        if len(parts) == 1 and parts[0][0] == 1:
            return parts[0][1]
        parts = [
            (w, step) if _is_moderate(w) else (1, Step("mul", _constant(const(w)), step))
            for w, step in parts
        ]
        parts.sort(key=lambda part: self._order.setdefault(part[1], len(self._order)))
        return Step("sum", *(step for _, step in parts), value=[float(w) for w, _ in parts])

    def _parts(self, node: Node) -> Sum:
        parts = self._sums[node]
        is_inlined = len(parts) <= (_MOST_TERMS if self._uses[node] == 1 else 1)
        return parts if is_inlined else [(1, self._step(node))]

    def _sum(self, node: Node) -> Sum:
        a, b = (*node.args, node, node)[:2]
        match node.op:
            case "const":
                return [(node.value, _ONE)]
            case "add":
                return self._parts(a) + self._parts(b)
            case "sub":
                return self._parts(a) + _scaled(-1, self._parts(b))
            case "neg":
                return _scaled(-1, self._parts(a))
            case "mul" if "const" in (a.op, b.op):
                a, b = (a, b) if a.op == "const" else (b, a)
                return _scaled(a.value, self._parts(b))
            case "div" if b.op == "const" and b.value:
                return _scaled(1 / b.value, self._parts(a))
            case _ if not node.varies:
                return [(1, _constant(node))]
            case "div":
                inverse = self._inverses.setdefault(b, Step("pown", self._step(b), value=-1))
                return [(1, Step("mul", self._step(a), inverse))]
            case "max" | "min":
                sign = 1 if node.op == "max" else -1
                sides = (self._joined([(sign, self._step(u))]) for u in (a, b))
                return [(sign, Step("larger", *sides, value="abs"))]
            case "log" if a in self._exponential:
                return [(1, self._joined(self._log(a, _DEEPEST)))]
        return [(1, Step(node.op, *map(self._step, node.args), value=node.value))]

    def _log(self, node: Node, depth: int) -> Sum:
        """Of a positive node."""
        if node in self._logs:
            return self._logs[node]
        if not node.varies:
            parts: Sum = [(1, _constant(make("log", node)))]
        elif node.op == "exp":
            parts = self._parts(node.args[0])
        elif not depth or node not in self._exponential:
            parts = [(1, Step("log", self._step(node)))]
        elif node.op == "pown":
            parts = _scaled(node.value, self._log(node.args[0], depth - 1))
        else:
            a, b = (self._log(arg, depth - 1) for arg in node.args)
            if node.op == "add":
                parts = [(1, Step("larger", self._joined(a), self._joined(b), value="log_cosh"))]
            else:
                parts = a + _scaled(1 if node.op == "mul" else -1, b)
        self._logs[node] = parts if len(parts) <= _MOST_TERMS else [(1, self._joined(parts))]
        return self._logs[node]


def _exponential(form: Form) -> set[Node]:
    """Under logarithms: exponentials, and their sums and products with other positive nodes."""
    nodes = ordered(node.args[0] for node in form.nodes if node.op == "log")
    lows = Program(form.variables, nodes)(form.box[None])[0, :, 0].tolist() if nodes else []
    positive, found = set[Node](), set[Node]()
    for node, low in zip(nodes, lows, strict=True):
        is_made = node.op in ("add", "mul", "div", "pown") and positive.issuperset(node.args)
        if node.op == "exp" or (is_made and not found.isdisjoint(node.args)):
            found.add(node)
        if node.op == "exp" or is_made or low > 0:
            positive.add(node)
    return found


def in_order(roots: list[Step]) -> list[Step]:
    """Each step once, depth first from the left, after its operands."""
    done: dict[Step, None] = {}
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        step, is_ready = stack.pop()
        if is_ready:
            done[step] = None
        elif step not in done:
            stack += [(step, True), *((arg, False) for arg in reversed(step.args))]
    return list(done)
