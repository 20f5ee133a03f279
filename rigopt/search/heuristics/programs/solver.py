"""One solver for programs of any size: our own simplex method where that is quicker than HiGHS."""

from __future__ import annotations

import math

import numpy as np

from ....compiler.program import chosen_backend
from ...trusted.batch import Floats
from . import simplex
from .basis import WORK, Vertex, new_vertex
from .highs import Highs
from .program import (
    FAILED,
    INFEASIBLE,
    PROBING_PIVOTS,
    UNFINISHED,
    Basis,
    LinearProgram,
    Reply,
    Stopping,
)

MOST_COLUMNS = 700  # the inverse of a basis takes their square
_CALL = 30_000  # its work, beside the pivots
_FORGIVEN = 8  # successes make up for a failure


class Solver:
    """For one thread, and for programs of one shape."""

    def __init__(self, stopping: Stopping) -> None:
        self._highs = Highs(stopping)
        self._credit = 3 * _FORGIVEN * (chosen_backend() == "llvm")
        self._vertices: list[Vertex] = []  # of the last program, and one to spare
        self._shape = 0, 0
        self._is_own = False  # whether we solved that one
        self._work = 0

    @property
    def work(self) -> int:
        """About the nanoseconds that it has spent."""
        return self._work + self._highs.work

    @work.setter
    def work(self, total: int) -> None:
        self._work = total - self._highs.work

    def solve(
        self,
        lp: LinearProgram,
        basis: Basis = None,
        cutoff: float = math.inf,
        rough: float = -math.inf,
    ) -> Reply:
        """From that basis, if it fits. The dual method stops once the value is over the cutoff.
        A value under `rough` is wanted only to about 1e-6."""
        is_small = len(lp.cost) <= MOST_COLUMNS
        if is_small and self._credit > 0:
            reply = self._by_simplex(lp, basis, cutoff, rough)
            self._is_own = reply.status != FAILED
            self._credit += 1 if self._is_own else -_FORGIVEN
            if self._is_own:
                return reply
        self._is_own = False
        return self._highs.solve(lp, basis, cutoff, gives_sides=is_small and self._credit > 0)

    def _by_simplex(self, lp: LinearProgram, basis: Basis, cutoff: float, rough: float) -> Reply:
        rows, n = len(lp.least), len(lp.cost)
        if not self._vertices or self._shape != (rows, n):
            self._vertices, self._shape = [new_vertex(rows, n), new_vertex(rows, n)], (rows, n)
        at, duals = self._vertices[0], np.empty(rows)
        fits = isinstance(basis, np.ndarray) and len(basis) == n + rows
        sides = basis.astype(np.int64) if fits else np.zeros(n + rows, np.int64)
        status = simplex.solve(lp, sides, cutoff, rough, at, duals)
        self._count(at)
        value = simplex.objective(lp, at)
        if status in (FAILED, UNFINISHED) or not math.isfinite(value + duals.sum()):
            return Reply(FAILED)
        value = math.inf if status == INFEASIBLE else value
        return Reply(status, value, at.value[:n].copy(), duals, at.side.astype(np.int8))

    def probe(self, lp: LinearProgram, j: int, low: float, high: float, cutoff: float) -> float:
        """About the value of the program last solved with column j in this range, or NaN."""
        if not self._is_own:
            return self._highs.probe(lp, j, low, high, cutoff)
        (solved, at), ray = self._vertices, np.empty(len(lp.least))
        value = simplex.probe(lp, solved, j, low, high, cutoff, PROBING_PIVOTS, at, ray)
        self._count(at)
        return value

    def tighten(self, lp: LinearProgram, tilt: Floats, worth: Floats) -> Floats:
        """`simplex.tighten` on the program last solved, unless that took HiGHS."""
        duals, count = np.empty((np.count_nonzero(worth < math.inf), len(lp.least))), 0
        if self._is_own:
            count = simplex.tighten(lp, tilt, worth, self._vertices[0], np.empty(len(tilt)), duals)
            self._count(self._vertices[0])
        return duals[:count]

    def _count(self, at: Vertex) -> None:
        self._work += _CALL + int(at.counters[WORK])
        at.counters[WORK] = 0
