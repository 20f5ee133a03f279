"""The best point proved so far, and the level that it sets for the boxes."""

from __future__ import annotations

import math
import threading
from fractions import Fraction

from ...interval.precise import round_up
from .outcome import Bound, Witness
from .settings import Settings

_USED = Fraction(63, 64)  # of the tolerance; the rest lets the printed bounds meet it too


class Record:
    """`level` only ever falls. A box whose lower bound reaches it needs no more work."""

    def __init__(self, settings: Settings) -> None:
        self.witness: Witness | None = None
        self.upper = math.inf
        self.level = math.inf if settings.goal is None else settings.goal
        self.ties = settings.all_minimizers  # whether points as good as a kept one must stay
        self._insists = False
        self._settings = settings
        self._lock = threading.Lock()

    @property
    def cutoff(self) -> float:
        """Points at which f is at least this may be removed. It only falls, and is ≥ `level`."""
        if self._settings.keep or self.ties:
            return max(self.level, math.nextafter(self.upper, math.inf))
        return self.level

    def tolerance(self, value: Bound) -> Fraction:
        """The gap that the user accepts under this upper bound."""
        relative = min(self._settings.rtol, _USED)
        if not relative or abs(value) == math.inf:
            return self._settings.eps
        return max(self._settings.eps, relative * abs(Fraction(value)))

    def best(self) -> tuple[Witness | None, float]:
        with self._lock:
            return self.witness, self.upper

    def accept(self, witness: Witness | None) -> bool:
        """Keep the witness if it is better."""
        with self._lock:
            if witness is None or (self.witness and witness.value >= self.witness.value):
                return False
            self.witness, self.upper = witness, round_up(witness.value)
            if self._insists:
                self.insist()
            elif self._settings.goal is None and math.isfinite(self.upper):
                level = Fraction(self.upper) - _USED * self.tolerance(self.upper)
                self.level = min(self.level, round_up(level))
            return True

    def insist(self) -> None:
        """After a search: raise the level to the cutoff, to go on with the boxes that it parked."""
        self._insists, self.level = True, math.nextafter(self.upper, math.inf)
