"""Models of `math`, and of Python's own functions of numbers."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ....errors import InputError
from ....expression.domain import defined
from ....expression.graph import ZERO
from ... import conditions, folding
from .. import tracers, ufuncs
from ..dtypes import FLOAT, INT, MIXED, same
from ..library import models
from ..orders import rounded
from ..tracers import EITHER, Tracer, holds_variable, is_infinite, is_native, kind_of, node_of
from .arrays import array

_SAME = "sqrt cbrt exp exp2 expm1 log2 log10 log1p sin cos tan sinh cosh tanh fabs degrees radians"
_INVERSE = "asin acos atan atan2 asinh acosh atanh"
_SPECIAL = {"erf": "erf", "erfc": "erfc", "gamma": "gamma", "lgamma": "gammaln"}


def _scalar(obj: Any) -> Any:
    if isinstance(obj, np.ndarray) and obj.size != 1:
        raise InputError(f"expected one number, found an array of {obj.size}")
    return obj.flat[0] if isinstance(obj, np.ndarray) else obj


def as_float(number: Any) -> Tracer:
    return Tracer(node_of(_scalar(number)), FLOAT, True)


def _whole(name: str, number: Any) -> Tracer:
    """Python's own integer, which has no limit. It has none for NaN."""
    node = node_of(number := _scalar(number))
    machine = tracers.exploration.get()
    machine.raises_unless_defined(node, None)
    if kind_of(number).kind == "f":
        node = node_of(rounded(number) if name == "rint" else getattr(np, name)(Tracer(node)))
    return Tracer(node, INT, True)


def _of_math(version: Callable[..., Any]) -> Callable[..., Any]:
    def function(*args: Any) -> Tracer:
        operands = [node_of(_scalar(arg)) for arg in args]
        machine = tracers.exploration.get()
        with machine.unwatched():
            value = as_float(version(*map(Tracer, operands)))
        node = node_of(value)
        if version is not np.arctan2 and not machine.enclosures.is_total(node):
            # An operand that is NumPy's NaN raises nothing.
            is_known = all(map(machine.has_value, operands))
            is_known &= version is not _MATH["log"] or len(args) == 1  # or it may divide by zero
            has_value = conditions.compare(defined([node]), ">", ZERO)
            machine.raises_unless_defined(node, (has_value, ValueError) if is_known else None)
        return value

    return function


def _special(name: str, u: Tracer) -> Tracer:
    return Tracer(ufuncs.SPECIAL[name](node_of(u)))


def _hypot(*sides: Any) -> Any:
    return np.sqrt(sum(side**2 for side in sides))


_MATH: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in _SAME.split()},
    **{name: getattr(np, f"arc{name[1:]}") for name in _INVERSE.split()},
    **{name: partial(_special, ours) for name, ours in _SPECIAL.items()},
    "log": lambda u, base=None: np.log(u) if base is None else np.log(u) / np.log(base),
    "pow": np.power,
    "hypot": _hypot,
    "fmod": np.fmod,
    "copysign": np.copysign,
    "remainder": lambda a, b: a - b * rounded(a / b),
}
for _name, _version in _MATH.items():
    models(f"math.{_name}")(_of_math(_version))
for _name in ("floor", "ceil", "trunc"):
    models(f"math.{_name}")(partial(_whole, _name))


@models("math.dist")
def _distance(p: Any, q: Any, /) -> Tracer:
    return as_float(_hypot(*(a - b for a, b in zip(p, q, strict=True))))


@models("math.isclose")
def _is_close(a: Any, b: Any, *, rel_tol: Any = 1e-9, abs_tol: Any = 0.0) -> Any:
    return tracers.native(abs(a - b) <= np.maximum(rel_tol * np.maximum(abs(a), abs(b)), abs_tol))


@models("math.modf")
def _fraction_and_whole(x: Any, /) -> tuple[Tracer, Tracer]:
    return as_float(x - np.trunc(x)), as_float(np.trunc(x))


@models("builtins.float")
def _float(x: Any, /) -> Any:
    return as_float(x) if isinstance(x, Tracer | np.ndarray) else NotImplemented


models("builtins.int")(partial(_whole, "trunc"))


@models("builtins.round")
def _round(number: Any, ndigits: Any = None) -> Any:
    if ndigits is None:
        return _whole("rint", number)
    return Tracer(node_of(rounded(_scalar(number), ndigits)), kind_of(number), is_native(number))


def _is_finite(name: str, is_numpys: bool, obj: Any, /) -> Any:
    if not all(map(tracers.exploration.get().has_value, map(node_of, tracers.plain(obj).flat))):
        raise InputError(f"unsupported function {name!r} of what may be undefined")
    return np.full(np.shape(obj), name == "isfinite")[()] if is_numpys else name == "isfinite"


for _name in ("isfinite", "isnan", "isinf"):
    models(f"math.{_name}")(partial(_is_finite, _name, False))
    models(f"numpy.{_name}")(partial(_is_finite, _name, True))


models("pandas.isna")(partial(_is_finite, "isnan", True))
models("pandas.notna")(partial(_is_finite, "isfinite", True))


@models("numpy.nan_to_num")
def _nan_to_num(x: Any, *, nan: Any = 0.0, posinf: Any = None, neginf: Any = None) -> Any:
    _is_finite("nan_to_num", True, x)
    return array(x)[()]


def _of_defined(name: str, plain: Any, *args: Any, **options: Any) -> Any:
    """What skips NaN is the plain function, for operands that have a value throughout."""
    for operand in args[: plain.nin if isinstance(plain, np.ufunc) else 1]:
        _is_finite(name, True, array(operand))
    return plain(array(args[0]), *args[1:], **options)


for _name, _plain in {
    **{"fmax": np.maximum, "fmin": np.minimum},
    **{f"nan{name}": getattr(np, name) for name in ("sum", "prod", "max", "min", "mean")},
}.items():
    models(f"numpy.{_name}")(partial(_of_defined, _name, _plain))


def are_numbers(items: list[Any]) -> bool:
    """Whether they hold a variable, and are floats and integers that may be joined."""
    scalars = all(isinstance(item, Tracer | int | float | np.number) for item in items)
    if not (scalars and holds_variable(items)):
        return False
    types = {(kind_of(item), is_native(item)) for item in items}
    is_alike = len(types) == 1 and all(type(item) is Tracer for item in items)
    joins = is_alike or tracers.exploration.get().joins
    return joins and {kind for kind, _ in types} <= {FLOAT, INT}


def _one_of(found: Tracer, items: list[Any]) -> Tracer:
    """Python returns one of the items, with its own type."""
    kinds, natives = list(map(kind_of, items)), set(map(is_native, items))
    kind = kinds[0] if all(same(own, kinds[0]) for own in kinds) else MIXED
    return Tracer(found.value, kind, natives.pop() if len(natives) == 1 else EITHER)


def extreme(is_greatest: bool, items: list[Any]) -> Any:
    for item in filter(is_infinite, items):
        if (item > 0) == is_greatest:
            return item
    items = [item for item in items if not is_infinite(item)]
    found = ufuncs.REDUCTIONS["maximum" if is_greatest else "minimum"](list(map(node_of, items)))
    return _one_of(Tracer(found), items)


def in_order(items: list[Any]) -> list[Any]:
    return [_one_of(found, items) for found in np.sort(array(items, FLOAT))]


def exact_sum(items: list[Any]) -> Any:
    if not holds_variable(items):
        return math.fsum(items)
    return Tracer(folding.summed(list(map(node_of, items))), FLOAT, True)


@models("statistics.fmean", "statistics.mean")
def _mean(data: Any) -> Any:
    if kind_of(list(data)) is not FLOAT:
        raise InputError("statistics.mean can be traced on floats only")
    return Tracer(node_of(exact_sum(list(data)) / len(data)), FLOAT, EITHER)
