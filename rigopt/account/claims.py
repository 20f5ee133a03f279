"""A goal in words, for a reader who knows the goal that it comes from."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ..checker.kernel.deductions.conditions import inner, pieces, roots
from ..checker.kernel.deductions.facts import Facts
from ..checker.kernel.goals import Goal
from ..checker.kernel.terms import const
from ..typesetting import notation as n
from ..typesetting.formulas import TooLong
from .prose import Part, Prose, counted, say, series
from .scope import ZERO, Scope, unguarded
from .simplifying import is_defined, simplified
from .steps import Step

_UNNAMED = 10  # characters of an objective that needs no name
_MOST_LISTED, _MOST_EXAMINED = 8, 30  # conditions


class Claim(NamedTuple):
    """The conditions that are new, and the bound, unless that is the same as before."""

    given: Prose
    bound: Prose | None
    is_empty: bool = False  # whether it says that no point is feasible

    def as_item(self) -> Prose:
        """At the head of one of several parts."""
        if self.is_empty:
            return say("No point has {}.", self.given) if self.given.text else Prose()
        if self.bound is None:
            return say("Suppose that {}.", self.given) if self.given.text else Prose()
        return (
            say("For {}, we have {}.", self.given, self.bound)
            if self.given.text
            else say("{}.", self.bound)
        )

    def as_clause(self) -> Prose:
        """After the word "that"."""
        if self.is_empty:
            return (
                say("no point has {}", self.given)
                if self.given.text
                else say("there is no such point")
            )
        bound = self.bound or say("the same holds")
        return say("for {}, {}", self.given, bound) if self.given.text else bound

    def as_rest(self) -> Prose:
        """As all that is left to prove."""
        if self.bound is None and not self.is_empty:
            return say("So we may suppose that {}.", self.given) if self.given.text else Prose()
        return say("It remains to show that {}.", self.as_clause())


def claim_of(step: Step, outer: Scope, parent: Step | None) -> tuple[Scope, Claim]:
    """With the scope of the step. One with no parent is a goal of the user's own claim."""
    goal, f = step.goal, step.goal.problem.objective
    scope = outer.within(goal.problem, parent.hints if parent else None)
    is_narrower = _rows(outer).keys() <= _rows(scope).keys()
    if parent and is_narrower and parent.rule not in ("periodic", "change"):
        before = parent.goal
        is_same = scope.node(f) is outer.node(before.problem.objective)
        if is_same and (goal.bound, goal.strict) == (before.bound, before.strict):
            return scope, Claim(_given(outer, scope, goal, is_narrower), None)
    scope, partial = replace(scope, aliases={}), ""
    given = _given(outer, scope, goal, is_narrower)
    if goal.bound == math.inf:
        return scope, Claim(given, None, is_empty=True)
    if parent and scope.node(f) not in scope.named:
        is_total = is_defined(f, goal.problem)
        partial = " wherever it is defined" * (not is_total)
        shown = simplified(f, goal.problem) if is_total and f.op != "abs" else f
        goal = replace(goal, problem=replace(goal.problem, objective=shown))
    scope, bound = _bound(scope, goal, partial, is_used=not step.is_evident)
    with suppress(TooLong):
        if goal.problem.objective is not f:
            scope = replace(scope, aliases={scope.node(f): scope.value(goal.problem.objective)})
    return scope, Claim(given, bound)


def _bound(scope: Scope, goal: Goal, partial: str, is_used: bool) -> tuple[Scope, Prose]:
    """With the scope that has any name which this introduces."""
    f, definition = goal.problem.objective, Prose()
    sign, bound = ">" if goal.strict else "≥", scope.bound(goal.bound)
    options = [unguarded(piece) if goal.bound == 0 else piece for piece in pieces(f)]
    with suppress(TooLong):
        if goal.strict and goal.bound == 0 and inner(f).op == "abs":
            nonzero = n.relation(scope.value(inner(f).args[0]), "≠", ZERO)
            return scope, say("{}{}", scope.asserts(nonzero), partial)
    try:
        values = [scope.value(option) for option in options]
    except TooLong:
        values = []
    if not values or (is_used and len(values) == 1 and len(values[0].text) > _UNNAMED):
        scope, name, formula = scope.naming(options[0] if values else f, "fgh")
        values, definition = [name], say(", for an expression {} that is too long to show", name)
        definition = say(", where {}", formula) if formula else definition
    claim = scope.asserts(n.connected("or", [n.relation(value, sign, bound) for value in values]))
    return scope, say("{}{}{}", claim, partial, definition)


def occurring(goal: Goal) -> list[int]:
    """The variables that it speaks of."""
    mask = 0
    for root in roots(goal.problem):
        mask |= root.mask
    return [i for i in range(len(goal.problem.variables)) if mask >> i & 1]


def _rows(scope: Scope) -> dict[object, int]:
    return {constraint: k for k, constraint in enumerate(scope.model.constraints)}


def _given(outer: Scope, scope: Scope, goal: Goal, is_narrower: bool) -> Prose:
    """The new conditions; or all of them, if one has been dropped."""
    old = {*outer.model.variables, *_rows(outer)} if is_narrower else set()
    changed = [i for i in occurring(goal) if scope.model.variables[i] not in old]
    rows = scope.further((k for row, k in _rows(scope).items() if row not in old), changed)
    found: list[Part] = [*scope.bounds(changed)]
    is_implied = _implied(goal, scope) if rows else None
    rows, hidden = rows[:_MOST_EXAMINED], len(rows[_MOST_EXAMINED:])
    for k in rows:
        try:
            found += [] if is_implied and is_implied(k) else [scope.constraint(k)]
        except TooLong:
            hidden += 1
    hint = [f"{counted(hidden, 'condition')} not shown here"] * bool(hidden)
    return series([*dict.fromkeys(found), *hint], most=_MOST_LISTED)


def _implied(goal: Goal, scope: Scope) -> Callable[[int], bool]:
    """Whether a constraint says nothing that the variables' ranges do not."""
    problem, ranges = goal.problem, goal.ranges()
    further = set(scope.further(range(len(problem.constraints)), range(len(problem.variables))))
    ends = tuple(row for k, row in enumerate(problem.constraints) if k not in further)
    bare = replace(problem, objective=const(0), constraints=ends)

    def is_implied(k: int) -> bool:
        g, relation = problem.constraints[k]
        if k not in further or relation == "==" or not is_defined(g, bare):
            return False
        most = ranges[g][1] if ranges[g] else 1
        return (
            most < 0 or (most == 0 and relation == "<=") or Facts(bare).shows(-g, relation == "<")
        )

    return is_implied
