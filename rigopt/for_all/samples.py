"""The values of t at which a for-all problem is imposed, and the ordinary problem that results."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

from ..certificate.header import decode_problem, encode_number, encode_point, encode_problem
from ..checker import for_all
from ..checker.kernel.problem import Problem, read_problem
from ..errors import InputError
from ..expression.graph import ZERO
from ..expression.model import Model
from ..search.trusted.batch import Floats, middle
from ..search.trusted.outcome import Coordinate, Witness, centre
from ..search.trusted.witness.verifier import Verifier

_CORNERS_UP_TO = 2  # variables


@dataclass(frozen=True)
class Sample:
    """A value of t. With a line (j, a, s₁, …, sₙ), coordinate j is a + s·x, within its bounds."""

    point: tuple[Coordinate, ...]
    lines: tuple[tuple[Any, ...], ...] = ()

    def encoded(self) -> dict[str, Any]:
        lines = [[j, *map(encode_number, numbers)] for j, *numbers in self.lines]
        return {"point": encode_point(self.point), "lines": lines}


def stated(model: Model, equality_tol: Fraction) -> Problem:
    """The problem of the minimand, as the checker reads it."""
    minimized = replace(model, objective=model.minimand, maximize=False)
    return read_problem(encode_problem(minimized, equality_tol))


def discretised(problem: Problem, samples: Iterable[Sample]) -> Model:
    """Its minimum is a lower bound. It has one more variable if the objective names a t."""
    return decode_problem(for_all.discretised(problem, [sample.encoded() for sample in samples]))


class Samples:
    """Each is proved to be within the bounds. At first they are the middle, and a few corners."""

    def __init__(self, model: Model) -> None:
        self._variables = model.for_all
        self._verifier = Verifier(Model(model.for_all, ZERO), Fraction(0))
        self.box = self._verifier.inner  # no double lies between ends that cross
        for variable, (low, high) in zip(model.for_all, self.box, strict=True):
            if variable.integer and low > high:
                raise InputError(f"for_all: the range of {variable.name} holds no integer")
        self.places: dict[Sample, tuple[float, ...]] = {}  # each with the doubles nearest to it
        self.add(middle(self.box))
        if len(self.box) <= _CORNERS_UP_TO:
            for corner in product(*self.box.tolist()):
                self.add(corner)

    def __len__(self) -> int:
        return len(self.places)

    def witness(self, t: Sequence[Coordinate | float] | Floats) -> Witness | None:
        """The nearest value within the bounds. A double at the edge stands for a rational bound.
        At an irrational one, as in sqrt(t − π) at π, no enclosure might show a value."""
        coordinates: list[Coordinate] = []
        for variable, (low, high), at in zip(self._variables, self.box.tolist(), t, strict=True):
            at = (at[0] + at[1]) / 2 if isinstance(at, tuple) else at
            if isinstance(at, float):
                if not math.isfinite(at):
                    return None
                if variable.integer:
                    at = Fraction(min(max(round(at), low), high))
                else:
                    end: Any = "low" if at <= low else "high" if at >= high else None
                    is_exact = end and (low > high or getattr(variable, end).op == "const")
                    at = end if is_exact else Fraction(min(max(at, low), high))
            coordinates.append(at)
        return self._verifier.certify(coordinates)

    def add(self, t: Sequence[Coordinate | float] | Floats, lines: Iterable[Any] = ()) -> None:
        if witness := self.witness(t):
            self.places.setdefault(Sample(witness.coordinates, tuple(lines)), centre(witness))

    def doubles(self) -> Floats:
        return np.array(list(dict.fromkeys(self.places.values())))
