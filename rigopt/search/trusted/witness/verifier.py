"""The proof of a witness. Every upper bound rests on this file and on `krawczyk.py`.

The verifier chooses nothing. Given coordinates, it encloses the model's own expressions on them,
and accepts only if the bounds, the integers, the domain and every constraint hold throughout,
except for the `solved` equalities, which Krawczyk's test must show to vanish in the ranges at once.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from ....compiler import Program, precise
from ....expression.domain import continuous, defined
from ....expression.graph import Node
from ....expression.model import Model
from ....interval.precise import Pair, round_down, round_up, rounded
from ..outcome import Coordinate, Witness
from .jacobian import Flags, Floats, Jacobian
from .krawczyk import has_zero

_PRECISIONS = (128, 512, 2048)
VALUE, DOMAIN, FIRST_CONSTRAINT = range(3)


class Verifier:
    """Its conditions are the minimand, "all is defined", and the constraints, in that order."""

    def __init__(self, model: Model, equality_tol: Fraction) -> None:
        self.model, self.tolerance = model, equality_tol
        self.variables = [variable.node for variable in model.variables]
        self.constraints = [constraint.expression for constraint in model.constraints]
        domain = defined([model.minimand, *self.constraints])
        self.conditions = [model.minimand, domain, *self.constraints]
        self.integer: Flags = np.array([v.integer for v in model.variables], dtype=bool)
        relations = [constraint.relation for constraint in model.constraints]
        self.equality: Flags = np.array([r == "==" for r in relations], dtype=bool)
        room = round_down(equality_tol)
        allowed = {"<=": (-math.inf, 0), "<": (-math.inf, -math.ulp(0)), "==": (-room, room)}
        # Doubles between which each condition certainly holds.
        self.allowed: Floats = np.array(
            [(-math.inf, math.inf), (1, 1), *(allowed[r] for r in relations)], dtype=float
        )
        self._strict = np.array([False, False, *(r == "<" for r in relations)])

    @cached_property
    def program(self) -> Program:
        return Program(self.variables, self.conditions)

    @cached_property
    def jacobian(self) -> Jacobian:
        """Of the constraints."""
        return Jacobian(self.constraints, self.variables)

    @cached_property
    def inner(self) -> Floats:
        """Each variable's bounds rounded inward; they cross if no double is proved between."""
        ends = [(_inward(v.low, 1), _inward(v.high, 0)) for v in self.model.variables]
        box = np.array(ends, dtype=float).reshape(-1, 2)
        whole = np.stack([np.ceil(box[:, 0]), np.floor(box[:, 1])], axis=1)
        return np.where(self.integer[:, None], whole, box) + 0.0

    def holds(self, intervals: Floats) -> Flags:
        """Which conditions these intervals (…, conditions, 2) prove. An empty one proves none."""
        low, high = intervals[..., 0], intervals[..., 1]
        within = (low >= self.allowed[:, 0]) & (high <= self.allowed[:, 1])
        return within & ((high < 0) | ~self._strict)  # even if subnormals are flushed to zero

    def at_doubles(self, point: Floats, slack: float) -> Witness | None:
        """The witness at exactly this point, if doubles prove it and enclose f to within slack."""
        inside = (self.inner[:, 0] <= point) & (point <= self.inner[:, 1]) & np.isfinite(point)
        if not (inside & (~self.integer | (point == np.floor(point)))).all():
            return None
        intervals = self.program.at(point[None])[0]
        low, high = intervals[VALUE].tolist()
        if not (self.holds(intervals).all() and _sharp(low, high, slack)):
            return None
        numbers = point.tolist()
        box = tuple(zip(numbers, numbers, strict=True))
        return Witness(high, tuple(map(Fraction, numbers)), box)

    def certify(
        self, coordinates: Sequence[Coordinate], solved: Sequence[int] = (), slack: float = 0.0
    ) -> Witness | None:
        """The witness with these coordinates, in precise arithmetic where doubles are too wide."""
        if not all(self._admits(j, coordinate) for j, coordinate in enumerate(coordinates)):
            return None
        ends = [rounded(pair) for pair in self.enclosures(coordinates).values()]
        box = np.array(ends, dtype=float).reshape(-1, 2)
        ranged = [j for j, coordinate in enumerate(coordinates) if isinstance(coordinate, tuple)]
        if (ranged or solved) and not self._solves(coordinates, box, ranged, list(solved)):
            return None
        intervals = self.program(box[None])[0]
        proved = self.holds(intervals)
        proved[[FIRST_CONSTRAINT + i for i in solved]] = True
        low, high = intervals[VALUE].tolist()
        proved[VALUE] = _sharp(low, high, slack)
        value = self._settle(coordinates, np.flatnonzero(~proved).tolist(), high, slack)
        if not value < math.inf:
            return None
        return Witness(value, tuple(coordinates), tuple(ends), tuple(solved))

    def _admits(self, j: int, coordinate: Coordinate) -> bool:
        """Whether the coordinate is within its bounds, and whole if it has to be."""
        variable = self.model.variables[j]
        if isinstance(coordinate, str):
            return not variable.integer and getattr(variable, coordinate) is not None
        low, high = coordinate if isinstance(coordinate, tuple) else (coordinate, coordinate)
        if variable.integer and (isinstance(coordinate, tuple) or low.denominator != 1):
            return False
        least, most = self.inner[j].tolist()
        above = variable.low is None or least <= low or _enclosure(variable.low)[1] <= low
        below = variable.high is None or high <= most or high <= _enclosure(variable.high)[0]
        return above and below and low <= high

    def enclosures(
        self, coordinates: Sequence[Coordinate], precision: int = _PRECISIONS[0]
    ) -> dict[Node, Pair]:
        """Each variable's interval."""
        values: dict[Node, Pair] = {}
        for node, variable, at in zip(
            self.variables, self.model.variables, coordinates, strict=True
        ):
            if isinstance(at, str):
                values[node] = _enclosure(getattr(variable, at), precision)
            else:
                values[node] = at if isinstance(at, tuple) else (at, at)
        return values

    def _settle(
        self, coordinates: Sequence[Coordinate], open_: list[int], value: float, slack: float
    ) -> float:
        """An upper bound of the minimand once the open conditions are proved; inf if one is not."""
        has_ranges = any(isinstance(coordinate, tuple) for coordinate in coordinates)
        for precision in _PRECISIONS[:1] if has_ranges else _PRECISIONS:
            if not open_:
                break
            values = self.enclosures(coordinates, precision)
            found = precise.evaluate([self.conditions[k] for k in open_], values, precision)
            asked, open_ = open_, []
            for k, pair in zip(asked, found, strict=True):
                if pair is None or not self._meets(k, *pair[::-1]):
                    return math.inf
                if k == VALUE:
                    value = min(round_up(pair[1]), value)
                if not (_sharp(*rounded(pair), slack) if k == VALUE else self._meets(k, *pair)):
                    open_.append(k)
        return value if set(open_) <= {VALUE} else math.inf

    def _meets(self, k: int, low: Fraction | float, high: Fraction | float) -> bool:
        """Whether condition k holds on all of [low, high]; with the ends swapped, on some of it."""
        if k < FIRST_CONSTRAINT:
            return k == VALUE or low >= 1
        if self.equality[k - FIRST_CONSTRAINT]:
            return -self.tolerance <= low and high <= self.tolerance
        return high < 0 if self._strict[k] else high <= 0

    @cached_property
    def _continuity(self) -> Program:
        """For each equality, in order."""
        equalities = [c for c, equal in zip(self.constraints, self.equality, strict=True) if equal]
        return Program(self.variables, [continuous([equality]) for equality in equalities])

    def _solves(
        self, coordinates: Sequence[Coordinate], box: Floats, ranged: list[int], solved: list[int]
    ) -> bool:
        """Whether the solved equalities have a common zero in the ranges, the rest being fixed."""
        if len(ranged) != len(solved) or not self.equality[solved].all():
            return False
        # The test runs on the box, so the ranges must be that box and not a part of it.
        if any(tuple(box[j].tolist()) != coordinates[j] for j in ranged):
            return False
        among_equalities = np.cumsum(self.equality)[solved] - 1
        if not np.all(self._continuity(box[None])[0, among_equalities] == 1):
            return False
        centre = 0.5 * box[ranged, 0] + 0.5 * box[ranged, 1]
        thin = box.copy()
        thin[ranged] = centre[:, None]
        at_centre, on_box = self.jacobian.program(np.stack([thin, box]))
        slopes = self.jacobian.dense(on_box, solved, ranged)
        return has_zero(at_centre[solved], slopes, centre, box[ranged])


def _sharp(low: float, high: float, slack: float) -> bool:
    """Whether an enclosure of the value is too narrow for more precision to be worth its cost."""
    return math.isfinite(high) and high - low <= max(slack, 2 * math.ulp(high))


def _enclosure(bound: Node, precision: int = _PRECISIONS[-1]) -> Pair:
    return precise.evaluate([bound], {}, precision)[0] or (-math.inf, math.inf)


def _inward(bound: Node | None, side: int) -> float:
    """The upper (side 1) double around a lower bound, or the lower one around an upper bound."""
    if bound is None:
        return -math.inf if side else math.inf
    return precise.constant(bound)[side]


def witness_at(
    model: Model, coordinates: Sequence[Fraction], equality_tol: Fraction
) -> Witness | None:
    """The proof that exactly this point is feasible, with a sharp bound of the minimand there."""
    return Verifier(model, equality_tol).certify([Fraction(number) for number in coordinates])
