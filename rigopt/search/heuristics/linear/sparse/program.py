"""The sparse relaxation of one box after another, each solved from where an earlier one ended."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....trusted.batch import Floats, Ints
from ...programs.program import CUT_OFF, FAILED, INFEASIBLE, OPTIMAL, Basis, Reply, Stopping
from ...programs.solver import Solver
from ..branching import FRACTIONAL, advise
from ..frame import form_value, new_frame
from ..relaxer import Relaxer
from .rows import POOL, build, lay_out, renew_tangents, tilt, write_hint

_MOST_ROUNDS = 40  # of tangents
# Tangents are renewed while a round closes this share of the gap: if the point is fractional, and
# if it is whole, when one slow round is forgiven.
_FRACTIONAL_RATE, _WHOLE_RATE = 0.2, 0.02
_FAR_UNDER = 1e-4
_WORTH_PUSHING = 0.03  # of a side


class Start(NamedTuple):
    basis: Basis
    tangents: Floats


class SparseProgram:
    """After `solve`, `frame.values` is the relaxation's point and `value` the objective there."""

    def __init__(self, relaxer: Relaxer, stopping: Stopping) -> None:
        self.lifting, self._columns = relaxer.lifting, relaxer.columns
        self._relaxer = relaxer
        self.places, self.lp = lay_out(self.lifting)
        self.frame = new_frame(relaxer.columns, len(self.lp.least))
        self.solver = Solver(stopping)
        self.start = Start(None, np.full((self.places.pool.max(initial=-1) + 1, POOL), np.nan))
        self.start_bytes = 500 + len(self.lp.cost) + len(self.lp.least) + self.start.tangents.nbytes
        self.integers = np.flatnonzero(self.lifting.integer)
        self.whole = np.isin(np.arange(relaxer.columns), self.integers)  # by column
        self.reply, self.value = Reply(FAILED), math.nan
        self._unit, self._offset = 1.0, 0.0

    def build(self, given: Floats, tangents: Floats, level: float = math.inf) -> None:
        self.ranges, self.facts = given[1 : 1 + self._columns], given[1 + self._columns :]
        parts = self.ranges, self.facts, tangents, level, self.frame, self.lp
        self._unit = build(self.lifting, self.places, *parts)
        self._offset = form_value(self.lifting, 0, self.frame.shift)
        self.solver.work += 30_000 + 15 * len(self.lp.weight)

    def cutoff(self, level: float) -> float:
        """The cost that a little more than reaches the level."""
        room = (level - self._offset) / self._unit
        return room + 1e-8 * (1 + abs(room)) if room < math.inf else math.inf

    def read(self, point: Floats) -> None:
        np.multiply(self.frame.scale, point, out=self.frame.values)
        self.frame.values[:] += self.frame.shift

    def solve(self, given: Floats, level: float, start: Start | None = None) -> bool:
        """Solve, renew the tangents, and again while that pays. True if the box stays open."""
        basis, tangents = start or self.start
        tangents, last, slow = tangents.copy(), -math.inf, 0
        for turn in range(_MOST_ROUNDS):
            self.build(given, tangents)
            reply = self.reply = self._solved(basis, self.cutoff(level))
            self.value = self._offset + self._unit * reply.value
            if reply.status in (FAILED, INFEASIBLE, CUT_OFF):
                return False
            basis = reply.basis
            self.read(reply.point)
            gap = min(level - self.value, self._unit + abs(self.value))
            is_whole = not len(self.fractional())
            slow += self.value - last < (_WHOLE_RATE if is_whole else _FRACTIONAL_RATE) * gap
            if reply.status != OPTIMAL or slow > is_whole or turn + 1 == _MOST_ROUNDS:
                break
            if not self.renew(reply.duals, tangents):
                break
            last = self.value
        self.start = Start(basis, tangents)
        return True

    def _solved(self, basis: Basis, cutoff: float) -> Reply:
        return self.solver.solve(
            self.lp, basis, cutoff, cutoff - _FAR_UNDER * (1 + abs(min(cutoff, 1e100)))
        )

    def renew(self, duals: Floats, tangents: Floats) -> int:
        return renew_tangents(self.lifting, self.places, self.facts, self.frame, duals, tangents)

    def fractional(self) -> Ints:
        """The integers that are not whole at the point, and not outside their ranges."""
        values, (low, high) = self.frame.values[self.integers], self.ranges[self.integers].T
        inside = (low < values) & (values < high)
        return self.integers[inside & (np.abs(values - np.rint(values)) > FRACTIONAL)]

    def write_hint(self, hint: Floats) -> None:
        """For the reply: the multipliers of a bound, or of a proof that the box is empty."""
        is_ray = self.reply.status == INFEASIBLE
        write_hint(self.lifting, self.frame, self.reply.duals, 1.0 if is_ray else self._unit, hint)
        hint[0] = not is_ray

    def scores(self, level: float, point: Floats) -> Floats:
        """By variable: its part in how far the solution is from the terms. Fills in the point."""
        hint, score = np.empty(self.lifting.hint_at[-1]), np.zeros(self._columns)
        self.write_hint(hint)
        found = self.ranges, self.facts, hint, self._relaxer.root, self.gap(level)
        advise(self.lifting, self.frame, *found, point, score)
        return score[: len(point)]

    def gap(self, level: float) -> float:
        return level - self.value if level < math.inf else 0.1 * abs(self.value)

    def probe(self, j: int, level: float) -> list[float]:
        """About the values in the two branches on fractional column j."""
        lp, below = self.lp, math.floor(self.frame.values[j]) - self.frame.shift[j]
        sides, cutoff = [(lp.low[j], below), (below + 1, lp.high[j])], self.cutoff(level)
        found = (self.solver.probe(lp, j, *side, cutoff) for side in sides)
        return [self._offset + self._unit * value for value in found]

    def tightening_hints(self, given: Floats, level: float, columns: Ints) -> Floats:
        """Multipliers that shrink these columns under f ≤ level, on the box last solved."""
        lp = self.lp
        self.build(given, self.start.tangents, level)
        if self.solver.solve(lp, self.start.basis, rough=math.inf).status != OPTIMAL:
            return np.zeros((0, self.lifting.hint_at[-1]))
        worth, cost = np.full((len(lp.cost), 2), math.inf), np.zeros(len(lp.cost))
        worth[columns] = _WORTH_PUSHING * np.minimum(lp.high - lp.low, 1e4)[columns, None]
        tilt(self.places, lp, cost)
        found = self.solver.tighten(lp, cost, worth)
        hints = np.empty((len(found), self.lifting.hint_at[-1]))
        for duals, hint in zip(found, hints, strict=True):
            write_hint(self.lifting, self.frame, duals, 1.0, hint)
        return hints
