"""The points proved so far, which any thread may offer more to."""

from __future__ import annotations

import threading

import numpy as np

from ..batch import Flags, Floats
from .archive import archive_of
from .points import PointProver, Points

_FEW = 16


class FrontRecord:
    """It takes a point only if those that it has do not cover it at the ratio `spacing`."""

    def __init__(self, prover: PointProver, start: Points, eps: Floats, spacing: float) -> None:
        self.prover, self.archive, self._spacing = prover, archive_of(start, eps), spacing
        self._lock = threading.Lock()

    def wants(self, values: Floats) -> Flags:
        return self.archive.shortfall(values) > self._spacing

    def accept(self, points: Points) -> float:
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
