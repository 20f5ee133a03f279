"""Operations that are a few others in a row, for both the kernels and precise arithmetic.

Where f(c) = 0 and f is smooth between c and u, f(u)/(u − c) = f′(ξ) for some ξ between them. The
quotient itself is sharp away from c, and the slope converges at c.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import inf
from typing import Any, Protocol


class Arithmetic(Protocol):
    def constant(self, pair: tuple[float, float]) -> Any: ...
    def apply(self, op: str, *args: Any, value: Any = None) -> Any: ...


Enclosure = Callable[[Arithmetic, Any], Any]
_ZERO, _ONE = (0.0, 0.0), (1.0, 1.0)


def _over_one_and_square(op: str, A: Arithmetic, x: Any) -> Any:
    """1/(1 + x²) or 1/(1 − x²)."""
    return A.apply("pown", A.apply(op, A.constant(_ONE), A.apply("pown", x, value=2)), value=-1)


# The domain of each of these functions is an interval around 0.
_SLOPES: dict[str, Enclosure] = {
    "sinh": lambda A, x: A.apply("cosh", x),
    "tanh": lambda A, x: A.apply("pown", A.apply("cosh", x), value=-2),
    "atan": partial(_over_one_and_square, "add"),
    "atanh": partial(_over_one_and_square, "sub"),
    "asinh": lambda A, x: A.apply("sqrt", _over_one_and_square("add", A, x)),
    "asin": lambda A, x: A.apply("sqrt", _over_one_and_square("sub", A, x)),
}


def over(name: str, derivative: Callable[[Any, Any], Any], A: Arithmetic, u: Any) -> Any:
    """f(u)/u for a function with f(0) = 0."""
    slope = derivative(A, A.apply("hull", u, A.constant(_ZERO)))
    return A.apply("meet", A.apply("div", A.apply(name, u), u), slope)


def _log_over(A: Arithmetic, u: Any) -> Any:
    one, u = A.constant(_ONE), A.apply("meet", u, A.constant((0.0, inf)))
    slope = A.apply("pown", A.apply("hull", u, one), value=-1)
    return A.apply("meet", A.apply("div", A.apply("log", u), A.apply("sub", u, one)), slope)


def _tan_over(A: Arithmetic, u: Any) -> Any:
    return A.apply("div", A.apply("sin_over", u), A.apply("cos", u))


def _self_power(A: Arithmetic, u: Any) -> Any:
    """u^u is exp(u·log u) for u > 0. The rest of its domain is the integers up to 0."""
    n = A.apply("whole", A.apply("meet", u, A.constant((-inf, 0.0))))
    return A.apply("hull", A.apply("exp", A.apply("xlogx", u)), A.apply("pow", n, n))


COMPOUND: dict[str, Enclosure] = {
    **{f"{name}_over": partial(over, name, slope) for name, slope in _SLOPES.items()},
    "log_over": _log_over,
    "tan_over": _tan_over,
    "self_power": _self_power,
}
