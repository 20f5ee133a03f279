"""What a tactic learns of a goal that it cannot prove: a counterexample, or where and why not."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ..certificate.header import encode_constant, encode_number
from ..checker.kernel.evaluation import Evaluation
from ..checker.kernel.goals import Goal
from ..checker.kernel.intervals import Rationals
from ..checker.kernel.points import Point
from ..checker.kernel.terms import Rejected, Term
from ..interval.precise import rounded
from ..search.trusted.outcome import Outcome, Witness

_MISSES = (1, 64, 1024, 4096, 16384)  # the objective is shown to miss the bound by 2^−k


@dataclass(frozen=True)
class Finding:
    witness: Witness | None = None  # at which the goal fails
    place: tuple[float, ...] | None = None
    reason: str = ""

    def added_to(self, outcome: Outcome) -> Outcome:
        if self.witness:
            return replace(outcome, witness=self.witness, upper=self.witness.value)
        return replace(outcome, obstacle=self.place, reason=self.reason)


def counterexample(goal: Goal, values: Sequence[Term | Fraction]) -> Finding | None:
    """If the checker's tests show that the goal fails at this point of rationals and constants."""
    misses = [Fraction(0)] * goal.strict + [Fraction(1, 2**k) for k in _MISSES]
    with suppress(Rejected, OverflowError):
        point = Point(goal.problem, [_encoded(x) for x in values])
        f, bound = goal.problem.objective, Fraction(goal.bound)
        if (value := point.enclose(f)) is None or goal.follows_from(value[0]):
            return None
        point.prove_feasible((), "counterexample")  # first, as a tie of the sides is dear to decide
        if point.decide(Term("le" if goal.strict else "lt", f, bound)) == [True]:
            for level in (bound - miss for miss in misses):
                if point.decide(Term("le", f, level)) == [True]:
                    return Finding(_witness(values, level))
    return None


def carried_over(goal: Goal, premise: Goal, outcome: Outcome) -> Finding | None:
    """What a premise's failure says of the goal. Its point is tried on the goal itself."""
    names = [[v.name for v in g.problem.variables] for g in (goal, premise)]
    witness = outcome.witness
    if len(names[0]) != len(names[1]):
        return None
    if not witness or witness.solved or witness.zeros or premise.follows_from(witness.value):
        is_told = outcome.reason and names[0] == names[1]
        return Finding(None, outcome.obstacle, outcome.reason) if is_told else None
    values: list[Any] = [
        dict(witness.formulas).get(i) or (getattr(v, x) if isinstance(x, str) else x)
        for i, (v, x) in enumerate(zip(premise.problem.variables, witness.coordinates, strict=True))
    ]
    return counterexample(goal, values)


def _encoded(x: Term | Fraction) -> object:
    return encode_constant(x) if isinstance(x, Term) else encode_number(x)


def _witness(values: Sequence[Term | Fraction], level: Fraction) -> Witness:
    constants = [x for x in values if isinstance(x, Term)]
    known = Evaluation(Rationals(256), constants).on(()).value
    sides = [known[x] if isinstance(x, Term) else (x, x) for x in values]
    return Witness(
        level,
        tuple(Fraction(lo) if lo == hi else (Fraction(lo), Fraction(hi)) for lo, hi in sides),
        tuple(map(rounded, sides)),
        formulas=tuple(
            (i, x)
            for i, x in enumerate(values)
            if isinstance(x, Term) and known[x][0] < known[x][1]
        ),
    )
