"""The best point proved so far, and the level that it sets for the boxes."""

from __future__ import annotations

import math
import threading
from fractions import Fraction

from ...interval.precise import round_up
from .criterion import Criterion
from .outcome import Bound, Witness
from .settings import Settings

_USED = Fraction(63, 64)  # of the tolerance; the rest lets the printed bounds meet it too


class Incumbent(Criterion):
    """A box's key is a lower bound of the objective on it. The level is the settings' goal, or
    else follows the best point at a little less than the tolerance."""

    def __init__(self, settings: Settings) -> None:
        self.goal = settings.goal
        self.level = math.inf if settings.goal is None else settings.goal
        self.ties = settings.all_minimizers
        self.insists = False
        self._settings = settings
        self._lock = threading.Lock()

    @property
    def cutoff(self) -> float:
        if self._settings.keep or self.ties:
            return max(self.level, math.nextafter(self.upper, math.inf))
        return self.level

    def is_met_by(self, least: float) -> bool:
        if self.goal is not None:
            return least >= self.goal or self.is_beaten
        upper = self.upper
        is_finite = math.isfinite(upper) and math.isfinite(least)
        return is_finite and Fraction(upper) - Fraction(least) <= self.tolerance(upper)

    def tolerance(self, value: Bound) -> Fraction:
        relative = min(self._settings.rtol, _USED)
        if not relative or abs(value) == math.inf:
            return self._settings.eps
        return max(self._settings.eps, relative * abs(Fraction(value)))

    def best(self) -> tuple[Witness | None, float]:
        with self._lock:
            return self.witness, self.upper

    def accept(self, witness: Witness | None) -> bool:
        with self._lock:
            if witness is None or (self.witness and witness.value >= self.witness.value):
                return False
            self.witness, self.upper = witness, round_up(witness.value)
            if self.insists:
                self.insist()
            elif self.goal is None and math.isfinite(self.upper):
                level = Fraction(self.upper) - _USED * self.tolerance(self.upper)
                self.level = min(self.level, round_up(level))
            return True

    def insist(self) -> None:
        """After a search: raise the level to the cutoff, to go on with the boxes that it parked."""
        self.insists, self.level = True, math.nextafter(self.upper, math.inf)
