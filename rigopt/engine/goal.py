"""A goal whose bound is fixed: it is proved by evaluation, by a search, or from further goals."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

from ..certificate.derivation import Derivation
from ..checker.kernel.deductions import DEDUCTIONS
from ..checker.kernel.goals import Goal
from ..checker.kernel.terms import Rejected
from ..proving.findings import Finding, carried_over
from ..proving.limits import left_when
from ..proving.obligations import as_search, is_within, unsearched
from ..proving.tactics import TACTICS
from ..proving.tactics.tactic import SEARCH, TOUCH, Branching, Proposal, Situation, Step, Tactic
from ..search.trusted.outcome import Outcome
from ..search.trusted.settings import Snapshot
from .attempt import Attempt, Boxes, Way
from .budget import UNIT, Engine

# All of these are work, unless they say otherwise.
_FIRST_PASS = 1500  # for the tactics of a goal, before its search has a second turn
_MOST = 6000  # for the deductions that fail, in several variables and without a time limit
_GOAL = 8  # what it costs to look at a goal, or to have the kernel confirm a step
_REFUND = 0.9  # of the work that ends in the proof of a premise, so a proof may have many cases
# A search's first turn, in boxes and in work: if it finds that the sides touch, if it finds no
# margin yet, and if it finds one.
_BRIEF, _SHORT, _LONG = (3000, 20), (3000, 300), (200_000, 300)
# The boxes and the work for which it goes on where the sides touch, beyond as much again as it has
# had: when no counterexample can miss by more than CLOSE, and before that.
_GRACE, _LONG_GRACE = (200_000, 1000), (4_000_000, 8000)
CLOSE = 1e-6


def prove(engine: Engine, goal: Goal, label: str) -> Derivation | Outcome:
    """A derivation; or else what is known of the goal, which may refute it."""
    attempt = GoalAttempt(engine, Situation(goal, engine.late), label)
    attempt.advance()
    return attempt.derivation or attempt.outcome


def attempt_at_branch(engine: Engine, goal: Goal, above: GoalAttempt | None = None) -> GoalAttempt:
    """At what is left of one branch of a formula."""
    situation = Situation(goal, engine.late, depth=1, is_premise=True)
    if above is None:
        return GoalAttempt(engine, situation, "margin")
    situation.depth, situation.nesting = above.situation.depth + 1, above.situation.nesting + 1
    return GoalAttempt(engine, situation, above.label, above.leading)


class GoalAttempt(Attempt):
    """A `leading` goal is one that was asked for, or that says the same. It gets all the work that
    its search needs, and keeps the work of its deductions within bounds, and under `most`."""

    def __init__(
        self,
        engine: Engine,
        situation: Situation,
        label: str,
        leading: bool = True,
        tactics: Sequence[Tactic] | None = None,
        most: float = math.inf,
    ) -> None:
        super().__init__(engine)
        self.situation, self.goal, self.label = situation, situation.goal, label
        self.leading = leading
        self._boxes: Boxes | None = None
        self.derivation = Derivation() if self.goal.is_evident() else None
        self._finding: Finding | None = None
        self._inherited: Outcome | None = None  # from a premise that says the same
        self._deduced, self._last = 0.0, [math.inf, math.inf]
        is_small = sum(not v.low or v.low is not v.high for v in self.goal.problem.variables) <= 1
        self._most = min(most, _FIRST_PASS if is_small else math.inf)
        self._most = self._most if engine.host.has_time_limit else min(self._most, _MOST)
        self.ways.append(_Tactics(self, TACTICS if tactics is None else tactics))
        situation.expanded = engine.expanded

    @property
    def outcome(self) -> Outcome:
        """What its search has found, with what the tactics have."""
        known = self.situation.known or self._inherited or unsearched(as_search(self.goal)[0])
        return self._finding.added_to(known) if self._finding else known

    @property
    def is_refuted(self) -> bool:
        known = self.situation.known or self._inherited
        has_point = self._finding is not None and self._finding.witness is not None
        return has_point or (known is not None and not self.goal.follows_from(known.upper))

    @property
    def is_settled(self) -> bool:
        return self.derivation is not None or self.is_refuted

    def turn(self, way: Way, is_alone: bool) -> float:
        if not self._is_limited(way):
            return super().turn(way, is_alone)
        return min(super().turn(way, is_alone=False), self._most - self._deduced)

    def give_turn(self, way: Way, until: float) -> None:
        before, deduced = way.spent, self._deduced
        super().give_turn(way, until)
        if self._is_limited(way):  # the tactics' turn holds the first turns of their ways
            self._deduced = deduced + way.spent - before
        for other in self.ways if self.leading and self._deduced >= self._most else ():
            other.is_open = other.is_open and not self._is_limited(other)

    def _is_limited(self, way: Way) -> bool:
        return self.leading and not (isinstance(way, Boxes) or getattr(way, "leads", False))

    def prove(self, derivation: Derivation) -> None:
        self.derivation, self.ways = derivation, self.ways[:1]
        self.situation.release()

    def learn(self, finding: Finding | None) -> None:
        """A counterexample, or else the first reason for a failure."""
        if finding and (finding.witness or (finding.reason and not self._finding)):
            self._finding = finding

    def inherit(self, outcome: Outcome) -> None:
        if self._inherited is None or not self.goal.follows_from(outcome.upper):
            self._inherited = outcome

    def search(self) -> None:
        """Give the search its first turn, unless it has had that."""
        engine, (model, bound) = self.engine, as_search(self.goal)
        if self._boxes is not None:
            return
        if not model.variables:
            self.situation.known = unsearched(model)
            return
        if (model, bound) not in engine.searches:
            engine.searches[model, bound] = engine.host.search(
                model,
                goal=bound,
                label=self.label,
                aside=not (engine.claim and is_within(model, engine.claim)),
                saving="always" if self.leading and not self.situation.is_premise else "if long",
            )
        self._boxes = Boxes(engine, engine.searches[model, bound], self._watch, self._searched)
        self.ways.append(self._boxes)
        self.give_turn(self._boxes, math.inf)

    def _watch(self, now: Snapshot) -> bool:
        assert self._boxes
        counts, bound = (now.boxes, now.work / UNIT), float(self.goal.bound)
        lower, upper = now.lower - bound, now.upper - bound
        if not self._boxes.spent:
            has_margin = math.isfinite(upper - lower) and len(self.goal.problem.variables) > 1
            limits = _BRIEF if upper < TOUCH else _LONG if has_margin else _SHORT
            is_level = lower > -CLOSE and upper < TOUCH
            return is_level or any(a > b for a, b in zip(counts, limits, strict=True))
        if upper > min(TOUCH, -lower / 1000):
            return False
        # The sides touch along a curve, or agree to high order, so that no box gets stuck there.
        # An identity in several variables may never come CLOSE, and so needs an end of its own.
        if lower >= -CLOSE or not self.engine.host.has_time_limit:
            grace = _GRACE if lower >= -CLOSE else _LONG_GRACE
            self._last = [
                min(a, 2 * b + c) for a, b, c in zip(self._last, counts, grace, strict=True)
            ]
        self._boxes.is_open = all(a <= b for a, b in zip(counts, self._last, strict=True))
        return not self._boxes.is_open

    def _searched(self, outcome: Outcome) -> None:
        assert self._boxes
        self.situation.known = outcome
        self._boxes.weight = 0.25 if outcome.upper < self.goal.bound + TOUCH else 4.0
        if not self.leading and self.goal.bound - TOUCH < outcome.lower:
            self._boxes.is_open = False  # only exact arithmetic is left, which seldom pays here
        if self.goal.follows_from(outcome.lower):
            self.prove(Derivation(outcome))


class _Tactics(Way):
    """The tactics that have not been heard yet. Each way that they propose gets its first turn."""

    least_turn = _FIRST_PASS

    def __init__(self, attempt: GoalAttempt, tactics: Sequence[Tactic]) -> None:
        self._attempt, situation = attempt, attempt.situation
        self._proposals: Iterator[Proposal] = (p for tactic in tactics for p in tactic(situation))

    def advance(self, until: float) -> None:
        attempt, engine = self._attempt, self._attempt.engine
        with left_when(engine.late):
            while self.is_open and not attempt.is_settled:
                proposal = next(self._proposals, None)
                engine.spent += attempt.situation.take_work()
                if proposal is None:
                    self.is_open = False
                elif proposal is SEARCH:
                    attempt.search()
                elif isinstance(proposal, Finding):
                    attempt.learn(proposal)
                elif isinstance(proposal, Branching):
                    attempt.ways.append(way := _Branching(attempt, proposal.refutes))
                    attempt.give_turn(way, min(until, engine.spent + way.least_turn))
                elif isinstance(proposal, Step):
                    self._follow(proposal, until)
                if not engine.allows(until):
                    return

    def _follow(self, step: Step, until: float) -> None:
        """A guess may use two thirds of what is left."""
        attempt, engine = self._attempt, self._attempt.engine
        engine.spent += _GOAL
        if (premises := _premises(attempt.situation, step)) is None:
            return
        attempt.ways.append(way := _Deduction(attempt, step, premises))
        self.is_open = step.kind != "equivalent"
        is_shared = self.is_open and attempt.situation.depth < 3
        attempt.give_turn(way, until - is_shared * (until - engine.spent) / 3)


class _Branching(Way):
    def __init__(self, attempt: GoalAttempt, refutes: bool) -> None:
        from .cases import Cases

        engine, self._attempt = attempt.engine, attempt
        attempt_at = partial(attempt_at_branch, engine, above=attempt) if refutes else None
        self._cases = Cases(engine, attempt.goal, attempt_at)
        self.leads = attempt.leading and refutes
        self.least_turn, self.weight = (1000.0, 4.0) if refutes else (100.0, 0.25)

    def advance(self, until: float) -> None:
        cases = self._cases
        cases.advance(until)
        self.is_open = cases.is_open
        if cases.derivation:
            self._attempt.prove(cases.derivation)
        self._attempt.learn(Finding(cases.witness))


def _premises(situation: Situation, step: Step) -> list[Situation] | None:
    """None unless the kernel accepts the step, and no premise of a guess looks false."""
    with suppress(Rejected, RecursionError):
        goals = DEDUCTIONS[step.hints["rule"]](situation.goal, step.hints)
        premises = [situation.premise(goal, step, k, len(goals)) for k, goal in enumerate(goals)]
        if not (step.is_algebraic and any(p.analysis.seems_false() for p in premises)):
            return premises
    return None


class _Deduction(Way):
    """Its premises are proved in order. If they lead, one that stays open does not hold up the
    others, since any of them may still be refuted."""

    def __init__(self, attempt: GoalAttempt, step: Step, premises: list[Situation]) -> None:
        self._attempt, self._step, self._situations = attempt, step, premises
        self._premises: list[GoalAttempt] = []
        self.leads = attempt.leading and step.kind == "equivalent"

    def advance(self, until: float) -> None:
        attempt, engine = self._attempt, self._attempt.engine
        with left_when(engine.late):
            while self.is_open and not attempt.is_settled:
                self._advance(until)
                proved = tuple(p.derivation for p in self._premises if p.derivation)
                if len(proved) == len(self._situations):
                    attempt.prove(Derivation(hints=self._step.hints, premises=proved))
                if not engine.allows(until):
                    return

    def _advance(self, until: float) -> None:
        attempt, engine, premises = self._attempt, self._attempt.engine, self._premises
        unproved = [premise for premise in premises if not premise.derivation]
        waiting = [premise for premise in unproved if premise.is_open]
        if len(premises) < len(self._situations) and (self.leads or not unproved):
            engine.spent += _GOAL
            situation = self._situations[len(premises)]
            premises.append(GoalAttempt(engine, situation, attempt.label, self.leads))
            self._give_turn(premises[-1], min(until, engine.spent + _FIRST_PASS))
        elif waiting:
            premise = min(waiting, key=lambda premise: premise.ways[0].spent)
            self._give_turn(premise, until)
        elif unproved:
            self.is_open = False

    def _give_turn(self, premise: GoalAttempt, until: float) -> None:
        attempt, engine, before = self._attempt, self._attempt.engine, self._attempt.engine.spent
        premise.advance(until)
        if premise.derivation:
            engine.spent -= _REFUND * (engine.spent - before)
            return
        self.is_open = not premise.is_refuted
        if premise.is_open and not engine.late():
            return
        if self._step.kind == "equivalent" and not self._step.is_algebraic:
            attempt.inherit(premise.outcome)
        else:
            attempt.learn(carried_over(attempt.goal, premise.goal, premise.outcome))
