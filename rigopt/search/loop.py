"""One step of the halving method on a batch: bound, contract, look for a record, cut."""

from __future__ import annotations

import math
import time
from collections import defaultdict

import numpy as np

from ..compiler.native import Flags1, Floats1, Floats3, Ints1, native
from ..expression.form import Form
from .heuristics.breakdown import Breakdown
from .heuristics.schedule import RuleStatistics
from .trusted.batch import Advice, Batch, Flags, Floats, Ints
from .trusted.bisection import split
from .trusted.journal import Journal, Steps
from .trusted.ledger import Remainder
from .trusted.record import Record
from .trusted.rules import RULES, Exact, FirstOrder, Propagation, Tail
from .trusted.rules.rule import Effect, Rule, shrinkage

OVERHEAD = 150_000  # the work of a step, however few its boxes
_AGAIN = 0.7  # a box that lost this much of its sides is bounded again before it is cut


class Stepper:
    def __init__(
        self, form: Form, record: Record, journal: Journal, without: frozenset[str]
    ) -> None:
        self.form, self.record, self.journal = form, record, journal
        rules = [kind(form) for kind in RULES if kind.name not in without and kind.suits(form)]
        bounding = FirstOrder.name, Tail.name  # these come after the contraction that always runs
        self._rules = sorted(rules, key=lambda rule: (rule.optional, rule.name in bounding))
        self._accounts = {rule.name: RuleStatistics(rule) for rule in rules if rule.optional}
        self._exact = Exact(form)
        self._propagation = next((r for r in rules if isinstance(r, Propagation)), None)
        self.breakdown = Breakdown(form)
        self.least_level = math.inf  # that any rule has used to remove points
        self.work = 0
        self.cost = 1000.0  # a box, lately
        self.seconds: defaultdict[str, float] = defaultdict(float)

    def step(self, batch: Batch, wanted: int) -> Remainder:
        """Work on the batch in place, and cut what is left into at least `wanted` boxes."""
        advice = Advice(*batch.box.shape[:2])
        alive = np.flatnonzero(batch.lower < self.record.level)
        boxes, work, plain = len(alive), 0, 0.0
        for rule in self._rules:
            account = self._accounts.get(rule.name)
            if account and self.record.stopping():
                break
            rows = account.choose(alive, advice, self.work) if account else alive
            if not len(rows):
                continue
            spent, gain = self._apply(rule, batch, rows, advice)
            work += spent
            if account:
                account.learn(rows, advice, gain, spent, plain)
            else:
                plain += spent / boxes
            alive = alive[batch.lower[alive] < self.record.level]
        if boxes:
            self.cost += (work / boxes - self.cost) * (boxes / (boxes + 8) if self.work else 1)
        self.work += work + OVERHEAD
        before = self.record.work + self._exact.work
        self.record.consider(batch, advice, alive, self.work)
        waiting, stuck, done = self._cut(batch, alive, advice, wanted)
        floor = float(batch.lower.min(where=done, initial=math.inf))
        cutoff = self.record.cutoff
        parked = [batch.pick(done & (batch.lower < cutoff))] if floor < cutoff else []
        work += OVERHEAD + self.record.work + self._exact.work - before
        return Remainder(waiting, stuck, floor, boxes, work, parked)

    def dive(self, batch: Batch, most_work: int) -> Remainder:
        """Follow the best few boxes down: to a feasible point, or to where doubles give out."""
        remainders: list[Remainder] = []
        width = len(batch)
        while len(batch):
            remainder = self.step(batch, min(int(OVERHEAD / self.cost), 64))
            remainders.append(remainder)
            most_work -= remainder.work
            order = np.argsort(remainder.waiting.lower, kind="stable")
            count = width if most_work > 0 and not self.record.stopping() else 0
            batch = remainder.waiting.pick(order[:count])
            remainder.waiting = remainder.waiting.pick(order[count:])
        return Remainder.joined(remainders)

    def rule_out_poles(self, batch: Batch, rows: Ints) -> None:
        """Across a pole a quotient takes every value, however small the box. Only propagation,
        which asks where it takes the values that matter, can remove such a box."""
        if self._propagation and self.breakdown.may_hold_pole(batch.box[rows]).any():
            self._apply(self._propagation, batch, rows, Advice(*batch.box.shape[:2]))

    def _apply(self, rule: Rule, batch: Batch, rows: Ints, advice: Advice) -> tuple[int, Floats]:
        """Apply a rule to some rows. Returns its work, and what each row gained, from 0 to 1."""
        start, work, level = time.perf_counter(), 0, self.record.level
        gain = np.zeros(len(batch))
        before = batch.box.take(rows, axis=0) if len(rows) < len(batch) else batch.box
        for effect in rule.apply(before, rows, advice, self.record):
            level, news = self.record.level, np.empty(len(rows), np.bool_)
            work += effect.work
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
        still_open = batch.lower[rows] < self.record.level
        return work, np.where(still_open, np.minimum(gain[rows], 1) / 2, 1.0)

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
            self.record.level,
        )
        batch.link[rows[news]] = self.journal.note(steps)

    def _cut(
        self, batch: Batch, alive: Ints, advice: Advice, wanted: int
    ) -> tuple[Batch, Batch, Flags]:
        """The boxes that wait, the boxes that are stuck, and which rows are finished."""
        level = self.record.level
        alive = alive[batch.lower[alive] < level]
        noisy = level - batch.lower[alive] <= 8 * advice.noise[alive]
        if noisy.any():
            rows = alive[noisy]
            noisy[noisy] = ~self.breakdown.is_worth_cutting(
                batch.box[rows], batch.lower[rows], level
            )
        again = advice.shrunk[alive] >= _AGAIN
        pieces, whole = split(
            self.form, batch, advice, alive[~(noisy | again)], wanted, self.journal
        )
        # A box that has just shrunk to a point has yet to be bounded as a point.
        fresh = advice.shrunk[whole] > 0
        again_rows = np.concatenate([alive[again], whole[fresh]])
        stuck = np.sort(np.concatenate([alive[noisy & ~again], whole[~fresh]]))
        if len(stuck):
            self.rule_out_poles(batch, stuck)
            still = stuck[batch.lower[stuck] < level]
            self._apply(self._exact, batch, still, advice)
        held = np.zeros(len(batch), np.bool_)
        held[alive] = True
        held[stuck] = batch.lower[stuck] < self.record.level
        waiting = Batch.joined([pieces, batch.pick(again_rows)]) if len(again_rows) else pieces
        return waiting, batch.pick(stuck[held[stuck]]), ~held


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
