"""Knowing when a gap will not close."""

from __future__ import annotations

import math

import numpy as np

from ...interval.precise import round_down
from ..trusted.batch import Batch, Flags
from ..trusted.ledger import Ledger
from ..trusted.rules.rule import Context

_GRACE = 200_000_000  # work
_ENDLESS, _FAR = 10_000_000_000, 1e4  # work; the size of an integer
_CLOSE = 1e-6


class Stagnation:
    """Gives up once the lower bound has reached an obstacle, and more work has not removed it.

    An obstacle is a stuck box, a point that looks feasible and cannot be proved so, or rounding.
    """

    def __init__(self, ledger: Ledger, context: Context, integer: Flags) -> None:
        """`integer` marks the integer variables that have no bounds."""
        self._seconds_left = context.seconds_left
        self._ledger, self._criterion, self._adviser = ledger, context.criterion, context.adviser
        self._until, self._integer = math.inf, integer
        self._next_look = _ENDLESS
        self.is_endless = False

    def exhausted(self) -> bool:
        ledger, adviser = self._ledger, self._adviser
        marks = [mark[0] for mark in (ledger.obstacle, adviser.unproved) if mark]
        value = min(marks, default=math.inf)
        if self._out_of_doubles() or adviser.gives_up(ledger.boxes, ledger.work):
            return True
        if ledger.work > self._next_look and self._among_endless_integers():
            return True
        if self._at_rounding():
            self._until = min(self._until, 2 * ledger.work + _GRACE // 8)
        elif value >= self._criterion.level or not self._reached(value):
            self._until = math.inf
        elif self._until == math.inf:
            self._until = 2 * ledger.work + _GRACE * (
                5 if adviser.unproved or adviser.is_flat else 1
            )
        return ledger.work > self._until

    def _among_endless_integers(self) -> bool:
        """Whether no point is known, and the boxes that come next are far out along an integer
        without bounds. Only a time limit would end that, so with one the search goes on."""
        self._next_look = 2 * self._ledger.work
        if self._criterion.witness or self._seconds_left() < math.inf or self._criterion.found():
            return False
        first = min(self._ledger.pool.chunks(), key=lambda chunk: chunk[0, 0], default=None)
        if first is not None:
            sides = Batch.unpacked(first).box[:, self._integer]
            self.is_endless = bool((np.abs(sides) > _FAR).any(axis=(1, 2)).all())
        return self.is_endless

    def _out_of_doubles(self) -> bool:
        """Whether a box at infinity holds the bound at −inf, and a point is nearly there too."""
        lower, box = self._ledger.obstacle or (math.inf, 0.0)
        return lower == -math.inf and self._criterion.upper < -1e300 and bool(np.isinf(box).any())

    def _at_rounding(self) -> bool:
        """Whether the gap is down to a few doubles, and the tolerance is finer still."""
        upper, level = self._criterion.upper, self._criterion.level
        step = math.ulp(upper)
        return upper - 2 * step <= level <= upper and upper - self._ledger.open_lower <= 64 * step

    def _reached(self, value: float) -> bool:
        if value == -math.inf:
            return True
        margin = max(round_down(self._criterion.tolerance(value)), _CLOSE * max(1.0, abs(value)))
        # The bound creeps up to a continuum of minimizers too slowly to wait for.
        flat = self._adviser.is_flat and self._criterion.upper <= value + margin
        return flat or self._ledger.open_lower >= value - margin
