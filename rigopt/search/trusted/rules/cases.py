"""Each value of the nodes that jump, in turn.

Across a jump an enclosure holds all that lies between the two sides, however small the box. But a
comparison, a sign, a floor or a ceiling is a whole number wherever it is defined. So each point of
the box belongs to one choice of those numbers, and the box goes if each choice breaks a row.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ....compiler import Program
from ....expression.form import Form
from ....expression.graph import Node
from ..batch import Advice, Floats, Ints
from .rule import Context, Effect, Rule

_WHOLE, _MOST_CASES, _LARGE = {"sign", "floor", "ceil", "lt", "le", "eq"}, 16, 2.0**40


def _jumps(form: Form) -> list[Node]:
    return [node for node in form.nodes if node.op in _WHOLE and node.varies]


class Cases(Rule):
    name, method, optional = "cases", 19, False

    @classmethod
    def suits(cls, form: Form) -> bool:
        return bool(form.rows and _jumps(form))

    @cached_property
    def _compiled(self) -> tuple[Program, Program, Floats]:
        xs, jumps, rows = self.form.variables, _jumps(self.form), self.form.rows
        values = Program([*xs, *jumps], [row.expression for row in rows])
        return Program(xs, jumps), values, np.array([(row.low, row.high) for row in rows])

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        (jumps, values, ends), lower = self._compiled, np.full(len(box), -math.inf)
        ranges = jumps(box)
        counts = np.where(np.isnan(ranges[..., 0]), 1, ranges[..., 1] - ranges[..., 0] + 1)
        totals = np.where((np.abs(ranges) > _LARGE).any(axis=(1, 2)), 1, counts.prod(axis=1))
        tried = np.flatnonzero((totals > 1) & (totals <= _MOST_CASES))
        owner, case = (np.arange(_MOST_CASES) < totals[tried, None]).nonzero()
        owner = tried[owner]
        strides = counts[owner].cumprod(axis=1) / counts[owner]
        chosen = ranges[owner, :, 0] + case[:, None] // strides % counts[owner]
        found = values(np.concatenate([box[owner], chosen[..., None].repeat(2, axis=2)], axis=1))
        may_hold = ((found[..., 0] <= ends[:, 1]) & (found[..., 1] >= ends[:, 0])).all(axis=1)
        lower[tried], lower[owner[may_hold]] = math.inf, -math.inf
        work = 60_000 + 4 * (len(box) * jumps.size + len(owner) * values.size)
        yield Effect(box, lower, work, math.inf)
