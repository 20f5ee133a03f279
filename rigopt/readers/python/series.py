"""A pandas Series of traced items.

An item that is NaN whatever the variables, as the first of a `diff` is, counts as missing.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ...errors import InputError
from ..numerals import is_instance
from . import dtypes
from .dtypes import BOOL, FLOAT
from .tracers import (
    Dispatch,
    Tracer,
    as_array,
    converted,
    exploration,
    kind_of,
    plain,
    remembered,
    traced,
    where,
)

_REDUCTIONS = ("sum", "prod", "mean", "min", "max", "any", "all", "var", "std")
# These only move items, so pandas can be asked where each one goes.
_MOVING = (
    *("copy", "head", "tail", "take", "repeat", "shift", "drop", "reindex", "rename", "squeeze"),
    *("reset_index", "set_axis", "sort_index", "transpose", "dropna", "ffill", "bfill"),
)
_ARITHMETIC = ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow")
_OPERATORS = {
    **{name: name for name in (*_ARITHMETIC, "lt", "le", "gt", "ge", "eq", "ne")},
    **{f"r{name}": f"r{name}" for name in _ARITHMETIC},
    **{"subtract": "sub", "multiply": "mul", "div": "truediv", "divide": "truediv"},
    **{"rdiv": "rtruediv", "dot": "matmul", "abs": "abs"},
}
# These can make a number out of NaN.
_ABSORBING = (np.power, np.float_power, np.heaviside, np.hypot)


class TracedSeries(Dispatch, NDArrayOperatorsMixin):
    """What a Series becomes in arithmetic with a variable. It has only what is written here."""

    def __init__(self, values: Any, index: Any) -> None:
        if values.shape != (len(index),):
            raise InputError(f"a pandas Series cannot take the shape {values.shape}")
        self.values, self.index = as_array(values, kind_of(values)), index
        self.shape, self.size, self.ndim = values.shape, values.size, 1

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[Any]:
        return iter(self.values)

    def __bool__(self) -> bool:
        raise ValueError("the truth value of a Series is ambiguous")

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __getitem__(self, key: Any) -> Any:
        return _Indexer(self, None)[key]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "dtype":  # what libraries ask of any object
            raise AttributeError(name)
        if name in _REDUCTIONS:
            return partial(self._reduced, name)
        if name in ("cumsum", "cumprod"):
            return partial(self._accumulated, name)
        if name in _MOVING:
            return partial(self._moved, name)
        if name in _OPERATORS:
            return getattr(self, f"__{_OPERATORS[name]}__")
        if name in ("loc", "iloc", "at", "iat"):
            return _Indexer(self, name)
        with remembered():
            raise InputError(f"a pandas Series cannot be traced with .{name}: use its .to_numpy()")

    def sample(self) -> Any:
        return self.positions()

    T = property(lambda self: self)

    def _reduced(self, name: str, axis: Any = None, skipna: bool = True, **options: Any) -> Any:
        defaults = {"ddof": 1} if name in ("var", "std") else {}
        with remembered():
            for option in sorted(options.keys() - defaults.keys()):
                raise InputError(f"a pandas Series cannot be traced with .{name}({option}=)")
        values = self.values[~_missing(self.values)] if skipna else self.values
        return getattr(values, name)(axis, **(defaults | options))

    def _accumulated(self, name: str, axis: Any = None) -> TracedSeries:
        present = ~_missing(self.values)
        return _spread(getattr(self.values[present], name)(axis), present, self.index)

    def positions(self) -> Any:
        """A real Series with these labels, of each item's position, or NaN if it is missing."""
        import pandas

        at = np.where(_missing(self.values), np.nan, np.arange(self.size))
        return pandas.Series(at, self.index)

    def at_positions(self, at: Any) -> Any:
        if not is_labelled(at):
            return np.float64("nan") if np.isnan(at) else self.values[int(at)]
        present = at.notna().to_numpy()
        return _spread(self.values[at.to_numpy()[present].astype(int)], present, at.index)

    def _moved(self, name: str, *args: Any, **options: Any) -> Any:
        with remembered():
            at = getattr(self.positions(), name)(*args, **options)
            fills = "fill_value" in options or (name == "shift" and len(args) > 3)
            if fills or at is None or np.ndim(at) > 1:
                raise InputError(f"a pandas Series cannot be traced with .{name} in this form")
            return self.at_positions(at)

    def to_numpy(self, dtype: Any = None, copy: bool = False) -> Any:
        return converted(self.values, self.values.kind if dtype is None else dtypes.known(dtype))

    def tolist(self) -> list[Any]:
        return self.values.tolist()

    to_list = tolist

    def astype(self, dtype: Any) -> TracedSeries:
        return TracedSeries(self.values.astype(dtype), self.index)

    def diff(self, periods: int = 1) -> TracedSeries:
        with remembered():
            if self.values.kind not in (FLOAT, dtypes.INT):
                raise InputError(f"a pandas Series of {self.values.kind} cannot be traced in .diff")
        return self - self.shift(periods)

    def fillna(self, value: Any) -> TracedSeries:
        values = self.values.copy()
        values[_missing(values)] = value
        return TracedSeries(values, self.index)

    def apply(self, func: Callable[..., Any], args: tuple = (), **options: Any) -> Any:
        if isinstance(func, np.ufunc):
            return func(self, *args, **options)
        items = [func(item, *args, **options) for item in self.tolist()]
        return TracedSeries(converted(items, kind_of(items)), self.index)

    def map(self, func: Callable[..., Any]) -> Any:
        return self.apply(func)

    def where(self, cond: Any, other: Any) -> TracedSeries:
        with remembered():
            _require_aligned([self, cond, other])
            return TracedSeries(where(unlabelled(cond), self.values, unlabelled(other)), self.index)

    def clip(self, lower: Any = None, upper: Any = None) -> Any:
        if all(isinstance(end, Tracer) or np.isscalar(end) for end in (lower, upper)):
            lower, upper = np.minimum(lower, upper), np.maximum(lower, upper)  # as pandas does
        if self.values.kind != FLOAT:
            with remembered():  # Its dtype would depend on which items are clipped.
                raise InputError("a pandas Series can be clipped on the dtype float only")
        result = self if lower is None else np.maximum(self, lower)
        return result.copy() if upper is None else np.minimum(result, upper)


class _Indexer:
    """Lets pandas say which positions a key stands for."""

    def __init__(self, series: TracedSeries, name: str | None) -> None:
        self._series, positions = series, series.positions()
        self._positions = positions if name is None else getattr(positions, name)

    def __getitem__(self, key: Any) -> Any:
        return self._series.at_positions(self._positions[key])


def _missing(values: Any) -> np.ndarray:
    items = plain(values)
    flags = [isinstance(item, float) and item != item for item in items.flat]
    return np.array(flags, bool).reshape(items.shape)


def _spread(values: Any, present: np.ndarray, index: Any) -> TracedSeries:
    """The values at the places that are present, and NaN at the others."""
    if present.all():
        return TracedSeries(values, index)
    if kind_of(values) == BOOL:
        raise InputError("a pandas Series with missing items cannot be compared: use .dropna()")
    items = as_array(np.full(len(index), np.nan, object), FLOAT)
    items[present] = values
    return TracedSeries(items, index)


def is_labelled(obj: Any) -> bool:
    return isinstance(obj, TracedSeries) or is_instance(obj, "pandas", "Series", "DataFrame")


def unlabelled(obj: Any) -> Any:
    """The values of a Series or a DataFrame, and any other object itself."""
    if not is_labelled(obj):
        return obj
    if isinstance(obj, TracedSeries):
        return obj.values
    kinds = [obj.dtype] if obj.ndim == 1 else list(obj.dtypes)
    if all(isinstance(dtype, np.dtype) for dtype in kinds):
        return traced(obj.to_numpy())
    for dtype in kinds:
        if str(dtype).lower() not in ("int64", "float64") or obj.isna().any(axis=None):
            raise InputError(f"the pandas dtype {dtype} cannot be traced: write .astype(float)")
    return obj.to_numpy(np.result_type(*(str(dtype).lower() for dtype in kinds)))


def as_series(obj: Any) -> TracedSeries:
    return obj if isinstance(obj, TracedSeries) else TracedSeries(unlabelled(obj), obj.index)


def _require_aligned(operands: Any) -> None:
    first, *others = filter(is_labelled, operands)
    if not all(other.index.equals(first.index) for other in others):
        raise InputError("pandas would align these by their labels: use their .to_numpy()")


def on_series(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict) -> Any:
    labelled = list(filter(is_labelled, inputs))
    index = labelled[0].index
    (target,) = options.pop("out", (None,))
    if method != "__call__" or options:
        raise InputError(f"np.{ufunc.__name__} of a pandas Series cannot be traced in this form")
    _require_aligned(inputs)
    if ufunc is np.matmul and all(np.ndim(operand) == 1 for operand in inputs):
        return ufunc(*map(unlabelled, inputs))
    if ufunc is np.matmul and len(labelled) == 1:
        (table,), product = labelled, ufunc(*map(unlabelled, inputs))
        if table.ndim == 2:
            return TracedSeries(product, table.columns if table is inputs[1] else index)
        if table is inputs[1]:
            return product
    for operand in labelled:
        if operand.ndim == 2 or ufunc is np.matmul:
            raise InputError("a pandas DataFrame or Series cannot be traced here: use .to_numpy()")
    arrays = [unlabelled(operand) for operand in inputs]
    kinds = {kind_of(array).kind for array in arrays}
    if "f" not in kinds and ufunc in (np.floor_divide, np.remainder, np.power):
        raise InputError(f"pandas has its own np.{ufunc.__name__} of integers: use .to_numpy()")
    if target is not None and not isinstance(target, TracedSeries):
        return ufunc(*arrays, out=target)
    present = ~np.any([_missing(unlabelled(operand)) for operand in labelled], axis=0)
    is_power = ufunc is np.power and type(inputs[1]) in (int, float) and inputs[1] != 0
    if present.all() or (ufunc in _ABSORBING and not is_power):
        result = TracedSeries(ufunc(*arrays), index)
    else:
        kept = [np.asanyarray(a)[present] if np.size(a) > 1 else a for a in arrays]
        result = _spread(ufunc(*kept), present, index)
    if target is not None:
        exploration.get().effect()
        target.values = result.values
    return result if target is None else target


def _numpys_statistic(name: str) -> Callable[..., Any]:
    return lambda series, *args, ddof=0: getattr(series, name)(*args, ddof=ddof)


def _clipped(series: TracedSeries, a_min: Any = None, a_max: Any = None) -> Any:
    return series.clip(a_min, a_max)


def _calling(name: str) -> Callable[..., Any]:
    return lambda series, *args, **options: getattr(series, name)(*args, **options)


# The NumPy functions that hand a Series to its own method.
METHODS: dict[str, Callable[..., Any]] = {
    **{name: _calling(name) for name in (*_REDUCTIONS, "cumsum", "cumprod")},
    **{name: _numpys_statistic(name) for name in ("var", "std")},
    "clip": _clipped,
}
