"""From the header to what is left to show: one tree for each part.

The claim holds if each of its goals does. A goal is deduced from later ones, or is evident, or has
a part: a form to which it reduces, and a bound of that form which is strong enough.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from math import inf
from typing import Any

from .claims import Claim, read_claim
from .kernel.deductions import deduce
from .kernel.problem import Form, Problem, read_bound, read_form, read_problem
from .kernel.reduction import prove_reduction, without_vertices
from .kernel.terms import const, require
from .minimizers import prove_converse
from .pavings import paved
from .replay.identities import prove_identities
from .replay.splits import PASSES, prove_cuts
from .replay.steps import Steps


def read_proof(header: dict[str, Any], prove_parts: bool = True) -> tuple[Claim, list[Steps]]:
    claim = read_claim(read_problem(header["problem"]), header["claim"])
    deduced = deduce(claim.goals, header.get("deductions", []))
    parts = [_read_part(claim, part, prove_parts) for part in header["parts"]]
    covered = deduced | {part["goal"] for part in header["parts"]}
    is_measured = not claim.volume or (len(parts) == 1 and not deduced)
    require(is_measured, "a paving does not have one tree and no deduction")
    for number, goal in enumerate(claim.goals):
        proved = number in covered or goal.is_evident()
        require(proved, f"no tree proves the lower bound of goal {number}")
    return claim, parts


def _read_part(claim: Claim, part: dict[str, Any], prove: bool) -> Steps:
    number, lower = part["goal"], read_bound(part["lower"])
    require(number in range(len(claim.goals)), "a part is for a goal that the claim does not have")
    goal = claim.goals[number]
    require(
        goal.follows_from(lower), "the claimed bound is stronger than the lower bound of its tree"
    )
    as_written = part["form"]["objective"] is None  # then only the box and the rows are compared
    stated = replace(goal.problem, objective=const(0)) if as_written else goal.problem
    form = read_form(part["form"], len(goal.problem.variables))
    if prove:
        is_plain = not (as_written or number in claim.coverings or (number == 0 and claim.front))
        _prove_form(stated, form, part["form"], lower, is_plain)
    has_own_variables = all((t.op, t.value) == ("var", i) for i, t in enumerate(form.meanings))
    if as_written or claim.is_of_set or (number == 0 and claim.front):
        require(has_own_variables, "this form must have the problem's own variables")
        form = replace(
            form, objective=goal.problem.objective, front=None if number else claim.front
        )
    if number in claim.coverings:
        if not claim.is_of_set:  # whose objective is 0, so that no point of the form is better
            prove_converse(goal.problem, form)
        form = replace(form, covering=claim.coverings[number])
    return Steps(paved(form, claim.problem, claim.volume) if claim.volume else form, lower)


def _prove_form(
    problem: Problem, form: Form, data: dict[str, Any], lower: Fraction | float, is_plain: bool
) -> None:
    """Each feasible point of the problem with f < L has one of the form that is no worse. Unless
    the form is about a lower bound alone, it is the same point, whatever its value."""
    splits, identities, rows = data.get("splits", []), data.get("identities", 0), form.rows
    uncut = len(rows) - len(splits)
    require(0 <= identities <= uncut, "the form has fewer rows than cuts and identities")
    require(is_plain or not splits, "this form may have no cuts")
    own = replace(form, rows=rows[: uncut - identities])
    prove_reduction(problem, without_vertices(own) if is_plain else own)
    prove_identities(rows[uncut - identities : uncut], own)
    if lower != -inf:
        steps = Steps(replace(form, rows=rows[:uncut]), lower)
        prove_cuts(steps.workspace, rows[uncut:], splits, data.get("passes", PASSES))
