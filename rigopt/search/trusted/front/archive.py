"""The archive of a front: an immutable set of points, and the shortfall of vectors against it.

A point leaves only for one that is at least as good in every objective, so no shortfall ever
grows. Each difference is raised by 2⁻⁴⁸ of its operands, which is more than all rounding here.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ....compiler.native import Floats1, Floats2, Ints1, native
from ..batch import Floats, Ints
from .points import Points
from .trees import Tree

_PAD = 2.0**-48


def archive_of(points: Points, eps: Floats) -> Archive:
    return Staircase(points, eps) if len(eps) == 2 else Forest([Tree(points, eps)], eps)


class Archive(ABC):
    eps: Floats  # rounded down
    parts: Sequence[Points]

    def __len__(self) -> int:
        return sum(map(len, self.parts))

    def shortfall(self, least: Floats) -> Floats:
        """For each row, a ratio ≥ 0 at which one point covers all vectors that are at least it."""
        found = np.full(len(least), np.inf)
        for values in self._near(least) if len(self) else ():
            excess = values - least + _PAD * (np.abs(values) + np.abs(least))
            found = np.fmin(found, (excess / self.eps).max(axis=1))
        return np.maximum(found, 0.0)

    @abstractmethod
    def _near(self, least: Floats) -> list[Floats]:
        """Guesses at the values of the best point for each row."""

    @abstractmethod
    def added(self, points: Points) -> Archive: ...

    @abstractmethod
    def points(self) -> Points:
        """None of them dominates another. Neighbours in the list tend to be so on the front."""


class Staircase(Archive):
    """For two objectives: the points in order, so that the first rises and the second falls."""

    def __init__(self, points: Points, eps: Floats) -> None:
        order = np.argsort(points.values[:, 0], kind="stable")
        second = points.values[order, 1]
        order = order[second < np.minimum.accumulate(np.append(np.inf, second))[:-1]]
        first = points.values[order, 0]
        self._points = points.pick(order[first < np.append(first, np.inf)[1:]])
        self.eps, self.parts = eps, [self._points]
        values = self._points.values
        self._places = values[:, 0] / eps[0] - values[:, 1] / eps[1]
        self._knees = np.stack([np.append(values[:, 0], np.inf), np.append(np.inf, values[:, 1])])

    def _near(self, least: Floats) -> list[Floats]:
        j = np.searchsorted(self._places, least[:, 0] / self.eps[0] - least[:, 1] / self.eps[1])
        return [self._points.values.take(k, axis=0, mode="clip") for k in (j - 1, j)]

    def added(self, points: Points) -> Staircase:
        return Staircase(Points.joined([self._points, points]), self.eps)

    def points(self) -> Points:
        return self._points

    def shortfall_above(self, least: Floats, weight: Floats, total: Floats) -> tuple[Floats, int]:
        """The same for vectors y that also have y₁ + weight·y₂ ≥ total; and the work.

        A vector that is not covered at r lies strictly under u − r·eps, for a knee u of the
        staircase. Then r is less than each of three ratios: in y₁, in y₂, and in the sum.
        """
        starts, found = np.searchsorted(self._knees[0], least[:, 0]), np.empty(len(least))
        steps = _scan(self._knees, self.eps, starts, least.copy(), weight, total.copy(), found)
        return found, 5 * steps


@native
def _scan(
    knees: Floats2,
    eps: Floats1,
    starts: Ints1,
    least: Floats2,
    weight: Floats1,
    total: Floats1,
    found: Floats1,
) -> int:
    """A knee that is not above `least` has no positive ratio."""
    steps = 0
    for k in range(len(starts)):
        found[k], w = 0.0, weight[k]
        for j in range(starts[k], knees.shape[1]):
            u, v = knees[0, j], knees[1, j]
            if v < least[k, 1]:
                break
            first = (u - least[k, 0] + _PAD * (abs(u) + abs(least[k, 0]))) / eps[0]
            second = (v - least[k, 1] + _PAD * (abs(v) + abs(least[k, 1]))) / eps[1]
            both = u + w * v - total[k] + _PAD * (abs(u) + abs(w * v) + abs(total[k]))
            ratio = math.inf
            for own in range(3):  # a NaN, from overflow, is passed over
                one = first if own == 0 else second if own == 1 else both / (eps[0] + w * eps[1])
                ratio = one if one < ratio else ratio
            found[k] = max(found[k], ratio)
            steps += 1
    return steps


class Forest(Archive):
    """For more objectives: trees of halving sizes, so that a point is sorted log N times."""

    def __init__(self, trees: list[Tree], eps: Floats) -> None:
        self._trees, self.eps, self.parts = trees, eps, [tree.points for tree in trees]

    def _near(self, least: Floats) -> list[Floats]:
        best, values = np.full(len(least), np.inf), np.full(least.shape, np.inf)
        for tree in self._trees:
            rows: Ints = tree.nearest(least, best)
            values[rows >= 0] = tree.points.values[rows[rows >= 0]]
        return [values]

    def added(self, points: Points) -> Forest:
        trees = list(self._trees)
        while trees and len(trees[-1].points) <= 2 * len(points):
            points = Points.joined([trees.pop().points, points])
        return Forest([*trees, Tree(self._efficient(points), self.eps)], self.eps)

    def points(self) -> Points:
        return self._efficient(Points.joined(self.parts))

    def _efficient(self, points: Points) -> Points:
        tree = Tree(points.pick(np.unique(points.values, axis=0, return_index=True)[1]), self.eps)
        values, own = tree.points.values, np.arange(len(tree.points))
        rows = tree.nearest(values, np.full(len(own), math.ulp(0)), skip=own)
        return tree.points.pick((rows < 0) | (values[rows] > values).any(axis=1))
