"""Points as users give them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..errors import InputError, about
from ..expression.graph import Node
from .constants import constant
from .keys import by_entry, entry_values, name_of
from .numerals import described, is_instance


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
        given = by_entry(given.items(), entry_values)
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
