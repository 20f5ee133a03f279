"""An inequality holds if some minima are not negative, and fails at a point if one is."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from ..certificate.derivation import Derivation
from ..certificate.header import decode_problem, decode_term, encode_coordinates, encode_problem
from ..checker.kernel import logic
from ..checker.kernel.goals import Goal
from ..checker.kernel.points import Point
from ..checker.kernel.problem import read_problem
from ..checker.kernel.terms import Rejected
from ..expression.model import Model
from ..expression.printing import shown
from ..proving.obligations import as_search, goals_of, unsearched
from ..proving.tactics.tactic import Situation
from ..search.trusted.outcome import Outcome, Witness, centre
from ..search.trusted.witness.verifier import Verifier
from .budget import Engine
from .goal import CLOSE, GoalAttempt
from .quick import prove_quickly

_DENOMINATORS = (1, 10**2, 10**4, 10**6)
_FIRST_TURN = 2000  # the work for each goal, before any gets more
_NO_POINT = Witness(math.inf, (), ())  # the one point of a claim that has no variable


@dataclass(frozen=True)
class Verdict:
    status: Literal["proved", "refuted", "undefined", "undecided"]
    message: str
    witness: Witness | None = None  # where the claim is false or undefined
    near: tuple[float, ...] | None = None  # if undecided, where the two sides come closest
    derivations: tuple[Derivation, ...] = ()  # for each goal; an open one has its search so far
    guarded: bool = False  # whether those are the guarded goals


def settle(engine: Engine, claim: Model) -> Verdict:
    """A goal that stays open does not end the run: another one may still be refuted."""
    engine.claim, equality_tol = claim, engine.host.equality_tol
    holds = "it holds" + " at every point of the box" * bool(claim.variables)
    holds += " that meets the constraints" * bool(claim.variables and claim.constraints)
    attempts = _attempts(engine, claim) if engine.host.is_saved else None
    if first := next((attempt for attempt in attempts or () if attempt.is_open), None):
        first.search()  # a checkpoint is known by the search that it begins with
    is_proved = attempts is not None and all(attempt.derivation for attempt in attempts)
    if not is_proved and (quick := prove_quickly(engine, claim)):
        return Verdict("proved", holds, derivations=quick, guarded=True)
    attempts = _attempts(engine, claim) if attempts is None else attempts
    if not claim.variables and (fate := _fate(claim, _NO_POINT, equality_tol)):
        return Verdict(fate, "it is false" if fate == "refuted" else "it is undefined", _NO_POINT)
    waiting, turn = [attempt for attempt in attempts if not attempt.derivation], _FIRST_TURN
    while waiting and not engine.late():
        for attempt in waiting:
            attempt.advance(engine.spent + turn if len(waiting) > 1 else math.inf)
            is_over = not attempt.derivation and (engine.late() or not attempt.is_open)
            if is_over and (verdict := _refutation(claim, attempt, equality_tol)):
                return verdict
            if engine.late():
                break
        waiting, turn = [attempt for attempt in waiting if attempt.is_open], 2 * turn
    if unmet := [(a.goal, a.outcome) for a in attempts if not a.derivation]:
        if waiting:
            unmet = [(goal, engine.host.stopped(outcome)) for goal, outcome in unmet]
        return replace(_undecided(unmet), derivations=tuple(map(_so_far, attempts)))
    return Verdict(
        "proved", holds, derivations=tuple(a.derivation for a in attempts if a.derivation)
    )


def _attempts(engine: Engine, claim: Model) -> list[GoalAttempt]:
    goals = goals_of(claim, engine.host.equality_tol)
    part = f"part {{}} of {len(goals)}: " if len(goals) > 1 else ""
    return [
        GoalAttempt(engine, Situation(goal, engine.late), f"{part.format(number)}margin")
        for number, goal in enumerate(goals, 1)
    ]


def _so_far(attempt: GoalAttempt) -> Derivation:
    own = attempt.situation.known or unsearched(as_search(attempt.goal)[0])
    return attempt.derivation or Derivation(own)


def _refutation(claim: Model, attempt: GoalAttempt, equality_tol: Fraction) -> Verdict | None:
    goal = attempt.goal
    for witness in _candidates(goal, attempt.outcome, equality_tol):
        if not goal.follows_from(witness.value) and (fate := _fate(claim, witness, equality_tol)):
            what = "it is false" if fate == "refuted" else f"{_subject(goal)} is undefined"
            return Verdict(fate, f"{what} at the counterexample", witness)
    return None


def _subject(goal: Goal) -> str:
    """The part of the claim whose domain the goal is about."""
    return "it" if goal.partial is None else shown(decode_term(goal.partial, goal.problem), 60)


def _candidates(goal: Goal, outcome: Outcome, equality_tol: Fraction) -> Iterator[Witness]:
    """The search's witness, then simple fractions near it: a hole at 1/3 is at no double."""
    if not goal.problem.variables:
        return
    if outcome.witness:
        yield outcome.witness
    verifier = Verifier(decode_problem(goal.problem), equality_tol)
    for place in (outcome.obstacle, outcome.witness and centre(outcome.witness)):
        if place and all(map(math.isfinite, place)):
            for most in _DENOMINATORS:
                if witness := verifier.certify(
                    [Fraction(x).limit_denominator(most) for x in place]
                ):
                    yield witness


def _fate(
    claim: Model, witness: Witness, equality_tol: Fraction
) -> Literal["refuted", "undefined"] | None:
    """Whether the hypotheses are proved at the witness, and the whole claim false or undefined."""
    problem = read_problem(encode_problem(claim, equality_tol))
    try:
        point = Point(problem, encode_coordinates(witness), witness.zeros)
        fate = logic.fate(problem.objective, point)
        if fate not in ("false", "undefined"):
            return None
        point.prove_feasible(witness.solved, "witness")
    except Rejected:
        return None
    return "refuted" if fate == "false" else "undefined"


def _undecided(unmet: list[tuple[Goal, Outcome]]) -> Verdict:
    limited = [pair for pair in unmet if pair[1].status not in ("optimal", "precision_limit")]
    goal, outcome = (limited or unmet)[0]
    place = outcome.obstacle or (outcome.witness and centre(outcome.witness))
    if limited or not (outcome.witness or outcome.reason):
        message = outcome.message
    elif goal.partial is not None:
        message = f"cannot tell whether {_subject(goal)} is defined near this point"
    elif outcome.reason:
        message = outcome.reason
    elif goal.strict and outcome.lower >= 0:
        message = "the two sides never cross, but touch or come closer than the arithmetic can tell"
        message += " (try <= or >= for < or >)"
    elif outcome.lower > -math.inf and outcome.upper <= CLOSE:
        message = "the two sides touch, or come closer than the arithmetic can tell"
    else:
        message = "the sides cannot be told apart near a pole, a jump, an overflow or infinity"
    return Verdict("undecided", message, near=place or None)
