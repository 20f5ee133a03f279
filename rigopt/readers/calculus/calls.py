"""Calls that bind a variable, as text and SymPy both have them. A body may be complex."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from ...expression.binders import Limit
from ...expression.graph import ZERO, Node
from ..limits import Budget, Step
from ..values import operators
from ..values.complexes import Complex, Scalar
from .derivatives import derivatives
from .integrals import integral
from .ranges import bound_variable
from .sums import repeated

Body = Callable[[Node], Step[operators.Value]]  # reads it, with the variable standing for a node


def over(name: str, body: Body, low: Limit, high: Limit, budget: Budget) -> Step[Scalar]:
    """An Integral, a Sum or a Product. Only the first two can go by real and imaginary parts."""
    if name == "Integral":
        t = bound_variable(low, high)
        return _by_parts((yield body(t)), lambda f: integral(f, t, low, high))
    is_complex = False

    def real_part(k: Node) -> Step[Node]:
        nonlocal is_complex
        if isinstance(value := (yield body(k)), Complex) and name == "Sum":
            is_complex = True
            return value.re
        return operators.real(value)

    def imaginary_part(k: Node) -> Step[Node]:
        return value.im if isinstance(value := (yield body(k)), Complex) else ZERO

    re = yield from repeated(name == "Product", real_part, low, high, budget)
    if not is_complex:
        return re
    return Complex(re, (yield from repeated(False, imaginary_part, low, high, budget)))


def differentiated(
    value: operators.Value, orders: Sequence[tuple[Node, int]], places: Mapping[Node, Node]
) -> Scalar:
    """With no orders, this is a Subs."""
    return _by_parts(value, lambda f: derivatives(f, orders, places))


def _by_parts(value: operators.Value, linear: Callable[[Node], Node]) -> Scalar:
    if isinstance(value, Complex):
        return Complex(linear(value.re), linear(value.im))
    return linear(operators.real(value))
