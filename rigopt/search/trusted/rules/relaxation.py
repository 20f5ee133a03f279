"""Bounds and contraction from any multipliers. The argument is in `lagrangian.py`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from ....compiler import Program
from ....expression.form import Form, once_per_form
from ..batch import Advice, Floats, Ints
from .lagrangian import safe_bound
from .narrowing import with_level
from .propagation import absorb_sides
from .rule import Context, Effect, Rule
from .terms import terms_of


@once_per_form
def _safe_bound(form: Form) -> Program:
    return Program(*safe_bound(form, terms_of(form)))


class MultiplierAdviser(Protocol):
    name: str
    worth: float
    trial_share: float
    setup: int
    remembers: bool

    def multipliers(
        self, box: Floats, rows: Ints, advice: Advice, context: Context, level: float
    ) -> tuple[Floats, Ints, int]:
        """Hints (m, turns, size), how many each box has, and the work. Any numbers are sound."""

    def learn(
        self, box: Floats, lower: Floats, rows: Ints, advice: Advice, context: Context
    ) -> None:
        """Hear what the multipliers have left of the boxes, and their bounds."""


class LagrangianBound(Rule):
    method = 4

    def __init__(self, form: Form, adviser: MultiplierAdviser) -> None:
        super().__init__(form)
        self._adviser, self.name, self.setup = adviser, adviser.name, adviser.setup
        self.worth, self.trial_share = adviser.worth, adviser.trial_share
        self.remembers = adviser.remembers

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        safe, m, level = _safe_bound(self.form), len(box), context.cutoff
        hints, counts, work = self._adviser.multipliers(box, rows, advice, context, level)
        best = np.full(m, -math.inf)
        for turn in range(counts.max()):
            active = np.flatnonzero(counts > turn)
            hint = np.nan_to_num(hints[:, turn], nan=0.0, posinf=0.0, neginf=0.0)
            numbers = hint[active, :, None].repeat(2, axis=2)
            out = safe(np.concatenate([with_level(box[active], level), numbers], axis=1))
            box, lower = box.copy(), np.full(m, -math.inf)
            bounding = (hint[active, 0] == 1) & (out[:, 0, 0] == out[:, 0, 0])
            lower[active[bounding]] = np.minimum(out[bounding, 0, 0], level)
            work += 60_000 + 4 * len(active) * safe.size
            absorb_sides(out, 1, active, box, lower, level)
            counts[lower >= level] = 0
            yield Effect(box, lower, work, level, hint)
            work, best = 0, np.maximum(best, lower)
        self._adviser.learn(box, best, rows, advice, context)
