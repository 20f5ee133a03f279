"""The natural bound, the mean-value bound and the monotonicity test.

Empty      If f or a row has no value on the box, or a row's values miss its range, no point is
           feasible.
Bound      Where f is continuous, f(x) − f(c) = Σ gᵢ·(xᵢ − cᵢ) with gᵢ in the gradient's interval
           Gᵢ, for any c in the box. The c used makes the lower end greatest (Baumann, 1988).
Monotone   If Gᵢ ≥ 0, lowering xᵢ does not raise f. If the rows that hold xᵢ are satisfied on the
           whole box, the point stays feasible, so the low face is enough: reason (ii).
           To keep ties, that takes Gᵢ > 0.
           If Gᵢ > 0, and all is smooth and strictly feasible around a bounded box, and the low
           face is not the problem's own bound, every point has better ones near it: reason (iii).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....compiler import Program
from ....compiler.native import Flags1, Floats1, Floats2, Floats3, Ints1, native
from ....expression.calculus import gradient, mean_value_form
from ....expression.domain import continuous, defined, smooth
from ....expression.form import Form
from ....expression.graph import variables_of
from ..batch import Advice, Floats, Ints
from .rule import Context, Effect, Rule

# The program's outputs: these, then G, then c, then (value, defined) for each row, then the
# rows' partial derivatives.
NATURAL, MEAN_VALUE, AT_CENTRE, CONTINUOUS, SMOOTH, FIXED = range(6)


class Layout(NamedTuple):
    root: Floats2
    integer: Flags1
    ranges: Floats2
    strict: Flags1
    starts: Ints1  # row j holds the variables `columns[starts[j] : starts[j + 1]]`
    columns: Ints1
    steep: float  # the least slope that makes a face enough


class FirstOrder(Rule):
    name, method, optional = "first_order", 0, False
    takes_referrals = True

    def __init__(self, form: Form, optional: bool = False) -> None:
        super().__init__(form)
        self.optional, self.setup = optional, 20_000 * len(form.nodes) * optional
        if not optional:
            self._compiled = self._compile()

    @cached_property
    def _compiled(self) -> tuple[Program, int, Layout]:
        return self._compile()

    def _compile(self) -> tuple[Program, int, Layout]:
        form = self.form
        f, xs = form.objective, form.variables
        mean_value, at_centre, centre, slopes = mean_value_form(f, xs)
        outputs = [f, mean_value, at_centre, continuous([f]), smooth(form.roots), *slopes, *centre]
        index = {x: i for i, x in enumerate(xs)}
        held = [variables_of([row.expression]) for row in form.rows]
        for row in form.rows:
            outputs += [row.expression, defined([row.expression])]
        for row, variables in zip(form.rows, held, strict=True):
            outputs += gradient(row.expression, variables)
        program = Program(xs, outputs)
        layout = Layout(
            form.box,
            form.integer,
            np.array([(row.low, row.high) for row in form.rows]).reshape(-1, 2),
            np.array([row.strict for row in form.rows], np.bool_),
            np.cumsum([0, *map(len, held)]),
            np.array([index[x] for variables in held for x in variables], np.int64),
            0.0,
        )
        return program, 40 + 4 * program.size + 3 * len(outputs) + 20 * len(xs), layout

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        kept, lower = box.copy(), np.empty(len(box))
        scratch = np.empty((2, box.shape[1]))
        score = advice.score.copy() if self.optional else advice.score  # another rule has led
        notes = Notes(rows, score, advice.point, advice.value, advice.noise, advice.size)
        program, cost, layout = self._compiled
        layout = layout._replace(steep=math.ulp(0)) if context.criterion.ties else layout
        _verifier(program(box), layout, kept, lower, notes, scratch)
        if self.optional and advice.referred is not None:
            advice.score[advice.referred] = score[advice.referred]
        yield Effect(kept, lower, cost * len(box), math.inf)


class Notes(NamedTuple):
    rows: Ints1
    score: Floats2
    point: Floats2
    value: Floats1
    noise: Floats1
    size: Floats1


@native
def _verifier(
    outputs: Floats3, layout: Layout, boxes: Floats3, lower: Floats1, notes: Notes, scratch: Floats2
) -> None:
    n = boxes.shape[1]
    tied = scratch[0]  # non-zero where a row that may fail holds the variable
    for k in range(boxes.shape[0]):
        out, box, r = outputs[k], boxes[k], notes.rows[k]
        score = notes.score[r]
        for i in range(n):
            notes.point[r, i], score[i], tied[i] = out[FIXED + n + i, 0], 0.0, 0.0
        notes.value[r], notes.noise[r] = math.inf, 0.0
        slack = _judge_rows(out, layout, box, score, tied)
        lower[k] = out[NATURAL, 0]
        if slack < 0 or lower[k] != lower[k]:
            lower[k] = math.inf
            continue
        low, high = out[AT_CENTRE, 0], out[AT_CENTRE, 1]
        if slack > 0 and high == high:
            notes.value[r] = high
        if out[CONTINUOUS, 0] == 1.0:
            if out[MEAN_VALUE, 0] > lower[k]:
                lower[k] = out[MEAN_VALUE, 0]
            if _monotone(out, layout, box, tied, slack == 2 and out[SMOOTH, 0] == 1.0):
                lower[k] = math.inf
        if high - low < math.inf and lower[k] >= low - 2.0 * (high - low):
            notes.noise[r] = high - low
        notes.size[r] = _advise(out, layout.root, box, score, out[CONTINUOUS, 0] == 1.0)


@native
def _judge_rows(out: Floats2, layout: Layout, box: Floats2, score: Floats1, tied: Floats1) -> int:
    """−1 if some row fails on the whole box, 2 if all hold strictly, 1 if all hold, else 0."""
    slack = 2
    first = FIXED + 2 * len(box)
    slopes = first + 2 * len(layout.strict)
    for j in range(len(layout.strict)):
        low, high = out[first + 2 * j, 0], out[first + 2 * j, 1]
        least, most = layout.ranges[j, 0], layout.ranges[j, 1]
        if not (low <= most and high >= least):
            return -1
        if layout.strict[j] and (low == most or high == least):
            return -1
        if out[first + 2 * j + 1, 0] == 1.0:
            if (low > least or least == -math.inf) and (high < most or most == math.inf):
                continue
            if low >= least and high <= most and not layout.strict[j]:
                slack = min(slack, 1)
                continue
        slack = 0
        start, end = layout.starts[j], layout.starts[j + 1]
        spread = 1e-300
        for e in range(start, end):
            tied[layout.columns[e]] = 1.0
            spread += _smear(out[slopes + e], box[layout.columns[e]])
        for e in range(start, end):
            score[layout.columns[e]] += _smear(out[slopes + e], box[layout.columns[e]]) / spread
    return slack


@native
def _monotone(out: Floats2, layout: Layout, box: Floats2, tied: Floats1, free: bool) -> bool:
    """Collapse the monotone sides; true if the box holds no local minimizer at all."""
    descends = False
    for i in range(len(box)):
        low, high = box[i, 0], box[i, 1]
        free = free and high - low < math.inf
        if tied[i] != 0.0:
            continue
        if out[FIXED + i, 0] >= layout.steep and low > -math.inf:
            box[i, 1] = low
            if out[FIXED + i, 0] > 0.0 and low > layout.root[i, 0] and not layout.integer[i]:
                descends = True
        elif out[FIXED + i, 1] <= -layout.steep and high < math.inf:
            box[i, 0] = high
            if out[FIXED + i, 1] < 0.0 and high < layout.root[i, 1] and not layout.integer[i]:
                descends = True
    return descends and free


@native
def _advise(out: Floats2, root: Floats2, box: Floats2, score: Floats1, sloped: bool) -> float:
    """Score each side by its share of f's variation, or else of the box's size. Returns that."""
    spread = 1e-300
    if sloped:
        for i in range(len(box)):
            spread += _smear(out[FIXED + i], box[i])
    sloped = sloped and spread < 1e100
    size = 1e-300
    for i in range(len(box)):
        size += _extent(box[i], root[i])
    for i in range(len(box)):
        share = _extent(box[i], root[i]) / size
        score[i] += _smear(out[FIXED + i], box[i]) / spread + 1e-3 * share if sloped else share
    return size / max(len(box), 1)


@native
def _smear(slope: Floats1, side: Floats1) -> float:
    """About how much a function varies along a side; 1e100 if that is unknown."""
    width, steepest = side[1] - side[0], max(-slope[0], slope[1])
    if width == 0.0 or steepest == 0.0:
        return 0.0
    smear = steepest * width
    return smear if smear < 1e100 else 1e100


@native
def _extent(side: Floats1, root: Floats1) -> float:
    """A side's width, relative to the problem's own side or else to its distance from 0."""
    width, nearest = side[1] - side[0], max(side[0], -side[1], 0.0)
    if not width < math.inf:
        return 4.0
    return min(width / min(root[1] - root[0] + 1e-300, 1e3 + nearest), 4.0)
