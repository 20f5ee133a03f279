"""Which integer to branch on: reliability branching (Achterberg, Koch and Martin, 2005).

A variable's pseudo-cost is the mean rise of the bound for each unit that a branch moved it. Until a
few rises are known, both branches are tried on the relaxation.
"""

from __future__ import annotations

import math

import numpy as np

from ....trusted.batch import Ints
from .program import SparseProgram

_RELIABLE = 3  # rises
_LOOKAHEAD = 4  # tries in a row that find nothing better
_PRIOR = 0.1  # the weight, in rises, of the mean over all variables
_FLOOR = 1e-3  # of that mean: it is added to a rise, so that one side's 0 does not hide the other


class PseudoCosts:
    def __init__(self, variables: int) -> None:
        self._sums, self._counts, self._closed = np.zeros((3, 2, variables))
        self._total, self._known = 0.0, 0

    def learn(self, j: int, side: int, distance: float, rise: float) -> None:
        """A rise of inf says that the piece was closed while no level was known."""
        if rise == math.inf:
            self._closed[side, j] += 1
        elif math.isfinite(rise):
            rate = max(rise, 0.0) / max(distance, 0.01)
            self._sums[side, j] += rate
            self._counts[side, j] += 1
            self._total, self._known = self._total + rate, self._known + 1

    def choose(self, program: SparseProgram, candidates: Ints, level: float) -> int:
        """The candidate with the greatest product of rises, on the box that was last solved."""
        parts, gap = program.frame.values[candidates] % 1, level - program.value
        distances, counts = np.array([parts, 1 - parts]), self._counts[:, candidates]
        mean, closed = self._total / (self._known + 1) + 1e-100, self._closed[:, candidates]
        rises = distances * (self._sums[:, candidates] + _PRIOR * mean) / (counts + _PRIOR)
        rises += _FLOOR * mean + min(gap, 2 * mean) * closed / (closed + counts + 1)
        scores, doubtful = rises[0] * rises[1], (counts + closed).min(axis=0) < _RELIABLE
        best, idle = scores.max(where=~doubtful, initial=-1.0), 0
        order = np.argsort(-scores, kind="stable")
        for k in order[doubtful[order]].tolist():
            if idle >= _LOOKAHEAD:
                scores[k] = min(scores[k], 0.5 * best)
                continue
            j = int(candidates[k])
            found = np.array(program.probe(j, level)) - program.value
            for side in 0, 1:
                self.learn(j, side, distances[side, k], min(found[side], gap))
            if found.max() == math.inf:
                return j
            scores[k] = np.prod(np.fmax(found, 0) + _FLOOR * mean)
            best, idle = max(best, scores[k]), 0 if scores[k] > best else idle + 1
        return int(candidates[scores.argmax()])
