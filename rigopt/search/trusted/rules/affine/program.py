"""A form compiled to steps of affine arithmetic.

Curves of one kind and depth make a stage, whose enclosures a tape computes for many boxes at once.
So do many sums of the same operands, a *layer*, whose vectors are one product of matrices.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from functools import lru_cache
from itertools import repeat
from typing import Any

import numpy as np

from .....compiler import Program
from .....expression.building import counted
from .....expression.calculus import derivative
from .....expression.domain import smooth
from .....expression.form import Form
from .....expression.graph import make, substitute, var
from ...batch import Floats, Ints
from . import arithmetic as a
from .lowering import Lowering, Step, in_order

_CODES = {"var": a.VARIABLE, "range": a.CONSTANT, "sum": a.SUM, "mul": a.PRODUCT, "abs": a.ABS}
_ROOM = 1 << 17  # numbers in the slots of the boxes that are worked on together
_MOST_ENTRIES = 2000
_MANY = 8  # operands and sums that make a layer
_NO_CURVES = np.zeros((1, a.POINTS + 3, 2))


class AffineProgram:
    def __init__(self, form: Form) -> None:
        roots, n = Lowering(form).roots, len(form.variables)
        steps = in_order(roots)
        stages, places = _stages(steps), _places(steps, roots, n)
        steps = [t for stage in stages.values() for t in stage]
        slot, number = _slots(steps, roots), {t: k for k, t in enumerate(steps)}
        length, rows, constants = dict[Step, int](), [], list[tuple[float, float]]()
        operands: list[tuple[int, int, int, float]] = []
        for t in counted(steps):
            place, first = places.get(t, -1), len(operands)
            length[t] = max(
                [1 + (t.value if t.op == "var" else place), *(length[u] for u in t.args)]
            )
            for u, w in zip(t.args, t.value if t.op == "sum" else repeat(0.0), strict=False):
                operands.append((slot[u], length[u], number[u], w))
            detail = t.value if t.op == "var" else len(constants)
            constants += [t.value] if t.op == "range" else []
            rows.append([_code(t), slot[t], length[t], place, first, len(operands), detail])
        self._rows = np.c_[np.array(rows, np.int64), np.arange(len(rows))]
        self._stages = list[tuple[Program | None, Floats | None, Ints]]()
        for (_, op, value), ts in stages.items():
            own = self._rows[number[ts[0]] :][: len(ts)]
            matrix = np.array([t.value for t in ts]) if op == "layer" else None
            own[:, a.CODE] = own[:, a.CODE] if matrix is None else a.LAYER
            self._stages.append((None if op in ("~", "layer") else _curve(op, value), matrix, own))
        table = np.array(operands).reshape(-1, 4).T.copy()
        slots, lengths, self._sources = table[:3].astype(np.int64)
        self._given = a.Operands(slots, lengths, table[3], np.array(constants).reshape(-1, 2))
        self._shape = max(slot.values()) + 1, a.VECTOR + max(n, *length.values())
        self._roots = [(slot[root], a.VECTOR + length[root]) for root in roots]
        self._seeds = np.isin(self._rows[:, a.NUMBER], [number[root] for root in roots]) * 1.0
        size = self._shape[0] * self._shape[1] + n * len(steps)
        self._lanes = min(max(_ROOM // size, 4), 64)
        curves = sum(tape.size * len(rows) for tape, _, rows in self._stages if tape)
        self.cost = 60 * len(steps) + int((lengths + 48).sum()) // 8 + 4 * curves  # ns a box
        self.cost += 10_000 * len(stages) // self._lanes

    def __call__(self, box: Floats) -> tuple[Floats, Floats]:
        """A slot for each box and root; and about how much of their errors each side causes."""
        (m, n), lanes = box.shape[:2], min(self._lanes, len(box))
        out, errors = np.zeros((m, len(self._roots), self._shape[1])), np.zeros((m, n))
        room, u = np.empty((lanes, *self._shape)), np.empty(a.VECTOR)
        weights = np.tile(self._given.weights, (lanes, 1))
        notes = a.Notes(weights, np.empty((lanes, len(self._rows), n)))
        for start in range(0, m, self._lanes):
            part = slice(start, start + lanes)
            slots = room[: len(box[part])]
            for tape, matrix, rows in self._stages:
                known = _NO_CURVES
                if tape:
                    arguments = np.empty((len(slots) * len(rows), 4, 2))
                    a.arguments(rows, self._given, slots, u, arguments)
                    known = tape(arguments)
                elif matrix is not None:
                    length = self._given.lengths[rows[0, a.FIRST] : rows[0, a.END]].max()
                    vectors = np.zeros((len(slots), matrix.shape[1], length))
                    a.stack(rows[0], self._given, slots, vectors)
                    known = matrix @ vectors
                a.evaluate(rows, self._given, box[part], known, slots, u, notes)
            for k, (slot, end) in enumerate(self._roots):
                out[part, k, :end] = slots[:, slot, :end]
            slopes = np.tile(self._seeds, (lanes, 1))
            a.blame(self._rows, self._sources, notes, slopes, errors[part])
        return out, errors


def _code(t: Step) -> int:
    if t.op == "larger":
        return a.MAX if t.value == "abs" else a.LOG_SUM
    return a.SQUARE if (t.op, t.value) == ("pown", 2) else _CODES.get(t.op, a.CURVE)


def _stages(steps: list[Step]) -> dict[tuple[int, str, Any], list[Step]]:
    """At each depth the curves and layers come first, and then all else in its order."""
    depth, stages = dict[Step, int](), defaultdict[tuple[int, str, Any], list[Step]](list)
    sums = Counter(t.args for t in steps if t.op == "sum" and t.varies and len(t.args) >= _MANY)
    for t in steps:
        kind = {a.CURVE: (t.op, t.value), a.LOG_SUM: (t.value, None)}.get(_code(t), ("~", None))
        kind = ("layer", t.args) if sums[t.args] >= _MANY else kind
        depth[t] = max([0, *map(depth.__getitem__, t.args)]) + (kind[0] != "~")
        stages[depth[t], kind[0], kind[1]].append(t)
    return {kind: stages[kind] for kind in sorted(stages, key=lambda kind: kind[:2])}


def _slots(steps: list[Step], kept: list[Step]) -> dict[Step, int]:
    """A slot is used again once its step's last user is done."""
    last_user = {arg: t for t in steps for arg in t.args} | dict.fromkeys(kept)
    slot, free, count = dict[Step, int](), list[int](), 0
    for t in steps:
        slot[t], count = (free.pop(), count) if free else (count, count + 1)
        free += [slot[arg] for arg in dict.fromkeys(t.args) if last_user[arg] is t]
    return slot


def _places(steps: list[Step], roots: list[Step], n: int) -> dict[Step, int]:
    """An entry of the vectors for each step that has an error and is used more than once."""
    uses = Counter([*roots, *(arg for t in steps for arg in t.args)])
    places, erring = dict[Step, int](), set[Step]()
    for t in steps:
        if t.varies and t.op != "var" and (t.op != "sum" or not erring.isdisjoint(t.args)):
            if uses[t] > 1 and n + len(places) < _MOST_ENTRIES:
                places[t] = n + len(places)
            else:
                erring.add(t)
    return places


@lru_cache(maxsize=256)
def _curve(op: str, value: Any) -> Program:
    """From a range and three points of it, to what the arithmetic needs to know of the curve."""
    u, *points = inputs = [var(("curve", name)) for name in ("range", "low", "middle", "high")]
    if op == "log_cosh":
        h, bend = make("log", 2 * make("cosh", u)), make("cosh", u) ** -2
    else:
        h = make(op, u, value=value)
        bend = 2 * h * (h**2 - 1) if op == "tanh" else derivative(derivative(h, u), u)
    return Program(inputs, [smooth([h]), h, bend, *(substitute([h], {u: x})[0] for x in points)])
