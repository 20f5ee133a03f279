"""The checker's goals, and each as a model for the search."""

from __future__ import annotations

import math
import sys
from fractions import Fraction

import numpy as np

from ..certificate.header import decode_problem, encode_problem
from ..checker.kernel.goals import Goal, goals
from ..checker.kernel.problem import read_problem
from ..checker.kernel.terms import Rejected
from ..errors import InputError
from ..expression.form import Form
from ..expression.model import Model
from ..interval.precise import round_down, round_up
from ..search.trusted.outcome import Outcome


def goals_of(
    claim: Model, equality_tol: Fraction = Fraction(0), guarded: bool = False
) -> list[Goal]:
    """The goals that prove the condition `claim.objective` under the claim's constraints.

    The condition is made of `le` and `lt` nodes, joined by `and` and `or`, or by `min` and `max`.
    Domains come first, innermost first; or, if `guarded`, each clause's goal holds its own.
    """
    try:
        return goals(read_problem(encode_problem(claim, equality_tol)), guarded)
    except Rejected as error:
        raise InputError(str(error)) from None


def as_search(goal: Goal) -> tuple[Model, float]:
    """The goal holds if this model's minimum is at least this double, which is not subnormal."""
    if not goal.strict:
        return decode_problem(goal.problem), round_up(goal.bound)
    above = math.nextafter(round_down(goal.bound), math.inf)
    return decode_problem(goal.problem), above if goal.bound else sys.float_info.min


def is_within(model: Model, claim: Model) -> bool:
    """Whether each feasible point of the model is one of the claim's hypotheses."""
    return model.variables == claim.variables and set(claim.constraints) <= set(model.constraints)


def unsearched(model: Model) -> Outcome:
    """What stands for the search of a model that has had none: it bounds nothing."""
    message = "the two sides are equal, or closer than the arithmetic can tell"
    form = Form((), np.empty((0, 2)), np.empty(0, bool), model.objective, (), (), ())
    return Outcome("precision_limit", -math.inf, math.inf, None, message, form, 0, 0, 0)
