"""The natural bound again, in exact rationals and Arb, for boxes on which doubles have given out.

The argument is that of the natural bound and of the empty box in `first_order`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ....compiler.precise import evaluate
from ....expression.form import Form
from ....interval.precise import round_down
from ..batch import Advice, Floats, Ints, middle
from .rule import Context, Effect, Rule

_PRECISION = 256
_MOST_FAILURES = 64
_MOST_A_STEP = 256


class Exact(Rule):
    name, method, optional = "exact", 12, False  # with no hint, which a completion supplies

    def __init__(self, form: Form) -> None:
        super().__init__(form)
        self._failures = 0

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        lower, count = np.full(len(box), -math.inf), 0
        while count < min(len(box), _MOST_A_STEP) and self._failures < _MOST_FAILURES:
            if context.stopping():
                break
            lower[count] = self._bound(box[count])
            if lower[count] < context.level:
                context.adviser.prove(middle(box[count]))
            self._failures = max(0, self._failures + (1 if lower[count] < context.level else -1))
            count += 1
        work = count and count * 20_000 * len(self.form.nodes)
        yield Effect(box, lower, work, math.inf)

    def _bound(self, box: Floats) -> float:
        sides = {
            x: (low, high) for x, (low, high) in zip(self.form.variables, box.tolist(), strict=True)
        }
        objective, *values = evaluate(self.form.roots, sides, _PRECISION)
        for row, value in zip(self.form.rows, values, strict=True):
            if value is None or value[0] > row.high or value[1] < row.low:
                return math.inf
            if row.strict and (value[0] == row.high or value[1] == row.low):
                return math.inf
        return math.inf if objective is None else round_down(objective[0])
