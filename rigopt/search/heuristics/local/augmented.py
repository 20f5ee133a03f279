"""The augmented Lagrangian method, for problems with rows that are too large for dense algebra.

The rows' shifts and weights enter the penalized objective as variables with equal bounds.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....expression.graph import Node, const, make, total, var
from ...trusted.witness.jacobian import Floats, Jacobian, middle
from . import lbfgs
from .lockstep import Stopping

_ROUNDS = 16
_MARGIN = 1e-8  # relative; the searches aim this far inside, so that their ends need no repair


class Augmented:
    def __init__(self, jacobian: Jacobian, ranges: Floats) -> None:
        """The Jacobian's first root is the objective, and `ranges` has one pair for each root."""
        self._jacobian = jacobian
        sizes = np.maximum(np.abs(np.where(np.isfinite(ranges), ranges, 0)).max(axis=1), 1)
        self._margins = np.minimum(_MARGIN * sizes, (ranges[:, 1] - ranges[:, 0]) / 4)[1:]
        self._ranges = ranges[1:] + self._margins[:, None] * [1, -1]
        objective, *rows = jacobian.roots
        shifts, weights = ([var((name, i)) for i in range(len(rows))] for name in "sw")
        terms = map(_penalty, rows, shifts, weights, self._ranges.tolist())
        variables = [*jacobian.variables, *shifts, *weights]
        self._penalized = Jacobian([total([objective, *terms])], variables)

    def descend(
        self, starts: Floats, boxes: Floats, effort: float, stopping: Stopping
    ) -> tuple[Floats, int]:
        """Where the searches end, and the work."""
        points, n, work = starts, starts.shape[1], 0
        weights = self._first_weights(starts, boxes)
        shifts, last = np.zeros_like(weights), np.full_like(weights, np.inf)
        for _ in range(_ROUNDS):
            joint = np.concatenate([points, shifts, weights], axis=1)
            limits = np.stack([joint, joint], axis=-1)
            limits[:, :n] = boxes
            joint, spent = lbfgs.descend(self._penalized, joint, limits, effort / 4, stopping)
            points, work = joint[:, :n].copy(), work + spent
            values = middle(self._jacobian.sample(points, boxes)[:, 1 : 1 + len(self._ranges)])
            excess = np.nan_to_num(values + shifts - np.clip(values + shifts, *self._ranges.T))
            error = np.abs(excess - shifts)
            if np.all(error <= np.maximum(self._margins, 1e-12)) or stopping():
                break
            growth = np.where(error > np.maximum(last / 8, self._margins), 6.0, 1.0)
            shifts, weights, last = excess / growth, weights * growth, error
        return points, work

    def _first_weights(self, starts: Floats, boxes: Floats) -> Floats:
        """Weights with which a unit step across a row costs about what it gains in objective."""
        jacobian = self._jacobian
        slopes = middle(jacobian.sample(starts, boxes)[:, len(jacobian.roots) :])
        squares = np.zeros((len(starts), len(jacobian.roots)))
        np.add.at(squares.T, jacobian.rows, np.nan_to_num(slopes, posinf=0, neginf=0).T ** 2)
        squares[squares == 0] = 1
        return np.sqrt(squares[:, :1] / starts.shape[1]) / squares[:, 1:]


def _penalty(row: Node, shift: Node, weight: Node, ends: Sequence[float]) -> Node:
    low, high = ends
    shifted = row + shift
    sides = [shifted - const(high)] if high < np.inf else []
    sides += [const(low) - shifted] if low > -np.inf else []
    return weight * total([make("max", side, 0) ** 2 for side in sides])
