"""Rough points of a conjunction, from each of the methods in turn."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from ...checker.kernel.problem import Constraint, Problem
from .cells import Cells
from .descent import Descent
from .solving import bases


class Proposer:
    def __init__(self, problem: Problem) -> None:
        rows: list[Constraint] = []
        for g, relation in problem.constraints:
            zeros = bases(g) if relation != "<" else None
            rows += [(h, "==") for h in zeros] if zeros else [(g, relation)]
        self._is_same, problem = (
            tuple(rows) == problem.constraints,
            replace(problem, constraints=tuple(rows)),
        )
        self._cells, self._descent, self._counted = Cells(problem), Descent(problem), 0.0

    @property
    def core(self) -> list[int] | None:
        """Some of the constraints, which seem to have no common point."""
        return self._cells.core if self._is_same else None

    def points(self, rounds: int) -> Iterator[list[Fraction] | None]:
        """None marks a place at which the caller may pause."""
        cells, passes = self._cells, self._cells.passes()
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
        before, self._counted = self._counted, self._cells.work + self._descent.work
        return self._counted - before
