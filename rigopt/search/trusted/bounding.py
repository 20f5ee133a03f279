"""Taking in what a rule proves: bounds rise, boxes shrink, and the journal hears of both."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...compiler.native import Flags1, Floats1, Floats3, Ints1, native
from ...expression.building import Stopped
from .batch import Advice, Batch, Floats, Ints
from .journal import Journal, Steps
from .rules.rule import Context, Effect, Rule, shrinkage
from .tally import Tally


class Bounding:
    def __init__(self, context: Context, journal: Journal, tally: Tally) -> None:
        self.context, self.journal, self.tally = context, journal, tally
        self.least_level = math.inf  # that any rule has used to remove points
        self.seconds: defaultdict[str, float] = defaultdict(float)

    def apply(self, rule: Rule, batch: Batch, rows: Ints, advice: Advice) -> tuple[int, Floats]:
        """Apply a rule to some rows. Returns its work, and what each row gained, from 0 to 1."""
        start, work, level = time.perf_counter(), 0, self.context.level
        gain = np.zeros(len(batch))
        before = batch.box.take(rows, axis=0) if len(rows) < len(batch) else batch.box
        for effect in self._effects(rule, before, rows, advice):
            level, news = self.context.level, np.empty(len(rows), np.bool_)
            work += effect.work
            self.tally.note(rule.method, before, effect.box, effect.lower, rows, batch.lower, level)
            if _absorb(before, effect.box, effect.lower, rows, batch.lower, level, gain, news):
                if effect.level < self.least_level:
                    with self.journal.lock:  # or another thread's lower level could be lost
                        self.least_level = min(self.least_level, effect.level)
                if self.journal.listeners:
                    self._tell(rule, batch, rows, before, effect, np.flatnonzero(news))
            before = effect.box
        if len(rows) < len(batch):
            batch.box[rows] = before
        else:
            batch.box = before
        advice.shrunk += gain
        self.seconds[rule.name] += time.perf_counter() - start
        still_open = batch.lower[rows] < self.context.level
        return work, np.where(still_open, np.minimum(gain[rows], 1) / 2, 1.0)

    def _effects(self, rule: Rule, box: Floats, rows: Ints, advice: Advice) -> Iterator[Effect]:
        """An optional rule that is stopped, as while it compiles, has only taken fewer steps."""
        try:
            yield from rule.apply(box, rows, advice, self.context)
        except Stopped:
            if not rule.optional:
                raise

    def _tell(
        self, rule: Rule, batch: Batch, rows: Ints, before: Floats, effect: Effect, news: Ints
    ) -> None:
        hint = np.zeros((len(news), 0)) if effect.hint is None else effect.hint.take(news, axis=0)
        sizes = effect.hint_size
        steps = Steps(
            rule.name,
            rule.method,
            batch.link[rows[news]],
            before if len(news) == len(rows) else before.take(news, axis=0),
            effect.box if len(news) == len(rows) else effect.box.take(news, axis=0),
            effect.lower[news],
            hint,
            np.full(len(news), hint.shape[1]) if sizes is None else sizes[news],
            self.context.level,
        )
        batch.link[rows[news]] = self.journal.note(steps)


@native
def _absorb(
    before: Floats3,
    after: Floats3,
    proved: Floats1,
    rows: Ints1,
    lower: Floats1,
    level: float,
    gain: Floats1,
    news: Flags1,
) -> bool:
    """Raise the rows' bounds and add up their shrinkage; mark those with any news."""
    any_news = False
    for k in range(len(rows)):
        r = rows[k]
        news[k] = False
        if proved[k] > lower[r]:
            lower[r], news[k] = proved[k], True
        if lower[r] < level or not news[k]:
            for i in range(before.shape[1]):
                if after[k, i, 0] != before[k, i, 0] or after[k, i, 1] != before[k, i, 1]:
                    gain[r] += shrinkage(before[k, i], after[k, i])
                    news[k] = True
        any_news = any_news or news[k]
    return any_news
