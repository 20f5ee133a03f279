"""The operators and methods of a traced scalar."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...errors import InputError
from .. import numerals
from . import dtypes, ufuncs
from .dtypes import BOOL, FLOAT
from .tracers import (
    Numbers,
    Tracer,
    as_array,
    kind_of,
    operand_kind,
    plain,
    refusals,
    remembered,
    value_of,
)


def _method(name: str, reflected: bool = False) -> Callable[..., Any]:
    ufunc = getattr(np, name)

    def method(*operands: Any) -> Any:
        ordered, other = operands[::-1] if reflected else operands, operands[-1]
        if not isinstance(other, Tracer | np.generic) and (
            isinstance(other, list | tuple) or hasattr(other, "shape")
        ):
            leaves = numerals.is_instance(other, "pandas", "DataFrame") and not reflected
            return NotImplemented if leaves else ufunc(*ordered)
        try:
            values, kinds = list(map(value_of, ordered)), tuple(map(operand_kind, ordered))
            if name == "add" and kinds[0] is kinds[1] is BOOL:
                # These may be items of np.array([a, b]), which NumPy is counting.
                raise InputError(ufuncs.ADDING)
            rule, kind = dtypes.loop(ufunc, kinds)
            return Tracer(rule(*values), kind)
        except InputError as error:
            refusals.get([]).append(error)
            raise

    return method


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
