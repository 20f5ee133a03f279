"""Orders of the variables: without loss of generality for a symmetric goal, else by cases."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np

from .analysis import Analysis, Step, hints, variable
from .sampling import box_of, evaluate
from .squares.search import by_differences, by_many_squares, by_squares, is_on_a_cone

_MOST_PERMUTED, _MOST_CASES = 5, 6


def symmetries(goal: Analysis) -> list[tuple[int, ...]]:
    """The permutations of the variables that seem to keep the margin and the feasible set. The
    identity is first. Of many variables, only rotations and exchanges of neighbours are tried."""
    n, x, box = len(goal.problem.variables), goal.points[:, :60], box_of(goal.problem)
    same = tuple(range(n))
    orders = (
        list(permutations(same)) if n <= _MOST_PERMUTED else [same[k:] + same[:k] for k in same]
    )
    if n > _MOST_PERMUTED:
        orders += [(*same[:k], k + 1, k, *same[k + 2 :]) for k in range(n - 1)]
    orders = [order for order in orders if np.array_equal(box[:, order], box)]
    if len(orders) == 1 or not x.size:
        return [same]
    rows = goal.problem.constraints
    f, *values = evaluate([goal.f, *(g for g, _ in rows)], x[np.array(orders).T])
    kept = np.isclose(f, f[0], 1e-7, 1e-9, equal_nan=True).mean(1) > 0.9
    for value, (_, relation) in zip(values, rows, strict=True):
        kept &= ((abs(value) if relation == "==" else value) < 1e-9).all(1)
    return [same, *(order for order, ok in zip(orders[1:], kept[1:], strict=True) if ok)]


def by_symmetry(goal: Analysis) -> Iterator[Step]:
    """On each chamber of an order, the differences of neighbours are coordinates."""
    if len(goal.free) < 2 or not is_on_a_cone(goal):
        return
    # One permutation for each comparison that the greatest point of an orbit meets.
    firsts = {next((i, j) for i, j in enumerate(g) if i != j): g for g in symmetries(goal)[1:]}
    needed = [
        g
        for (i, j), g in firsts.items()
        if not any((i, k) in firsts and (k, j) in firsts for k in g)
    ]
    if needed and _cases(goal, set(firsts)) <= _MOST_CASES:
        yield Step({"rule": "symmetric", "permutations": list(map(list, needed))}, {-1: _ordering})


def _cases(goal: Analysis, above: set[tuple[int, int]]) -> int:
    if len(goal.free) > _MOST_PERMUTED:
        return (
            1
            if all(pair in above for pair in zip(goal.free, goal.free[1:], strict=False))
            else 1 + _MOST_CASES
        )
    above |= _known(goal)
    return sum(
        not any((j, i) in above for i, j in combinations(order, 2))
        for order in permutations(goal.free)
    )


def _known(goal: Analysis) -> set[tuple[int, int]]:
    """The pairs of variables of which the first is known to be the greater."""
    pairs = list(permutations(goal.free, 2))
    above = {(i, j) for i, j in pairs if goal.facts.shows(variable(i) - variable(j))}
    for k in goal.free:
        above |= {(i, j) for i, j in pairs if {(i, k), (k, j)} <= above}
    return above


def _comparison(goal: Analysis) -> Iterator[Step]:
    above = _known(goal)
    for i, j in combinations(goal.free, 2):
        if not {(i, j), (j, i)} & above:
            yield Step(
                hints("branch", term=variable(i) - variable(j)), {0: _ordering, 1: _ordering}
            )
            return


def _ordering(goal: Analysis) -> Iterator[Step]:
    for move in (by_differences, _comparison, by_squares, by_many_squares):
        if step := next(move(goal), None):
            yield step
            return
