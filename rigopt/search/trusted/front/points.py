"""Feasible points with upper bounds of their objectives, proved many at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ....compiler import Program
from ....expression.domain import defined
from ....expression.model import Model
from ..batch import Flags, Floats, Ints
from ..outcome import Witness, centre
from ..witness.verifier import Verifier


@dataclass(frozen=True)
class Points:
    values: Floats  # (m, objectives)
    x: Floats  # (m, n)
    witnesses: Any  # (m,) of objects: None where x is the point itself, and not just near it

    def __len__(self) -> int:
        return len(self.values)

    def pick(self, rows: Ints | Flags) -> Points:
        return Points(self.values[rows], self.x[rows], self.witnesses[rows])

    @property
    def bytes(self) -> int:
        return self.values.nbytes + self.x.nbytes + self.witnesses.nbytes

    @staticmethod
    def joined(parts: Sequence[Points]) -> Points:
        return Points(
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.x for part in parts]),
            np.concatenate([part.witnesses for part in parts]),
        )

    @staticmethod
    def none(model: Model) -> Points:
        values, x = np.empty((0, len(model.objectives))), np.empty((0, len(model.variables)))
        return Points(values, x, np.empty(0, object))


class PointProver:
    def __init__(self, model: Model, equality_tol: Fraction) -> None:
        self._verifier = Verifier(model, equality_tol)
        minimands = model.minimands
        self._program = Program(self._verifier.variables, [defined(minimands), *minimands])
        self.cost = 60 + 4 * (self._program.size + self._verifier.program.size)  # of a point

    def at(self, points: Floats) -> Points:
        """Those that doubles prove feasible, once they are moved within the bounds."""
        verifier = self._verifier
        low, high = verifier.inner.T
        x = np.minimum(np.maximum(np.where(verifier.integer, np.rint(points), points), low), high)
        x = x[((low <= x) & (x <= high) & np.isfinite(x)).all(axis=1)] + 0.0
        if verifier.constraints:
            x = x[verifier.holds(verifier.program.at(x)).all(axis=1)]
        return _valued(self._program.at(x), x, np.full(len(x), None))

    def of(self, witness: Witness) -> Points:
        """The witness is of the bounds and the constraints. No point, if an objective fails."""
        witnesses = np.full(1, None)
        witnesses[0] = witness
        found = self._program(np.array([witness.box]).reshape(1, -1, 2))
        return _valued(found, np.array([centre(witness)]), witnesses)


def _valued(found: Floats, x: Floats, witnesses: Any) -> Points:
    """A value is raised by its own rounding, so that the checker's doubles confirm it too."""
    low, high = found[:, 1:, 0], found[:, 1:, 1]
    values = high + 2 * (high - low) + 0.0
    return Points(values, x, witnesses).pick(
        (found[:, 0, 0] == 1) & np.isfinite(values).all(axis=1)
    )
