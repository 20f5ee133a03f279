"""The assertion stack: what has been declared, defined and asserted, and what `pop` takes back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count

from ...errors import about
from ...expression.graph import Node, ordered
from .operators import FIXED, Sort, Value
from .questions import Objective, question
from .syntax import Expression, List, refusal, symbol, written
from .terms import Function, Reader, shown, variable


@dataclass
class _Level:
    repeats: int = 1  # how many levels it stands for, of which all but the last are empty
    names: list[str] = field(default_factory=list)
    sorts: list[str] = field(default_factory=list)
    assertions: list[tuple[Expression, Node]] = field(default_factory=list)
    objective: Objective | None = None
    refused: int | None = None  # the line of a command that should have added to it


class Stack:
    def __init__(self) -> None:
        self.is_global = False  # whether `pop` leaves the declarations
        self.constants: dict[str, tuple[Value, Node]] = {}  # the declared ones, with their ranges
        self.labels: dict[str, Value] = {}  # the terms that are `:named`
        self._functions: dict[str, Function] = {}
        self._sorts: dict[str, Sort] = {"Bool": "Bool", "Int": "Int", "Real": "Real"}
        self._levels, self._numbers = [_Level()], count()

    @property
    def depth(self) -> int:
        return sum(level.repeats for level in self._levels) - 1

    @property
    def assertions(self) -> list[tuple[Expression, Node]]:
        return [pair for level in self._levels for pair in level.assertions]

    @property
    def formulas(self) -> list[Node]:
        """All that must hold."""
        return [own for _, own in (*self.constants.values(), *self.assertions)]

    @property
    def objective(self) -> Objective | None:
        return next((level.objective for level in self._levels if level.objective), None)

    @property
    def refused(self) -> int | None:
        return next((level.refused for level in self._levels if level.refused), None)

    def note_refusal(self, line: int) -> None:
        self._levels[-1].refused = self._levels[-1].refused or line

    def reader(self) -> Reader:
        return Reader(self._functions, self._sorts, self._numbers)

    def push(self, levels: int) -> None:
        self._levels += [_Level(levels)] if levels else []

    def pop(self, levels: int) -> None:
        while levels > 0:
            level = self._levels.pop()
            for name in level.names:
                for table in (self._functions, self.constants, self.labels):
                    table.pop(name, None)
            for name in level.sorts:
                del self._sorts[name]
            self.push(max(level.repeats - levels, 0))
            levels -= level.repeats

    def clear(self) -> None:
        self.pop(self.depth + 1)
        self.push(1)

    def _fresh(self, names: Sequence[Expression | str], place: Expression) -> list[str]:
        found: list[str] = []
        for given in names:
            if (name := given if isinstance(given, str) else symbol(given)) is None:
                raise refusal(place, f"{written(given, 40)} is no symbol")  # type: ignore[arg-type]
            if name in FIXED or name in self._functions or name in found:
                raise refusal(place, f"{shown(name)} is already declared")
            found.append(name)
        return found

    def _enter(self, reader: Reader, place: Expression, *own: tuple[Expression, Function]) -> None:
        """These functions and the terms that the reader has named: all of them, or none."""
        entries = [*own, *((name, Function((), value)) for name, value in reader.named)]
        names = self._fresh([name for name, _ in entries], place)
        self._functions.update(zip(names, (function for _, function in entries), strict=True))
        self.labels.update(reader.named)
        self._levels[-1].names += [] if self.is_global else names

    def declare(self, name: Expression, sort: Expression, marks: Sequence[Expression]) -> None:
        reader, (own,) = self.reader(), self._fresh([name], name)
        value = variable(own, reader.sort(sort))
        condition = reader.range(value, marks)
        self._enter(reader, name, (name, Function((), value)))
        self.constants[own] = value, condition

    def define(
        self, name: Expression, parameters: Expression, sort: Expression, body: Expression
    ) -> None:
        reader = self.reader()
        self._enter(reader, name, (name, reader.function(parameters, sort, body)))

    def define_sort(self, name: Expression, parameters: Expression, sort: Expression) -> None:
        if parameters != List():
            raise refusal(name, "define-sort is supported only without parameters")
        if (own := symbol(name)) is None or own in self._sorts:
            raise refusal(name, f"{written(name, 40)} is no new name of a sort")
        self._sorts[own] = self.reader().sort(sort)
        self._levels[-1].sorts += [] if self.is_global else [own]

    def add(self, term: Expression) -> None:
        reader = self.reader()
        node = reader.term(term, "Bool").node
        if any(part.op == "forall" for part in ordered([node])):
            with about(f"line {term.line}"):
                question([node], "strict")
        self._enter(reader, term)
        self._levels[-1].assertions.append((term, node))

    def aim(self, term: Expression, maximize: bool) -> None:
        if self.objective:
            raise refusal(term, "several objectives are not supported")
        reader = self.reader()
        objective = Objective(written(term), reader.term(term, "Real").node, maximize)
        self._enter(reader, term)
        self._levels[-1].objective = objective
