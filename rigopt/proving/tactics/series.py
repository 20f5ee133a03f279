"""The tactic for goals in one variable."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

from ...checker.kernel.goals import Goal
from ...checker.kernel.intervals import Interval
from ...checker.kernel.terms import Term, const
from ...interval.precise import round_down
from ...search.trusted.outcome import Outcome, centre
from ..findings import Finding, counterexample
from ..series.covering import Stuck, cover, free_variable
from .tactic import NEAR, Situation, Step

_FEW, _MANY = 200, 1500  # pieces
_FAILURE = 250  # the work of an attempt that fails


def by_series(situation: Situation) -> Iterator[Step | Finding]:
    goal, outcome, late = situation.goal, situation.known, situation.late
    if outcome is None or (variable := free_variable(goal)) is None:
        return

    def stop_if_false(x: Fraction, value: Interval) -> None:
        if not goal.follows_from(value[1]):
            raise Stuck(exact=const(x))

    has_room = outcome.lower > -math.inf and outcome.upper > goal.bound + NEAR
    try:
        hints = cover(goal, variable, stop_if_false, late, _FEW if has_room else _MANY)
    except Stuck as stuck:
        situation.spend(_FAILURE)
        yield _finding(goal, outcome, variable, stuck)
    else:
        yield Step(hints, "routine")


def _finding(goal: Goal, outcome: Outcome, variable: int, stuck: Stuck) -> Finding:
    """The other variables are where the search left them, or else at a bound."""
    variables, witness = goal.problem.variables, outcome.witness
    if stuck.exact is not None:
        known = witness.coordinates if witness else [None] * len(variables)
        values: list[Term | Fraction] = [
            x
            if isinstance(x, Fraction)
            else (x == "high" and v.high) or v.low or v.high or Fraction(0)
            for v, x in zip(variables, known, strict=True)
        ]
        values[variable] = stuck.exact
        if found := counterexample(goal, values):
            return found
    if stuck.place is None:
        return Finding()
    place = list(centre(witness)) if witness else [0.0] * len(variables)
    place[variable] = round_down(stuck.place)
    return Finding(None, tuple(place), stuck.reason)
