"""Which real variable to bisect: by pseudo-costs, and far from the leaves by trying the best few.

A bisection's *rise* is the geometric mean of what it adds to the bounds of its two pieces. It is
foreseen as a factor, which each variable learns, times a product of the gap, the variable's width
and its score.
"""

from __future__ import annotations

import math

import numpy as np

from ....trusted.batch import Floats, Ints
from ...bisecting import choose_bisections
from ...programs.program import FAILED
from ..relaxer import Relaxer
from .program import SparseProgram

_TRIED = 3
_NEAR_A_LEAF = 0.2  # a rise, as a share of the gap
_FLOOR = 1e-4  # of the gap: it is added to a rise, so that one side's 0 does not hide the other
_MEMORY = 0.9
_FAVOUR = 3.0  # of the variable with the greatest score
_WORTH_TRYING = 0.3  # the share of trials that another one must win
_NEGLIGIBLE = 1e-6  # of the greatest score


class SpatialCosts:
    def __init__(self, relaxer: Relaxer) -> None:
        self._relaxer, self._turn, self._wins = relaxer, 0, 0.4
        self._logs, self._counts = np.zeros((2, len(relaxer.lifting.integer)))

    def learn(self, j: int, unit: float, gap: float, rise: float) -> None:
        """From one piece. `unit` is what the variable's factor multiplies."""
        if unit > 0 and gap > 0 and math.isfinite(unit + gap) and not math.isnan(rise):
            ratio = (min(max(rise, 0.0), gap) + _FLOOR * gap) / unit
            self._logs[j] = _MEMORY * self._logs[j] + math.log(ratio + 1e-300)
            self._counts[j] = _MEMORY * self._counts[j] + 1

    def choose(
        self,
        tree: SparseProgram,
        spare: SparseProgram,
        box: Floats,
        point: Floats,
        score: Floats,
        level: float,
    ) -> tuple[int, float]:
        """A variable and its unit, on the box that the tree's program has just solved; or −1."""
        gap, widths = (
            min(tree.gap(level), abs(tree.value) + 1e-3 * tree.gap(level)),
            box[:, 1] - box[:, 0],
        )
        candidates = np.flatnonzero((score > _NEGLIGIBLE * score.max()) & (widths > 0))
        if not (len(candidates) and gap > 0 and widths[candidates].max() < math.inf):
            return -1, 0.0
        units = gap * score[candidates] ** 0.3 * widths[candidates] ** 0.5
        counts = self._counts[candidates]
        rises = units * np.exp(self._logs[candidates] / np.maximum(counts, 1))
        first = int(score[candidates].argmax())
        others = np.lexsort((-score[candidates], -np.where(counts > 0, rises, math.inf)))
        order = np.array([first, *others[others != first][: _TRIED - 1]])
        self._turn += 1
        is_due = self._wins > _WORTH_TRYING or self._turn % 16 == 0
        if is_due and len(order) > 1 and not (counts[first] and rises[first] > _NEAR_A_LEAF * gap):
            pieces = self._pieces(box, point, candidates[order])
            given, means = self._relaxer.given(pieces, level), []
            spare.solver.work += 60_000 + len(pieces) * self._relaxer.cost
            for k, pair in zip(order, given.reshape(len(order), 2, -1, 2), strict=True):
                found = [_rise(tree, spare, own, level, gap) for own in pair]
                for rise in found:
                    self.learn(candidates[k], units[k], gap, rise)
                means.append(math.sqrt(math.prod(rise + _FLOOR * gap for rise in found)))
                if means[0] > _NEAR_A_LEAF * gap:
                    break
            means[0] *= _FAVOUR
            best = int(np.argmax(means))
            self._wins += 0.05 * ((best > 0) - self._wins)
            first = order[best]
        return int(candidates[first]), float(units[first])

    def _pieces(self, box: Floats, point: Floats, variables: Ints) -> Floats:
        count, every = len(variables), np.arange(len(variables))
        pieces, score = box[None].repeat(count, axis=0), np.zeros((count, len(box)))
        score[every, variables] = 1
        chosen, at = np.empty(count, np.int64), np.empty(count)
        aims = point[None].repeat(count, axis=0), np.ones(count, np.bool_)
        choose_bisections(pieces, score, *aims, self._relaxer.lifting.integer, chosen, at)
        pieces = pieces.repeat(2, axis=0)
        pieces[2 * every, chosen, 1] = pieces[2 * every + 1, chosen, 0] = at
        return pieces


def _rise(
    tree: SparseProgram, spare: SparseProgram, given: Floats, level: float, gap: float
) -> float:
    if np.isnan(given[0, 0]):
        return gap
    if not spare.solve(given, level, tree.start):
        return 0.0 if spare.reply.status == FAILED else gap
    return min(max(spare.value - tree.value, 0.0), gap)
