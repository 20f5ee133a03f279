"""Deductions by an identity, and by the sign of a term."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..exact import vanishes
from ..goals import Goal
from ..problem import Constraint
from ..terms import require, substitute
from . import laws
from .facts import Facts, margin, read_terms
from .substitution import permuted

_WORK = 40_000_000  # for the identity itself, which may hold hundreds of squares


def identity(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """With f the margin, m·f = s for the `multiplier` m and the `sum` s. At a point where the goal
    fails, m > 0 and s meets the goal's bound, by the signs of their parts. So there is none. For a
    strict goal s > 0, and m ≥ 0 is enough.

    The parts may be squares, hypotheses, instances of the `laws`, the `lemmas`, which are
    demanded, their images under `permutations` that keep the feasible set, and −f.
    """
    facts, f = Facts(goal.problem), margin(goal)
    nodes = read_terms(hints, len(goal.problem.variables))
    m, s = nodes[hints["multiplier"]], nodes[hints["sum"]]
    lemmas = [(nodes[k], bool(strict)) for k, strict in hints["lemmas"]]
    facts.define([*(u for u, _ in lemmas), m, s])
    for name, k, strict in hints.get("laws", []):
        laws.apply(facts, name, nodes[k], bool(strict))
    for lemma in lemmas:
        facts.demand(*lemma)
    for order in hints.get("permutations", []):
        x = permuted(facts, order)
        for u, strict in lemmas:
            facts.grant(substitute([u], x)[0], strict)
    facts.forms.allow(_WORK)
    holds = facts.shared(m * f) is facts.shared(1 * s) or vanishes(
        facts.forms, facts.shared(m * f - s)
    )
    require(holds, "an identity is not shown to hold")
    facts.grant(-f, not goal.strict)
    positive = facts.shows(m, True) or (facts.shows(m) and (goal.strict or facts.is_nonzero(m)))
    require(positive, "the multiplier of an identity is not shown to be positive")
    require(facts.shows(s, goal.strict), "the sum of an identity is not shown to have its sign")
    return facts.premises


def branch(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """Where the `term` u has a value, u > 0 or u ≤ 0."""
    problem, facts = goal.problem, Facts(goal.problem)
    u = read_terms(hints, len(problem.variables))[hints["term"]]
    facts.define([u])
    rows: list[Constraint] = [(-u, "<"), (u, "<=")]
    halves = [replace(problem, constraints=(*problem.constraints, row)) for row in rows]
    return facts.premises + [replace(goal, problem=half) for half in halves]
