"""Shaving by constructive disjunction (Trombettoni and Chabert's name for it).

Slice one side, and propagate on each slice. A point that matters lies in some slice, and so in
what propagation keeps of that slice. The hull of all that is kept is enough: reason (i).

The hint is the variable, the number of passes, and the points between the slices.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ....expression.form import Form
from ..batch import Advice, Floats, Ints
from .propagation import Propagation, absorb_sides
from .rule import Context, Effect, Rule

_SLICES = 4
_VARIABLES = 3  # of each box: those most worth bisecting


class Shaving(Rule):
    name, method = "shaving", 8
    worth, setup = 60.0, 20_000_000

    def __init__(self, form: Form) -> None:
        super().__init__(form)
        self._propagation = Propagation(form)

    @classmethod
    def suits(cls, form: Form) -> bool:
        return bool(form.rows)

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        m, n = box.shape[:2]
        open_ = np.full(m, True)
        for variable in np.argsort(-advice.score[rows], axis=1, kind="stable").T[:_VARIABLES]:
            low, high = box[np.arange(m), variable].T
            active = np.flatnonzero(open_ & (low < high) & (low > -1e300) & (high < 1e300))
            edges = np.linspace(low[active], high[active], _SLICES + 1, axis=1)
            edges = np.clip(edges, low[active, None], high[active, None])
            slices = box[active].repeat(_SLICES, axis=0)
            sides = np.stack([edges[:, :-1].ravel(), edges[:, 1:].ravel()], axis=1)
            slices[np.arange(len(slices)), variable[active].repeat(_SLICES)] = sides

            effect = self._propagation.contract(slices, context.cutoff)
            effect.box[effect.lower > -math.inf] = math.nan
            kept = effect.box.reshape(len(active), _SLICES, n, 2)
            hulls = np.stack([np.fmin.reduce(kept[..., 0], 1), np.fmax.reduce(kept[..., 1], 1)], 2)
            # A slice can end between two integers, and the other rules take ends to be whole.
            whole = np.stack([np.ceil(hulls[..., 0]), np.floor(hulls[..., 1])], 2)
            hulls = np.where(self.form.integer[:, None], whole + 0.0, hulls)

            assert effect.hint is not None
            hint = np.zeros((m, 1 + _SLICES))
            hint[active, 0], hint[active, 2:] = variable[active], edges[:, 1:-1]
            hint[active, 1] = np.reshape(effect.hint, (-1, _SLICES)).max(axis=1)
            box, lower = box.copy(), np.full(m, -math.inf)
            absorb_sides(
                np.concatenate([hulls[:, :1], hulls], 1), 0, active, box, lower, effect.level
            )
            open_ &= lower == -math.inf
            yield Effect(box, lower, effect.work + 50_000, effect.level, hint)
