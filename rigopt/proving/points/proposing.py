"""Rough points of a conjunction, from each of the methods in turn."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from ...checker.kernel.problem import Problem
from .cells import Cells
from .descent import Descent


class Proposer:
    def __init__(self, problem: Problem) -> None:
        self.cells, self._descent, self._counted = Cells(problem), Descent(problem), 0.0

    def points(self, rounds: int) -> Iterator[list[Fraction] | None]:
        """None marks a place at which the caller may pause."""
        cells, passes = self.cells, self.cells.passes()
        for _ in range(rounds):
            for point in passes if cells.work <= 2 * self._descent.work + 100 else ():
                yield point
                if cells.work > 2 * self._descent.work + 100:
                    break
            if cells.is_empty:
                return
            yield from self._descent.round()
            yield None

    def take_work(self) -> float:
        """What has been spent since the last call."""
        before, self._counted = self._counted, self.cells.work + self._descent.work
        return self._counted - before
