"""The pieces of a maximum, and the constraints, each bounded as a smooth function of its own.

At a feasible point with f below the cutoff, these *margins* are all ≤ 0: each piece of f less the
cutoff, and each row's excess over one of its ends. So is any sum of them with weights ≥ 0. Their
Taylor models show where one margin, or one such sum, is positive, and those points go: reason (i).

The hint is the weights, or nothing if no sum was used.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from .....compiler.native import Flags1, Floats1, Floats2, Floats3, Ints1, native
from .....expression.form import Form
from .....expression.graph import Node
from ...batch import Advice, Floats, Ints, middle
from ..rule import Context, Effect, Rule, shrink_coarsely
from .arithmetic import MOST_VARIABLES, ROUNDING, height
from .bounds import contract, least, variation, weigh
from .program import TaylorProgram

_MOST_MARGINS = 200
_WORTH_RECORDING = 0.9  # of a side, at most, is kept
_shared_program = lru_cache(maxsize=8)(TaylorProgram)  # the cases of a family differ only in bounds


def pieces(f: Node) -> list[Node]:
    """The nodes of which f is the greatest, from left to right, each once."""
    found, stack = {}, [f]
    while stack:
        if (node := stack.pop()) not in found:
            found[node] = node.op != "max"
            stack += node.args[::-1] if node.op == "max" else ()
    return [node for node, is_piece in found.items() if is_piece]


class _Given(NamedTuple):
    models: Floats3  # of the pieces, and then of ± the rows
    ends: Floats1  # what each of those may not exceed
    pieces: int
    centre: Floats2
    radius: Floats2
    scale: Floats1  # of each variable
    integer: Flags1


class _Scratch(NamedTuple):
    margins: Floats2
    sums: Floats2
    kept: Floats2
    room: Floats1


class _Found(NamedTuple):
    box: Floats3
    lower: Floats1
    weights: Floats2
    hint_size: Ints1
    score: Floats2
    value: Floats1  # at least f at the centre, if that is feasible


class Taylor(Rule):
    name, method = "taylor", 9
    worth = 30.0

    def __init__(self, form: Form) -> None:
        super().__init__(form)
        self._pieces, self._ends = pieces(form.objective), list[float]()
        self._parts = list(self._pieces)
        for row in form.rows:
            for part, end in ((row.expression, row.high), (-row.expression, -row.low)):
                if end < math.inf:
                    self._parts.append(part)
                    self._ends.append(end)
        self._scale = np.minimum(form.box[:, 1] / 2 - form.box[:, 0] / 2, 1e6) + 1e-300
        if form.objective.op != "max":  # most such searches end sooner without it
            self.setup, self.trial_share = 300_000_000, 0.01

    @classmethod
    def suits(cls, form: Form) -> bool:
        return cls.can_take(form)

    @staticmethod
    def can_take(form: Form) -> bool:
        margins = len(pieces(form.objective)) + 2 * len(form.rows)
        return 0 < len(form.variables) <= MOST_VARIABLES and margins <= _MOST_MARGINS

    @cached_property
    def _program(self) -> TaylorProgram:
        return _shared_program(self.form.variables, tuple(self._parts))

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        (m, n), k, cutoff = box.shape[:2], len(self._parts), context.cutoff
        centre, count = middle(box), len(self._pieces)
        reach = np.maximum(box[..., 1] - centre, centre - box[..., 0])
        radius = np.where(reach > 0, np.nextafter(reach, math.inf), 0.0)
        models, ends = self._program(centre, radius), np.array([cutoff] * count + self._ends)
        given = _Given(models, ends, count, centre, radius, self._scale, self.form.integer)
        lower, value, score = np.empty(m), np.empty(m), np.zeros((m, n))
        found = _Found(box.copy(), lower, np.zeros((m, k)), np.zeros(m, np.int64), score, value)
        margins, sums = np.empty((k, height(n))), np.empty((2, height(n)))
        _bound(given, _Scratch(margins, sums, np.empty((n, 2)), np.empty(n)), found)
        if self.optional:
            advice.score[rows] += score
        else:  # no other rule gives advice
            advice.score[rows], advice.noise[rows] = score, 0.0
            advice.point[rows], advice.value[rows] = centre, value
        cost = self._program.overhead + m * self._program.cost
        yield Effect(found.box, lower, cost, cutoff, found.weights, found.hint_size)


@native
def _bound(given: _Given, scratch: _Scratch, found: _Found) -> None:
    margins, kept, room = scratch.margins, scratch.kept, scratch.room
    for b in range(len(found.box)):
        is_open = _take_margins(given, b, scratch, found)
        for i in range(len(kept)):
            kept[i, 0], kept[i, 1] = -1.0, 1.0
        if is_open and weigh(margins, found.weights[b], scratch.sums, room):
            found.hint_size[b] = len(margins)
            is_open = least(scratch.sums[0], room) <= 0.0 and contract(scratch.sums[0], kept)
        for p in range(len(margins)):
            is_open = is_open and contract(margins[p], kept)
        if not is_open:
            found.lower[b] = max(found.lower[b], given.ends[0])
            continue
        for i in range(len(kept)):
            if kept[i, 1] - kept[i, 0] < 2.0 * _WORTH_RECORDING and not given.integer[i]:
                c, r = given.centre[b, i], given.radius[b, i]
                blur = ROUNDING * (abs(c) + r) + 1e-300
                kept[i, 0], kept[i, 1] = c + r * kept[i, 0] - blur, c + r * kept[i, 1] + blur
                shrink_coarsely(found.box[b, i], kept[i])
        _advise(margins, given.radius[b], given.scale, found.box[b], found.score[b])


@native
def _take_margins(given: _Given, b: int, scratch: _Scratch, found: _Found) -> bool:
    """Also bound f. False if one margin is positive on the whole box."""
    lower, value, is_open, last = -math.inf, -math.inf, True, scratch.margins.shape[1] - 1
    for p in range(len(given.ends)):
        model, margin, end = given.models[b, p], scratch.margins[p], given.ends[p]
        low, central = least(model, scratch.room), model[0] + model[last]
        if p < given.pieces:
            lower, value = max(lower, low), max(value, central if central == central else math.inf)
        elif not central <= end:
            value = math.inf
        is_open = is_open and low <= end
        margin[:] = model
        margin[0] -= end
        margin[last] += ROUNDING * abs(end)
    found.lower[b], found.value[b] = lower, value
    return is_open


@native
def _advise(
    margins: Floats2, radius: Floats1, scale: Floats1, box: Floats2, score: Floats1
) -> None:
    """Score each side by its share of the box's size, and of each undecided margin's variation."""
    n, size = len(radius), 1e-300
    for i in range(n):
        size += min(radius[i] / scale[i], 4.0)
    for p in range(len(margins)):
        whole, c = variation(margins[p]), n + 1
        for i in range(n if -margins[p, 0] < whole < math.inf else 0):
            score[i] += 0.3 * abs(margins[p, 1 + i]) / whole
            for j in range(i + 1):
                score[i] += abs(margins[p, c]) / whole
                score[j] += abs(margins[p, c]) / whole
                c += 1
    for i in range(n):
        score[i] += min(radius[i] / scale[i], 4.0) / size
        if 0.0 < radius[i] < math.inf:
            score[i] *= (0.5 * box[i, 1] - 0.5 * box[i, 0]) / radius[i]
