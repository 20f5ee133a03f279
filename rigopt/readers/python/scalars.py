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
    EITHER,
    Dispatch,
    Numbers,
    Tracer,
    as_array,
    exploration,
    is_infinite,
    is_native,
    kind_of,
    node_of,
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
            natives, machine = list(map(is_native, ordered)), exploration.get(None)
            if (native := all(natives) and max(natives)) and name not in _ON_TRUTHS:
                return _of_python(ufunc, ordered, native)
            if machine:
                machine.computes(name)
            if name == "add" and kinds[0] is kinds[1] is BOOL:
                # These may be items of np.array([a, b]), which NumPy is counting.
                raise InputError(ufuncs.ADDING)
            rule, kind = dtypes.loop(ufunc, kinds)
            result, kind = rule(*values), dtypes.result_kind(name, kinds, kind)
            return Tracer(result, kind, native)
        except InputError as error:
            refusals.get([]).append(error)
            raise

    return method


def _of_python(ufunc: np.ufunc, operands: Sequence[Any], native: int) -> Tracer:
    """Python's own integers have no limit, and its numbers raise an error for a divisor of 0."""
    name, nodes = ufunc.__name__, list(map(node_of, operands))
    kinds = tuple(INT if kind is BOOL else kind for kind in map(kind_of, operands))
    rule, kind = dtypes.loop(ufunc, kinds)
    kind, machine = dtypes.result_kind(name, kinds, kind), exploration.get()
    if kind == INT and name != "invert" and (native != EITHER or name in _RAISING):
        rule = ufuncs.NUMPY[name]
        if name == "power" and not machine.enclosures.of(nodes[1])[0] >= 0:
            kind = dtypes.MIXED
    result = rule(*nodes)
    if name in _RAISING:
        is_whole = nodes[1].op == "const" and nodes[1].value.denominator == 1
        divisor = nodes[1] if name != "power" else nodes[0] if is_whole else None
        machine.divides(result, nodes, None if native == EITHER else divisor)
    return Tracer(result, kind, native)


def _divmod(a: Any, b: Any) -> tuple[Any, Any]:
    return a // b, a % b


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
    for name, method in (("__divmod__", _divmod), ("__rdivmod__", lambda b, a: _divmod(a, b))):
        setattr(Numbers, name, method)
    for name in ufuncs.NUMPY.keys() - {"clip"}:
        setattr(Tracer, name, _method(name))
    for name in ("mean", "var", "std"):
        setattr(Numbers, name, _statistic(name))
    for reduction, name in zip(
        ("sum", "prod", "max", "min", "all", "any"), ufuncs.REDUCTIONS, strict=True
    ):
        setattr(Tracer, reduction, _reduction(getattr(np, name)))
