"""A form compiled to steps of affine arithmetic.

Curves of one kind and depth make a stage, whose enclosures a tape computes for many boxes at once.
So do many sums of the same operands, a *layer*, whose vectors are one product of matrices.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import lru_cache
from heapq import heappop, heappush
from itertools import repeat
from typing import Any

import numpy as np

from .....compiler import Program
from .....expression.building import counted
from .....expression.calculus import derivative
from .....expression.domain import smooth
from .....expression.form import Form
from .....expression.graph import ZERO, make, span, substitute, var
from ...batch import Floats, Ints
from . import arithmetic as a
from .lowering import Lowering, Step, in_order

_CODES = {"var": a.VARIABLE, "range": a.CONSTANT, "sum": a.SUM, "mul": a.PRODUCT, "abs": a.ABS}
_ROOM = 1 << 17  # numbers in the slots of the boxes that are worked on together
_MOST_ENTRIES, MOST_SQUARED = 2000, 8
_MANY = 8  # operands and sums that make a layer
# The curves whose third derivative has a formula that encloses it without excess.
_PLAIN = {"exp", "log", "pown", "powr", "sqrt", "sin", "cos", "sinh", "cosh"}
_NO_CURVES = np.zeros((1, a.POINTS + 3, 2))


class AffineProgram:
    def __init__(self, form: Form) -> None:
        roots, n = Lowering(form).roots, len(form.variables)
        steps = in_order(roots)
        self.squared = n if n <= MOST_SQUARED else 0
        fixed = n + self.squared * (n + 1) // 2
        stages, (places, folded) = _stages(steps), _places(steps, roots, fixed)
        folds: list[int] = []
        steps = [t for stage in stages.values() for t in stage]
        slot, number = _slots(steps, roots), {t: k for k, t in enumerate(steps)}
        length, rows, constants = dict[Step, int](), [], list[tuple[float, float]]()
        operands: list[tuple[int, int, int, float]] = []
        for t in counted(steps):
            place, first = places.get(t, -1), len(operands)
            least = fixed if _code(t) > a.SUM else n
            length[t] = max([least, 1 + place, *(length[u] for u in t.args)])
            for u, w in zip(t.args, t.value if t.op == "sum" else repeat(0.0), strict=False):
                operands.append((slot[u], length[u], number[u], w))
            detail = t.value if t.op == "var" else len(constants)
            constants += [t.value] if t.op == "range" else []
            rows.append([_code(t), slot[t], length[t], place, first, len(operands), detail])
            rows[-1] += len(folds), len(folds) + len(folded[t])
            folds += folded[t]
        self._rows = np.c_[np.array(rows, np.int64), np.arange(len(rows))]
        self._stages = list[tuple[Program | None, Floats | None, Ints]]()
        for (_, op, value), ts in stages.items():
            own = self._rows[number[ts[0]] :][: len(ts)]
            matrix = np.array([t.value for t in ts]) if op == "layer" else None
            own[:, a.CODE] = own[:, a.CODE] if matrix is None else a.LAYER
            self._stages.append((None if op in ("~", "layer") else _curve(op, value), matrix, own))
        table = np.array(operands).reshape(-1, 4).T.copy()
        slots, lengths, self._sources = table[:3].astype(np.int64)
        numbers = np.array(constants).reshape(-1, 2), np.array(folds, np.int64)
        self._given = a.Operands(slots, lengths, table[3], *numbers, self.squared)
        self._shape = max(slot.values()) + 1, a.VECTOR + max(fixed, *length.values())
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
        room, u = np.empty((lanes, *self._shape)), np.empty(a.VECTOR + n)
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


def _places(
    steps: list[Step], roots: list[Step], first: int
) -> tuple[dict[Step, int], dict[Step, list[int]]]:
    """An entry of the vectors for each step that has an error and is used more than once. It is
    folded, and free again, at the first step through which all paths from there go."""
    uses = Counter([*roots, *(arg for t in steps for arg in t.args)])
    number = {t: k for k, t in enumerate(steps)}
    meeting = {number[root]: len(steps) for root in roots}
    for k, t in reversed(list(enumerate(steps))):
        for j in (number[arg] for arg in t.args if arg.varies and arg.args):
            p, q = meeting.get(j, k), k
            while p != q:
                p, q = meeting[min(p, q)], max(p, q)
            meeting[j] = p
    places, erring, folded = dict[Step, int](), set[Step](), defaultdict[Step, list[int]](list)
    free = list(range(first, _MOST_ENTRIES))
    for k, t in enumerate(steps):
        for place in folded[t]:
            heappush(free, place)
        if t.varies and t.args and (t.op != "sum" or folded[t] or not erring.isdisjoint(t.args)):
            if uses[t] > 1 and free:
                places[t] = heappop(free)
                if meeting[k] < len(steps):
                    folded[steps[meeting[k]]].append(places[t])
            else:
                erring.add(t)
    return places, folded


@lru_cache(maxsize=256)
def _curve(op: str, value: Any) -> Program:
    """From a range and three points of it, to what the arithmetic needs to know of the curve."""
    u, *points = inputs = [var(("curve", name)) for name in ("range", "low", "middle", "high")]
    third = span(-math.inf, math.inf)
    if op == "log_cosh":
        h, bend = make("log", 2 * make("cosh", u)), make("cosh", u) ** -2
        third = 2 * bend * make("sqrt", 1 - bend)
    elif op == "tanh":
        h = make(op, u)
        bend, third = 2 * h * (h**2 - 1), 6 * (h**2 - Fraction(2, 3)) ** 2 - Fraction(2, 3)
    elif op in ("lt", "le"):
        h, bend = make(op, ZERO, u), ZERO
    else:
        h = make(op, u, value=value)
        bend = derivative(derivative(h, u), u)
        third = derivative(bend, u) if op in _PLAIN else third
    values = (substitute([h], {u: x})[0] for x in points)
    return Program(inputs, [smooth([h]), h, bend, third, *values])
