"""The objective f, as a formula or a black box, and section 6's measure of infeasibility F."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..api.interval import Interval
from ..compiler import Program
from ..errors import InputError, about
from ..expression import calculus, domain
from ..expression.graph import ZERO, Node, balanced, make, total
from ..expression.model import Model
from ..view.history import Sides
from .boxes import coordinates


class Range(NamedTuple):
    low: float
    high: float


NOTHING = Range(math.inf, math.inf)  # the least of no values
UNKNOWN = Range(-math.inf, math.inf)


class Enclosure:
    """One expression on one box at a time."""

    def __init__(self, model: Model, root: Node, condition: Node) -> None:
        self._program = Program([v.node for v in model.variables], [root, condition])

    def over(self, sides: Sides) -> Range:
        """Holds every value that the expression takes on the box."""
        low, high = self._program(np.array([sides]))[0, 0].tolist()
        return NOTHING if math.isnan(low) else Range(low, high)

    def proved(self, sides: Sides) -> Range:
        """The same if the condition is proved on all of the box, and otherwise UNKNOWN."""
        (low, high), (holds, _) = self._program(np.array([sides]))[0].tolist()
        return Range(low, high) if holds == 1 and low <= high else UNKNOWN


class Formula:
    def __init__(self, model: Model, counts: Counter[str]) -> None:
        self.model, self.counts = model, counts
        self.enclosure = Enclosure(model, model.objective, domain.defined([model.objective]))

    def at(self, point: Sides) -> Range:
        self.counts["f"] += 1
        return self.enclosure.proved(point)

    def steepness(self, point: Sides) -> float:
        """At least the 1-norm of the gradient."""
        self.counts["gradient"] += 1
        return self._gradient_norm.proved(point).high

    @cached_property
    def _gradient_norm(self) -> Enclosure:
        return Enclosure(
            self.model, gradient_norm(self.model), domain.smooth([self.model.objective])
        )


class BlackBox:
    """A function that is only ever called. What it returns is taken to be exact."""

    def __init__(self, function: Callable[..., Any], jac: Any, counts: Counter[str]) -> None:
        self.function, self.jac, self.counts = function, jac, counts

    def at(self, point: Sides) -> Range:
        self.counts["f"] += 1
        value = returned(self.function(np.array(coordinates(point))), "the function")
        return value if math.isfinite(value.low) else UNKNOWN

    def steepness(self, point: Sides) -> float:
        self.counts["gradient"] += 1
        slopes = np.ravel(self.jac(np.array(coordinates(point))))
        if len(slopes) != len(point):
            raise InputError(f"jac must return {len(point)} number(s), not {len(slopes)}")
        norm = 0.0
        for low, high in (returned(slope, "jac") for slope in slopes):
            norm = up(norm + max(-low, high))
        return math.inf if math.isnan(norm) else norm


class Infeasibility:
    """F(x) ≥ 0 is the largest violation of a constraint, and q(P) its interval lower bound."""

    def __init__(self, model: Model, counts: Counter[str]) -> None:
        self.counts = counts
        violations, tests = [], []
        for constraint in model.constraints:
            h = constraint.expression
            violations.append(make("abs", h) if constraint.relation == "==" else h)
            tests.append(make({"<": "lt", "<=": "le", "==": "eq"}[constraint.relation], h, ZERO))
        largest = balanced(lambda a, b: make("max", a, b), [ZERO, *violations], ZERO)
        met = balanced(lambda a, b: make("min", a, b), tests, ZERO)
        self._largest = Enclosure(model, largest, domain.defined([largest]))
        self._met = Enclosure(model, met, domain.defined([met]))

    def at(self, point: Sides) -> float:
        """At least F at the point; inf unless every constraint is proved to be defined there."""
        self.counts["F"] += 1
        return self._largest.proved(point).high

    def q(self, sides: Sides) -> float:
        self.counts["q"] += 1
        return self._largest.over(sides).low

    def is_feasible(self, point: Sides) -> bool:
        return self._met.proved(point).low == 1


def gradient_norm(model: Model) -> Node:
    slopes = calculus.gradient(model.objective, [v.node for v in model.variables])
    return total([make("abs", slope) for slope in slopes])


def returned(value: Any, source: str) -> Range:
    """A number or an interval from the user's code, rounded outward."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.ravel()[0]
    if isinstance(value, float):
        return Range(float(value), float(value))
    with about(f"the value of {source}"):
        if isinstance(value, np.ndarray):
            raise InputError(f"expected one number, found {value.size}")
        interval = Interval(value)
    return Range(interval.lo, interval.hi) if interval else NOTHING


def up(rounded: float) -> float:
    """At least the exact result of the one operation that was rounded to this double."""
    return math.nextafter(rounded, math.inf)
