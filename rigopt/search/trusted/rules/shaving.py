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
from ..batch import Advice, Flags, Floats, Ints
from .propagation import Propagation, absorb_sides
from .rule import Context, Effect, Rule

_QUARTERS = np.array([0.25, 0.5, 0.75])  # the points between the slices, as shares of a side
_GRADED = np.array([0.04, 0.14, 0.3, 0.5, 0.7, 0.86, 0.96])
_VARIABLES = 3  # of each box: those most worth bisecting
_TOGETHER = 16  # sides of a sweep that are shaved at once
_GAIN, _NARROW = 0.9, 1e-3  # of a side's width and of its size: a sweep goes on between these


class Shaving(Rule):
    name, method = "shaving", 8
    worth, setup, _exactly = 60.0, 20_000_000, True

    def __init__(self, form: Form) -> None:
        super().__init__(form)
        self._propagation = Propagation(form, coarse=not self._exactly)

    @classmethod
    def suits(cls, form: Form) -> bool:
        return bool(form.rows)

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        open_ = np.full(len(box), True)
        for variables in np.argsort(-advice.score[rows], axis=1, kind="stable").T[:_VARIABLES]:
            for effect in self._shaved(box, variables[None], _QUARTERS, open_, context.cutoff):
                yield effect
                box = effect.box

    def _shaved(
        self, box: Floats, variables: Ints, shares: Floats, open_: Flags, level: float
    ) -> Iterator[Effect]:
        """A step for each row of `variables`, which names a side of each box. All start from the
        same boxes, and what holds there holds on the smaller ones. It updates `open_`."""
        (m, n), count = box.shape[:2], len(shares) + 1
        low, high = box[np.arange(m), variables].transpose(2, 0, 1)
        turn, active = (open_ & (low < high) & (low > -1e300) & (high < 1e300)).nonzero()
        low, high, chosen = low[turn, active], high[turn, active], variables[turn, active]
        inner = np.minimum(low[:, None] + (high - low)[:, None] * shares, high[:, None])
        edges = np.column_stack([low, inner, high])
        slices = box[active].repeat(count, axis=0)
        sides = np.stack([edges[:, :-1].ravel(), edges[:, 1:].ravel()], axis=1)
        slices[np.arange(len(slices)), chosen.repeat(count)] = sides

        effect = self._propagation.contract(slices, level)
        effect.box[effect.lower > -math.inf] = math.nan
        kept, hulls = effect.box.reshape(-1, count, n, 2), np.zeros((len(active), 1 + n, 2))
        hulls[:, 1:, 0] = np.fmin.reduce(kept[..., 0], 1)
        hulls[:, 1:, 1] = np.fmax.reduce(kept[..., 1], 1)
        # A slice can end between two integers, and the other rules take ends to be whole.
        whole = 1 + np.flatnonzero(self.form.integer)
        hulls[:, whole, 0] = np.ceil(hulls[:, whole, 0]) + 0.0
        hulls[:, whole, 1] = np.floor(hulls[:, whole, 1]) + 0.0

        assert effect.hint is not None
        passes = np.reshape(effect.hint, (-1, count)).max(axis=1)
        hints, work = np.column_stack([chosen, passes, inner]), effect.work + 30_000
        for k in range(len(variables)):
            own = np.flatnonzero((turn == k) & open_[active])
            hint, left, rows = np.zeros((m, 1 + count)), hulls[own], active[own]
            hint[rows], sides = hints[own], left[:, 1:]
            if k:
                np.maximum(sides[..., 0], box[rows, :, 0], out=sides[..., 0])
                np.minimum(sides[..., 1], box[rows, :, 1], out=sides[..., 1])
                sides[sides[..., 0] > sides[..., 1]] = math.nan
            box, lower = box.copy(), np.full(m, -math.inf)
            absorb_sides(left, 0, rows, box, lower, level, self._exactly)
            open_ &= lower == -math.inf
            yield Effect(box, lower, work + 20_000, level, hint)
            work = 0


class Sweeping(Shaving):
    """Shaving of each side in turn, for as long as that gains. In a long band an equation reaches
    only its neighbours, so this does the work of a tree that is exponential in the length."""

    name, setup, _exactly = "sweeping", 0, False

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        (m, n), open_ = box.shape[:2], np.full(len(box), True)
        groups = -(-n // _TOGETHER)
        patience, moving, turn = np.full(m, 1), np.arange(0), 0
        for _ in range(2 * n * groups):
            before, chosen = box, moving if len(moving) else np.arange(turn % groups, n, groups)
            variables = chosen[:, None].repeat(m, axis=1)
            for effect in self._shaved(box, variables, _GRADED, open_, context.cutoff):
                yield effect
                box = effect.box
            old, new = (b[..., 1] - b[..., 0] for b in (before, box))
            size = np.abs(before).max(axis=2, initial=_NARROW)
            gains = (new < _GAIN * old) & (new > _NARROW * size)
            if not len(moving):
                patience = np.where(gains[:, chosen].any(axis=1), groups, patience - 1)
                open_, turn = open_ & (patience > 0), turn + 1
            # Where only a few sides of a lone box have moved, the next turn follows that front.
            is_front = m == 1 and np.count_nonzero(gains) <= _TOGETHER
            moving = np.flatnonzero(gains[0] & is_front)
            if not open_.any() or context.stopping():
                break
