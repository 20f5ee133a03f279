"""A ufunc on traced arrays: its call, its reductions, and its options."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ...errors import InputError
from . import dtypes, ufuncs
from .dtypes import BOOL, FLOAT
from .tracers import (
    FUNCTIONS,
    TracedArray,
    Tracer,
    as_array,
    converted,
    each,
    elementwise,
    kind_of,
    node_of,
    operand_kind,
    plain,
    require_array,
    value_of,
    where,
)


def _is_neutral(name: str, item: Any) -> bool:
    """Whether the item is an infinity that never is the maximum, or never the minimum."""
    neutral = {"maximum": -np.inf, "minimum": np.inf}.get(name)
    return isinstance(item, float | np.floating) and item == neutral


def _called(ufunc: np.ufunc, inputs: tuple[Any, ...], dtype: Any = None) -> Any:
    for operand in inputs:
        require_array(operand)
    name, kinds = ufunc.__name__, tuple(map(operand_kind, inputs))
    rule, kind = dtypes.loop(ufunc, kinds, None if dtype is None else dtypes.known(dtype))
    kind = kind if dtype is not None else dtypes.result_kind(name, kinds, kind)
    if name not in ("maximum", "minimum"):
        return elementwise(rule, kind, *inputs)

    def extreme(a: Any, b: Any) -> Tracer:
        for kept, other in ((a, b), (b, a)):
            if _is_neutral(name, other):
                return Tracer(node_of(kept), kind)
        return Tracer(rule(value_of(a), value_of(b)), kind)

    return each(extreme, kind, *inputs)


def _reduced(
    ufunc: np.ufunc,
    array: Any,
    axis: Any = 0,
    dtype: Any = None,
    keepdims: bool = False,
    initial: Any = None,
    mask: Any = True,
) -> Any:
    name = ufunc.__name__
    require_array(array)
    kind = dtypes.accumulator(name, kind_of(array), dtype)
    if kind == BOOL:
        name = _ON_BOOLEANS.get(name, name)
    if name not in ufuncs.REDUCTIONS:
        raise InputError(f"unsupported function np.{name}.reduce")
    items = converted(array, kind)
    extra = [] if initial is None else [converted(initial, kind)]
    if mask is not True:
        filler = extra[0] if ufunc.identity is None and extra else ufunc.identity
        items = where(mask, items, converted(filler, kind))
    items = plain(items)
    chosen = range(items.ndim) if axis is None or not items.ndim else np.atleast_1d(axis)
    axes = np.lib.array_utils.normalize_axis_tuple(tuple(chosen), items.ndim)
    moved = np.moveaxis(items, axes, range(-len(axes), 0))
    result = np.empty(moved.shape[: items.ndim - len(axes)], dtype=object)
    for index in np.ndindex(result.shape):
        row = [*extra, *moved[(*index, ...)].flat]
        values = [value_of(item) for item in row if not _is_neutral(name, item)]
        result[index] = Tracer(dtypes.held(ufuncs.REDUCTIONS[name](values), kind), kind)
    return as_array(np.expand_dims(result, axes) if keepdims else result, kind)[()]


_ON_BOOLEANS = {
    **dict.fromkeys(("add", "bitwise_or"), "logical_or"),
    **dict.fromkeys(("multiply", "bitwise_and"), "logical_and"),
}


def _accumulated(ufunc: np.ufunc, array: Any, axis: int = 0, dtype: Any = None) -> Any:
    require_array(array)
    kind = dtypes.accumulator(ufunc.__name__, kind_of(array), dtype)
    rule, result = dtypes.loop(ufunc, (kind, kind))
    if result != kind:
        raise InputError(f"np.{ufunc.__name__}.accumulate cannot be traced on the dtype {kind}")
    pairwise = np.frompyfunc(lambda a, b: Tracer(rule(value_of(a), value_of(b)), kind), 2, 1)
    return as_array(pairwise.accumulate(plain(converted(array, kind)), axis), kind)


def _outer(ufunc: np.ufunc, a: Any, b: Any, dtype: Any = None) -> Any:
    left, right = (np.asarray(x) if type(x) in (int, float) else x for x in (a, b))
    require_array(left)
    left = np.asarray(left)
    return _called(ufunc, (left.reshape(left.shape + (1,) * plain(right).ndim), right), dtype)


_OPTIONS = {
    "__call__": {"dtype"},
    "outer": {"dtype"},
    "accumulate": {"axis", "dtype"},
    "reduce": {"axis", "dtype", "keepdims", "initial"},
}


def applied(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict) -> Any:
    name = ufunc.__name__
    if method not in _OPTIONS:
        raise InputError(f"unsupported function np.{name}.{method}")
    (target, *_) = options.pop("out", (None,))
    mask, casting = options.pop("where", True), options.pop("casting", "same_kind")
    multiplies_matrices = ufunc in FUNCTIONS
    options = {key: item for key, item in options.items() if key not in ("subok", "order")}
    for option in sorted(options.keys() - (set() if multiplies_matrices else _OPTIONS[method])):
        raise InputError(f"np.{name} cannot be traced with {option}=")
    if multiplies_matrices:
        result = FUNCTIONS[ufunc](*inputs)
    elif method == "__call__":
        result = _called(ufunc, inputs, **options)
    elif method == "outer":
        result = _outer(ufunc, *inputs, **options)
    else:
        ufuncs.rule_for(ufunc)
        if target is not None and kind_of(target) != kind_of(inputs[0]):
            raise InputError(f"np.{name}.{method} cannot be traced with out= of another dtype")
        along = partial(_reduced, mask=mask) if method == "reduce" else _accumulated
        result, mask, casting = along(ufunc, *inputs, **options), True, "unsafe"
    if target is None and mask is not True:
        raise InputError(f"np.{name} with where= leaves items unset: add out=, or write np.where")
    if ufunc is np.divide and casting == "unsafe" and kind_of(target) != FLOAT:
        # As in the mean of an ordinary array, which NumPy does not know to hold integers.
        raise InputError("a quotient stored as an integer cannot be traced: write .astype(float)")
    return result if target is None else _stored(result, target, mask, casting)


def _stored(result: Any, target: Any, mask: Any, casting: Any) -> Any:
    require_array(target)
    if np.asarray(target).dtype != object:
        raise InputError(
            f"the function stores a variable in a plain array of {target.dtype}: "
            "write a = a + b for a += b, or start from np.zeros_like(v)"
        )
    # An array made with dtype=object, or with the dtype of the variables, holds floats.
    kind = kind_of(target) if isinstance(target, TracedArray) or _has_tracer(target) else FLOAT
    if not np.can_cast(kind_of(result), kind, casting):
        raise InputError(f"NumPy does not store the dtype {kind_of(result)} in an array of {kind}")
    result = converted(result, kind)
    target = target if isinstance(target, TracedArray) else as_array(target, kind)
    target[...] = result if mask is True else where(mask, result, target)
    return target


def _has_tracer(array: np.ndarray) -> bool:
    return any(isinstance(item, Tracer) for item in array.flat)
