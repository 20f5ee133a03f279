"""The NumPy functions that store into an array. Each casts the values to the array's dtype."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from ...errors import InputError
from . import tracers
from .tracers import Dispatch, TracedArray, as_array, converted, kind_of, plain, traced


def _target(array: Any) -> TracedArray:
    if not isinstance(array := traced(array), TracedArray):
        raise InputError("the function stores a variable in a plain array: use np.zeros_like(v)")
    return array


def _fill_diagonal(a: Any, val: Any, wrap: bool = False) -> None:
    np.fill_diagonal(_target(a).writable(), _target(a).storable(val), wrap)


def _copyto(dst: Any, src: Any, casting: str = "same_kind", where: Any = True) -> None:
    target, mask = _target(dst), where
    values = converted(src, target.kind)
    target[...] = values if mask is True else tracers.where(mask, values, target)


def _putmask(a: Any, mask: Any, values: Any) -> None:
    _copyto(a, np.resize(plain(values), a.shape), where=np.reshape(mask, a.shape))


def _place(arr: Any, mask: Any, vals: Any) -> None:
    if isinstance(mask, Dispatch) and np.size(vals) == 1:
        return _putmask(arr, mask, vals)
    chosen = np.flatnonzero([bool(item) for item in plain(mask).flat])
    return _target(arr).put(chosen, vals)


def _put_along_axis(arr: Any, indices: Any, values: Any, axis: Any) -> None:
    np.put_along_axis(_target(arr).writable(), indices, _target(arr).storable(values), axis)


def _piecewise(x: Any, condlist: Any, funclist: Any, *args: Any, **options: Any) -> Any:
    """The last condition that holds decides. A further function is for where none does."""
    x = as_array(converted(x, kind_of(x)), kind_of(x))
    single = isinstance(condlist, Dispatch | np.ndarray) and np.ndim(cast(Any, condlist)) == x.ndim
    if single or np.isscalar(condlist) or (x.ndim and not np.ndim(condlist[0])):
        condlist = [condlist]
    masks = [
        np.not_equal(c, 0) if kind_of(c).kind != "b" else c if np.ndim(c) else plain(c)[()]
        for c in condlist
    ]
    if len(funclist) == len(masks) + 1:
        masks.append(~np.any(np.stack(masks), axis=0))
    result = np.zeros_like(x)
    for mask, piece in zip(masks, funclist, strict=True):
        result[mask] = piece(x[mask], *args, **options) if callable(piece) else piece
    return result


FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.fill_diagonal: _fill_diagonal,
    np.copyto: _copyto,
    np.put: lambda a, ind, v, mode="raise": _target(a).put(ind, v, mode),
    np.putmask: _putmask,
    np.place: _place,
    np.put_along_axis: _put_along_axis,
    np.piecewise: _piecewise,
}
