"""Points as users give them, and witnesses as users get them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from ..compiler import precise
from ..errors import InputError, about
from ..expression.graph import Node
from ..readers.bounds import name_of
from ..readers.constants import constant
from ..readers.numerals import described, is_instance
from ..readers.problem import Problem
from ..search.trusted.outcome import Witness


def read_point(given: Any, names: Sequence[str], subject: str) -> list[Node]:
    """One exact constant for each variable, from a dict, a sequence or a result with an `x`."""
    with about(subject):
        values = _in_order(given, names)
    nodes = []
    for name, value in zip(names, values, strict=True):
        with about(f"{subject}: {name}"):
            if isinstance(value, float) and math.isinf(value):
                raise InputError("a coordinate must be finite")
            nodes.append(constant(value))
    return nodes


def is_result(given: Any) -> bool:
    return is_instance(given, "scipy.optimize", "OptimizeResult") or is_instance(
        given, "rigopt.results.result", "Result"
    )


def _in_order(given: Any, names: Sequence[str]) -> list[Any]:
    if is_result(given) and (given := getattr(given, "x", None)) is None:
        raise InputError("the result has no point x")
    if isinstance(given, Mapping):
        by_name = {name_of(key): value for key, value in given.items()}
        if len(by_name) < len(given):
            raise InputError("a variable is given twice")
        for name in sorted(by_name.keys() ^ set(names)):
            raise InputError(f"{name!r} {'is not a variable' if name in by_name else 'is missing'}")
        return [by_name[name] for name in names]
    if isinstance(given, set | frozenset | bytes):
        raise InputError(f"expected a dict or a sequence of numbers, found {described(given)}")
    single = isinstance(given, str) or not isinstance(given, Iterable)
    values = [given] if single or getattr(given, "ndim", 1) == 0 else list(given)
    if len(values) != len(names):
        raise InputError(f"expected {len(names)} coordinate(s), found {len(values)}")
    return values


def starting_point(given: Any, problem: Problem) -> tuple[float, ...] | None:
    """`x0` as doubles, refused if it is outside the bounds; or else what a file suggested."""
    if given is None:
        return problem._x0
    start = []
    nodes = read_point(given, problem.variables, "x0")
    for variable, node in zip(problem._model.variables, nodes, strict=True):
        low, high = precise.constant(node)
        if math.isinf(low) or math.isinf(high):
            raise InputError(f"x0: {variable.name} is too large for a double")
        if variable.low is not None and high < precise.constant(variable.low)[0]:
            raise InputError(f"x0: {variable.name} = {low:.15g} is below its lower bound")
        if variable.high is not None and low > precise.constant(variable.high)[1]:
            raise InputError(f"x0: {variable.name} = {low:.15g} is above its upper bound")
        start.append(float(node.value) if node.op == "const" else low)
    return tuple(start)


def centre(witness: Witness) -> tuple[float, ...]:
    """A double in the middle of each side of the witness's box."""
    return tuple(
        _middle(low, high) if math.isinf(high - low) or not isinstance(at, Fraction) else float(at)
        for at, (low, high) in zip(witness.coordinates, witness.box, strict=True)
    )


def compare_functions(problem: Problem, *witnesses: Witness | None) -> None:
    """Compare the problem's Python functions with their traces, at each witness."""
    for witness in filter(None, witnesses):
        problem._compare_at(centre(witness))


def _middle(low: float, high: float) -> float:
    if math.isinf(low) or math.isinf(high):
        return high if math.isinf(low) else low
    return min(max(0.5 * low + 0.5 * high, low), high)
