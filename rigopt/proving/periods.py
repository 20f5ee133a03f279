"""A periodic objective has its optimum within one period."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ..certificate.header import decode_problem, encode_problem
from ..checker.kernel.deductions.periodicity import periodic
from ..checker.kernel.goals import Goal
from ..checker.kernel.intervals import REALS, with_side
from ..checker.kernel.points import are_true
from ..checker.kernel.problem import Problem, read_problem, read_rational
from ..checker.kernel.terms import Rejected
from ..expression.model import Model
from ..search.trusted.outcome import Witness
from .tactics.periodicity import reductions


def as_problem(model: Model, equality_tol: Fraction) -> Problem:
    """The problem whose infimum the certificate of this model bounds."""
    problem = read_problem(encode_problem(model, equality_tol))
    return replace(problem, objective=-problem.objective) if model.maximize else problem


@dataclass(frozen=True)
class Period:
    """A part of a model's range that has the same optimum, and the deduction that shows it."""

    model: Model
    hints: dict[str, Any]
    kept: tuple[int, ...]  # the numbers of its constraints in the whole model

    def widened(self, witness: Witness) -> Witness:
        """A witness of the part, as one of the whole."""
        coordinates, i = list(witness.coordinates), self.hints["variable"]
        if isinstance(end := coordinates[i], str):
            coordinates[i] = Fraction(getattr(self.model.variables[i], end).value)
        solved = tuple(self.kept[k] for k in witness.solved)
        return replace(witness, coordinates=tuple(coordinates), solved=solved)


def one_period(model: Model, equality_tol: Fraction) -> Period | None:
    """In an unbounded variable, if the constraints that are not periodic hold all over it."""
    with suppress(Rejected):
        problem = as_problem(model, equality_tol)
        for hints in reductions(problem, unbounded=True):
            part, i = periodic(Goal(problem), hints)[0].problem, hints["variable"]
            kept = tuple(k for k, row in enumerate(problem.constraints) if row in part.constraints)
            dropped = [c for k, c in enumerate(problem.conditions()) if k not in kept]
            side = read_rational(hints["range"][0]), read_rational(hints["range"][1])
            if all(are_true(dropped, with_side((REALS,) * len(part.variables), i, side))):
                reduced = replace(decode_problem(part), objective=model.objective)
                return Period(replace(reduced, maximize=model.maximize), hints, kept)
    return None
