"""From an outcome's covering and its exact numbers to the fields of a result."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from ..compiler.precise import evaluate
from ..expression.model import Model, Variable
from ..results.details import Exact, Minimizer, Unrounded
from ..results.result import Point
from ..search.trusted.batch import middle
from ..search.trusted.outcome import Coordinate, Outcome


def details(
    model: Model,
    outcome: Outcome,
    keyed: Callable[[Sequence[float]], Point],
    tolerance: Exact = math.inf,
) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if covering := outcome.covering:
        fields["isolated"] = covering.isolated
        fields["minimizers"] = tuple(
            Minimizer(
                box, keyed(_guess(model, box, centre)), centre is not None, k in covering.poles
            )
            for k, (box, centre) in enumerate(zip(covering.boxes, covering.centres, strict=True))
        )
    if outcome.bits and outcome.witness:
        lower, upper = outcome.lower, outcome.witness.value
        bounds = (-upper, -lower) if model.maximize else (lower, upper)
        x = _numbers(model, outcome.witness.coordinates, outcome.bits)
        fields["_unrounded"] = Unrounded(*bounds, tuple(x), outcome.bits, tolerance)
    return fields


def _guess(model: Model, box: Any, centre: Sequence[Coordinate] | None) -> list[float]:
    """A centre on constraints goes on with their multipliers."""
    numbers = middle(box) if centre is None else _numbers(model, centre[: len(box)], 128)
    return list(map(float, numbers))


def _numbers(model: Model, coordinates: Sequence[Coordinate], bits: int) -> list[Fraction]:
    return [_number(v, at, bits) for v, at in zip(model.variables, coordinates, strict=True)]


def _number(variable: Variable, at: Coordinate, bits: int) -> Fraction:
    if isinstance(at, Fraction):
        return at
    ends = evaluate([getattr(variable, at)], {}, bits)[0] if isinstance(at, str) else at
    assert ends is not None
    return (Fraction(ends[0]) + Fraction(ends[1])) / 2
