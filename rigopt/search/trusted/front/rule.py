"""The shortfall of a box, and the face that is best for every objective.

Empty      If an objective or a row has no value on the box, or a row's values miss its range, no
           point is feasible.
Bound      Each objective has its natural bound, and where it is continuous its mean-value bound.
           A point that covers the vector of those covers the whole box.
Sum        So has f₁ + λ·f₂, for two objectives and any λ > 0. Where λ cancels their slopes, that
           bound is of the second order, and cuts off the corner of the vectors above the first.
Monotone   If no objective rises as xᵢ falls, and the rows that hold xᵢ are satisfied on the whole
           box, whatever covers the low face covers the box.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ....compiler import Program
from ....expression.calculus import gradient, mean_value_form
from ....expression.domain import continuous, defined
from ....expression.form import Form
from ....expression.graph import Node, var, variables_of
from ..batch import Advice, Flags, Floats, Ints, middle
from ..rules.propagation import Propagation
from ..rules.rule import Context, Effect, Rule
from .archive import Staircase
from .coverage import Coverage

NATURAL, MEAN_VALUE, CONTINUOUS, AT_CENTRE, SLOPES = range(5)  # the outputs for each function
_HUGE = 1e100


class Feasibility(Propagation):
    """Propagation by the rows alone, since the level is no value of the form's objective."""

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        yield self.contract(box, math.inf)


class Shortfall(Rule):
    name, method, optional = "front", 10, False

    def __init__(self, form: Form, minimands: Sequence[Node], front: Coverage) -> None:
        super().__init__(form)
        self._minimands, self._front, xs = minimands, front, form.variables
        self._program = Program(xs, [node for f in minimands for node in _outputs(f, xs)])
        self._rows = _Rows(form)
        self._cost = 400 + 4 * self._program.size + self._rows.cost + front.prover.cost
        self._cost += 60 * len(xs) * len(minimands)

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        out = self._evaluate(box)
        least, sloped, G = _least(out), out[:, :, CONTINUOUS, 0] == 1, out[:, :, SLOPES:]
        fails, tied, row_scores = self._rows.judge(box)
        fails |= np.isnan(least).any(axis=1)
        free = sloped.all(axis=1)[:, None] & ~tied
        rises = free & (G[..., 0] >= 0).all(axis=1) & (box[..., 0] > -np.inf)
        falls = free & (G[..., 1] <= 0).all(axis=1) & (box[..., 1] < np.inf) & ~rises
        kept = box.copy()
        kept[rises, 1], kept[falls, 0] = box[rises, 0], box[falls, 1]

        centres, work = middle(kept), 200_000 + self._cost * len(box)
        promising = ~fails & (self._front.archive.shortfall(least) > -context.level)
        self._front.offer(self._front.prover.at(centres[promising]))
        archive = self._front.archive
        ratio = np.where(fails, -np.inf, archive.shortfall(least))
        hint, sizes = np.zeros((len(box), 1)), np.zeros(len(box), np.int64)
        if isinstance(archive, Staircase):
            weight = _weight(middle(G), box)
            some = np.flatnonzero((ratio > -context.level) & sloped.all(axis=1) & (weight > 0))
            weight = weight[some]
            extended = np.concatenate([box[some], weight[:, None, None].repeat(2, axis=2)], axis=1)
            total = _least(self._weighted(extended))
            better, steps = archive.shortfall_above(least[some], weight, total)
            work += steps + 4 * self._weighted.size * len(some)
            hint[some, 0], sizes[some] = weight, better < ratio[some]
            ratio[some] = np.minimum(better, ratio[some])

        advice.point[rows], advice.noise[rows] = centres, 0.0
        left = np.flatnonzero(ratio > -context.level)
        self._advise(advice, rows[left], kept[left], out[left], row_scores[left])
        yield Effect(kept, -ratio, work, math.inf, hint, sizes)

    def _evaluate(self, box: Floats) -> Floats:
        return self._program(box).reshape(len(box), len(self._minimands), SLOPES + box.shape[1], 2)

    @cached_property
    def _weighted(self) -> Program:
        xs, (first, second) = self.form.variables, self._minimands
        weight = var("λ" + "'" * max(len(x.value) for x in xs))
        return Program([*xs, weight], _outputs(first + weight * second, xs)[:AT_CENTRE])

    def _advise(
        self, advice: Advice, rows: Ints, box: Floats, out: Floats, by_rows: Floats
    ) -> None:
        """Score each side by how much the objectives vary along it, in units of eps. A slope that
        has no bound counts as it is in the middle."""
        eps, widths = self._front.archive.eps, box[..., 1] - box[..., 0]
        slopes = np.abs(out[:, :, SLOPES:]).max(axis=3)
        if len(wild := np.flatnonzero(~(slopes < _HUGE).all(axis=(1, 2)))):
            inner = self._evaluate(middle(box[wild])[..., None].repeat(2, axis=2))[:, :, SLOPES:]
            slopes[wild] = np.where(
                slopes[wild] < _HUGE, slopes[wild], 2 * np.abs(inner).max(axis=3)
            )
        own = _shares((np.fmin(slopes, _HUGE) / eps[:, None]).sum(axis=1) * widths)
        whole = self.form.box[:, 1] - self.form.box[:, 0] + 1e-300
        distance = np.maximum(np.maximum(box[..., 0], -box[..., 1]), 0)
        extent = _shares(np.fmin(widths / np.minimum(whole, 1e3 + distance), 4))
        jumps = (out[:, :, CONTINUOUS, 0] != 1).any(axis=1)
        advice.score[rows] = own + by_rows + np.where(jumps, 1, 1e-3)[:, None] * extent
        noise = (out[:, :, AT_CENTRE, 1] - out[:, :, AT_CENTRE, 0]) / eps
        variation = (out[:, :, NATURAL, 1] - out[:, :, NATURAL, 0]) / eps
        blurred = (variation <= 4 * noise + 1 / 64).all(axis=1) & (noise < np.inf).all(axis=1)
        advice.noise[rows] = np.where(blurred, noise.max(axis=1), 0.0)


def _outputs(f: Node, xs: Sequence[Node]) -> list[Node]:
    mean_value, at_centre, _, slopes = mean_value_form(f, xs)
    return [f, mean_value, continuous([f]), at_centre, *slopes]


def _least(out: Floats) -> Floats:
    """NaN where the function has no value."""
    natural, mean_value = out[..., NATURAL, 0], out[..., MEAN_VALUE, 0]
    return np.where((out[..., CONTINUOUS, 0] == 1) & (mean_value > natural), mean_value, natural)


def _weight(slopes: Floats, box: Floats) -> Floats:
    """The λ that cancels the slopes best, to 12 bits; or 0."""
    first, second = (slopes * (box[:, None, :, 1] - box[:, None, :, 0])).swapaxes(0, 1)
    digits, exponent = np.frexp(-(first * second).sum(axis=1) / (second * second).sum(axis=1))
    weight = np.ldexp(np.rint(4096 * digits), exponent - 12)
    return np.where((weight > 1 / _HUGE) & (weight < _HUGE), weight, 0.0)


def _shares(sizes: Floats) -> Floats:
    sizes = np.where(sizes > 0, np.minimum(sizes, 1e200), 0.0)
    return sizes / (sizes.sum(axis=1, keepdims=True) + 1e-300)


class _Rows:
    def __init__(self, form: Form) -> None:
        self._rows, outputs = form.rows, []
        index = {x: i for i, x in enumerate(form.variables)}
        held = [variables_of([row.expression]) for row in form.rows]
        for row, own in zip(form.rows, held, strict=True):
            outputs += [row.expression, defined([row.expression]), *gradient(row.expression, own)]
        self._columns = [[index[x] for x in own] for own in held]
        self._program = Program(form.variables, outputs)
        self.cost = 4 * self._program.size + 30 * len(outputs)

    def judge(self, box: Floats) -> tuple[Flags, Flags, Floats]:
        """The boxes on which a row fails; the sides that a row which may fail holds; and scores."""
        out, widths = self._program(box), box[..., 1] - box[..., 0]
        fails, tied = np.zeros(len(box), np.bool_), np.zeros(widths.shape, np.bool_)
        scores, at = np.zeros(widths.shape), 0
        for row, columns in zip(self._rows, self._columns, strict=True):
            (low, high), slopes = out[:, at].T, out[:, at + 2 : at + 2 + len(columns)]
            if row.strict:
                meets = (low < row.high) & (high > row.low)
                holds = (low > row.low) | (row.low == -np.inf)
                holds &= (high < row.high) | (row.high == np.inf)
            else:
                meets = (low <= row.high) & (high >= row.low)
                holds = (low >= row.low) & (high <= row.high)
            doubtful = ~(holds & (out[:, at + 1, 0] == 1))[:, None]
            fails |= ~meets
            tied[:, columns] |= doubtful
            smears = np.fmin(np.abs(slopes).max(axis=2), _HUGE) * widths[:, columns]
            scores[:, columns] += doubtful * _shares(smears)
            at += 2 + len(columns)
        return fails, tied, scores
