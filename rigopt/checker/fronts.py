"""The claim about several objectives: for each feasible z, some listed point has values that are
at most f(z) + eps. Here every objective is minimized.

Call z *covered* if it has such a point, and call a point's values less eps its *corner*. The tree
of the claim removes only points that are infeasible or covered, and points for which it keeps a
feasible one that is as good in every objective. If the first is not covered, nor is the second. So
a feasible point that is not covered could be followed down the tree, in which nothing is left.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from math import inf, nextafter
from typing import Any

from .kernel.evaluation import Evaluation
from .kernel.intervals import ONE, Doubles, End
from .kernel.operations import DEFINED
from .kernel.points import Point
from .kernel.problem import Problem
from .kernel.progress import pulse
from .kernel.terms import Term, require
from .replay.corners import CornerTree


class Front:
    def __init__(
        self, minimands: Sequence[Term], values: list[list[Fraction]], eps: Sequence[Fraction]
    ) -> None:
        self.minimands, exact = minimands, Doubles().exact
        self.corners = [
            tuple(exact(v - e)[1] for v, e in zip(own, eps, strict=True)) for own in values
        ]

    def covers(self, *least: End) -> bool:
        """Whether a point is covered if its objectives are at least these."""
        corner = self._tree.under(least)
        return corner is not None and all(c <= y for c, y in zip(corner, least, strict=True))

    def covers_above(self, first: End, second: End, weight: float, total: End) -> bool:
        """For two objectives, if also f₁ + weight·f₂ ≥ total. A point that is not covered lies
        strictly under a knee of the corners' staircase, and so has a smaller sum than that knee."""
        right, top = self._knees
        for j in range(bisect_right(right, first), len(right)):
            if top[j] <= second:
                break
            if not nextafter(right[j] + nextafter(weight * top[j], inf), inf) <= total:
                return False
        return True

    @cached_property
    def _tree(self) -> CornerTree:
        return CornerTree(self.corners)

    @cached_property
    def _knees(self) -> tuple[list[float], list[float]]:
        """Their first coordinates, which rise, and their second ones, which fall."""
        right, top = [], [inf]
        for first, second in sorted(self.corners):
            if second < top[-1]:
                right.append(first)
                top.append(second)
        return [*right, inf], top


def prove_points(problem: Problem, listed: list[Any], values: list[list[Fraction]]) -> list[Point]:
    """Each is feasible, and its objectives are defined and at most its values. One evaluation in
    doubles shows that for most."""
    minimands, conditions = problem.minimands(), problem.bounds() + problem.conditions()
    e, points = Evaluation(A := Doubles(), [*minimands, *conditions]), []
    for data, own in zip(listed, values, strict=True):
        pulse()
        points.append(point := Point(problem, data["point"]))
        pairs = list(zip(minimands, own, strict=True))
        if not point.ranges and all(t.op == "var" for t in point.terms):
            e.on(tuple(A.exact(x) for x, _ in point.box))
            holds = all(e.level[c] >= DEFINED and e.value[c] == ONE for c in conditions)
            if holds and all(e.level[f] >= DEFINED and e.value[f][1] <= v for f, v in pairs):
                continue
        point.prove_feasible(data["solved"], "listed point")
        reached = all(point.decide(*(Term("le", f, v) for f, v in pairs)))
        require(reached, "an objective at a listed point is not defined and within its value")
    return points
