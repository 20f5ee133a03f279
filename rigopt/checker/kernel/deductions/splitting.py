"""Split a variable's range at an exact constant c. Every real x is at most c or at least c, so
the two ranges cover the old one wherever c lies."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..goals import Goal
from ..points import are_true
from ..problem import read_nodes
from ..terms import Term, require


def split(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """Hints: the `variable`'s number, and c as the row `at` of the table `nodes`."""
    variables, i = goal.problem.variables, hints["variable"]
    require(i in range(len(variables)), "a deduction splits a variable that does not exist")
    c = read_nodes(hints["nodes"], 0)[hints["at"]]
    require(all(are_true([Term("le", 0 * c, 0)])), "a range is split at no real number")
    halves = variables[i]._replace(high=c), variables[i]._replace(low=c)
    boxes = [(*variables[:i], half, *variables[i + 1 :]) for half in halves]
    return [replace(goal, problem=replace(goal.problem, variables=box)) for box in boxes]
