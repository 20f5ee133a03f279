"""NumPy's calls that no stand-in would hear of: those that make arrays, or that take lists."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from operator import index
from typing import Any

import numpy as np

from ....errors import InputError
from .. import dtypes, tracers
from ..dtypes import FLOAT
from ..library import model_of, models
from ..tracers import Dispatch, TracedArray, Tracer, as_array, converted, holds_variable, kind_of
from .origins import DISPATCHER

_MAKING = {np.zeros, np.ones, np.empty, np.full, np.eye, np.identity}
_MAKING |= {np.zeros_like, np.ones_like, np.empty_like, np.full_like}
_ALSO_MAKING = {np.array, np.linspace, np.arange, np.copy, np.diag, np.tile}


@models("numpy.array")
def array(object: Any, dtype: Any = None, *, copy: Any = True, ndmin: int = 0) -> Any:
    obj = object
    if isinstance(obj, Dispatch) and not isinstance(obj, TracedArray | Tracer):
        obj = obj.to_numpy() if hasattr(obj, "to_numpy") else tracers.plain(obj)
    kind = kind_of(obj) if dtype is None else dtypes.known(dtype)
    if copy or not isinstance(obj, TracedArray) or not dtypes.same(obj.kind, kind):
        obj = as_array(converted(tracers.plain(obj), kind), kind)
    return obj.reshape((1,) * (ndmin - obj.ndim) + obj.shape) if ndmin > obj.ndim else obj


@models("numpy.asarray", "numpy.asanyarray")
def _asarray(a: Any, dtype: Any = None, *, copy: Any = None) -> Any:
    return array(a, dtype, copy=copy)


@models("numpy.ascontiguousarray")
def _contiguous(a: Any, dtype: Any = None) -> Any:
    made = array(a, dtype, copy=None, ndmin=1)
    return made if made.flags.c_contiguous else made.copy()


@models("numpy.full")
def _full(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    if not holds_variable(fill_value):
        return NotImplemented
    return array(np.broadcast_to(tracers.plain(fill_value), shape).copy(), dtype)


@models("numpy.arange")
def _arange(*ends: Any, dtype: Any = None) -> Any:
    return np.arange(*(index(x) if isinstance(x, Tracer) else x for x in ends), dtype=dtype)


models("numpy.float64")(lambda obj: array(obj, FLOAT, copy=None)[()])
models("numpy.int64")(lambda obj: array(obj, np.int64, copy=None)[()])


def numerical(machine: Any, function: Any, args: Sequence[Any], options: dict[str, Any]) -> Any:
    """Call a numerical library. An array that was made to be filled may hold only constants."""
    is_ufunc = type(function) is np.ufunc
    is_known = is_ufunc or type(function) is DISPATCHER
    stores = not is_ufunc or len(args) > function.nin or "out" in options
    if is_ufunc or (is_known and function in tracers.FUNCTIONS):
        given = args if function is np.block else list(map(_shown, args))
        made = machine.pure(function, given, options, stores)
    else:
        with as_data(args, options) as (given, named):
            made = machine.pure(
                function, list(map(_shown, given)) if is_known else given, named, stores
            )
        for own, data in zip(args, given, strict=True):
            if own is not data and isinstance(made, np.ndarray) and np.may_share_memory(made, data):
                return machine.pure(function, args, options, stores)  # a view must stay one
    if (
        type(made) is np.ndarray
        and made.dtype.kind in "biuf"
        and _is_among(function, _MAKING | _ALSO_MAKING)
    ):
        level = 1 if function in _MAKING and made.dtype == FLOAT else 2
        machine.plan.could_fill.add(level)
        if function in (np.empty, np.empty_like):
            made[...] = 0
        is_new = not any(type(a) is np.ndarray and np.may_share_memory(made, a) for a in args)
        if level <= machine.plan.fills and is_new:
            return as_array(made.astype(object), dtypes.known(made.dtype))
    return made


def _is_among(function: Any, functions: set[Any]) -> bool:
    return type(function).__hash__ is not None and function in functions


def _shown(obj: Any) -> Any:
    """NumPy does not look inside a list."""
    if isinstance(obj, Dispatch) or not holds_variable(obj) or not _is_rectangular(obj):
        return obj
    if (model := model_of(np.array)) and (made := model.run(obj)) is not NotImplemented:
        return made
    return array(obj)


def _is_rectangular(obj: Any) -> bool:
    if type(obj) in (list, tuple):
        return all(map(_is_rectangular, obj)) and len(set(map(np.shape, obj))) < 2
    return isinstance(obj, Tracer | TracedArray) or not isinstance(obj, Dispatch)


@contextmanager
def as_data(args: Sequence[Any], options: dict[str, Any]) -> Iterator[tuple[list[Any], Any]]:
    """The arguments, with plain numbers for constants. What is stored in them is copied back."""
    pairs = []

    def data(obj: Any) -> Any:
        if not isinstance(obj, Tracer | TracedArray):
            return obj
        items = [tracers.node_of(x) if type(x) is Tracer else x for x in tracers.plain(obj).flat]
        if any(getattr(item, "op", "const") != "const" for item in items):
            return obj
        made = np.array([getattr(x, "value", x) for x in items], obj.kind).reshape(obj.shape)
        if isinstance(obj, Tracer):
            return made.item() if obj.is_native else made[()]
        pairs.append((obj, made, made.tobytes()))
        return made

    yield list(map(data, args)), {name: data(value) for name, value in options.items()}
    for obj, made, before in pairs:
        if made.tobytes() != before:
            obj[...] = made


def vectorized(machine: Any, function: Any, args: Sequence[Any], options: dict[str, Any]) -> Any:
    """Without `otypes` its dtype is that of the first result, which may differ between paths."""
    if function.excluded or function.signature or options or len(function.otypes or "f") > 1:
        return machine.pure(function, args, options)
    operands = np.broadcast_arrays(*map(tracers.plain, args))
    rows = [list(map(tracers.native, row)) for row in zip(*(a.flat for a in operands), strict=True)]
    if function.otypes is None:  # NumPy tries its own kind of number first
        first = machine.call(function.pyfunc, [tracers.cast(x, kind_of(x)) for x in rows[0]])
        if isinstance(first, tuple):
            return machine.pure(function, args, options)
        if (kind := kind_of(first)) is dtypes.MIXED:
            raise InputError("np.vectorize takes its dtype from one result: give otypes=[float]")
    found = np.fromiter((machine.call(function.pyfunc, row) for row in rows), object, len(rows))
    kind = kind if function.otypes is None else function.otypes[0]
    found = found.reshape(operands[0].shape)
    return array(found, kind) if holds_variable(found) else found.astype(kind)
