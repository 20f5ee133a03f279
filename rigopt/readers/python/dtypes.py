"""What NumPy's dtypes do to a value: casts, and the arithmetic of booleans and integers.

A float is a real number. An integer is one too, as long as it fits its dtype: each is noted, and
`crosscheck.py` proves that from the bounds. Floats narrower than a double are refused wherever
they would round a variable.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextvars import ContextVar
from functools import cache
from typing import Any

import numpy as np

from ...errors import InputError
from ...expression.graph import ZERO, Node
from .. import folding
from . import ufuncs
from .ufuncs import Rule, Value, number, truth

BOOL, INT, FLOAT = np.dtype(bool), np.dtype(int), np.dtype(float)
# A float on some paths and an integer on others, as max(x, 0) is. Only `is` tells it from FLOAT.
MIXED = np.dtype(float, metadata={"mixed": True})
_STAYING_WHOLE = (
    "add subtract multiply negative positive absolute sign square power maximum minimum"
)
_STAYING_WHOLE += " floor ceil trunc conjugate reciprocal floor_divide remainder"
_COUNT = np.dtype(np.uint64)
_WEAK = {"Python int": int, "Python float": float}

# The integers of the trace under way, each with a dtype that it must fit.
integers: ContextVar[dict[tuple[Node, np.dtype], None]] = ContextVar("integers")


def known(dtype: Any) -> np.dtype:
    """The dtype, if a trace can hold it. Objects stand for floats."""
    dtype = np.dtype(dtype)
    if dtype.kind not in "biufO":
        name = "a complex dtype" if dtype.kind == "c" else f"the dtype {dtype}"
        raise InputError(f"{name} cannot be traced: use bool, int or float")
    if dtype.kind == "O" or (dtype.kind == "f" and dtype.itemsize >= 8):
        return FLOAT
    return BOOL if dtype.kind == "b" else dtype.newbyteorder("=")


def same(a: np.dtype, b: np.dtype) -> bool:
    return a == b and (a is MIXED) == (b is MIXED)


def are_mixed(kinds: Sequence[Any]) -> bool:
    """Whether operands of these kinds are all integers on some paths only."""
    floats = [k for k in kinds if (k == "Python float" if type(k) is str else k.kind == "f")]
    return bool(floats) and all(kind is MIXED for kind in floats)


def require_unmixed(kind: np.dtype, what: str) -> None:
    if kind is MIXED:
        raise InputError(
            f"{what} depends on the dtype, which is int on some paths and float on others: "
            "write 0.0 for 0, or dtype=float"
        )


def result_kind(name: str, operands: Sequence[Any], kind: np.dtype) -> np.dtype:
    """The kind that `loop` gave, unless it differs between paths."""
    if not (are_mixed(operands) and name in _STAYING_WHOLE.split()):
        return kind
    if name in ("reciprocal", "floor_divide", "remainder"):
        require_unmixed(MIXED, f"np.{name}")
    return MIXED


def _rounds(dtype: np.dtype) -> bool:
    return dtype.kind == "f" and dtype != FLOAT


def _narrow(what: str, dtype: np.dtype) -> InputError:
    return InputError(
        f"NumPy computes {what} in {dtype} here, and a trace cannot follow that rounding: "
        "convert the operands with .astype(float)"
    )


def held(value: Value, dtype: np.dtype) -> Value:
    """A result as the dtype holds it. For an integer dtype it is a whole number already."""
    if dtype == BOOL:
        return truth(value)
    if dtype.kind in "iu":
        integers.get({})[number(value), dtype] = None
    return number(value)


def cast(value: Value, source: np.dtype, target: np.dtype) -> Value:
    if source == target:
        return value
    if _rounds(target) and not np.can_cast(source, target):
        raise _narrow("a cast", target)
    if source.kind == "f" and target.kind in "iu":
        value = ufuncs.NUMPY["trunc"](value)
    return held(value, target)


def _zero_for_zero(name: str) -> Rule:
    """NumPy's integers give 0 for a divisor of 0."""

    def rule(a: Node, b: Node) -> Node:
        # Each side's divisor is kept from 0 on a whole box too, so that the result is bounded.
        above, below = (
            number(ufuncs.NUMPY[name](a, folding.apply(op, b, end)))
            for op, end in (("max", 1), ("min", -1))
        )
        rest = folding.select(folding.apply("lt", b, ZERO), below, ufuncs.zero_times(a))
        return folding.select(folding.apply("lt", ZERO, b), above, rest)

    return rule


def _whole_power(base: Node, exponent: Node) -> Node:
    held(exponent, _COUNT)  # NumPy raises an error for a negative one.
    return folding.power(base, exponent)


def _same(value: Value) -> Value:
    return value


_WHOLE = dict.fromkeys(("floor", "ceil", "trunc"), _same)
_ORDER = ("maximum", "minimum", *ufuncs.COMPARISONS)
_ON_BOOLEANS: dict[str, Rule] = {
    **{name: ufuncs.NUMPY[name] for name in (*_ORDER, "multiply", "invert")},
    **{f"bitwise_{name}": ufuncs.NUMPY[f"logical_{name}"] for name in ("and", "or", "xor")},
    **_WHOLE,
    "add": ufuncs.NUMPY["logical_or"],
    "absolute": _same,
}
_ON_INTEGERS: dict[str, Rule] = {
    **{name: ufuncs.NUMPY[name] for name in (*_ORDER, "add", "subtract", "multiply", "square")},
    **{name: ufuncs.NUMPY[name] for name in ("negative", "positive", "absolute", "sign")},
    **{name: _zero_for_zero(name) for name in ("floor_divide", "remainder")},
    **_WHOLE,
    "conjugate": _same,
    "power": _whole_power,
    "invert": lambda u: folding.sub(-1, u),
}


@cache
def loop(ufunc: np.ufunc, operands: Sequence[Any], dtype: Any = None) -> tuple[Rule, np.dtype]:
    """What a ufunc does to operands of these dtypes, and the dtype of its result.

    Python's own numbers, which adapt to the other operands, are given as "Python int" and
    "Python float".
    """
    name, rule = ufunc.__name__, ufuncs.rule_for(ufunc)
    if name.startswith("logical") and (dtype is None or dtype.kind in "bf"):
        return rule, BOOL
    if dtype is None and any(kind is FLOAT for kind in operands):
        inner, result = FLOAT, BOOL if name in ufuncs.COMPARISONS else FLOAT
    else:
        inner, result = _resolved(ufunc, operands, dtype)
    if _rounds(inner) and not (name == "multiply" and any(kind is BOOL for kind in operands)):
        raise _narrow(f"np.{name}", inner)
    if inner.kind != "f":
        table = _ON_BOOLEANS if inner == BOOL else _ON_INTEGERS
        if name not in table:
            raise InputError(f"np.{name} cannot be traced on the dtype {inner}")
        rule = table[name]
    if inner == BOOL:
        return rule, result
    return lambda *values: held(rule(*map(number, values)), result), result


def _resolved(ufunc: np.ufunc, operands: Sequence[Any], dtype: Any) -> tuple[np.dtype, np.dtype]:
    given = [_WEAK.get(k, k) for k in operands]
    fixed = {} if dtype is None else {"signature": (*[None] * ufunc.nin, dtype)}
    try:
        inner, *_, result = ufunc.resolve_dtypes((*given, None), **fixed)  # type: ignore[arg-type]
    except TypeError as error:
        kinds = " and ".join(map(str, operands))
        raise InputError(
            f"NumPy refuses np.{ufunc.__name__} of the dtype {kinds}: {error}"
        ) from None
    return known(inner), known(result)


def accumulator(name: str, items: np.dtype, dtype: Any) -> np.dtype:
    """The dtype in which a ufunc reduces or accumulates an array."""
    if name.startswith("logical"):
        return BOOL
    if dtype is not None:
        items = known(dtype)
    elif name in ("add", "multiply") and items.kind != "f":
        items = _COUNT if items.kind == "u" else INT
    if _rounds(items) and name not in ("maximum", "minimum"):
        raise _narrow(f"np.{name}", items)
    return items
