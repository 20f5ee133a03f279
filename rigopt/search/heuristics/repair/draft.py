"""A point on its way to being a witness, and the small moves that take it off edges and jumps."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ...trusted.outcome import Coordinate
from ...trusted.witness.jacobian import Flags, Floats

_NUDGES = 2.0 ** np.array([-52, -50, -46, -40, -32, -24, -16])  # relative
_TINY_NUDGES = 2.0 ** np.array([-400, -100])  # these move only coordinates that are about 0
_DIRECTIONS = 8
_AT_BOUND = 1e-12  # relative


@dataclass(frozen=True)
class Draft:
    """Doubles within `limits`, except for the coordinates in `exact`, which no longer move."""

    point: Floats
    limits: Floats  # (n, 2): the bounds rounded inward; for an exact coordinate, doubles around it
    free: Flags  # continuous, and not fixed
    exact: dict[int, Coordinate]

    def clipped(self, points: Floats) -> Floats:
        return np.minimum(np.maximum(points, self.limits[:, 0]), self.limits[:, 1])

    def at(self, point: Floats) -> Draft:
        return replace(self, point=self.clipped(np.where(np.isfinite(point), point, self.point)))

    def boxes(self, points: Floats) -> Floats:
        """The boxes (m, n, 2) that enclose the draft when it is at these points."""
        boxes = np.stack([points, points], axis=-1)
        if self.exact:
            boxes[:, list(self.exact)] = self.limits[list(self.exact)]
        return boxes

    def coordinates(self) -> list[Coordinate]:
        return [self.exact.get(j, Fraction(x)) for j, x in enumerate(self.point.tolist())]

    @property
    def room(self) -> Floats:
        """Each coordinate's distance to its nearer limit."""
        return np.minimum(self.point - self.limits[:, 0], self.limits[:, 1] - self.point)

    @property
    def scale(self) -> Floats:
        """A length that is large for each variable."""
        return np.minimum(np.maximum(np.abs(self.point), 1), self.limits[:, 1] - self.limits[:, 0])

    @property
    def at_bound(self) -> Flags:
        return self.room <= _AT_BOUND * self.scale

    def neighbours(self) -> Floats:
        """Points close by, the closest first: each coordinate moved alone, and all at once."""
        n = len(self.point)
        inward = np.where(self.point >= self.limits[:, 1], -1.0, 1.0)
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (_DIRECTIONS, n))
        uneven = signs * np.linspace(1, 2, n)  # leaves a diagonal such as x = y
        at_limit = self.room == 0
        directions = [inward * at_limit, *np.where(at_limit, inward, uneven)]
        if n <= _DIRECTIONS * 4:
            directions += [*np.eye(n), *-np.eye(n)]
        sizes = np.concatenate([_TINY_NUDGES, _NUDGES])[:, None, None]
        moves = np.concatenate(sizes * np.array(directions) * self.scale)
        grid = 2.0 ** np.floor(np.log2(np.where(self.free, self.scale, 1)) - [[44], [32], [20]])
        rounder = np.round(self.point / grid) * grid
        points = np.concatenate([[self.point], rounder, self.point + moves])
        return self.clipped(np.where(self.free, points, self.point))
