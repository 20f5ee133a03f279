"""Which kernels compute each operation of the graph.

Most have a kernel of their own name. Those here are a few kernels in a row, so that an exponent
compiles nothing new, or have a cheaper kernel when an argument is a constant.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from ..interval.compound import COMPOUND, over
from ..interval.kernels.powers import SQUARING_LIMIT
from ..interval.kernels.registry import NONNEGATIVE
from .constants import Pair, around

Value = int  # an instruction's number, or ~k for constant k
Instruction = tuple[str, Any, tuple[Value, ...]]
_ZERO, _HALF, _ONE = (0.0, 0.0), (0.5, 0.5), (1.0, 1.0)


class Listing:
    """Instructions and constants in order, each listed once."""

    def __init__(self) -> None:
        self.instructions: dict[Instruction, Value] = {}
        self.constants: list[Pair] = []
        self.loads: list[Value] = []
        self.stores: list[Value] = []
        self._constant_values: dict[Pair, Value] = {}

    def constant(self, pair: Pair) -> Value:
        if pair not in self._constant_values:
            self._constant_values[pair] = ~len(self.constants)
            self.constants.append(pair)
        return self._constant_values[pair]

    def known(self, value: Value) -> Pair | None:
        return self.constants[~value] if value < 0 else None

    def emit(self, op: str, *args: Value, value: Any = None) -> Value:
        return self.instructions.setdefault((op, value, args), len(self.instructions))

    def apply(self, op: str, *args: Value, value: Any = None) -> Value:
        if op not in LOWERINGS:
            return self.emit(op, *args, value=value)
        return LOWERINGS[op](self, *args) if value is None else LOWERINGS[op](self, *args, value)

    def within(self, x: Value, pair: Pair) -> Value:
        return self.emit("meet", x, self.constant(pair))

    def reciprocal(self, x: Value) -> Value:
        return self.emit("div", self.constant(_ONE), x)

    def halved(self, x: Value) -> Value:
        return _mul(self, x, self.constant(_HALF))


def _add(code: Listing, a: Value, b: Value) -> Value:
    if a < b:
        a, b = b, a
    return a if b < 0 and code.known(b) == _ZERO else code.emit("add", a, b)


def _mul(code: Listing, a: Value, b: Value) -> Value:
    if a < b:
        a, b = b, a  # a constant comes second
    if b >= 0:
        return code.emit("mul", a, b)
    lo, hi = code.constants[~b]
    if lo == hi == 1:
        return a
    if lo == hi == -1:
        return code.emit("neg", a)
    if lo > 0 and hi < math.inf:
        return code.emit("mul_positive", a, b)
    if lo > -math.inf and hi < 0:
        return code.emit("mul_negative", a, b)
    return code.emit("mul", a, b)


def _signed_power(code: Listing, x: Value, exponent: Fraction) -> Value:
    """Beyond these limits, every power of a double rounds as it does at the limit."""
    exponent = min(max(exponent, Fraction(1, 2**200)), Fraction(2**80))
    head = float(exponent)
    tail = around(exponent - Fraction(head))
    return code.emit("signed_power", x, code.constant((head, head)), code.constant(tail))


def _pown(code: Listing, x: Value, n: int) -> Value:
    if n < 0:
        return code.reciprocal(_pown(code, x, -n))
    if n == 0:  # 1, unless x is empty
        return code.emit("select", x, code.constant(_ONE), code.constant(_ONE))
    if n > SQUARING_LIMIT:
        return _signed_power(code, x if n % 2 else code.emit("abs", x), Fraction(n))
    if n % 2 == 0:
        return code.emit("square", _pown(code, x, n // 2))
    if n <= 3:
        return x if n == 1 else code.emit("cube", x)
    return code.emit("odd_power", x, code.constant((float(n), float(n))))


def _powr(code: Listing, x: Value, exponent: Fraction) -> Value:
    if exponent < 0:
        return code.reciprocal(_powr(code, x, -exponent))
    if exponent.denominator == 2 and exponent < 4:
        return _pown(code, code.emit("sqrt", x), exponent.numerator)
    return _signed_power(code, code.within(x, NONNEGATIVE), exponent)


def _root(code: Listing, x: Value, order: int) -> Value:
    return x if order == 1 else _signed_power(code, x, Fraction(1, order))


def _pown_rev(code: Listing, z: Value, x: Value, n: int) -> Value:
    if n == 0:
        return code.emit("select", code.within(z, _ONE), x, x)
    if n % 2 == 0:
        return code.emit("abs_rev", _powr(code, z, Fraction(1, n)), x)
    root = _root(code, z, abs(n))
    return (
        code.emit("meet", root, x) if n > 0 else code.emit("mul_rev", code.constant(_ONE), root, x)
    )


def _between_zero_and(code: Listing, op: str, u: Value) -> Value:
    """The function at the point ξ of a Taylor remainder."""
    return code.emit(op, code.emit("hull", u, code.constant(_ZERO)))


def _versine(code: Listing, u: Value) -> Value:
    """1 − cos(u) as 2·sin²(u/2), which does not cancel."""
    return _mul(code, _pown(code, code.emit("sin", code.halved(u)), 2), code.constant((2.0, 2.0)))


def _cos_over(code: Listing, u: Value) -> Value:
    quotient = code.emit("div", _versine(code, u), u)
    return code.emit(
        "meet", quotient, _mul(code, code.halved(u), _between_zero_and(code, "cos", u))
    )


def _cos_over2(code: Listing, u: Value) -> Value:
    quotient = code.emit("div", _versine(code, u), _pown(code, u, 2))
    return code.emit("meet", quotient, code.halved(_between_zero_and(code, "cos", u)))


def _polygamma(code: Listing, x: Value, order: int) -> Value:
    return code.emit("polygamma", x, value=order) if order else code.emit("digamma", x)


LOWERINGS: dict[str, Callable[..., Value]] = {
    "add": _add,
    "mul": _mul,
    "pown": _pown,
    "powr": _powr,
    "root": _root,
    "pown_rev": _pown_rev,
    "polygamma": _polygamma,
    "sin_over": partial(over, "sin", lambda code, x: code.emit("cos", x)),
    "cos_over": _cos_over,
    "cos_over2": _cos_over2,
    "exp_over": partial(over, "expm1", lambda code, x: code.emit("exp", x)),
    **COMPOUND,
}
