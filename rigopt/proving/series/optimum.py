"""Close the gap of a problem in one variable by series: at 0/0, at infinity, or below doubles."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from ...certificate.derivation import Derivation
from ...certificate.header import encode_coordinates
from ...checker.kernel.deductions.series import series
from ...checker.kernel.evaluation import Evaluation
from ...checker.kernel.goals import Goal
from ...checker.kernel.intervals import Interval, Rationals
from ...checker.kernel.points import Point
from ...checker.kernel.problem import Problem
from ...checker.kernel.terms import Rejected, Term, const
from ...interval.precise import round_up, rounded
from ...search.trusted.outcome import Bound, Coordinate, Witness
from .covering import Stuck, cover, free_variable

Closed = tuple[Bound, Witness | None, Derivation]  # a lower bound, and how it is proved


def close(
    problem: Problem,
    witness: Witness | None,
    tolerance: Callable[[Bound], Fraction],
    late: Callable[[], bool],
    most: int,
) -> Closed | None:
    """Bounds within the tolerance, in at most this many pieces. The checker confirms both."""
    variable = free_variable(Goal(problem))
    if variable is None:
        return None
    incumbent = _Incumbent(problem, variable, witness, tolerance)
    with suppress(Stuck, Rejected):
        hints = cover(Goal(problem, incumbent.level), variable, incumbent.offer, late, most)
        series(Goal(problem, incumbent.level), hints)
        if incumbent.witness and incumbent.witness is not witness:
            point = Point(problem, encode_coordinates(incumbent.witness))
            point.prove_feasible((), "witness")
            if not point.decide(Term("le", problem.objective, Fraction(incumbent.witness.value)))[
                0
            ]:
                return None
        return incumbent.level, incumbent.witness, Derivation(hints=hints)
    return None


class _Incumbent:
    """The best point so far, and the level that is to be proved: half the tolerance under it."""

    def __init__(
        self,
        problem: Problem,
        variable: int,
        witness: Witness | None,
        tolerance: Callable[[Bound], Fraction],
    ) -> None:
        self._variable, self._tolerance, self.witness = variable, tolerance, witness
        lows = [v.low or const(0) for v in problem.variables]  # the others are fixed there
        values = Evaluation(Rationals(128), lows).on(()).value
        self._box = [rounded(values[low]) for low in lows]

    @property
    def level(self) -> Bound:
        if not self.witness:
            return math.inf
        return level_under(self.witness.value, self._tolerance(self.witness.value))

    def offer(self, x: Fraction, value: Interval) -> Bound | None:
        """Small gains are left out, so that a limit is approached only as far as it matters."""
        upper = Fraction(value[1])
        room = self._tolerance(upper)
        if self.witness and upper >= Fraction(self.witness.value) - room / 4:
            return None
        coordinates: list[Coordinate] = ["low"] * len(self._box)
        coordinates[self._variable], self._box[self._variable] = x, rounded((x, x))
        self.witness = Witness(_short(upper, room / 16), tuple(coordinates), tuple(self._box))
        return self.level


def level_under(upper: Bound, tolerance: Fraction) -> Bound:
    return _short(Fraction(upper) - tolerance / 2, tolerance / 16)


def _short(x: Fraction, room: Fraction) -> Bound:
    """A number in [x, x + room]: a double, or else one of few digits."""
    if round_up(x) <= x + room:
        return round_up(x)
    unit = Fraction(2) ** (room.numerator.bit_length() - room.denominator.bit_length() - 1)
    return math.ceil(x / unit) * unit if room else x
