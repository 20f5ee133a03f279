"""A form as steps of affine arithmetic. They are the checker's own, so that both find one bound.

Curves of one kind and depth make a stage, whose enclosures a tape computes for many boxes at once.
"""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache
from typing import Any

import numpy as np

from .....checker.kernel.terms import Term, walk
from .....checker.replay.methods.affine.arithmetic import Steps, curve
from .....compiler import Program
from .....expression.building import counted
from .....expression.domain import smooth
from .....expression.form import Form
from .....expression.graph import Node, const, make, var
from ...batch import Floats
from . import arithmetic as a

_CODES = {"var": a.VARIABLE, "range": a.CONSTANT, "sum": a.SUM, "mul": a.PRODUCT, "abs": a.ABS}
_ROOM = 1 << 17  # numbers in the slots of the boxes that are worked on together
_NO_CURVES = np.zeros((1, a.POINTS + 3, 2))


class AffineProgram:
    def __init__(self, form: Form) -> None:
        terms = {x: Term("var", value=i) for i, x in enumerate(form.variables)}
        for node in counted(form.nodes):
            if node not in terms:
                terms[node] = Term(node.op, *map(terms.__getitem__, node.args), value=node.value)
        steps = Steps([terms[root] for root in form.roots], tuple(map(tuple, form.box.tolist())))
        stages = _stages(steps.terms)
        slot = _slots([t for stage in stages.values() for t in stage], steps.roots)
        length: dict[Term, int] = {}
        operands, constants = list[tuple[int, int, float]](), list[tuple[float, float]]()
        self._stages = []
        for (_, op, value), stage in stages.items():
            rows = []
            for t in counted(stage):
                place, first = steps.places.get(t, -1), len(operands)
                own = t.value if t.op == "var" else place
                length[t] = max([own + 1, *(length[arg] for arg in t.args)])
                weights = t.value if t.op == "sum" else [0.0] * len(t.args)
                operands += [(slot[u], length[u], w) for u, w in zip(t.args, weights, strict=True)]
                detail = t.value if t.op == "var" else len(constants)
                constants += [t.value] if t.op == "range" else []
                rows.append([_code(t), slot[t], length[t], place, first, len(operands), detail])
            self._stages.append(
                (None if op == "~" else _curve(op, value), np.array(rows, np.int64))
            )
        table = np.array(operands).reshape(-1, 3).T.copy()
        slots, lengths = table[:2].astype(np.int64)
        self._given = a.Operands(slots, lengths, table[2], np.array(constants).reshape(-1, 2))
        self._shape = max(slot.values()) + 1, a.VECTOR + max(len(form.variables), *length.values())
        self._roots = [(slot[root], a.VECTOR + length[root]) for root in steps.roots]
        self._lanes = min(max(_ROOM // (self._shape[0] * self._shape[1]), 4), 64)
        curves = sum(tape.size * len(rows) for tape, rows in self._stages if tape)
        self.cost = 20 * len(slot) + int((lengths + 16).sum()) // 4 + 4 * curves  # ns a box
        self.cost += 10_000 * len(stages) // self._lanes

    def __call__(self, box: Floats) -> Floats:
        """A slot for each box and root."""
        out = np.zeros((len(box), len(self._roots), self._shape[1]))
        room, u = np.empty((self._lanes, *self._shape)), np.empty(a.VECTOR)
        for start in range(0, len(box), self._lanes):
            sides = box[start : start + self._lanes]
            slots = room[: len(sides)]
            for tape, rows in self._stages:
                known = _NO_CURVES
                if tape:
                    arguments = np.empty((len(sides) * len(rows), 4, 2))
                    a.arguments(rows, self._given, slots, u, arguments)
                    known = tape(arguments)
                a.evaluate(rows, self._given, sides, known, slots, u)
            for k, (slot, end) in enumerate(self._roots):
                out[start : start + self._lanes, k, :end] = slots[:, slot, :end]
        return out


def _code(t: Term) -> int:
    if t.op == "larger":
        return a.MAX if t.value == "abs" else a.LOG_SUM
    return a.SQUARE if (t.op, t.value) == ("pown", 2) else _CODES.get(t.op, a.CURVE)


def _stages(terms: list[Term]) -> dict[tuple[int, str, Any], list[Term]]:
    """At each depth the curves come first, and then all else in its order."""
    depth, stages = dict[Term, int](), defaultdict[tuple[int, str, Any], list[Term]](list)
    for t in terms:
        code = _code(t)
        depth[t] = max([0, *map(depth.__getitem__, t.args)]) + (code >= a.CURVE)
        kind = {a.CURVE: (t.op, t.value), a.LOG_SUM: (t.value, None)}.get(code, ("~", None))
        stages[depth[t], *kind].append(t)
    return {kind: stages[kind] for kind in sorted(stages, key=lambda kind: kind[:2])}


def _slots(terms: list[Term], kept: list[Term]) -> dict[Term, int]:
    """A slot is used again once its term's last user is done."""
    last_user = {arg: t for t in terms for arg in t.args} | dict.fromkeys(kept)
    slot, free, count = dict[Term, int](), list[int](), 0
    for t in terms:
        slot[t], count = (free.pop(), count) if free else (count, count + 1)
        free += [slot[arg] for arg in dict.fromkeys(t.args) if last_user[arg] is t]
    return slot


@lru_cache(maxsize=256)
def _curve(op: str, value: Any) -> Program:
    """From a range and three points of it, to what the arithmetic needs to know of the curve."""
    h, bend = curve(op, value)
    inputs = [var(("curve", name)) for name in ("range", "low", "middle", "high")]
    whole, *points = [_node(h, u) for u in inputs]
    return Program(inputs, [smooth([whole]), whole, _node(bend, inputs[0]), *points])


def _node(formula: Term, u: Node) -> Node:
    nodes: dict[Term, Node] = {}
    for t in walk([formula]):
        if t.op in ("var", "const"):
            nodes[t] = u if t.op == "var" else const(t.value)
        else:
            nodes[t] = make(t.op, *map(nodes.__getitem__, t.args), value=t.value)
    return nodes[formula]
