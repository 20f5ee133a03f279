"""What the loop is made of: the record, the schedule of rules, and the halving of boxes."""

from __future__ import annotations

import numpy as np

from ..expression.form import Form
from .heuristics.bisecting import choose_cuts
from .heuristics.breakdown import Breakdown
from .heuristics.improvement import ImprovingRecord
from .heuristics.schedule import RuleSchedule
from .trusted.batch import Advice, Batch, Flags, Ints
from .trusted.bisection import split
from .trusted.bounding import Bounding
from .trusted.journal import Journal
from .trusted.rules.exact import Exact
from .trusted.rules.propagation import Propagation

_AGAIN = 0.7  # a box that lost this much of its sides is bounded again before it is cut


class Plugins:
    def __init__(
        self, form: Form, record: ImprovingRecord, journal: Journal, without: frozenset[str]
    ) -> None:
        self.form, self.record, self.journal = form, record, journal
        self.bounding = Bounding(record, journal)
        self.schedule = RuleSchedule(form, self.bounding, without)
        self.breakdown = Breakdown(form)
        self._exact = Exact(form)
        rules = self.schedule.rules
        self._propagation = next((r for r in rules if isinstance(r, Propagation)), None)

    @property
    def side_work(self) -> int:
        """What local searches and exact arithmetic have cost so far."""
        return self.record.work + self._exact.work

    def halve(
        self, batch: Batch, alive: Ints, advice: Advice, wanted: int
    ) -> tuple[Batch, Batch, Flags]:
        """The boxes that wait, the boxes that are stuck, and which rows are finished."""
        level = self.record.level
        noisy = level - batch.lower[alive] <= 8 * advice.noise[alive]
        if noisy.any():
            rows = alive[noisy]
            noisy[noisy] = ~self.breakdown.is_worth_cutting(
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
        held[stuck] = batch.lower[stuck] < self.record.level
        waiting = Batch.joined([pieces, batch.pick(again_rows)]) if len(again_rows) else pieces
        return waiting, batch.pick(stuck[held[stuck]]), ~held

    def last_resort(self, batch: Batch, stuck: Ints, advice: Advice) -> None:
        level = self.record.level
        self.rule_out_poles(batch, stuck)
        self.bounding.apply(self._exact, batch, stuck[batch.lower[stuck] < level], advice)

    def split(self, batch: Batch, advice: Advice, rows: Ints, wanted: int) -> tuple[Batch, Ints]:
        return split(self.form, batch, advice, rows, wanted, self.journal, choose_cuts)

    def rule_out_poles(self, batch: Batch, rows: Ints) -> None:
        """Across a pole a quotient takes every value, however small the box. Only propagation,
        which asks where it takes the values that matter, can remove such a box."""
        if self._propagation and self.breakdown.may_hold_pole(batch.box[rows]).any():
            self.bounding.apply(self._propagation, batch, rows, Advice(*batch.box.shape[:2]))
