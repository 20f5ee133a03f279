"""A form in the few operations of affine arithmetic, with the same values.

`sum`       Σ wᵢ·aᵢ, where `value` holds the weights. Each is a rational rounded to nearest.
`range`     A constant within the interval `value`.
`larger`    (a + b)/2 + g((a − b)/2). For g = `abs` that is max(a, b), and for `log_cosh`, which is
            log(2·cosh u), it is log(eᵃ + eᵇ).
`lt`, `le`  With one argument u: whether 0 < u, or 0 ≤ u.

A branch between two terms that both have values is b + c·(a − b), and 1/(c + w·eᵘ) is written
with tanh. The logarithm of sums and products of positive terms and exponentials is taken term by
term. The checker must arrive at the same steps, or its bounds would be other ones.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from operator import or_
from typing import Any

from .....compiler import Program
from .....compiler.constants import enclose_constant
from .....expression.building import counted
from .....expression.form import Form
from .....expression.graph import Node, const, make, ordered

_MOST_TERMS = 1000  # of a sum that becomes a part of another
_FEW = 6  # uses of a term that belongs to one row of data
_DEEPEST = 60  # of the nodes under a logarithm that are taken apart
_TOTAL = {"var", "const", "pi", "add", "sub", "neg", "mul", "abs", "max", "min", "lt", "le"}
_TOTAL |= {"exp", "tanh", "sin", "cos"}


class Step:
    """Unlike nodes, equal steps stay apart: each has an error of its own."""

    __slots__ = ("args", "op", "value", "varies")

    def __init__(self, op: str, *args: Step, value: Any = None) -> None:
        self.op, self.args, self.value = op, args, value
        self.varies: bool = op == "var" or any(arg.varies for arg in args)


Sum = list[tuple[Fraction | int, Step]]
_ONE, _HALF = Step("range", value=(1.0, 1.0)), Fraction(1, 2)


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
        self._inverses: dict[Node, Sum] = {}
        self._local: set[Step] = set()  # the steps that are used a few times
        self._logs: dict[Node, Sum] = {}
        self._positive, self._exponential = _signs(form)
        self._even = _even_branches(form.nodes)
        for node in counted(form.nodes):
            if node.op != "var":
                self._sums[node] = self._sum(node)
                if node.varies and 1 < self._uses[node] <= _FEW:
                    self._local.add(self._parts(node)[0][1])
        self.roots = [self._step(root) for root in form.roots]

    def _step(self, node: Node) -> Step:
        if node not in self._steps:
            self._steps[node] = self._joined(self._by_rows(self._sums[node]))
        return self._steps[node]

    def _by_rows(self, parts: Sum) -> Sum:
        """In a sum over data, the parts that share a row's error are added first, which ends it."""
        rows: dict[Step, Sum] = {}
        for weight, step in parts if len(parts) > _FEW**2 else ():
            near = [step]
            for u in near:
                near += u.args[:_FEW] if len(near) < _FEW**2 else ()
            row = next((u for u in near if u in self._local and u.args), step)
            rows.setdefault(row, []).append((weight, step))
        return [
            own[0] if len(own) == 1 else (1, self._joined(own)) for own in rows.values()
        ] or parts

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
            case "div" if a.op == "const":
                return _scaled(a.value, self._inverse(b))
            case "div":
                return [(1, Step("mul", self._step(a), self._joined(self._inverse(b))))]
            case "pown" if node.value == -1:
                return self._inverse(a)
            case "pow" if a in self._positive:
                return [(1, Step("exp", self._joined(self._log(node, _DEEPEST))))]
            case "lt" | "le":
                return [(1, Step(node.op, self._joined([(1, self._step(b)), (-1, self._step(a))])))]
            case "select" if node in self._even:
                c, a, b = node.args
                half = self._joined([(1, self._step(c)), (Fraction(-1, 2), _ONE)])
                test = self._step(c) if c.op in ("lt", "le") else Step("le", half)
                difference = self._joined([(1, self._step(a)), (-1, self._step(b))])
                return [(1, self._step(b)), (1, Step("mul", test, difference))]
            case "max" | "min":
                sign = 1 if node.op == "max" else -1
                sides = (self._joined([(sign, self._step(u))]) for u in (a, b))
                return [(sign, Step("larger", *sides, value="abs"))]
            case "log" if a in self._exponential:
                return [(1, self._joined(self._log(a, _DEEPEST)))]
            case "pow" | "select":
                return [(1, Step("range", value=(-math.inf, math.inf)))]
        return [(1, Step(node.op, *map(self._step, node.args), value=node.value))]

    def _inverse(self, node: Node) -> Sum:
        """1/(c + w·eᵘ) is (1 − tanh((u + log(w/c))/2))/(2·c)."""
        if node not in self._inverses:
            self._inverses[node] = [(1, Step("pown", self._step(node), value=-1))]
            match sorted(self._sums[node], key=lambda part: part[1].varies):
                case [(c, one), (w, e)] if one is _ONE and e.op == "exp" and c * w > 0:
                    shift = _constant(make("log", const(Fraction(w) / c)))
                    half = self._joined([(_HALF, e.args[0]), (_HALF, shift)])
                    parts: Sum = [(_HALF / c, _ONE), (-_HALF / c, Step("tanh", half))]
                    self._inverses[node] = [(1, self._joined(parts))]
        return self._inverses[node]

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
        elif node.op == "pow":
            base = self._joined(self._log(node.args[0], depth - 1))
            parts = [(1, Step("mul", self._step(node.args[1]), base))]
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


def _signs(form: Form) -> tuple[set[Node], set[Node]]:
    """Under logarithms and powers: the positive nodes. And of those the exponentials, and their
    sums and products with the others."""
    nodes = ordered(node.args[0] for node in form.nodes if node.op in ("log", "pow"))
    lows = Program(form.variables, nodes)(form.box[None])[0, :, 0].tolist() if nodes else []
    positive, found = {node for node, low in zip(nodes, lows, strict=True) if low > 0}, set[Node]()
    for node in form.nodes if nodes else ():
        is_made = node.op in ("add", "mul", "div", "pown") and positive.issuperset(node.args)
        is_power = node.op == "exp" or (node.op == "pow" and node.args[0] in positive)
        if is_power or (is_made and not found.isdisjoint(node.args)):
            found.add(node)
        if is_power or is_made:
            positive.add(node)
    return positive, found


def can_lower(form: Form) -> bool:
    """Whether nothing is lost at its branches and its powers."""
    bases = {node.args[0] for node in form.nodes if node.op == "pow" and node.varies}
    branches = {node for node in form.nodes if node.op == "select" and node.varies}
    return branches <= _even_branches(form.nodes) and (not bases or bases <= _signs(form)[0])


def _even_branches(nodes: Sequence[Node]) -> set[Node]:
    """The branches of which both sides have values wherever the condition has one. A node has a
    value just where all those have one whose bits it needs."""
    needs, found = dict[Node, int](), set[Node]()
    for k, t in enumerate(nodes if any(t.op == "select" for t in nodes) else ()):
        below = reduce(or_, map(needs.__getitem__, t.args), 0)
        divisor = t.op == "div" and t.args[1].op == "const" and t.args[1].value
        is_total = t.op in _TOTAL or divisor or (t.op == "pown" and t.value > 0)
        if t.op == "select":
            is_total, below = below == needs[t.args[0]], needs[t.args[0]]
            found |= {t} if is_total else set()
        needs[t] = below if is_total else below | 1 << k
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
