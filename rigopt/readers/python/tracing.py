"""Read a Python function into graph, by calling it on stand-ins for its variables."""

from __future__ import annotations

import os
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...expression.graph import UNDEFINED, ZERO, Node
from .. import conditions, folding
from ..conditions import Truth
from . import (
    array_functions,
    dtypes,
    matrices,
    scalars,
    selections,
    series,
    tracers,
    ufunc_calls,
    ufuncs,
)
from .interception import intercepted
from .plain.barriers import Barrier, split
from .plain.calls import HOOKS
from .plain.domains import unmet
from .plain.facts import Enclosures, Ends
from .plain.joining import UNBOUND
from .plain.paths import UNSTEADY, Exploration, Regions, Restart, TooManyPaths
from .plain.snapshots import Snapshot
from .plain.versions import OutsideTheDomain
from .tracers import TracedArray, Tracer
from .ufuncs import Value

_OURS = f"{Path(__file__).parents[2]}{os.sep}"
_CONTAINERS = {
    "pandas": "pandas",
    "scipy/sparse": "a sparse matrix",
    "numpy/matrixlib": "np.matrix",
}
tracers.FUNCTIONS.update(array_functions.FUNCTIONS)
tracers.MASKING.append(selections.masked)
tracers.CONTAINERS += [
    (lambda operand: isinstance(operand, selections.Selection), selections.on_selection),
    (matrices.is_sparse, matrices.on_sparse),
    (matrices.is_matrix, matrices.on_matrix),
    (series.is_labelled, series.on_series),
    (lambda _: True, ufunc_calls.applied),
]
scalars.add_methods()


class Trace(NamedTuple):
    values: list[Value]  # what the function returns, flattened
    integers: list[tuple[Node, np.dtype]]  # the values hold if each of these fits its dtype
    infinities: frozenset[int]  # the signs of those that it returns, where a value is undefined


def trace(
    function: Callable[..., Any],
    variables: Sequence[Node],
    args: tuple,
    box: Mapping[Node, Ends] | None = None,
) -> Trace:
    """What the function returns for the array of variables, within the box.

    A function that needs no more than arithmetic and NumPy is simply called. Any other is traced
    as plain Python. A second trace must build the same graph: a function that draws random numbers
    or keeps a state is not one function of its variables.
    """
    call = _Call(function, variables, args, Enclosures(box or {}))
    before = Snapshot([function, args], watches_data=False)
    try:
        try:
            first, again = call.directly(), call.directly
        except InputError:
            before.remove_variables()
            first, again = call.by_paths(), call.by_paths
        if again() != first:
            raise InputError(UNSTEADY)
        return first
    finally:
        before.remove_variables()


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


class _Call:
    def __init__(
        self, function: Any, variables: Sequence[Node], args: tuple, enclosures: Enclosures
    ) -> None:
        self._function, self._variables, self._args = function, variables, args
        self._enclosures, self._regions = enclosures, Regions()
        self._paths = Exploration(self._regions, enclosures)

    def directly(self) -> Trace:
        with _tracing() as integers:
            return _trace_of(self._returned(self._function), list(integers))

    def by_paths(self) -> Trace:
        """A join can fail where single paths do not, as when its value is used as an index."""
        try:
            return self._explored()
        except InputError as error:
            if not (self._regions.joins and self._paths.has_joined):
                raise
            self._regions = Regions(joins=False)
            with suppress(TooManyPaths):
                return self._explored()
            raise error from error.__cause__

    def _explored(self) -> Trace:
        while True:
            self._paths = Exploration(self._regions, self._enclosures)
            token = tracers.exploration.set(self._paths)
            try:
                with suppress(Restart), _tracing() as integers:
                    values, _, requirements = self._paths.whole(self._path)
                    found = _trace_of(values, list(integers))
                    return found._replace(values=[_within(v, requirements) for v in found.values])
            finally:
                tracers.exploration.reset(token)

    def _path(self) -> Any:
        try:
            return self._returned(HOOKS.callee(self._function))
        except InputError as error:
            if self._paths.restarting:
                raise Restart from None
            if isinstance(error.__cause__, OutsideTheDomain):
                return UNBOUND
            raise

    def _returned(self, function: Callable[..., Any]) -> tuple[Any, ...]:
        array = np.array([Tracer(node) for node in self._variables], dtype=object)
        refusals = tracers.refusals.get()
        try:
            result = function(array.view(TracedArray), *self._args)
        except Exception as error:
            raise _explained(refusals[0] if refusals else error, error) from error
        if refusals:
            raise _explained(refusals[0], refusals[0]) from refusals[0]
        if result is None:
            raise InputError("the function returned None")
        return tuple(_flattened(result))


@contextmanager
def _tracing() -> Iterator[dict[tuple[Node, np.dtype], None]]:
    integers: dict[tuple[Node, np.dtype], None] = {}
    tokens = tracers.refusals.set([]), dtypes.integers.set(integers)
    try:
        with intercepted():
            yield integers
    finally:
        tracers.refusals.reset(tokens[0])
        dtypes.integers.reset(tokens[1])


def _flattened(result: Any) -> list[Any]:
    if isinstance(result, list | tuple):
        return [value for part in result for value in _flattened(part)]
    if isinstance(result, np.ma.MaskedArray):
        tracers.require_array(result)
    items = [result] if isinstance(result, Barrier) else np.asarray(result, dtype=object).flat
    for item in (items := list(items)):
        split(item)  # which refuses what is no number
    return [item.item() if isinstance(item, np.ndarray) else item for item in items]


def _trace_of(returned: Any, integers: list[tuple[Node, np.dtype]]) -> Trace:
    if returned is UNBOUND:
        return Trace([UNDEFINED], integers, frozenset())
    parts = list(map(split, returned))
    values = [
        tracers.value_of(item) if tracers.kind_of(item) == dtypes.BOOL else node
        for item, (node, _) in zip(returned, parts, strict=True)
    ]
    return Trace(values, integers, frozenset(sign for _, sign in parts if sign))


def _within(value: Value, requirements: list[Any]) -> Value:
    """The value, where Python raises no error on the way to it."""
    if not (zeros := unmet([ufuncs.number(value)], requirements)):
        return value
    if isinstance(value, Truth):
        return conditions.conjunction(
            [value, conditions.compare(folding.summed(zeros), "<=", ZERO)]
        )
    return folding.summed([value, *zeros])


def _explained(cause: Exception, raised: Exception) -> InputError:
    """The error for what went wrong, with the line of the user's code that it passed through."""
    message = str(cause)
    if isinstance(cause, IndexError) and "integer" in message:
        message = tracers.INDEXING
    elif not isinstance(cause, InputError):
        message = (
            f"the function raised {type(cause).__name__} ({message}) when called on one array of "
            "symbolic variables: it may use arithmetic, branches, math and NumPy on them"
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
    return (TooManyPaths if isinstance(cause, TooManyPaths) else InputError)(message + where)
