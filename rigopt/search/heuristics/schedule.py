"""Spending well: an optional rule runs on boxes of those sizes at which it has been paying.

All of it is counted, not timed, so a run on one worker repeats exactly.
"""

from __future__ import annotations

import numpy as np

from ..trusted.batch import Advice, Floats, Ints
from ..trusted.rules.rule import Rule

_CLASSES = 48  # of size, each √2 smaller than the last
_MEMORY = 400  # boxes of one class after which old results count half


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
            return rows[:0] if work else rows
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


def _classes(size: Floats) -> Ints:
    return np.minimum(np.maximum(2 - np.frexp(size * size + 1e-30)[1], 0), _CLASSES - 1)
