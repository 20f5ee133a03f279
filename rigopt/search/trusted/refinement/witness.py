"""Witnesses with many digits. Like the verifier's own, they are proved on the model as written."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np
from flint import arb_mat

from ....compiler.precise import evaluate
from ....expression.calculus import gradient
from ....expression.domain import continuous
from ....expression.graph import Node
from ....interval.precise import Pair, round_down, rounded
from ....interval.precise.balls import Ball, ball, working
from ....interval.precise.rational import ENTIRE
from ..outcome import Bound, Coordinate, Witness
from ..witness.verifier import FIRST_CONSTRAINT, VALUE, Verifier
from .digits import Digits, centre


class PreciseVerifier(Verifier):
    def near(
        self, point: Sequence[Fraction], digits: Digits, shorten: Callable[[Fraction], Bound]
    ) -> Witness | None:
        """A witness at the point, or on the bounds that it nearly touches."""
        snapped = [self._snapped(j, x, digits) for j, x in enumerate(point)]
        plain: list[Coordinate] = list(point)
        for coordinates in [snapped] if snapped == plain else [snapped, plain]:
            solved: list[int] = []
            value = self._value(coordinates, solved, digits.bits)
            if value is None and not self.tolerance and self.equality.any():
                coordinates, solved = self._with_ranges(coordinates, digits)
                value = self._value(coordinates, solved, digits.bits) if solved else None
            if value is not None:
                box = tuple(map(rounded, self.enclosures(coordinates).values()))
                return Witness(shorten(value), tuple(coordinates), box, tuple(solved))
        return None

    def _snapped(self, j: int, x: Fraction, digits: Digits) -> Coordinate:
        variable, reach = self.model.variables[j], digits.margin * 2**16
        if variable.integer:
            return Fraction(round(x))
        low, high = (
            end and evaluate([end], {}, digits.bits)[0] for end in (variable.low, variable.high)
        )
        if low and x <= low[1] + reach:
            return "low"
        return "high" if high and x >= high[0] - reach else x

    def _value(
        self, coordinates: Sequence[Coordinate], solved: list[int], bits: int
    ) -> Fraction | None:
        """An upper bound of the minimand, if the coordinates are proved to be a witness."""
        if not all(self._admits(j, coordinate) for j, coordinate in enumerate(coordinates)):
            return None
        found = evaluate(self.conditions, self.enclosures(coordinates, bits), bits)
        for k, pair in enumerate(found):
            if pair is None or not (k - FIRST_CONSTRAINT in solved or self._meets(k, *pair)):
                return None
        value = (found[VALUE] or ENTIRE)[1]
        if solved and not self._has_zero(coordinates, solved, bits):
            return None
        return value if isinstance(value, Fraction) else None

    def _slopes(
        self, rows: Sequence[int], values: dict[Node, Pair], bits: int
    ) -> list[Pair | None]:
        nodes = [slope for k in rows for slope in gradient(self.constraints[k], self.variables)]
        return evaluate(nodes, values, bits)

    def _with_ranges(
        self, coordinates: Sequence[Coordinate], digits: Digits
    ) -> tuple[list[Coordinate], list[int]]:
        """Choose independent equalities, and for each a coordinate to widen, by full pivoting."""
        rows, widened, solved = np.flatnonzero(self.equality).tolist(), list(coordinates), []
        slopes = self._slopes(rows, self.enclosures(coordinates), 128)
        matrix = np.array([round_down(centre(s) or Fraction(0)) for s in slopes])
        matrix = matrix.clip(-1e150, 1e150).reshape(len(rows), -1)
        matrix[:, self.integer | [isinstance(x, str) for x in coordinates]] = 0
        matrix /= np.abs(matrix).max(axis=1, keepdims=True, initial=0) + 1e-300
        radius = digits.margin / 2**40
        while np.abs(matrix).max(initial=0) > 1e-12:
            k, j = divmod(int(np.abs(matrix).argmax()), len(widened))
            matrix -= np.outer(matrix[:, j] / matrix[k, j], matrix[k])
            matrix[k], matrix[:, j], x = 0, 0, coordinates[j]
            assert isinstance(x, Fraction)
            widened[j] = x - radius, x + radius
            solved.append(rows[k])
        return widened, solved

    def _has_zero(self, coordinates: Sequence[Coordinate], solved: list[int], bits: int) -> bool:
        """Krawczyk's test, as in `witness/krawczyk.py`, in Arb."""
        ranges = {j: x for j, x in enumerate(coordinates) if isinstance(x, tuple)}
        system, n = [self.constraints[k] for k in solved], len(solved)
        values = self.enclosures(coordinates, bits)
        centres = {self.variables[j]: ((a + b) / 2,) * 2 for j, (a, b) in ranges.items()}
        thin = {x: centres.get(x, pair) for x, pair in values.items()}
        residuals = evaluate(system, {x: (pair[0], pair[1]) for x, pair in thin.items()}, bits)
        slopes = self._slopes(solved, values, bits)
        slopes = [slopes[k * len(coordinates) + j] for k in range(n) for j in ranges]
        if evaluate([continuous(system)], values, bits) != [(1, 1)]:
            return False
        if len(ranges) != n or any(centre(pair) is None for pair in [*residuals, *slopes]):
            return False

        def contracts() -> bool:
            radii = [ball((b - a) / 2) for a, b in ranges.values()]
            jacobian = arb_mat(n, n, list(map(_ball, slopes)))
            identity = arb_mat(n, n, [int(i == j) for i in range(n) for j in range(n)])
            inverse = jacobian.mid().solve(identity, nonstop=True).mid()
            image = (identity - inverse * jacobian) * arb_mat(n, 1, [r.union(-r) for r in radii])
            image -= inverse * arb_mat(n, 1, list(map(_ball, residuals)))
            return all(2 * abs(k) < r for k, r in zip(image.entries(), radii, strict=True))

        return working(bits, contracts)


def _ball(pair: Pair | None) -> Ball:
    assert pair is not None
    return ball(Fraction(pair[0])).union(ball(Fraction(pair[1])))
