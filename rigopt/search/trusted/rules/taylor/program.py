"""Graphs made callable for their Taylor models. It takes no symbolic derivative of the graph.

Sums and products run in native code. Every other operation is a curve, which a small interval
program describes on its operand's range; all curves of one kind and depth share one call.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .....compiler import Program
from .....compiler.constants import enclose_constant
from .....expression.calculus import derivative
from .....expression.domain import smooth
from .....expression.graph import ONE, ZERO, Node, make, ordered, span, substitute, var
from .....expression.operations import HALF
from ...batch import Floats
from . import arithmetic
from .arithmetic import ADD, CHOOSE, MULTIPLY, ROUNDING, SCALE, SUBTRACT, TINY

_LANES = 64  # boxes at a time, whose models stay in cache
_UNKNOWN = span(-math.inf, math.inf)
_CODES = {"add": ADD, "sub": SUBTRACT, "scale": SCALE, "mul": MULTIPLY, "choose": CHOOSE}


class _Stage(NamedTuple):
    curve: Program | None  # None for sums and products
    steps: Any


class TaylorProgram:
    def __init__(self, variables: Sequence[Node], outputs: Sequence[Node]) -> None:
        self._n, results = len(variables), _lowered(outputs, variables[0])
        groups: dict[tuple[int, str, Any], list[Node]] = defaultdict(list)
        depth = dict.fromkeys(variables, 0)
        for node in ordered(results):
            if node.args:
                is_curve = node.op not in _CODES
                depth[node] = max(depth[arg] for arg in node.args) + is_curve
                op, value = (node.op, node.value) if is_curve else ("~", None)  # these come last
                groups[depth[node], op, value].append(node)
        kinds = sorted(groups, key=lambda kind: kind[:2])
        slot = _slots(variables, [node for kind in kinds for node in groups[kind]], results)
        constants: list[tuple[float, ...]] = []
        self._stages = []
        for kind in kinds:
            rows = [[slot[node], *map(slot.get, node.args), 0, 0][:4] for node in groups[kind]]
            for row, node in zip(rows, groups[kind], strict=True):
                if node.op == "scale":
                    row[2] = len(constants)
                    constants.append((*_ball(node.value[0]), *_ball(node.value[1])))
                if node.op in _CODES:
                    row.insert(0, _CODES[node.op])
            curve = None if kind[1] == "~" else _curve(*kind[1:])
            self._stages.append(_Stage(curve, np.array(rows, np.int64)))
        self._constants = np.array(constants).reshape(-1, 4)
        self._slots, self._outputs = max(slot.values()) + 1, [slot[node] for node in results]
        curves = sum(stage.curve.size * len(stage.steps) for stage in self._stages if stage.curve)
        self.cost = len(slot) * arithmetic.height(self._n) // 2 + 4 * curves  # ns a box
        self.overhead = 10_000 * len(kinds)

    def __call__(self, middle: Floats, radius: Floats) -> Floats:
        """From two arrays of shape (m, n) to the models, of shape (m, outputs, rows)."""
        out = np.empty((len(middle), len(self._outputs), arithmetic.height(self._n)))
        for start in range(0, len(middle), _LANES):
            part = slice(start, start + _LANES)
            out[part] = self._models(middle[part], radius[part])[self._outputs].transpose(2, 0, 1)
        return out

    def _models(self, middle: Floats, radius: Floats) -> Floats:
        n, lanes, sides = self._n, len(middle), np.arange(self._n)
        models, sizes = np.empty((self._slots, arithmetic.height(n), lanes)), np.empty((6, lanes))
        models[:n] = 0.0
        models[sides, 0], models[sides, sides + 1] = middle.T, radius.T
        for curve, steps in self._stages:
            if curve is None:
                arithmetic.evaluate(steps, self._constants, n, models, sizes)
                continue
            operands = np.empty((len(steps), lanes, 3))
            arithmetic.ranges(steps[:, 1].copy(), n, models, sizes, operands)
            arithmetic.compose(steps, curve.at(operands.reshape(-1, 3)), n, models, sizes)
        return models


def _lowered(roots: Sequence[Node], any_variable: Node) -> list[Node]:
    """The roots in the operations of `_CODES`, and curves. `scale` has a factor and a shift."""
    new: dict[Node, Node] = {}

    def scaled(node: Node, factor: Node, shift: Node = ZERO) -> Node:
        return make("scale", new[node], value=(factor, shift))

    def model(node: Node) -> Node:
        return new.get(node) or make("scale", any_variable, value=(ZERO, node))

    def difference(a: Node, b: Node) -> Node:
        if a.varies and b.varies:
            return new[a] - new[b]
        if a.varies:
            return new[a] if b is ZERO else scaled(a, ONE, -b)
        return scaled(b, -ONE, a) if b.varies else model(a - b)

    def absolute(u: Node) -> Node:
        return make("choose", u, u, make("scale", u, value=(-ONE, ZERO)))

    def lowered(node: Node, op: str, a: Node, b: Node = ZERO, c: Node = ZERO, *_: Node) -> Node:
        if op in ("add", "mul"):
            if a.varies and b.varies:
                return make(op, new[a], new[b])
            a, b = (a, b) if a.varies else (b, a)
            return scaled(a, ONE, b) if op == "add" else scaled(a, b)
        if op in ("sub", "neg"):
            return difference(a, b) if op == "sub" else difference(ZERO, a)
        if op == "div":
            if not b.varies:
                return scaled(a, 1 / b)
            inverse = new[b] ** -1
            return new[a] * inverse if a.varies else make("scale", inverse, value=(a, ZERO))
        if op in ("lt", "le", "max", "min"):
            sides = {"max": (a, b), "min": (b, a)}.get(op, (ZERO, ONE))
            return make("choose", difference(a, b), *map(model, sides))
        if op == "select":
            return make("choose", difference(a, HALF), model(b), model(c))
        if op == "abs":
            return absolute(new[a])
        if op == "eq":
            return make("choose", absolute(difference(a, b)), model(ZERO), model(ONE))
        if op == "pown" and node.value == 2:
            return new[a] * new[a]
        return make(op, new[a], value=node.value) if len(node.args) == 1 else model(_UNKNOWN)

    for node in ordered(roots):
        if node.varies:
            new[node] = lowered(node, node.op, *node.args) if node.args else node
    return [model(root) for root in roots]


def _slots(variables: Sequence[Node], nodes: list[Node], kept: list[Node]) -> dict[Node, int]:
    """A slot is used again once its node's last user is done."""
    last_user: dict[Node, Node | None] = {arg: node for node in nodes for arg in node.args}
    last_user |= dict.fromkeys([*variables, *kept])
    slot, count = {x: i for i, x in enumerate(variables)}, len(variables)
    free: list[int] = []
    for node in nodes:
        slot[node], count = (free.pop(), count) if free else (count, count + 1)
        free += [slot[arg] for arg in dict.fromkeys(node.args) if last_user[arg] is node]
    return slot


def _ball(constant: Node) -> tuple[float, float]:
    low, high = enclose_constant(constant) or (-math.inf, math.inf)
    if not high - low < math.inf:
        return 0.0, math.inf
    return low, (high - low) * (1 + ROUNDING) + TINY * (low < high)


@lru_cache(maxsize=256)
def _curve(op: str, value: Any) -> Program:
    """From c and the ends of an interval around it, to what `arithmetic.compose` needs."""
    c, low, high = (var(("curve", name)) for name in ("centre", "low", "high"))
    whole, h = make("hull", low, high), make(op, c, value=value)
    slope = derivative(h, c)
    second = derivative(slope, c)
    third = _UNKNOWN if op == "lambertw" else derivative(second, c)  # its slope is written with abs
    is_smooth, natural, third = substitute([smooth([h]), h, third], {c: whole})
    curvature = HALF * second
    at_ends = [
        substitute([h], {c: end})[0] - h - (end - c) * (slope + (end - c) * curvature)
        for end in (low, high)
    ]
    lagrange = Fraction(1, 6) * third * (whole - c) ** 3
    known = [is_smooth, natural, h, slope, curvature, third, lagrange, make("hull", *at_ends)]
    return Program([c, low, high], known)
