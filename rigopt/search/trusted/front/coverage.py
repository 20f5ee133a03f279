"""The criterion of a front: a box is finished when the points proved so far cover it."""

from __future__ import annotations

import threading

import numpy as np

from ..batch import Flags, Floats
from ..criterion import Criterion
from .archive import Archive, archive_of
from .points import PointProver, Points

COVERED = 63 / 64  # the shortfall of a finished box; the rest of eps is for the printed values
_FEW = 16


class Coverage(Criterion):
    """A box's key is minus its shortfall. Any thread may offer points, and one is taken only if
    the others do not cover it at the ratio `spacing`."""

    level = goal = -COVERED

    def __init__(self, prover: PointProver, start: Points, eps: Floats, spacing: float) -> None:
        self.prover, self.archive, self._spacing = prover, archive_of(start, eps), spacing
        self._lock = threading.Lock()

    def found(self) -> Archive:
        return self.archive

    def absorb(self, found: Archive | None) -> None:
        """Boxes may rest on any of these points, so one is left out only for one as good."""
        if found:
            with self._lock:
                self.archive = self.archive.added(found.points())

    @property
    def bytes(self) -> int:
        return sum(part.bytes for part in self.archive.parts)

    def wants(self, values: Floats) -> Flags:
        return self.archive.shortfall(values) > self._spacing

    def offer(self, points: Points) -> float:
        """Returns the greatest shortfall among them before. The most needed go in first, a few at
        a time, since each makes others needless."""
        with self._lock:
            most, count = 0.0, _FEW if self._spacing < 0.5 else 1
            while len(points):
                ratios = self.archive.shortfall(points.values)
                most = max(most, float(ratios.max()))
                order = np.argsort(-ratios, kind="stable")
                order = order[ratios[order] > self._spacing]
                if len(order):
                    self.archive = self.archive.added(points.pick(order[:count]))
                points, count = points.pick(order[count:]), count * (_FEW if count >= _FEW else 2)
            return most
