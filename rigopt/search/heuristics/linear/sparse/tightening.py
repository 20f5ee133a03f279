"""When to shrink the variables of a box on its relaxation, at the price of a program for each."""

from __future__ import annotations

import math

import numpy as np

from ....trusted.batch import Floats, Ints
from .program import SparseProgram

_NEGLIGIBLE = 1e-6  # of the greatest score
_WORTH = 0.05  # the shrinkage that makes up for doubling the work on a box
_TRIAL_SHARE = 0.05  # of the work, where it has not paid
_NEWS = 0.2  # the weight of the latest box


class Tightening:
    """For one thread. A box's shrinkage is the mean of its sides', weighted by their scores."""

    def __init__(self, hint_cost: int) -> None:
        self._hint_cost, self._gain, self._trials = hint_cost, 0.0, 0
        self._pending: dict[int, tuple[Ints, Floats, Floats, float]] = {}

    def hints(
        self,
        k: int,
        box: Floats,
        program: SparseProgram,
        given: Floats,
        level: float,
        score: Floats,
        plain: int,
    ) -> list[Floats]:
        """For box k of a step, which the program has just solved with `plain` work."""
        columns, before = np.flatnonzero(score > _NEGLIGIBLE * score.max()), program.solver.work
        if not len(columns) or (self._gain <= 0 and self._trials > _TRIAL_SHARE * before):
            return []
        hints = program.tightening_hints(given, level, columns)
        work = program.solver.work - before + len(hints) * self._hint_cost
        self._trials += work * (self._gain <= 0)
        price = _WORTH * math.log2(1 + work / (plain + self._hint_cost))
        widths = box[columns, 1] - box[columns, 0]
        self._pending[k] = columns, score[columns] / score[columns].sum(), widths, price
        return list(hints)

    def learn(self, box: Floats, is_open: np.ndarray) -> None:
        """From what has become of the step's boxes."""
        for k, (columns, weights, widths, price) in self._pending.items():
            left = np.nan_to_num((box[k, columns, 1] - box[k, columns, 0]) / widths, nan=1.0)
            self._gain += _NEWS * (1 - is_open[k] * (weights @ left) - price - self._gain)
        self._pending = {}
