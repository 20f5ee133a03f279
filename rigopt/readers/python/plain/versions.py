"""Versions of `math`'s, Python's and NumPy's functions that would need a variable's value."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ....errors import InputError
from ....expression.domain import defined
from ... import conditions
from .. import tracers, ufuncs
from ..dtypes import FLOAT, INT, MIXED, known, same
from ..tracers import (
    Dispatch,
    TracedArray,
    Tracer,
    as_array,
    cast,
    converted,
    holds_variable,
    is_infinite,
    kind_of,
)
from .barriers import Barrier
from .domains import may_be_caught

_SAME = "sqrt cbrt exp exp2 expm1 log2 log10 log1p sin cos tan sinh cosh tanh fabs degrees radians"
_INVERSE = "asin acos atan atan2 asinh acosh atanh"
_SPECIAL = {"erf": "erf", "erfc": "erfc", "gamma": "gamma", "lgamma": "gammaln"}


class OutsideTheDomain(ValueError):
    """What `math` raises. If the function does not catch it, the point is not feasible."""


def _scalar(obj: Any) -> Any:
    if isinstance(obj, np.ndarray) and obj.size != 1:
        raise InputError(f"expected one number, found an array of {obj.size}")
    return obj.flat[0] if isinstance(obj, np.ndarray) else obj


def _native(number: Any, kind: np.dtype = FLOAT) -> Any:
    number = cast(_scalar(number), kind)
    return Tracer(number.value, kind, True) if isinstance(number, Tracer) else number


def _float(number: Any) -> Any:
    return number if isinstance(number, Barrier) else _native(number)


def _of_math(version: Callable[..., Any]) -> Callable[..., Any]:
    def function(*args: Any) -> Tracer:
        value = _native(version(*(Tracer(tracers.node_of(_scalar(arg))) for arg in args)))
        paths = tracers.exploration.get()
        if not paths.enclosures.is_total(value.value):
            has_value = conditions.compare(defined([value.value]), ">", tracers.node_of(0))
            if may_be_caught() and not paths.decide(has_value):
                raise OutsideTheDomain("math domain error")
            paths.require(value.value)
        return value

    return function


def _special(name: str, u: Tracer) -> Tracer:
    return Tracer(ufuncs.SPECIAL[name](tracers.node_of(u)))


def _round(number: Any, digits: Any = None) -> Any:
    """A tie goes to the even neighbour."""
    scale = 10 ** abs(digits or 0)
    u = (number * scale if (digits or 0) >= 0 else number / scale) + 0.5
    whole = np.floor(u) - 1.0 * ((u / 2 - 0.5) == np.floor(u / 2 - 0.5))
    return whole / scale if (digits or 0) >= 0 else whole * scale


def _are_numbers(items: list[Any]) -> bool:
    """Whether they hold a variable, and are floats and integers that may be joined."""
    scalars = all(isinstance(item, Tracer | int | float | np.number) for item in items)
    if not (scalars and holds_variable(items)):
        return False
    kinds, paths = set(map(kind_of, items)), tracers.exploration.get()
    paths.has_joined |= len(kinds) > 1
    return kinds <= {FLOAT, INT} and (paths.joins or len(kinds) == 1)


def _one_of(found: Tracer, items: list[Any]) -> Tracer:
    """Python returns one of the items, with its own type."""
    kinds = list(map(kind_of, items))
    kind = kinds[0] if all(same(own, kinds[0]) for own in kinds) else MIXED
    return Tracer(found.value, kind, any(map(tracers.is_native, items)))


def _extreme(original: Any, ufunc: np.ufunc) -> Callable[..., Any]:
    def function(*args: Any, **options: Any) -> Any:
        items = list(args[0]) if len(args) == 1 else list(args)
        if options.get("key") or not _are_numbers(items):
            return original(items, **options)
        for item in filter(is_infinite, items):
            if (item > 0) == (ufunc is np.maximum):
                return item
        found = ufunc.reduce(_array(items))
        return _one_of(found, [item for item in items if not is_infinite(item)])

    return function


def _sorted(items: Any, **options: Any) -> list[Any]:
    items = list(items)
    if options.get("key") or not _are_numbers(items):
        return sorted(items, **options)
    items = [_one_of(found, items) for found in np.sort(_array(items))]
    return items[::-1] if options.get("reverse") else items


def _array(obj: Any, dtype: Any = None, *, copy: Any = True, ndmin: int = 0, **_: Any) -> Any:
    if isinstance(obj, Dispatch) and not isinstance(obj, TracedArray | Tracer):
        obj = obj.to_numpy() if hasattr(obj, "to_numpy") else tracers.plain(obj)
    kind = kind_of(obj) if dtype is None else known(dtype)
    if copy or not isinstance(obj, TracedArray) or not same(obj.kind, kind):
        obj = as_array(converted(tracers.plain(obj), kind), kind)
    return obj.reshape((1,) * (ndmin - obj.ndim) + obj.shape) if ndmin > obj.ndim else obj


def _fillable(original: Callable[..., Any]) -> Callable[..., Any]:
    """A new array of floats may be filled with variables."""

    def function(*args: Any, **options: Any) -> Any:
        if original is np.full and holds_variable(args[1:2]):
            return _array(np.broadcast_to(tracers.plain(args[1]), args[0]), *args[2:], **options)
        made = original(*args, **options)
        if type(made) is not np.ndarray or made.dtype != FLOAT:
            return made
        if original in (np.empty, np.empty_like):
            made[...] = 0
        return as_array(made.astype(object), FLOAT)

    return function


def _is_finite(name: str) -> Callable[..., Any]:
    def function(obj: Any) -> Any:
        nodes = map(tracers.node_of, tracers.plain(obj).flat)
        if not all(map(tracers.exploration.get().enclosures.is_total, nodes)):
            raise InputError(f"unsupported function {name!r} of what may be undefined")
        return np.full(np.shape(obj), name == "isfinite")[()]

    return function


def _where(condition: Any, *branches: Any) -> Any:
    if any(map(is_infinite, branches)) and not any(map(np.ndim, (condition, *branches))):
        return branches[0] if condition else branches[1]
    return np.where(condition, *branches)


def _by_type(test: Callable[..., Any]) -> Callable[..., Any]:
    """Its answer for a plain number of the type. A join may stand for numbers of several types."""

    def function(obj: Any, *args: Any) -> Any:
        if not isinstance(obj, Tracer | Barrier):
            return test(np.zeros(0) if isinstance(obj, TracedArray) else obj, *args)
        is_mixed = isinstance(obj, Barrier) or obj.kind is MIXED
        samples = [kind.type(0) for kind in ((FLOAT, INT) if is_mixed else (kind_of(obj),))]
        answers = [test(x, *args) for sample in samples for x in (sample, sample.item())]
        if len(set(answers)) > 1 and (paths := tracers.exploration.get()).has_joined:
            paths.forgo_joins()
        return answers[tracers.is_native(obj)]

    return function


def _hypot(*sides: Any) -> Any:
    return np.sqrt(sum(side**2 for side in sides))


_MATH: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in _SAME.split()},
    **{name: getattr(np, f"arc{name[1:]}") for name in _INVERSE.split()},
    **{name: partial(_special, ours) for name, ours in _SPECIAL.items()},
    "log": lambda u, base=None: np.log(u) if base is None else np.log(u) / np.log(base),
    "pow": np.power,
    "hypot": _hypot,
    "fmod": lambda a, b: a - b * np.trunc(a / b),
    "copysign": lambda a, b: np.where(b < 0, -abs(a), abs(a))[()],
}
# For calls in which some argument holds a variable.
ON_VARIABLES: dict[Any, Callable[..., Any]] = {
    **{getattr(math, name): _of_math(version) for name, version in _MATH.items()},
    math.dist: lambda p, q: _native(_hypot(*(a - b for a, b in zip(p, q, strict=True)))),
    math.isclose: lambda a, b, *, rel_tol=1e-9, abs_tol=0.0: (
        abs(a - b) <= np.maximum(rel_tol * np.maximum(abs(a), abs(b)), abs_tol)
    ),
    math.trunc: lambda u: _native(np.trunc(u)),
    **{getattr(m, n): _is_finite(n) for m in (math, np) for n in ("isfinite", "isnan", "isinf")},
    float: _float,
    int: lambda number: _native(number, INT),
    round: lambda u, ndigits=None: _native(_round(u, ndigits), INT if ndigits is None else FLOAT),
    **{test: _by_type(test) for test in (isinstance, type, np.isscalar)},
    np.float64: lambda obj: _array(obj, FLOAT, copy=None)[()],
    np.array: _array,
    **dict.fromkeys((np.asarray, np.asanyarray), partial(_array, copy=None)),
    np.ascontiguousarray: partial(_array, copy=None, ndmin=1),
    **dict.fromkeys((np.round, np.around), lambda a, decimals=0: _round(a * 1.0, decimals)),
    np.rint: _round,
    np.where: _where,
}
_MAKING = np.zeros, np.ones, np.empty, np.full, np.eye, np.identity
_MAKING_LIKE = np.zeros_like, np.ones_like, np.empty_like, np.full_like
# For all calls: an iterator does not show what it holds.
ALWAYS: dict[Any, Callable[..., Any]] = {
    **{original: _fillable(original) for original in (*_MAKING, *_MAKING_LIKE)},
    max: _extreme(max, np.maximum),
    min: _extreme(min, np.minimum),
    sorted: _sorted,
    math.fsum: lambda items: (
        _native(np.sum(_array(terms, FLOAT)))
        if holds_variable(terms := list(items))
        else math.fsum(terms)
    ),
    np.fromiter: lambda items, dtype, count=-1: (
        _array if holds_variable(terms := list(items)) else np.array
    )(terms[: count if count >= 0 else None], dtype),
}
