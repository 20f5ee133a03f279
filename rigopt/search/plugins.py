"""The parts of a search, joined into what one step of the loop calls."""

from __future__ import annotations

import numpy as np

from ..expression.form import Form
from .assembly import Parts
from .heuristics.schedule import RuleSchedule
from .trusted.batch import Advice, Batch, Flags, Ints
from .trusted.bisection import split
from .trusted.bounding import Bounding
from .trusted.journal import Journal
from .trusted.rules.propagation import Propagation
from .trusted.rules.rule import Context
from .trusted.tally import Tally

_AGAIN = 0.7  # a box that lost this much of its sides is bounded again before it is bisected


class Plugins:
    def __init__(self, form: Form, parts: Parts, context: Context, journal: Journal) -> None:
        self.form, self.context, self.journal = form, context, journal
        self.bounding = Bounding(context, journal, Tally(form.box, form.integer))
        self.schedule = RuleSchedule(parts.rules, self.bounding, parts.cost)
        self.breakdown, self._last_resort = parts.breakdown, parts.last_resort
        self._propagation = next((r for r in parts.rules if isinstance(r, Propagation)), None)
        self._choose, self._resort_work = parts.choose, 0

    @property
    def side_work(self) -> int:
        """What the adviser and the last resort have cost so far."""
        return self.context.adviser.work + self._resort_work

    def halve(
        self, batch: Batch, alive: Ints, advice: Advice, wanted: int
    ) -> tuple[Batch, Batch, Flags]:
        """The boxes that wait, the boxes that are stuck, and which rows are finished."""
        level = self.context.level
        noisy = level - batch.lower[alive] <= 8 * advice.noise[alive]
        if noisy.any():
            rows = alive[noisy]
            noisy[noisy] = ~self.breakdown.is_worth_bisecting(
                batch.box[rows], batch.lower[rows], level
            )
        again = advice.shrunk[alive] >= _AGAIN
        pieces, whole = self.split(batch, advice, alive[~(noisy | again)], wanted)
        # A box that has just shrunk to a point has yet to be bounded as a point.
        fresh = advice.shrunk[whole] > 0
        again_rows = np.concatenate([alive[again], whole[fresh]])
        stuck = np.sort(np.concatenate([alive[noisy & ~again], whole[~fresh]]))
        if len(stuck):
            self.last_resort(batch, stuck, advice)
        held = np.zeros(len(batch), np.bool_)
        held[alive] = True
        held[stuck] = batch.lower[stuck] < self.context.level
        waiting = Batch.joined([pieces, batch.pick(again_rows)]) if len(again_rows) else pieces
        return waiting, batch.pick(stuck[held[stuck]]), ~held

    def last_resort(self, batch: Batch, stuck: Ints, advice: Advice) -> None:
        level = self.context.level
        self.rule_out_poles(batch, stuck)
        self.context.adviser.consider_stuck(advice.point[stuck])
        if len(rows := stuck[batch.lower[stuck] < level]):
            self._resort_work += self.bounding.apply(self._last_resort, batch, rows, advice)[0]

    def split(self, batch: Batch, advice: Advice, rows: Ints, wanted: int) -> tuple[Batch, Ints]:
        return split(self.form, batch, advice, rows, wanted, self.journal, self._choose)

    def rule_out_poles(self, batch: Batch, rows: Ints) -> None:
        """Across a pole a quotient takes every value, however small the box. Only propagation,
        which asks where it takes the values that matter, can remove such a box."""
        if self._propagation and self.breakdown.may_hold_pole(batch.box[rows]).any():
            self.bounding.apply(self._propagation, batch, rows, Advice(*batch.box.shape[:2]))
