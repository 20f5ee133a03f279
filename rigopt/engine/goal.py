"""Proving one goal: by evaluation, by a search, or by deductions from further goals."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ..certificate.derivation import Derivation
from ..checker.kernel.deductions import RULES
from ..checker.kernel.goals import Goal
from ..checker.kernel.problem import Problem
from ..checker.kernel.terms import Rejected
from ..proving.findings import Finding, carried_over
from ..proving.obligations import as_search, unsearched
from ..proving.tactics import TACTICS
from ..proving.tactics.algebra import Strategy, applies, is_level
from ..proving.tactics.conditions import simplification
from ..search.trusted.outcome import Bound, Outcome
from ..search.trusted.settings import Snapshot

_TOUCH, CLOSE = 1e-12, 1e-6
_GRACE, _LONG_GRACE = 200_000, 4_000_000  # boxes
_SHORT = 3_000  # boxes, before the tactics have their turn
_DEEPEST = 8  # deductions, one under the other


@dataclass(frozen=True)
class Prover:
    search: Callable[..., Outcome]  # of a model, with the keywords goal, label and hopeless
    late: Callable[[], bool]  # whether the run is out of time, or was interrupted
    has_time_limit: bool
    is_saved: bool = False  # then the first search is not cut short, since it may be resumed
    uses_algebra: bool = True

    def prove(self, goal: Goal, label: str, depth: int = 0) -> Derivation | Outcome:
        """A derivation; or else the outcome of the goal's last search, which may refute it."""
        if goal.is_evident():
            return Derivation()
        simpler = simplification(goal)
        if simpler and (depth or not self.is_saved):
            return self._simplify(goal, simpler, label, depth)
        model, bound = as_search(goal)
        if not model.variables:
            return self._deduce(goal, unsearched(model), label, depth)
        touching, cut_short = _Touching(self.has_time_limit), False

        def is_short(now: Snapshot) -> bool:
            nonlocal cut_short
            cut_short = now.boxes > _SHORT or is_level(now, bound)
            return cut_short

        short = depth or not self.is_saved
        outcome = self.search(
            model, goal=bound, label=label, hopeless=is_short if short else touching
        )
        if not goal.follows_from(outcome.lower) and goal.follows_from(outcome.upper):
            if simpler and not self.late():
                return self._simplify(goal, simpler, label, depth)
            found = self._deduce(goal, outcome, label, depth)
            if found is not outcome:
                return found
            if cut_short and not depth and not self.late():
                outcome = self.search(model, goal=bound, label=label, hopeless=touching)
        return Derivation(outcome) if goal.follows_from(outcome.lower) else outcome

    def lower_bound(self, problem: Problem, level: Bound, stuck: Outcome) -> Derivation | None:
        """By algebra, for a problem whose search has the outcome `stuck`."""
        return self._by_algebra(Goal(problem, level), stuck, "margin")

    def _simplify(
        self, goal: Goal, hints: dict[str, Any], label: str, depth: int
    ) -> Derivation | Outcome:
        """These premises take the goal's place, so a point at which one fails may refute it."""
        proved, unmet = [], []
        for premise in RULES[hints["rule"]](goal, hints):
            if isinstance(found := self.prove(premise, label, depth), Derivation):
                proved.append(found)
            elif not premise.follows_from(found.upper) or depth or self.late():
                return found
            else:
                unmet.append(found)
        return unmet[0] if unmet else Derivation(hints=hints, premises=tuple(proved))

    def _deduce(self, goal: Goal, outcome: Outcome, label: str, depth: int) -> Derivation | Outcome:
        """A derivation; or the outcome, with what the tactics found out, if anything."""
        known = outcome
        for tactic in TACTICS if depth < _DEEPEST else ():
            for hints in tactic(goal, outcome, self.late):
                if self.late():
                    return outcome
                found = hints if isinstance(hints, Finding) else self._by(goal, hints, label, depth)
                if isinstance(found, Derivation):
                    return found
                if found and found.witness:
                    return found.added_to(outcome)
                if found and found.reason and known is outcome:
                    known = found.added_to(outcome)
        return (depth < _DEEPEST and self._by_algebra(goal, outcome, label)) or known

    def _by(
        self, goal: Goal, hints: dict[str, Any], label: str, depth: int
    ) -> Derivation | Finding | None:
        try:
            premises = RULES[hints["rule"]](goal, hints)
        except Rejected:
            return None
        proved = []
        for premise in premises:
            if not isinstance(found := self.prove(premise, label, depth + 1), Derivation):
                return carried_over(goal, premise, found)
            proved.append(found)
        return Derivation(hints=hints, premises=tuple(proved))

    def _by_algebra(self, goal: Goal, outcome: Outcome, label: str) -> Derivation | None:
        if not self.uses_algebra or not applies(goal, outcome):
            return None

        def search(premise: Goal, hopeless: Callable[[Snapshot], bool]) -> Outcome:
            model, bound = as_search(premise)
            return self.search(model, goal=bound, label=label, hopeless=hopeless)

        plain = replace(self, uses_algebra=False)
        return Strategy(search, lambda g: plain.prove(g, label, 1), self.late).prove(goal, outcome)


class _Touching:
    """Gives up where the sides touch along a curve or agree to high order: no box gets stuck there.

    That is when some point has no margin to speak of, no counterexample can miss by more than
    CLOSE, and as many boxes again have not settled the matter. An identity in several variables
    may never get that close, so a run that has no time limit also ends after a long grace.
    """

    def __init__(self, has_time_limit: bool) -> None:
        self._long_grace = math.inf if has_time_limit else _LONG_GRACE
        self._until = math.inf

    def __call__(self, now: Snapshot) -> bool:
        if now.upper > min(_TOUCH, -now.lower / 1000):
            return False
        grace = _GRACE if now.lower >= -CLOSE else self._long_grace
        self._until = min(self._until, 2 * now.boxes + grace)
        return now.boxes > self._until
