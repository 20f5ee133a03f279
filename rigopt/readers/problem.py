"""A problem as a value, and problems from files."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from ..errors import InputError, about
from ..expression.graph import Node
from ..expression.model import Model, Variable
from ..expression.printing import shown, shown_condition, shown_constraint
from . import objectives, reading
from .bounds import broadcast, keyed
from .domains import warn_of_thin_domain
from .files.decoding import read_text
from .files.toml import read_toml
from .for_all import ForAllScope, quantified, split
from .names import escaper
from .numerals import described

if TYPE_CHECKING:
    from .python.crosscheck import TracedFunction

_SHOWN = 20  # constraints, and variables, that `str` lists
_WIDTH = 200  # characters that it gives to an expression


class Problem:
    """An objective, its variables and their constraints: read and checked once, and immutable.

    The arguments are those of `minimize`, or with a list of objectives those of `pareto`. Two
    problems are equal if they were read into the same expressions over the same variables; `name`
    is only a label.
    """

    __slots__ = ("_assumptions", "_functions", "_keys", "_model", "_name", "_x0")
    _assumptions: tuple[str, ...]  # what reading took on trust
    _functions: Sequence[TracedFunction]  # those that it was read from; a pickle has none
    _model: Model
    _name: str | None
    _keys: tuple[Any, ...]  # the user's symbol or name for each variable, then each for_all one
    _x0: tuple[float, ...] | None  # the starting point that a file suggests

    def __init__(
        self,
        objective: Any,
        bounds: Any,
        *,
        constraints: Any = (),
        integers: Any = (),
        maximize: bool | Sequence[bool] = False,
        args: Any = (),
        for_all: Any = None,
        name: str | None = None,
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise InputError(f"name must be text, not {described(name)}")
        several = isinstance(objective, list | tuple)
        if not several and maximize not in (True, False):
            raise InputError(f"maximize must be True or False, not {described(maximize)}")
        bounds = broadcast(bounds, (), constraints, integers)
        by_key = keyed(bounds)
        if ranges := quantified(for_all):
            scope: reading.Scope = ForAllScope(by_key, ranges, integers)
        else:
            scope = reading.scope_of(bounds, integers, by_key)
        if several and ranges:
            raise InputError("for_all does not apply to several objectives")
        read: Any = objectives.model_in if several else reading.model_in
        model = split(read(scope, objective, constraints, maximize, args), len(ranges))
        by_key |= ranges
        self.__setstate__((model, name, tuple(by_key), None, *scope.assumptions), scope.functions)

    @classmethod
    def _from_model(
        cls,
        model: Model,
        name: str | None = None,
        x0: tuple[float, ...] | None = None,
        functions: Sequence[TracedFunction] = (),
        assumptions: Sequence[str] = (),
    ) -> Problem:
        problem = cls.__new__(cls)
        keys = tuple(v.name for v in (*model.variables, *model.for_all))
        problem.__setstate__((model, name, keys, x0, *assumptions), functions)
        return problem

    def _warn_of_thin_domain(self) -> None:
        warn_of_thin_domain(self._model, isinstance(self, Claim))

    def _compare_at(self, point: Sequence[float]) -> None:
        """Refuse an answer at whose point a Python function disagrees with its trace."""
        for function in self._functions:
            function.compare_at(point)

    @property
    def name(self) -> str | None:
        return self._name

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables, in the order of a result's `x`."""
        return tuple(variable.name for variable in self._model.variables)

    @property
    def maximize(self) -> bool:
        return self._model.maximize

    def __getstate__(self) -> tuple[Any, ...]:
        return self._model, self._name, self._keys, self._x0, *self._assumptions

    def __setstate__(
        self, state: tuple[Any, ...], functions: Sequence[TracedFunction] = ()
    ) -> None:
        object.__setattr__(self, "_functions", tuple(functions))
        object.__setattr__(self, "_assumptions", state[4:])
        for slot, value in zip(("_model", "_name", "_keys", "_x0"), state[:4], strict=True):
            object.__setattr__(self, slot, value)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Problem is immutable: make a new one")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Problem is immutable: make a new one")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Problem):
            return NotImplemented
        return self._model == other._model and isinstance(self, Claim) == isinstance(other, Claim)

    def __hash__(self) -> int:
        return hash(self._model)

    def _goal(self, width: int) -> str:
        goals = self._model.objectives or [(self._model.objective, self.maximize)]
        return ", ".join(
            f"{'maximize' if maximized else 'minimize'} {shown(f, width)}" for f, maximized in goals
        )

    def __repr__(self) -> str:
        model, label = self._model, "" if self.name is None else f" {self.name!r}"
        counts = {"variable": len(model.variables), "constraint": len(model.constraints)}
        counts["for_all variable"] = len(model.for_all)
        sizes = "".join(f", {n} {noun}{'s' * (n > 1)}" for noun, n in counts.items() if n)
        return f"<Problem{label}: {escaper(self.variables)(self._goal(60))}{sizes}>"

    def _repr_latex_(self) -> str:
        from ..typesetting import problems

        return problems.latex(problems.rows(self._model, isinstance(self, Claim), rounded=True))

    def _repr_html_(self) -> str:
        from ..typesetting import problems

        return problems.html(problems.rows(self._model, isinstance(self, Claim), rounded=True))

    def __str__(self) -> str:
        constraints, variables = self._model.constraints, self._model.variables
        lines, ts = [self._goal(_WIDTH)], self._model.for_all
        for heading, rows, count in (
            (
                "subject to",
                [shown_constraint(c, _WIDTH) for c in constraints[:_SHOWN]],
                len(constraints),
            ),
            ("over", [_range_text(variable) for variable in variables[:_SHOWN]], len(variables)),
            ("for all", [_range_text(variable) for variable in ts[:_SHOWN]], len(ts)),
        ):
            rows += [f"... and {count - _SHOWN} more"] * (count > _SHOWN)
            lines += [heading, *("  " + row for row in rows)] if rows else []
        return "\n".join(map(escaper((*self.variables, *(t.name for t in ts))), lines))


class Claim(Problem):
    """What a file with the key `prove` states. Its model's objective is the condition."""

    __slots__ = ()

    def _goal(self, width: int) -> str:
        return f"prove {shown_condition(self._model.objective, width)}"


def _range_text(variable: Variable) -> str:
    def end(node: Node | None, infinite: str) -> str:
        return infinite if node is None else shown(node, _WIDTH)

    ends = f"[{end(variable.low, '-oo')}, {end(variable.high, 'oo')}]"
    name = shown(variable.node, sys.maxsize)  # Two names that are cut could look the same.
    return f"{name} in {ends}" + ", integer" * variable.integer


def from_toml(text: str, name: str) -> Problem:
    model, sense = read_toml(text)
    return (Claim if sense == "prove" else Problem)._from_model(model, name)


def load(path: str | os.PathLike[str]) -> Problem:
    """The problem in a file: TOML (.toml), Minibex (.bch, .mbx) or AMPL (.nl)."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, found {described(path)}")
    file = Path(path)
    suffix = file.suffix.lower()
    with about(str(file)):
        if suffix == ".toml":
            return from_toml(read_text(file), file.stem)
        if suffix in (".bch", ".mbx"):
            from .files.minibex.declarations import read_minibex

            return Problem._from_model(read_minibex(file), file.stem)
        if suffix == ".nl":
            from .files.nl.segments import read_nl

            contents = read_nl(file)
            return Problem._from_model(contents.model, file.stem, contents.x0)
        raise InputError("unknown format: a problem file ends in .toml, .bch, .mbx or .nl")
