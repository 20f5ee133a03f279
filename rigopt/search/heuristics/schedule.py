"""Spending well: an optional rule runs on boxes of those sizes at which it has been paying.

All of it is counted, not timed, so a run on one worker repeats exactly.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..trusted.batch import Advice, Batch, Floats, Ints
from ..trusted.bounding import Bounding
from ..trusted.rules.rule import Rule

OVERHEAD = 150_000  # the work of a step, however few its boxes
_CLASSES = 48  # of size, each √2 smaller than the last
_MEMORY = 400  # boxes of one class after which old results count half


class RuleSchedule:
    """Which rules run on which boxes."""

    def __init__(self, rules: Sequence[Rule], bounding: Bounding, cost: float) -> None:
        """`cost` is a first guess at the work of one box."""
        self.rules, self._bounding = tuple(rules), bounding
        self._statistics = {rule.name: RuleStatistics(rule) for rule in rules if rule.optional}
        self._remembers = any(rule.remembers for rule in rules)
        self.work = 0
        self.cost = cost  # of a box, lately

    def bound(self, batch: Batch, alive: Ints, advice: Advice) -> int:
        """Apply each rule to the rows that the last one left open. Returns the work."""
        context, boxes, work, plain = self._bounding.context, len(alive), 0, 0.0
        if self._remembers:
            advice.taken = batch.box.copy()
        for rule in self.rules:
            statistics = self._statistics.get(rule.name)
            if statistics and context.stopping():
                break
            rows = statistics.choose(alive, advice, self.work) if statistics else alive
            if rule.takes_referrals and advice.referred is not None:
                rows = np.union1d(rows, np.intersect1d(alive, advice.referred))
            if not len(rows):
                continue
            spent, gain = self._bounding.apply(rule, batch, rows, advice)
            work += spent
            if statistics:
                statistics.learn(rows, advice, gain, spent, plain)
            else:
                plain += spent / boxes
            alive = alive[batch.lower[alive] < context.level]
        if boxes:
            self.cost += (work / boxes - self.cost) * (boxes / (boxes + 8) if self.work else 1)
        self.work += work + OVERHEAD
        return work + OVERHEAD


class RuleStatistics:
    """One optional rule's costs and gains, by size of box."""

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self._tried = np.zeros(_CLASSES)
        self._gained = np.zeros(_CLASSES)
        self._pays = np.full(_CLASSES, True)
        self._cost = 0.0  # a box
        self._trials = 0.0  # work spent where it did not pay

    def choose(self, rows: Ints, advice: Advice, work: int) -> Ints:
        """Which of the rows to apply the rule to, `work` into the search."""
        if self._rule.at_root:
            return rows[:0] if work or self._rule.outdone else rows
        if work < self._rule.setup:
            return rows[:0]
        if not self._cost:
            return rows[:16]
        pays = self._pays[_classes(advice.size[rows])]
        others = len(rows) - int(np.count_nonzero(pays))
        affordable = int((self._rule.trial_share * work - self._trials) / self._cost)
        if others and affordable >= min(others, max(1, 200_000 / self._cost)):
            trial = np.flatnonzero(~pays)[:: -(-others // affordable)]
            self._trials += len(trial) * self._cost
            pays[trial] = True
        return rows[pays]

    def learn(self, rows: Ints, advice: Advice, gain: Floats, work: int, plain: float) -> None:
        """Each row gained that many boxes' worth of work; a plain box costs `plain`."""
        cost = work / len(rows)
        self._cost += (cost - self._cost) * (len(rows) / (len(rows) + 64) if self._cost else 1)
        classes = _classes(advice.size[rows])
        count = np.bincount(classes, minlength=_CLASSES)
        fade = _MEMORY / (_MEMORY + count)
        self._tried = self._tried * fade + count
        self._gained = self._gained * fade + np.bincount(classes, gain, _CLASSES)
        # A class with few results borrows from its neighbours, and starts with one success.
        tried = np.convolve(self._tried, (0.02, 1, 0.02), "same") + 1
        gained = np.convolve(self._gained, (0.02, 1, 0.02), "same") + 1
        self._pays = gained * self._rule.worth * plain >= tried * self._cost
        if self._rule.least_gain:
            is_sure = gained >= self._rule.least_gain * tried
            self._pays &= is_sure
            self._pays |= np.logical_or.accumulate(is_sure & (tried > _MEMORY / 4))


def _classes(size: Floats) -> Ints:
    return np.minimum(np.maximum(2 - np.frexp(size * size + 1e-30)[1], 0), _CLASSES - 1)
