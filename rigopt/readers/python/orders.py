"""NumPy's functions that go by the order of numbers: sorting, searching and rounding."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...errors import InputError
from . import dtypes
from .dtypes import FLOAT, INT
from .library import models
from .tracers import as_array, converted, holds_variable, kind_of, where

_MOST_SORTED = 200


def _array(obj: Any, kind: Any = None) -> Any:
    kind = kind_of(obj) if kind is None else kind
    return as_array(converted(obj, kind), kind)


def _rows(a: Any, axis: Any) -> Any:
    return a.ravel() if axis is None else np.moveaxis(a, axis, 0)


def _sort(a: Any, axis: Any = -1, kind: Any = None, *, stable: Any = None) -> Any:
    """By odd-even exchanges of neighbours, of which as many rounds as items are enough."""
    own = kind_of(a)
    a = _array(a, dtypes.known(own))
    a = a.ravel() if axis is None else a
    rows = _rows(a, axis)
    if len(rows) > _MOST_SORTED:
        raise InputError(f"sorting can be traced for up to {_MOST_SORTED} items")
    for turn in range(len(rows)):
        left, right = rows[turn % 2 : -1 : 2], rows[turn % 2 + 1 :: 2]
        left[...], right[...] = np.minimum(left, right), np.maximum(left, right)
    return as_array(a, own)


def _median(a: Any, axis: Any = None) -> Any:
    rows = _rows(_sort(a * 1.0, axis), axis)
    half = len(rows) // 2
    return rows[half] if len(rows) % 2 else (rows[half - 1] + rows[half]) / 2


def _quantile(a: Any, q: Any, axis: Any = None) -> Any:
    if np.ndim(q) or holds_variable(q) or not 0 <= q <= 1:
        raise InputError("a quantile can be traced for one constant share")
    rows = _rows(_sort(a * 1.0, axis), axis)
    k, rest = divmod(q * (len(rows) - 1), 1)
    return rows[int(k)] + rest * (rows[int(k) + 1] - rows[int(k)]) if rest else rows[int(k)]


def _position(beats: np.ufunc, extreme: np.ufunc) -> Callable[..., Any]:
    def function(a: Any, axis: Any = None) -> Any:
        """Of equal items, the first counts."""
        rows = _rows(_array(a), axis)
        best, found = rows[0], _array(np.zeros(rows.shape[1:], INT))
        for k in range(1, len(rows)):
            best, found = extreme(best, rows[k]), where(beats(rows[k], best), k, found)
        return found[()]

    return function


def _increasing(knots: Any, name: str) -> Any:
    knots = _array(knots)
    if knots.ndim != 1 or not all(knots[:-1] <= knots[1:]):
        raise InputError(f"np.{name} can be traced only for points in increasing order")
    return knots


def _searchsorted(a: Any, v: Any, side: str = "left") -> Any:
    passes = {"left": np.less, "right": np.less_equal}[side]
    return _rows(passes(_increasing(a, "searchsorted"), _array(v)[..., None]), -1).sum(0)


def _digitize(x: Any, bins: Any, right: bool = False) -> Any:
    return _searchsorted(bins, x, "left" if right else "right")


def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    x, xp, fp = _array(x, FLOAT), _increasing(xp, "interp"), _array(fp, FLOAT)
    if fp.shape != xp.shape:
        raise InputError("np.interp needs as many values as points")

    def between(first: int, last: int) -> Any:
        """For xp[first] ≤ x ≤ xp[last]. It is halved, so that the formula stays shallow."""
        if last - first > 1:
            middle = (first + last) // 2
            return where(x < xp[middle], between(first, middle), between(middle, last))
        if xp[first] == xp[last]:
            return fp[last]
        return (fp[last] - fp[first]) / (_array(xp[last]) - xp[first]) * (x - xp[first]) + fp[first]

    inside = where(x > xp[-1], fp[-1] if right is None else right, between(0, len(xp) - 1))
    return where(x < xp[0], fp[0] if left is None else left, inside)[()]


def rounded(number: Any, decimals: int = 0) -> Any:
    """As floats. A tie goes to the even neighbour."""
    scale = 10 ** abs(decimals)
    number = converted(number, FLOAT)
    u = (number * scale if decimals >= 0 else number / scale) + 0.5
    whole = np.floor(u) - 1.0 * ((u / 2 - 0.5) == np.floor(u / 2 - 0.5))
    return whole / scale if decimals >= 0 else whole * scale


def _round(a: Any, decimals: int = 0) -> Any:
    kind = kind_of(a)
    if kind.kind == "b" or (kind.kind == "f" and kind != FLOAT):
        raise InputError(f"np.round cannot be traced on the dtype {kind}")
    return converted(rounded(a, decimals), kind)


def _on_floats(name: str, function: Callable[..., Any]) -> None:
    def model(*operands: Any) -> Any:
        if np.result_type(*map(kind_of, operands)) != FLOAT or dtypes.are_mixed(
            [*map(kind_of, operands)]
        ):
            raise InputError(f"np.{name} can be traced on the dtype float only")
        return function(*(_array(operand, FLOAT)[()] for operand in operands))

    models(f"numpy.{name}")(model)


_on_floats("rint", lambda x: rounded(x))
_on_floats("fmod", lambda a, b: a - b * np.trunc(a / b))
_on_floats("copysign", lambda a, b: where(b < 0, -abs(a), abs(a))[()])
_on_floats("modf", lambda x: (x - np.trunc(x), np.trunc(x)))
_on_floats("divmod", lambda a, b: (a // b, a % b))
_on_floats("logaddexp2", lambda a, b: np.log2(np.exp2(a) + np.exp2(b)))

FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.sort: _sort,
    np.median: _median,
    np.quantile: _quantile,
    np.percentile: lambda a, q, axis=None: _quantile(a, q / 100, axis),
    np.argmin: _position(np.less, np.minimum),
    np.argmax: _position(np.greater, np.maximum),
    np.searchsorted: _searchsorted,
    np.digitize: _digitize,
    np.interp: _interp,
    **dict.fromkeys((np.round, np.around), _round),
}
