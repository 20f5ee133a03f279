"""What the search must show for the checker to accept that an inequality is proved."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from fractions import Fraction

from ..checker import inequalities
from ..checker.problem import read_problem
from ..checker.terms import Rejected
from ..errors import InputError
from ..expression.graph import Node
from ..expression.model import Model
from .header import decode_problem, decode_term, encode_problem


@dataclass(frozen=True)
class Obligation:
    """Show that the minimum of `model` is at least `goal` (or that it is infeasible).

    A feasible point with a value below 0, or at most 0 where the goal is positive, defeats the
    claim: `partial` is undefined there or, if that is None, one of the claim's clauses is false.
    """

    model: Model
    goal: float  # 0, or the least normal double for a strict inequality
    partial: Node | None
    number: int  # its place among the checker's goals


def obligations(claim: Model) -> list[Obligation]:
    """The obligations that prove the condition `claim.objective` under the claim's constraints.

    The condition is made of `le` and `lt` nodes, joined by `min` (and) and `max` (or). Domains come
    first, innermost first. What one interval evaluation settles is left out, so the list may be
    empty. Each model has the claim's variables, and its constraints before any others.
    """
    try:
        problem = read_problem(encode_problem(claim, Fraction(0)))
        return [
            Obligation(
                decode_problem(goal.problem),
                sys.float_info.min if goal.strict else 0.0,
                None if goal.partial is None else decode_term(goal.partial, problem),
                number,
            )
            for number, goal in enumerate(inequalities.goals(problem))
            if not goal.is_evident()
        ]
    except Rejected as error:
        raise InputError(str(error)) from None
