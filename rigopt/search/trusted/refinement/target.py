"""The incumbent in exact numbers: the best witness, and the level that would close the gap."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from ....compiler.precise import evaluate
from ....expression.form import Form
from ....interval.precise import round_down, round_up
from ..batch import Floats
from ..outcome import Bound
from ..paused import PausedSearch
from .digits import Digits, bits_of, centre, on_grid
from .witness import PreciseVerifier

_MOST_BITS = 40_000
_WITHOUT_TOLERANCE = 256  # bits, for a goal or a tolerance of 0


class Target:
    def __init__(self, run: PausedSearch, points: Sequence[Floats]) -> None:
        """`points` are in the model's variables, near where the gap is open."""
        self._incumbent, self._goal, self.late = run.incumbent, run.settings.goal, run.late
        self._verifier = PreciseVerifier(run.model, run.settings.equality_tol)
        self._level: Bound = math.inf
        self.digits = self._enough(points[:4])
        self.is_out_of_reach = self.digits.bits > _MOST_BITS

    @property
    def upper(self) -> Bound:
        return self._incumbent.witness.value if self._incumbent.witness else math.inf

    @property
    def tolerance(self) -> Fraction:
        return self._incumbent.tolerance(self.upper) if self._goal is None else Fraction(0)

    @property
    def level(self) -> Bound:
        """It only falls, so what is proved for one level holds for the last."""
        self._level = min(self._level, self._wanted_level())
        return self._level

    def _wanted_level(self) -> Bound:
        """Half the tolerance under the incumbent, as a double if one is near."""
        if self._goal is not None:
            return self._goal
        if self.upper == math.inf:
            return math.inf
        level, room = Fraction(self.upper) - self.tolerance / 2, self.tolerance / 4
        if round_down(level) >= level - room:
            return round_down(level)
        return on_grid(level, max(0, 8 - bits_of(room))) if room else level

    @property
    def is_beaten(self) -> bool:
        return self._goal is not None and self.upper < self._goal

    def is_met_by(self, lower: Bound) -> bool:
        if self._goal is not None or self.upper == math.inf:
            return lower >= self.level
        return lower >= Fraction(self.upper) - self.tolerance

    def offer(self, form: Form, point: Sequence[Fraction]) -> None:
        """Take a witness at or near a point of the form, if it is better."""
        values = {x: (at, at) for x, at in zip(form.variables, point, strict=True)}
        found = [centre(pair) for pair in evaluate(form.originals, values, self.digits.bits)]
        if None not in found:
            point = [x for x in found if x is not None]
            self._incumbent.accept(self._verifier.near(point, self.digits, self._shortened))

    def _shortened(self, value: Fraction) -> Bound:
        """A bound above the value and close to it: a double if possible."""
        room = self._incumbent.tolerance(value) / 64 if self._goal is None else Fraction(0)
        if round_up(value) <= value + room:
            return round_up(value)
        return on_grid(value + room / 512, max(0, 12 - bits_of(room))) if room else value

    def _enough(self, points: Sequence[Floats]) -> Digits:
        """Digits for the tolerance, the size of f, and what cancels in it at these points."""
        wanted = max(0, -bits_of(self.tolerance)) if self.tolerance else _WITHOUT_TOLERANCE
        size = math.frexp(self._incumbent.upper)[1]
        close = wanted + max(size, 0) + 64
        bits, verifier = close + 128, self._verifier
        for point in points if bits <= _MOST_BITS else ():
            values = {x: (at, at) for x, at in zip(verifier.variables, point.tolist(), strict=True)}
            (value,) = evaluate([verifier.model.minimand], values, bits)
            if value and centre(value) is not None and value[0] < value[1]:
                bits += min(max(0, bits_of(Fraction(value[1] - value[0])) + close + 64), 4096)
        return Digits(close, bits)
