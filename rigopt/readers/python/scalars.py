"""The operators and methods of a traced scalar."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...errors import InputError
from .. import numerals
from . import dtypes, ufuncs
from .dtypes import BOOL, FLOAT, INT
from .tracers import (
    Dispatch,
    Numbers,
    Tracer,
    as_array,
    exploration,
    is_infinite,
    is_native,
    kind_of,
    operand_kind,
    plain,
    refusals,
    remembered,
    value_of,
)

_RAISING = ("divide", "floor_divide", "remainder", "power")
_ON_TRUTHS = ("bitwise_and", "bitwise_or", "bitwise_xor")


def _method(name: str, reflected: bool = False) -> Callable[..., Any]:
    ufunc = getattr(np, name)

    def method(*operands: Any) -> Any:
        ordered, other = operands[::-1] if reflected else operands, operands[-1]
        if isinstance(other, complex | np.complexfloating | Dispatch) and type(other) is not Tracer:
            return ufunc(*ordered)
        if not isinstance(other, Tracer | np.generic) and (
            isinstance(other, list | tuple) or hasattr(other, "shape")
        ):
            leaves = numerals.is_instance(other, "pandas", "DataFrame") and not reflected
            return NotImplemented if leaves else ufunc(*ordered)
        if getattr(other, "__array_ufunc__", True) is None:
            return NotImplemented
        if is_infinite(other) and (found := _beside_infinity(name, ordered)) is not None:
            return found
        try:
            values, kinds = list(map(value_of, ordered)), tuple(map(operand_kind, ordered))
            if (native := all(map(is_native, ordered))) and name not in _ON_TRUTHS:
                kinds = tuple(INT if kind is BOOL else kind for kind in map(kind_of, ordered))
            if name == "add" and kinds[0] is kinds[1] is BOOL:
                # These may be items of np.array([a, b]), which NumPy is counting.
                raise InputError(ufuncs.ADDING)
            rule, kind = dtypes.loop(ufunc, kinds)
            result, kind = rule(*values), dtypes.result_kind(name, kinds, kind)
            if native and name in _RAISING and (paths := exploration.get(None)):
                paths.divides(result)
            return Tracer(result, kind, native)
        except InputError as error:
            refusals.get([]).append(error)
            raise

    return method


def _beside_infinity(name: str, operands: Sequence[Any]) -> Any:
    """A sum or a comparison is the same for every real number."""
    if name in ("add", "subtract"):
        return getattr(np, name)(*(0.0 if isinstance(x, Tracer) else x for x in operands))
    if name not in ufuncs.COMPARISONS:
        return None
    (number,) = (x for x in operands if isinstance(x, Tracer))
    zero = Tracer(ufuncs.zero_times(ufuncs.number(number.value)))
    return getattr(np, name)(*(zero if x is number else np.sign(x) for x in operands))


def _reduction(ufunc: np.ufunc) -> Callable[..., Any]:
    return lambda self, axis=None, **options: ufunc.reduce(self, axis, **options)


def _statistic(name: str) -> Callable[..., Any]:
    def method(self: Any, axis: Any = None, dtype: Any = None, *args: Any, **options: Any) -> Any:
        with remembered():
            if dtype is not None and dtypes.known(dtype) != FLOAT:
                raise InputError(f"np.{name} cannot be traced with dtype={np.dtype(dtype)}")
        items = as_array(np.atleast_1d(plain(self)), kind_of(self))
        return getattr(np.ndarray, name)(items, axis, dtype, *args, **options)

    return method


def add_methods() -> None:
    """Operators, and the methods by which a ufunc reaches the items of an ordinary array."""
    for operator, name in {**ufuncs.BINARY_OPERATORS, "xor": "bitwise_xor"}.items():
        setattr(Tracer, f"__{operator}__", _method(name))
        setattr(Tracer, f"__r{operator}__", _method(name, reflected=True))
    for operator, name in ufuncs.OTHER_OPERATORS.items():
        setattr(Tracer, f"__{operator}__", _method(name))
    for name in ufuncs.NUMPY.keys() - {"clip"}:
        setattr(Tracer, name, _method(name))
    for name in ("mean", "var", "std"):
        setattr(Numbers, name, _statistic(name))
    for method, name in zip(
        ("sum", "prod", "max", "min", "all", "any"), ufuncs.REDUCTIONS, strict=True
    ):
        setattr(Tracer, method, _reduction(getattr(np, name)))
