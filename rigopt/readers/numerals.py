"""The exact values of the number types that users hold."""

from __future__ import annotations

import math
import numbers
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ..errors import InputError
from .limits import MAX_DIGITS, checked, decimal, too_long


def is_instance(obj: object, module: str, *classes: str) -> bool:
    """`isinstance` without importing the module: if nobody has, the object is not one of its."""
    loaded = sys.modules.get(module)
    return any(isinstance(obj, getattr(loaded, name, ())) for name in classes)


def is_mpmath_constant(obj: object) -> bool:
    """Such as `mpmath.pi`, which has no value until it is given a precision."""
    return is_instance(obj, "mpmath.ctx_mp_python", "_constant")


def described(obj: object) -> str:
    """An object as an error message shows it."""
    try:
        shown = repr(obj)
    except (ValueError, RecursionError):  # too many digits, or too deep
        return f"a huge {type(obj).__name__}"
    return shown if len(shown) <= 60 else shown[:57] + "..."


def extended(obj: Any) -> Fraction | float | None:
    """The exact value of a real number, ±inf as a float, or None if the object is no number."""
    if is_instance(obj, "numpy", "ndarray") and obj.ndim == 0:
        obj = obj[()]
    if isinstance(obj, numbers.Rational):
        return checked(Fraction(int(obj.numerator), int(obj.denominator)))
    if isinstance(obj, Decimal):
        return decimal(obj) if obj.is_finite() else _infinite(math.nan if obj.is_nan() else obj)
    if isinstance(obj, numbers.Real) and hasattr(obj, "as_integer_ratio"):
        try:
            return checked(Fraction(*obj.as_integer_ratio()))
        except InputError:
            raise
        except (OverflowError, ValueError):
            return _infinite(obj)
    if is_instance(obj, "sympy", "Number") and not obj.is_finite:
        return _infinite(obj)
    if hasattr(type(obj), "_mpf_"):
        return from_mpf(obj._mpf_)
    if isinstance(obj, numbers.Complex) and not isinstance(obj, numbers.Real):
        raise complex_constant(described(obj))
    return None


def _infinite(obj: Any) -> float:
    if math.isnan(obj):
        raise not_a_number()
    return float(obj)


def from_mpf(parts: tuple[int, int, int, int]) -> Fraction | float:
    """The value of mpmath's (sign, mantissa, exponent, bit count)."""
    from mpmath.libmp import to_float

    sign, mantissa, exponent, _ = parts
    if not mantissa and exponent:
        return _infinite(to_float(parts))
    if abs(exponent) > 8 * MAX_DIGITS:
        raise too_long()
    return checked((-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent))


def not_a_number() -> InputError:
    return InputError("NaN is not a number")


def complex_constant(shown: str) -> InputError:
    return InputError(f"{shown} is a complex constant, and rigopt works over the reals")


def misplaced_infinity() -> InputError:
    return InputError("infinity can only be a whole bound, not part of an expression")


def finite(obj: object) -> Fraction | None:
    """The exact value of a finite real number, or None if the object is no number."""
    value = extended(obj)
    if isinstance(value, float):
        raise misplaced_infinity()
    return value


def is_list(obj: Any) -> bool:
    """Whether it is several things, where one may stand for all."""
    return isinstance(obj, list | tuple) or getattr(obj, "ndim", 0) > 0
