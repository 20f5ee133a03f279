"""The containers other than arrays that can be traced: a pandas Series, and a sparse matrix."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ...errors import InputError
from .. import folding
from ..numerals import is_instance
from . import dtypes
from .tracers import Dispatch, Tracer, converted, kind_of, node_of, plain, remembered, traced


class TracedSeries(Dispatch, NDArrayOperatorsMixin):
    """What a Series becomes in arithmetic with a variable. It has only what is written here."""

    def __init__(self, values: Any, index: Any) -> None:
        if values.shape != (len(index),):
            raise InputError(f"a pandas Series cannot take the shape {values.shape}")
        self.values, self.index = values, index
        self.shape, self.size, self.ndim = values.shape, values.size, 1

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[Any]:
        return iter(self.values)

    def __bool__(self) -> bool:
        return bool(self.values.any())

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __getitem__(self, key: Any) -> Any:
        return _Indexer(self, None)[key]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "dtype":  # what libraries ask of any object
            raise AttributeError(name)
        if name in ("sum", "prod", "mean", "min", "max", "any", "all", "var", "std"):
            return partial(self._reduced, name)
        if name in ("cumsum", "cumprod"):
            return partial(getattr(np, name), self)
        if name in ("loc", "iloc"):
            return _Indexer(self, name)
        with remembered():
            raise InputError(f"a pandas Series cannot be traced with .{name}: use its .to_numpy()")

    def _reduced(self, name: str, axis: Any = None, **options: Any) -> Any:
        defaults = {"ddof": 1} if name in ("var", "std") else {}
        with remembered():
            for option in sorted(options.keys() - defaults.keys()):
                raise InputError(f"a pandas Series cannot be traced with .{name}({option}=)")
        return getattr(self.values, name)(axis, **(defaults | options))

    def to_numpy(self) -> Any:
        return self.values.copy()

    def abs(self) -> Any:
        return abs(self)

    def dot(self, other: Any) -> Any:
        return self @ other

    def clip(self, lower: Any = None, upper: Any = None) -> Any:
        return np.clip(self, lower, upper)


class _Indexer:
    """Lets pandas say which positions a key stands for."""

    def __init__(self, series: TracedSeries, name: str | None) -> None:
        import pandas

        positions = pandas.Series(range(series.size), series.index)
        self._values = series.values
        self._positions = positions if name is None else getattr(positions, name)

    def __getitem__(self, key: Any) -> Any:
        at = self._positions[key]
        if _is_labelled(at):
            return TracedSeries(self._values[at.to_numpy()], at.index)
        return self._values[at]


def _is_labelled(obj: Any) -> bool:
    return isinstance(obj, TracedSeries) or is_instance(obj, "pandas", "Series", "DataFrame")


def unlabelled(obj: Any) -> Any:
    """The values of a Series or a DataFrame, and any other object itself."""
    if not _is_labelled(obj):
        return obj
    if isinstance(obj, TracedSeries):
        return obj.values
    for dtype in [obj.dtype] if obj.ndim == 1 else obj.dtypes:
        if not isinstance(dtype, np.dtype):
            raise InputError(f"the pandas dtype {dtype} cannot be traced: write .astype(float)")
    return traced(obj.to_numpy())


def _on_series(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict) -> Any:
    labelled = list(filter(_is_labelled, inputs))
    index = labelled[0].index
    (target,) = options.pop("out", (None,))
    if method != "__call__" or options:
        raise InputError(f"np.{ufunc.__name__} of a pandas Series cannot be traced in this form")
    if not all(other.index.equals(index) for other in labelled):
        raise InputError("pandas would align these by their labels: use their .to_numpy()")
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
    result = TracedSeries(ufunc(*arrays), index)
    if target is not None:
        target.values = result.values
    return result if target is None else target


def _is_sparse(obj: Any) -> bool:
    return is_instance(obj, "scipy.sparse", "sparray", "spmatrix")


def sparse_product(matrix: Any, operand: Any) -> Any:
    """matrix @ operand. As on plain numbers, only the stored entries take part."""
    items = plain(operand)
    if matrix.ndim != 2 or items.ndim not in (1, 2) or matrix.shape[1] != len(items):
        raise InputError(f"a sparse matrix of shape {matrix.shape} cannot multiply {items.shape}")
    kind = dtypes.known(np.result_type(matrix.dtype, kind_of(operand)))
    counted = dtypes.accumulator("add", kind, None)
    entries = matrix.tocoo()
    rows: list[list[Any]] = [[] for _ in range(matrix.shape[0])]
    for i, j, entry in zip(entries.row, entries.col, entries.data, strict=True):
        rows[i].append((node_of(entry), j))
    result = np.empty((len(rows), *items.shape[1:]), dtype=object)
    for i, *column in np.ndindex(result.shape):
        terms = [folding.scaled(entry, node_of(items[(j, *column)])) for entry, j in rows[i]]
        result[(i, *column)] = Tracer(dtypes.held(folding.summed(terms), counted), counted)
    return converted(result, kind)


def _on_sparse(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict) -> Any:
    if ufunc is not np.matmul or method != "__call__" or options:
        raise InputError("a sparse matrix can be traced only with @: write its .toarray()")
    left, right = inputs
    return sparse_product(left, right) if _is_sparse(left) else sparse_product(right.T, left.T).T


CONTAINERS: list[tuple[Callable[[Any], bool], Callable[..., Any]]] = [
    (_is_sparse, _on_sparse),
    (_is_labelled, _on_series),
]
