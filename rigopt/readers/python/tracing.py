"""Read a Python function into graph, by calling it on stand-ins for its variables."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...expression.graph import Node
from .. import conditions
from ..conditions import Truth
from . import array_functions, dtypes, matrices, scalars, series, tracers, ufunc_calls, ufuncs
from .interception import intercepted
from .tracers import TracedArray, Tracer
from .ufuncs import Value

_OURS = str(Path(__file__).parent)
_CONTAINERS = {
    "pandas": "pandas",
    "scipy/sparse": "a sparse matrix",
    "numpy/matrixlib": "np.matrix",
}
tracers.FUNCTIONS.update(array_functions.FUNCTIONS)
tracers.CONTAINERS += [
    (matrices.is_sparse, matrices.on_sparse),
    (matrices.is_matrix, matrices.on_matrix),
    (series.is_labelled, series.on_series),
    (lambda _: True, ufunc_calls.applied),
]
scalars.add_methods()


class Trace(NamedTuple):
    values: list[Value]  # what the function returns, flattened
    integers: list[tuple[Node, np.dtype]]  # the values hold if each of these fits its dtype


def trace(function: Callable[..., Any], variables: Sequence[Node], args: tuple) -> Trace:
    """What the function returns for the array of variables.

    A second call must build the same graph: a function that draws random numbers or keeps a state
    is not one function of its variables.
    """
    first = _call(function, variables, args)
    if _call(function, variables, args) != first:
        raise InputError(
            "the function computes something else each time it is called: "
            "draw any random numbers outside it, and let it change nothing that it reads"
        )
    return first


def one_number(values: list[Value]) -> Node:
    if len(values) != 1:
        raise InputError(f"the function must return one number, not {len(values)}")
    if isinstance(values[0], Truth):
        raise InputError("the function must return a number, not a condition")
    return values[0]


def all_conditions(values: list[Value]) -> Truth:
    if not values or not all(isinstance(value, Truth) for value in values):
        raise InputError("the function must return comparisons, as in lambda v: v[0] + v[1] <= 1")
    return conditions.conjunction(map(ufuncs.truth, values))


def _call(function: Callable[..., Any], variables: Sequence[Node], args: tuple) -> Trace:
    array = np.array([Tracer(node) for node in variables], dtype=object).view(TracedArray)
    refusals: list[Exception] = []
    integers: dict[tuple[Node, np.dtype], None] = {}
    tokens = tracers.refusals.set(refusals), dtypes.integers.set(integers)
    try:
        with intercepted():
            result = function(array, *args)
    except Exception as error:
        cause = refusals[0] if refusals else error
        raise _explained(cause, error) from error
    finally:
        tracers.refusals.reset(tokens[0])
        dtypes.integers.reset(tokens[1])
    if refusals:
        raise _explained(refusals[0], refusals[0]) from refusals[0]
    if result is None:
        raise InputError("the function returned None")
    return Trace(_flattened(result), list(integers))


def _flattened(result: Any) -> list[Value]:
    if isinstance(result, list | tuple):
        return [value for part in result for value in _flattened(part)]
    if isinstance(result, np.ma.MaskedArray):
        tracers.require_array(result)
    return [tracers.value_of(item) for item in np.asarray(result, dtype=object).flat]


def _explained(cause: Exception, raised: Exception) -> InputError:
    """The error for what went wrong, with the line of the user's code that it passed through."""
    message = str(cause)
    if isinstance(cause, IndexError) and "integer" in message:
        message = tracers.INDEXING
    elif not isinstance(cause, InputError):
        message = (
            f"the function raised {type(cause).__name__} ({message}) when called on one array of "
            "symbolic variables: it may use arithmetic and NumPy's elementary functions on them"
        )
    passed = traceback.extract_tb(raised.__traceback__)
    for folder, name in _CONTAINERS.items():
        if any(f"-packages/{folder}/" in Path(frame.filename).as_posix() for frame in passed):
            message = f"{name} cannot be traced here, so use plain arrays: {message}"
    frames = [
        frame
        for frame in passed
        if not frame.filename.startswith(_OURS) and "site-packages" not in frame.filename
    ]
    where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return InputError(message + where)
