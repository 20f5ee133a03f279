"""Chain the moves, depth first and with a fixed allowance, until searches and series can go on."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from ...certificate.derivation import Derivation
from ...checker.kernel.deductions import RULES
from ...checker.kernel.goals import Goal
from ...checker.kernel.terms import Rejected, walk
from ...search.trusted.outcome import Outcome, centre
from ...search.trusted.settings import Snapshot
from ..algebra.analysis import Analysis, Move, Step
from ..algebra.factoring import by_sign
from ..algebra.moves import CERTAIN, moves_for
from ..limits import left_when

_ALLOWANCE = 1500  # for the attempts that fail, in units of about a millisecond
_GOAL, _MOVE, _SEARCH, _SERIES = 8, 3, 40, 250  # what they cost
_DEEPEST = 7  # guesses, one under the other
_LARGEST = 1500, 12  # terms and variables of a goal
_BRIEF, _SHORT, _LONG = 200, 1500, 200_000  # boxes of a search that touches, has no bound, or has
_TOUCH, _LEVEL = 1e-9, 1e-11


def applies(goal: Goal, outcome: Outcome) -> bool:
    """Not if the search has found a margin, and needs only time."""
    problem = goal.problem
    if not math.isfinite(goal.bound) or len(problem.variables) > _LARGEST[1]:
        return False
    has_margin = 1e-3 < outcome.upper - goal.bound < math.inf and outcome.lower > -1e9
    if has_margin and all(relation != "==" for _, relation in problem.constraints):
        return False
    return len(walk([problem.objective, *(g for g, _ in problem.constraints)])) <= _LARGEST[0]


def is_level(now: Snapshot, bound: Fraction | float) -> bool:
    """Whether a search has pinned the minimum to the bound, as closely as doubles can."""
    return bound - _LEVEL < now.lower and now.upper < bound + _LEVEL


@dataclass
class Strategy:
    search: Callable[[Goal, Callable[[Snapshot], bool]], Outcome]  # until it is hopeless
    in_one_variable: Callable[[Goal], Derivation | Outcome]
    late: Callable[[], bool]
    spent: int = 0  # work that ends in a proof is given back, so a proof may have many cases
    tried: set[Hashable] = field(default_factory=set)  # goals that are being tried, or have failed

    def prove(self, goal: Goal, outcome: Outcome) -> Derivation | None:
        """The outcome is that of a search that did not prove the goal."""
        analysis = Analysis(goal)
        analysis.contact = centre(outcome.witness) if outcome.witness else None
        with np.errstate(all="ignore"), left_when(self.late):
            return self._prove(analysis, 0, _ALLOWANCE, searched=True)
        return None

    def _prove(
        self,
        goal: Analysis,
        depth: int,
        limit: int,
        move: Move | None = None,
        searched: bool = False,
    ) -> Derivation | None:
        if goal.goal.is_evident():
            return Derivation()
        self.spent += _GOAL
        if steps := list(self._steps(goal, [move or by_sign], limit)):
            return self._first(goal, iter(steps), depth, limit)
        if move and (steps := list(self._steps(goal, [by_sign], limit))):
            return self._first(goal, iter(steps), depth, limit)
        ready = len(goal.free) > 1 and goal.is_compact()  # for a search, as it stands
        for step in self._steps(
            goal, CERTAIN if searched or not ready or goal.touches() else (), limit
        ):
            if (premises := self._premises(goal, step)) is not None:
                return self._follow(step, premises, depth, limit)
        if not searched and self.spent < limit and not self.late():
            found = self._without_algebra(goal)
            if isinstance(found, Derivation):
                return found
            if found and not goal.goal.follows_from(found.upper):
                return None
            if found:
                goal.contact = centre(found.witness) if found.witness else None
                return self._prove(goal, depth, limit, searched=True)
        if depth >= _DEEPEST or goal.fingerprint in self.tried:
            return None
        self.tried.add(goal.fingerprint)
        moves = moves_for(goal)
        if proof := self._first(goal, self._steps(goal, moves, limit), depth + 1, limit):
            self.tried.discard(goal.fingerprint)
        return proof

    def _without_algebra(self, goal: Analysis) -> Derivation | Outcome | None:
        """A search, unless the sides are seen to touch."""
        if len(goal.problem.variables) <= 1:
            self.spent += _SERIES
            return self.in_one_variable(goal.goal)
        if goal.touches():
            return None
        bound = goal.goal.bound

        def hopeless(now: Snapshot) -> bool:
            if now.upper < bound + _TOUCH:
                return now.boxes > _BRIEF or is_level(now, bound)
            return now.boxes > (_LONG if now.lower > -math.inf else _SHORT)

        outcome = self.search(goal.goal, hopeless)
        self.spent += _SEARCH + outcome.boxes // 500
        return Derivation(outcome) if goal.goal.follows_from(outcome.lower) else outcome

    def _steps(self, goal: Analysis, moves: Sequence[Move], limit: int) -> Iterator[Step]:
        for move in moves:
            if self.spent >= limit or self.late():
                return
            self.spent += _MOVE
            with suppress(Rejected, RecursionError, OverflowError):  # moves guess in doubles
                yield from move(goal)
            self.spent, goal.spent = self.spent + goal.spent, 0

    def _first(
        self, goal: Analysis, steps: Iterator[Step], depth: int, limit: int
    ) -> Derivation | None:
        """A step may use two thirds of what is left."""
        for step in steps:
            self.spent += _GOAL
            if (premises := self._premises(goal, step)) is not None:
                share = self.spent + 2 * (limit - self.spent) // 3
                if found := self._follow(step, premises, depth, share if depth < 3 else limit):
                    return found
        return None

    def _premises(self, goal: Analysis, step: Step) -> list[Analysis] | None:
        """None unless the rule accepts the step, and all its premises look true."""
        try:
            premises = [
                Analysis(premise) for premise in RULES[step.hints["rule"]](goal.goal, step.hints)
            ]
        except (Rejected, RecursionError):
            return None
        return None if any(premise.seems_false() for premise in premises) else premises

    def _follow(
        self, step: Step, premises: list[Analysis], depth: int, limit: int
    ) -> Derivation | None:
        proved = []
        for k, premise in enumerate(premises):
            move, before = step.then.get(k) or step.then.get(k - len(premises)), self.spent
            if (found := self._prove(premise, depth, limit, move)) is None:
                return None
            self.spent = before + (self.spent - before) // 10
            proved.append(found)
        return Derivation(hints=step.hints, premises=tuple(proved))
