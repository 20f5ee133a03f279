"""A term that takes only whole values becomes an integer variable, so cuts fall on its jumps."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

from ..goals import Goal
from ..intervals import REALS, infinite
from ..problem import Constraint, Problem, Variable
from ..terms import Term, const, require, unconditional, walk
from .conditions import roots
from .facts import new_name

JUMPS = ("floor", "ceil", "lt", "le")


def jumps(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """The `terms` are in no branch, so each has a value k at a feasible point. With those values
    for the new variables, that point is feasible in the new goal, and has the same objective."""
    problem, ranges = goal.problem, goal.ranges()
    needed = walk(roots(problem), unconditional)
    chosen, variables = {needed[k] for k in hints["terms"]}, list(problem.variables)
    require(all(t.op in JUMPS for t in chosen), "a term is not known to take whole values")
    new: dict[Term, Term] = {}
    links: list[Constraint] = []
    for t in walk(roots(problem)):
        args = [new[arg] for arg in t.args]
        if t not in chosen:
            new[t] = Term(t.op, *args, value=t.value) if args else t
            continue
        low, high = (None if infinite(x) else const(Fraction(x)) for x in ranges[t] or REALS)
        new[t] = Term("var", value=len(variables))
        variables.append(Variable(new_name(problem, len(variables)), low, high, True))
        links += _links(t.op, new[t], *args)
    rows = (*((new[g], relation) for g, relation in problem.constraints), *links)
    changed = Problem(tuple(variables), new[problem.objective], rows, problem.equality_tol)
    return [replace(goal, problem=changed)]


def _links(op: str, k: Term, a: Term, b: Any = None) -> list[Constraint]:
    """What holds if k is the operation's value."""
    if op == "floor":
        return [(k - a, "<="), (a - k - 1, "<")]
    if op == "ceil":
        return [(a - k, "<="), (k - 1 - a, "<")]
    gap, strict = (a - b, k) if op == "lt" else (b - a, 1 - k)  # gap < 0 just where strict is 1
    return [(strict * gap + strict - 1, "<"), ((strict - 1) * gap, "<=")]
