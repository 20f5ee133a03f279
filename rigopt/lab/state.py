"""The lab's state: the text of its fields, as the address holds it, and what that text means."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from ..compiler.precise import constant
from ..errors import InputError
from ..expression.graph import Node
from ..expression.model import Model
from ..readers import reading
from ..readers.problem import Problem
from . import notation
from .notation import Misread

MAX_TEXT = 4_000  # characters of a field
MAX_MOVES_TEXT = 40_000
MAX_VARIABLES = 20
BOUNDS = {
    "interval": "Natural interval bound",
    "centred": "Mean-value bound",
    "mean_value": "Better of the two bounds",
    "lipschitz": "Lipschitz bound",
}
# The fields that each view shows. No error in another one may reach it.
VIEWS = {
    "see": ("f", "bounds", "constraints", "eps", "samples", "at"),
    "inside": ("f", "bounds", "constraints", "other", "box"),
    "play": ("f", "bounds", "constraints", "eps", "bound", "L", "at"),
    "prove": ("claim", "bounds", "constraints"),
    "roots": ("f", "bounds"),
    "integral": ("f", "bounds", "pieces"),
}

_POSITION = re.compile(r", at position (\d+) of ['\"].*", re.DOTALL)


class FieldError(Misread):
    def __init__(self, message: str, field: str, start: int, stop: int) -> None:
        super().__init__(message, start, stop)
        self.field = field


class Setting(NamedTuple):
    """All that a covering depends on but its moves. `L` is None where it is to be proved."""

    model: Model
    eps: Fraction
    bound: str
    L: float | None


@dataclass(frozen=True)
class State:
    """Prepared links hold these names, so each keeps its meaning and its default."""

    f: str = ""
    bounds: str = ""
    constraints: str = ""
    eps: str = "0.1"
    bound: str = "interval"
    L: str = ""
    moves: str = ""  # see covering.py
    selected: str = ""  # a box of the covering, by number
    box: str = ""  # the box to look inside, if it is not that one
    other: str = ""  # another way of writing f
    at: str = ""  # a point
    samples: str = ""
    claim: str = ""
    steps: str = ""  # of interval Newton: a number, or "all"
    pieces: str = "8"  # of an integral
    view: str = "see"
    lesson: str = ""

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> State:
        known = {field.name for field in fields(cls)}
        for name, text in given.items():
            if name not in known or not isinstance(text, str):
                raise InputError(f"the lab has no text field {name[:40]!r}")
        return cls(**given)

    @contextmanager
    def about(self, field: str, start: int = 0, stop: int | None = None) -> Iterator[str]:
        """Give this part of a field, and blame it for an InputError: at the parser's position,
        if the error names one."""
        limit, whole = MAX_MOVES_TEXT if field == "moves" else MAX_TEXT, getattr(self, field)
        if len(whole) > limit:
            message = f"too long for the lab: the limit is {limit:,} characters"
            raise FieldError(message, field, limit, len(whole))
        text = whole[start:stop]
        try:
            yield text
        except FieldError:
            raise
        except Misread as error:
            raise FieldError(str(error), field, start + error.start, start + error.stop) from None
        except InputError as error:
            message, first, last = str(error), 0, len(text)
            if found := _POSITION.search(message):
                message = message[: found.start()]
                if field not in ("bounds", "box"):  # whose ends are parsed one by one
                    first = int(found[1]) - 1
                    word = re.match(r"[\w.]+|.?", text[first:])
                    last = first + (word.end() if word else 0)
            raise FieldError(message, field, start + first, start + last) from None

    @cached_property
    def faults(self) -> list[FieldError]:
        """The errors that `optional` has let pass."""
        return []

    @contextmanager
    def optional(self) -> Iterator[None]:
        """For a part that the view can do without."""
        try:
            yield
        except FieldError as error:
            self.faults.append(error)

    def ranges(self, field: str, names: Sequence[str]) -> dict[str, Any]:
        with self.about(field) as text:
            parts = notation.ranges(text, names)
        found: dict[str, Any] = {}
        for name, bounds, part in parts:
            with self.about(field, part.start, part.stop):
                if len(found) == MAX_VARIABLES:
                    raise InputError(f"the lab takes at most {MAX_VARIABLES} variables")
                Problem(0, {name: bounds})
                found[name] = bounds
        return found

    @cached_property
    def variables(self) -> dict[str, Any]:
        """The bounds, as the library takes them. A claim about constants needs none."""
        if self.view == "prove" and not self.bounds.strip():
            return {}
        formula = self.claim if self.view == "prove" else self.f
        return self.ranges("bounds", [notation.first_variable(formula[:MAX_TEXT])])

    @cached_property
    def conditions(self) -> list[str]:
        with self.about("constraints") as text:
            parts = notation.conditions(text)
        for part in parts:
            with self.about("constraints", part.start, part.stop):
                try:
                    reading.constraints(part.text, self.variables)
                except InputError as error:
                    error.args = (str(error).removeprefix("constraint 1: "),)
                    raise
        return [part.text for part in parts]

    def expression(self, field: str, start: int = 0, stop: int | None = None) -> Node:
        names = self.variables
        with self.about(field, start, stop) as text:
            return reading.expression(text, names)

    @cached_property
    def problem(self) -> Problem:
        self.expression("f")
        with self.about("f"):
            return Problem(self.f, self.variables, constraints=self.conditions)

    @property
    def model(self) -> Model:
        return self.problem._model

    @cached_property
    def tolerance(self) -> Fraction:
        with self.about("eps") as text:
            eps = reading.exact(text, "ε")
            if eps > 10**100:
                raise InputError("ε is too large")
        return eps

    @cached_property
    def setting(self) -> Setting:
        model, eps, L = self.model, self.tolerance, None
        with self.about("bound") as text:
            if text not in BOUNDS:
                raise InputError(f"the bound must be one of {', '.join(BOUNDS)}")
        if self.bound == "lipschitz" and self.L.strip():
            with self.about("L") as text:
                if not 0 <= (L := constant(reading.constant(text))[1]) < 1e300:
                    raise InputError("L must be a finite number, at least 0")
        return Setting(model, eps, self.bound, L)

    @property
    def point(self) -> list[Node]:
        """The exact coordinates of `at`, in the order of the variables."""
        with self.about("at") as text:
            parts = notation.coordinates(text, self.problem.variables)
        found = []
        for part in parts:
            with self.about("at", part.start, part.stop) as text:
                found.append(reading.constant(text))
        return found

    def count(self, field: str, least: int, most: int) -> int:
        with self.about(field) as text:
            digits = re.sub(r"[,\s](?=[0-9]{3}$)", "", text.strip()) or "0"
            if not (re.fullmatch("[0-9]{1,9}", digits) and least <= int(digits) <= most):
                at_least = f"at least {least} and " * (least > 0)
                raise InputError(f"expected a whole number, {at_least}at most {most:,}")
            return int(digits)
