"""Reduce a variable's range to one period.

A term *drifts* by d if it is defined at x + P exactly where it is at x, and is greater by d there.
If the objective and some constraints drift by 0, each feasible point has a copy in any range as
long as P, with the same value and within those constraints. The other constraints are dropped.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .. import exact
from ..goals import Goal
from ..operations import PI
from ..points import are_true
from ..problem import Problem, read_nodes, read_rational
from ..terms import Term, const, require, walk

STILL = const(0)
PERIODS = {"sin": 2 * PI, "cos": 2 * PI, "tan": PI, "floor": const(1), "ceil": const(1)}
_MOST_WAVES = 2000


def periodic(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """Hints: the `variable`'s number, P as the row `period` of `nodes`, and the new `range`."""
    problem, i = goal.problem, hints["variable"]
    require(i in range(len(problem.variables)), "a period is in a variable that does not exist")
    period = read_nodes(hints["nodes"], 0)[hints["period"]]
    low, high = (const(read_rational(end)) for end in hints["range"])
    fits = are_true([Term("lt", 0, period), Term("le", period, high - low)])
    require(all(fits), "a range is not proved to hold a whole period")
    drift = drifts(problem, i, period)
    require(drift[problem.objective] is STILL, "the objective is not shown to have that period")
    variables = list(problem.variables)
    variables[i] = variables[i]._replace(low=low, high=high, integer=False)
    kept = tuple(row for row in problem.constraints if drift[row[0]] is STILL)
    return [replace(goal, problem=replace(problem, variables=tuple(variables), constraints=kept))]


def drifts(problem: Problem, variable: int, period: Term) -> dict[Term, Term | None]:
    """Each term's drift, where one is found. It has a value if the term has one anywhere."""
    terms = walk([problem.objective, *(g for g, _ in problem.constraints)])
    require(sum(t.op in PERIODS for t in terms) <= _MOST_WAVES, "there are too many waves")
    found: dict[Term, Any] = {}
    for t in terms:
        inner = [found[arg] for arg in t.args]
        if t.op == "var":
            found[t] = period if t.value == variable else STILL
        elif all(d is STILL for d in inner):
            found[t] = STILL
        else:
            found[t] = None if None in inner else _drift(t, *inner)
    return found


def _drift(t: Term, *inner: Term) -> Term | None:
    if t.op in ("add", "sub", "neg"):
        d = Term(t.op, *inner)
        return STILL if all(part is not STILL for part in inner) and exact.is_zero(d) else d
    if t.op in ("mul", "div") and not t.args[1].mask:
        return Term(t.op, inner[0], t.args[1])
    if t.op == "mul" and not t.args[0].mask:
        return t.args[0] * inner[1]
    if t.op in PERIODS:
        turns = exact.simplify(inner[0] / PERIODS[t.op])
        if turns.op == "const" and turns.value.denominator == 1:
            return turns if t.op in ("floor", "ceil") else STILL
    return None
