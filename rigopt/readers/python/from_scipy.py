"""Read the constraints that `scipy.optimize.minimize` takes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ...errors import InputError
from ...expression.graph import ONE, ZERO, Node, const
from .. import conditions, folding, numerals
from ..conditions import Truth
from ..numerals import described
from . import ufuncs
from .tracers import node_of

Trace = Callable[[Any, tuple], list[ufuncs.Value]]  # of a function and its further arguments


def read_constraint(given: Any, variables: Sequence[Node], trace: Trace) -> Truth:
    """A dict, a LinearConstraint, a NonlinearConstraint or a Bounds."""
    if isinstance(given, Mapping):
        kind = str(given.get("type")).lower()
        if kind not in ("eq", "ineq") or not set(given) <= {"type", "fun", "jac", "args"}:
            raise InputError(
                "a dict must be {'type': 'eq' or 'ineq', 'fun': ...}, and may hold 'args'"
            )
        rows = _rows(given.get("fun"), trace, _as_tuple(given.get("args", ())))
        return _between(0, rows, 0 if kind == "eq" else np.inf)
    if hasattr(given, "A"):
        return _between(given.lb, _linear_rows(given.A, variables), given.ub)
    rows = _rows(given.fun, trace, ()) if hasattr(given, "fun") else list(variables)
    return _between(given.lb, rows, given.ub)


def _as_tuple(args: Any) -> tuple[Any, ...]:
    if not isinstance(args, Iterable):
        raise InputError(f"args must be a tuple, not {described(args)}")
    return tuple(args)


def _rows(function: Any, trace: Trace, args: tuple[Any, ...]) -> list[Node]:
    if not callable(function):
        raise InputError(f"fun must be a function, not {described(function)}")
    values = trace(function, args)
    if any(isinstance(value, Truth) for value in values):
        raise InputError("fun must return numbers: pass a function that compares by itself")
    return [ufuncs.number(value) for value in values]


def _linear_rows(matrix: Any, variables: Sequence[Node]) -> list[Node]:
    height, width = matrix.shape
    if width != len(variables):
        raise InputError(f"the matrix has {width} columns for {len(variables)} variables")
    if hasattr(matrix, "tocoo"):
        sparse = matrix.tocoo()
        entries = zip(sparse.row, sparse.col, sparse.data, strict=True)
    else:
        dense = np.asarray(matrix)
        entries = zip(*dense.nonzero(), dense[dense.nonzero()], strict=True)
    rows: list[list[Node]] = [[] for _ in range(height)]
    for i, j, coefficient in entries:
        rows[i].append(folding.scaled(node_of(coefficient), variables[j]))
    return [folding.summed(row) for row in rows]


def _between(lows: Any, rows: list[Node], highs: Any) -> Truth:
    try:
        ends = [np.broadcast_to(np.ravel(side), len(rows)) for side in (lows, highs)]
    except ValueError:
        raise InputError(f"lb and ub must each be one number, or {len(rows)}") from None
    parts = []
    for row, *pair in zip(rows, *ends, strict=True):
        low, high = map(numerals.extended, pair)
        if low is None or high is None or low > high or np.inf in (low, -high):
            raise InputError(f"lb = {pair[0]} and ub = {pair[1]} do not make a range")
        least, most = (const(end) if isinstance(end, Fraction) else None for end in (low, high))
        if least is None and most is None and (zero := ufuncs.zero_times(row)) is not ZERO:
            row, most = zero, ONE  # A row without limits must still have a value.
        parts.append(conditions.between(least, row, most))
    return conditions.conjunction(parts)
