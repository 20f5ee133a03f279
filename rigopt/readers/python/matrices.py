"""Products with a sparse matrix, or with the `np.matrix` that its `todense` gives."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ...errors import InputError
from .. import folding
from ..numerals import is_instance
from . import dtypes
from .tracers import Dispatch, Tracer, converted, kind_of, node_of, plain, remembered


def is_sparse(obj: Any) -> bool:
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


def on_sparse(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict) -> Any:
    if ufunc is not np.matmul or method != "__call__" or options:
        raise InputError("a sparse matrix can be traced only with @: write its .toarray()")
    left, right = inputs
    return sparse_product(left, right) if is_sparse(left) else sparse_product(right.T, left.T).T


class TracedMatrix(Dispatch, NDArrayOperatorsMixin):
    """An `np.matrix` of traced items. It has only what is written here."""

    def __init__(self, values: Any) -> None:
        self.A = np.atleast_2d(values)
        self.shape, self.size, self.ndim = self.A.shape, self.A.size, 2

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return np.array(self.A, dtype=dtype, copy=copy)

    def __bool__(self) -> bool:
        return bool(self.A)

    def __getitem__(self, index: Any) -> Any:
        found = self.A[index]
        if not np.ndim(found):
            return found
        is_column = type(index) is tuple and len(index) == 2 and np.isscalar(index[1])
        return TracedMatrix(found[:, None] if is_column and found.ndim == 1 else found)

    def __mul__(self, other: Any) -> Any:
        return np.matmul(self, np.atleast_2d(other)) if np.ndim(other) else np.multiply(self, other)

    def __rmul__(self, other: Any) -> Any:
        return np.matmul(other, self) if np.ndim(other) else np.multiply(other, self)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "dtype":  # what libraries ask of any object
            raise AttributeError(name)
        if name in ("sum", "prod", "mean", "min", "max"):
            return lambda: getattr(self.A, name)()
        if name in ("T", "A1", "item"):
            return {"T": TracedMatrix(self.A.T), "A1": self.A.ravel(), "item": self.A.item}[name]
        return self._refuse()

    def _refuse(self, *_: Any) -> Any:
        with remembered():
            raise InputError(_MATRIX)

    __pow__ = __rpow__ = __ipow__ = __imul__ = _refuse


_MATRIX = "a numpy.matrix cannot be traced here: make it an array with np.asarray"


def is_matrix(obj: Any) -> bool:
    return isinstance(obj, TracedMatrix | np.matrix)


def as_ndarray(obj: Any) -> Any:
    """A matrix as an array, and any other object itself."""
    return obj.A if is_matrix(obj) else obj


def on_matrix(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict) -> Any:
    # `v * matrix` comes here as np.multiply, though on plain numbers it is a product of matrices.
    hides_product = ufunc is np.multiply and any(type(obj) is np.matrix for obj in inputs)
    result = ufunc(*map(as_ndarray, inputs))
    if method != "__call__" or options or hides_product or np.ndim(result) > 2:
        raise InputError(_MATRIX)
    return TracedMatrix(result)
