"""The lab's state: the text of its fields, as the address holds it, and what that text means."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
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

MAX_TEXT = 4_000  # characters of a field
MAX_MOVES_TEXT = 40_000
MAX_VARIABLES = 20
MAX_SAMPLES = 10_000
BOUNDS = {"interval": "Interval", "mean_value": "Mean-value", "lipschitz": "Lipschitz"}

_NAMED = re.compile(r"([^\s=,;:]+)\s*=")
_POSITION = re.compile(r", at position (\d+) of ['\"].*", re.DOTALL)
_SEPARATORS = " \t\n,;"


class FieldError(InputError):
    """Text that cannot be used: the characters from `start` to `stop` of a field are at fault."""

    def __init__(self, message: str, field: str, start: int, stop: int) -> None:
        super().__init__(message)
        self.field, self.start, self.stop = field, start, stop


class Setting(NamedTuple):
    """All that a covering depends on but its moves. `L` is None where it is to be proved."""

    model: Model
    eps: Fraction
    bound: str
    L: float | None


class Assignment(NamedTuple):
    name: str
    value: str
    start: int
    stop: int


@dataclass(frozen=True)
class State:
    """Prepared links hold these names, so each keeps its meaning and its default."""

    f: str = ""
    bounds: str = ""
    constraints: str = ""  # separated by semicolons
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
    view: str = "see"
    lesson: str = ""

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> State:
        known = {field.name for field in fields(cls)}
        for name, text in given.items():
            if name not in known or not isinstance(text, str):
                raise InputError(f"the lab has no text field {name[:40]!r}")
            limit = MAX_MOVES_TEXT if name == "moves" else MAX_TEXT
            if len(text) > limit:
                message = f"too long for the lab: the limit is {limit:,} characters"
                raise FieldError(message, name, limit, len(text))
        return cls(**given)

    @contextmanager
    def about(self, field: str, start: int = 0, stop: int | None = None) -> Iterator[str]:
        """Give this part of a field, and blame it for an InputError: at the parser's position,
        if the error names one."""
        text = getattr(self, field)[start:stop]
        try:
            yield text
        except FieldError:
            raise
        except InputError as error:
            message, first, last = str(error), 0, len(text)
            if found := _POSITION.search(message):
                message = message[: found.start()]
                if field not in ("bounds", "box", "at"):  # whose parts are parsed one by one
                    first = int(found[1]) - 1
                    word = re.match(r"[\w.]+|.?", text[first:])
                    last = first + (word.end() if word else 0)
            raise FieldError(message, field, start + first, start + last) from None

    def assignments(self, field: str, example: str) -> list[Assignment]:
        """The field's NAME=VALUE parts."""
        with self.about(field) as text:
            names = list(_NAMED.finditer(text))
            if not names or text[: names[0].start()].strip():
                raise InputError(f"write each variable as in {example}")
        found: list[Assignment] = []
        for name, stop in zip(names, [*(n.start() for n in names[1:]), len(text)], strict=True):
            stop = len(text[:stop].rstrip(_SEPARATORS))
            with self.about(field, name.start(), stop):
                if any(name[1] == earlier.name for earlier in found):
                    raise InputError(f"the variable {name[1]} is given twice")
            found.append(Assignment(name[1], text[name.end() : stop].strip(), name.start(), stop))
        return found

    def ranges(self, field: str) -> dict[str, Any]:
        """Bounds as the library takes them, from NAME=LOW:HIGH or NAME=[LOW, HIGH]."""
        found: dict[str, Any] = {}
        for name, value, start, stop in self.assignments(field, "x=-2:2 y=0:pi"):
            with self.about(field, start, stop):
                ends = tuple(end.strip() for end in value.split(":"))
                bracketed = len(ends) == 1 and value.startswith(("[", "(")) and "," in value
                if not bracketed and (len(ends) != 2 or not all(ends)):
                    raise InputError(f"the bounds of {name} must be LOW:HIGH, as in {name}=-2:2")
                if len(found) == MAX_VARIABLES:
                    raise InputError(f"the lab takes at most {MAX_VARIABLES} variables")
                found[name] = value if bracketed else ends
                Problem(0, {name: found[name]})
        return found

    @cached_property
    def conditions(self) -> list[str]:
        found = []
        for part in re.finditer(r"[^;\s][^;]*", self.constraints):
            with self.about("constraints", *part.span()) as text:
                try:
                    reading.constraints(text, self.ranges("bounds"))
                except InputError as error:
                    error.args = (str(error).removeprefix("constraint 1: "),)
                    raise
                found.append(text.strip())
        return found

    def expression(self, field: str) -> Node:
        names = self.ranges("bounds")
        with self.about(field) as text:
            return reading.expression(text, names)

    @cached_property
    def problem(self) -> Problem:
        self.expression("f")
        with self.about("f"):
            return Problem(self.f, self.ranges("bounds"), constraints=self.conditions)

    @property
    def model(self) -> Model:
        return self.problem._model

    @cached_property
    def setting(self) -> Setting:
        model, L = self.model, None
        with self.about("eps") as text:
            eps = reading.exact(text, "ε")
            if eps > 10**100:
                raise InputError("ε is too large")
        if self.bound not in BOUNDS:
            raise InputError(f"the bound must be one of {', '.join(BOUNDS)}")
        if self.bound == "lipschitz" and self.L.strip():
            with self.about("L") as text:
                if not 0 <= (L := constant(reading.constant(text))[1]) < 1e300:
                    raise InputError("L must be a finite number, at least 0")
        return Setting(model, eps, self.bound, L)

    @property
    def point(self) -> list[Node]:
        """The exact coordinates of `at`, in the order of the variables."""
        names = self.problem.variables
        example = " ".join(f"{name}=0.5" for name in names)
        given = {}
        for name, value, start, stop in self.assignments("at", example):
            with self.about("at", start, stop):
                given[name] = reading.constant(value)
        with self.about("at"):
            if set(given) != set(names):
                raise InputError(f"write each variable as in {example}")
        return [given[name] for name in names]

    @property
    def sample_count(self) -> int:
        with self.about("samples") as text:
            digits = text.strip().replace(",", "") or "0"
            if not (re.fullmatch("[0-9]{1,9}", digits) and int(digits) <= MAX_SAMPLES):
                raise InputError(f"expected a whole number, at most {MAX_SAMPLES:,}")
            return int(digits)
