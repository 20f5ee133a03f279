"""Reading a problem that has `for_all` variables."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..errors import InputError, about
from ..expression.graph import Node
from ..expression.model import Model
from . import reading
from .bounds import keyed, name_of, ranges
from .conditions import Truth
from .python.tracers import interpreted


def quantified(for_all: Any) -> dict[Any, Any]:
    """The ranges by variable. Those given by position are named t0, t1, ..."""
    if for_all is None:
        return {}
    with about("for_all"):
        return keyed(for_all, "t")


class ForAllScope(reading.Scope):
    """The variables x and then t. A Python function gets them as two arrays."""

    def __init__(
        self, bounds: dict[Any, Any], for_all: dict[Any, Any], integers: Any, constants: Any = None
    ) -> None:
        self.count, names = len(ranges(bounds, (), True, constants)), set(map(name_of, bounds))
        with about("for_all"):
            for given in ranges(for_all, (), True, constants):
                name = given.variable.name
                if name in names:
                    raise InputError(f"{name} is in both the bounds and for_all")
                if given.constraints():
                    raise InputError(f"the range of {name} must be closed")
        super().__init__(ranges(bounds | for_all, _named(integers, bounds), True, constants))
        self._all, self.variables = self.variables, self.variables[: self.count]

    def trace(self, function: Any, args: Any, worst: int = 0) -> list[Node | Truth]:
        n, extra = self.count, args if isinstance(args, tuple) else (args,)
        takes_t = _takes_t(function, len(extra), [node.value for node in self._all[n:]])

        @interpreted
        def joint(v: Any, *more: Any) -> Any:
            return function(v[:n], v[n:], *more) if takes_t else function(v[:n], *more)

        self.variables = self._all
        try:
            return super().trace(joint, extra, worst)
        finally:
            self.variables = self._all[:n]


def split(joint: Model, count: int) -> Model:
    """The model with that many of its last variables quantified."""
    n = len(joint.variables) - count
    return replace(joint, variables=joint.variables[:n], for_all=joint.variables[n:])


def _named(integers: Any, bounds: dict[Any, Any]) -> Any:
    """Flags are for the variables of the bounds alone."""
    try:
        return [r.variable.name for r in ranges(bounds, integers) if r.variable.integer]
    except InputError:
        return integers


def _takes_t(function: Callable[..., Any], extra: int, names: list[str]) -> bool:
    """Unless it has no place for them. A parameter such as `k=k` must not be taken for t."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return True
    try:
        bound = signature.bind(*range(2 + extra))
    except TypeError:
        return False
    parameters = [signature.parameters[name] for name in bound.arguments]
    optional = [p.name for p in parameters if p.default is not p.empty]
    if optional and parameters[1].name not in ("t", *names):
        raise InputError(
            f"cannot tell whether the parameter {parameters[1].name} is for the for_all variables: "
            f"if it is, name it t; if not, make {optional[-1]} keyword-only"
        )
    return True
