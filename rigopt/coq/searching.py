"""Other proofs of a goal, from the engine, where Coq cannot take the one that was found first."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial

from ..certificate.derivation import Derivation
from ..checker.kernel.goals import Goal
from ..engine.budget import Engine
from ..engine.goal import GoalAttempt
from ..proving.tactics import TACTICS
from ..proving.tactics.tactic import SEARCH, Proposal, Situation, Step, Tactic

_ALL, _ONE, _LEAST = 10_000, 2500, 50  # the engine's work for a file, and for one proof


class Prover:
    def __init__(self, engine: Callable[[], Engine]) -> None:
        self._engine, self._left = engine, float(_ALL)

    def derivations(
        self, goal: Goal, tried: Sequence[Derivation], rules: Collection[str]
    ) -> Iterator[Derivation]:
        """Each begins in a way that no earlier one did: with one of the rules, or with a search."""
        barred, known = [derivation.hints for derivation in tried], None

        def is_new(proposal: Proposal) -> bool:
            if isinstance(proposal, Step):
                return proposal.hints["rule"] in rules and proposal.hints not in barred
            return proposal is SEARCH and known is None

        def heard(tactic: Tactic, situation: Situation) -> Iterator[Proposal]:
            return filter(is_new, tactic(situation))

        while self._left > 0:
            engine, tactics = self._engine(), [partial(heard, tactic) for tactic in TACTICS]
            situation = Situation(goal, engine.late, known, is_premise=True)
            attempt = GoalAttempt(engine, situation, "margin", tactics=tactics)
            attempt.derivation = None  # it may be evident, but was not to Coq
            attempt.advance(min(self._left, _ONE))
            self._left -= max(engine.spent, _LEAST)
            if not (found := attempt.derivation):
                return
            known = found.outcome or known
            if found.hints not in barred:
                barred.append(found.hints)
                yield found
