"""A cluster of like points may be numbered in any order, and moved rigidly.

Let the objective be a function F of the squared distances between the points, which no renumbering
changes. Take a feasible cluster. Call a farthest pair 0 and 1, so that the point nearest to that
pair is nearest to 0. That point is 2, and the rest follow by their distances from 0. Then move the
cluster so that point k lies in the span of the first k axes, on the positive side of axis k. F is
as before, and no coordinate exceeds the greatest distance.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations, pairwise
from math import inf
from typing import Any

from ..algebra import Algebra
from ..goals import Goal
from ..logic import fold
from ..problem import Constraint, Variable
from ..terms import Term, const, require, substitute
from .facts import read_terms

MAX_POINTS, _EFFORT = 20, 200
Pair = tuple[int, int]


def cluster(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """Each of the `points` has for each axis the number of a variable, or null for 0. The `energy`
    is F, with one variable for each pair. The new goal has none of the old constraints."""
    problem, points, zero = goal.problem, hints["points"], const(0)
    require(len(points) <= MAX_POINTS, f"a cluster has over {MAX_POINTS} points")
    places = {i: (k, a) for k, p in enumerate(points) for a, i in enumerate(p) if i is not None}
    frame = {(k, a) for k, p in enumerate(points) for a in range(min(k, len(p)))}
    is_free = frame <= set(places.values()) and places.keys() <= set(range(len(problem.variables)))
    require(is_free, "a coordinate that a cluster needs is no variable of its own")
    count = sum(i is not None for p in points for i in p)
    require(count == len(places), "two coordinates of a cluster are one variable")
    d, algebra = squared_distances(points), Algebra(_EFFORT)
    F = read_terms(hints, len(d))[hints["energy"]]
    (f,) = substitute([F], list(d.values()))
    require(_equals(algebra, problem.objective, f), "the objective is not the cluster's energy")
    n, own = len(points), {pair: Term("var", value=k) for k, pair in enumerate(d)}
    for order in ([1, 0, *range(2, n)], [*range(1, n), 0]):  # these two generate all orders
        (G,) = substitute([F], [own[min(p), max(p)] for p in ((order[i], order[j]) for i, j in d)])
        require(_equals(algebra, F, G), "the energy changes with the order of the points")

    widest = fold("max", list(d.values()))
    most = (Goal(replace(problem, objective=widest)).ranges()[widest] or (0, inf))[1]
    reach = Term("sqrt", const(most)) if most < inf else None
    variables = list(problem.variables)
    for i, (k, a) in places.items():
        low = reach and -reach if a < k - 1 else zero
        variables[i] = Variable(variables[i].name, low, reach if a < k else zero, False)
    orders = [(pair, (0, 1)) for pair in d] + [((0, 2), (i, k)) for i, k in d if i < 2 <= k]
    orders += pairwise((0, k) for k in range(3, n))
    rows: list[Constraint] = [(d[p] - d[q], "<=") for p, q in orders if p != q]
    new = replace(problem, variables=tuple(variables), objective=f, constraints=tuple(rows))
    return [replace(goal, problem=new)]


def squared_distances(points: list[list[int | None]]) -> dict[Pair, Term]:
    found, xs = {}, [[i is not None and Term("var", value=i) for i in p] for p in points]
    for (i, p), (j, q) in combinations(enumerate(xs), 2):
        steps = [b - a if a and b else a or b for a, b in zip(p, q, strict=True)]
        found[i, j] = fold("add", [step**2 for step in steps if step])
    return found


def _equals(algebra: Algebra, a: Term, b: Term) -> bool:
    """Whether b has a's value wherever a has one."""
    return algebra.key(a) == algebra.key(b) and algebra.needs([b]) <= algebra.needs([a])
