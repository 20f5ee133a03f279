"""Build graph for the readers, working out whatever has only rational operands.

That is exact and changes no domain: `1/0` and `sqrt(-1)` stay as they are, and so does a result
with too many digits.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from ..errors import InputError
from ..expression.domain import defined
from ..expression.graph import ONE, ZERO, Node, Operand, balanced, const, make
from .limits import MAX_DIGITS, MAX_EXPONENT, fits, too_long

E = make("exp", ONE)


def _whole_root(number: int, order: int) -> int:
    """The largest integer whose power `order` is at most the number, by Newton's method."""
    if order >= number.bit_length():
        return min(number, 1)
    root = 1 << -(-number.bit_length() // order)
    while (better := ((order - 1) * root + number // root ** (order - 1)) // order) < root:
        root = better
    return root


def _root(number: Fraction, order: int) -> Fraction | None:
    if number < 0 and order % 2 == 0:
        return None
    top, bottom = (_whole_root(abs(part), order) for part in number.as_integer_ratio())
    root = Fraction(top if number >= 0 else -top, bottom)
    return root if root**order == number else None


def _whole_power(base: Fraction, exponent: int) -> Fraction | None:
    if base == 0:
        return None if exponent < 0 else base**exponent
    top, bottom = (math.log10(abs(part)) for part in base.as_integer_ratio())
    if abs((top - bottom) * exponent) > MAX_DIGITS:
        raise too_long()
    return base**exponent if max(top, bottom) * abs(exponent) <= MAX_DIGITS else None


def _rational_power(base: Fraction, exponent: Fraction) -> Fraction | None:
    root = _root(base, exponent.denominator) if base >= 0 else None
    return None if root is None else _whole_power(root, exponent.numerator)


def _gamma(u: Fraction) -> int | None:
    return math.factorial(int(u) - 1) if u.denominator == 1 and 0 < u <= 1000 else None


_EXACT: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": lambda a, b: a / b if b else None,
    "neg": operator.neg,
    "pown": _whole_power,
    "powr": _rational_power,
    "root": _root,
    "sqrt": lambda u: _root(u, 2),
    "abs": abs,
    "sign": lambda u: (u > 0) - (u < 0),
    "min": min,
    "max": max,
    "floor": math.floor,
    "ceil": math.ceil,
    "lt": operator.lt,
    "le": operator.le,
    "eq": operator.eq,
    "gamma": _gamma,
}


def apply(op: str, *operands: Operand, value: Any = None) -> Node:
    """`make`, or the result itself where that is a rational of reasonable size."""
    node = make(op, *operands, value=value)
    if node.varies or op not in _EXACT or any(arg.op != "const" for arg in node.args):
        return node
    result = _EXACT[op](*(arg.value for arg in node.args), *([] if value is None else [value]))
    return const(result) if result is not None and fits(Fraction(result)) else node


add, sub, mul, div, neg = (partial(apply, op) for op in ("add", "sub", "mul", "div", "neg"))


def whole(node: Node, what: str) -> int:
    """The integer that the node must be."""
    if node.op != "const" or node.value.denominator != 1:
        raise InputError(f"{what} must be a constant integer")
    return node.value.numerator


def power(base: Node, exponent: Node) -> Node:
    if base is E:
        return make("exp", exponent)
    if exponent.op != "const":
        return make("pow", base, exponent)
    if abs(exponent.value) > MAX_EXPONENT:
        raise InputError(f"an exponent is too large: the limit is {MAX_EXPONENT:,}")
    if base.op == "powr" and base.value == Fraction(1, 2) and exponent.value % 2 == 0:
        return power(base.args[0], const(exponent.value / 2))  # of `root_of_squares`
    if exponent.value == Fraction(1, 2):
        return apply("sqrt", base)
    if exponent.value.denominator != 1:
        return apply("powr", base, value=exponent.value)
    return base if exponent is ONE else apply("pown", base, value=exponent.value.numerator)


def root_of_squares(square: Node) -> Node:
    """The root of what is never negative. Its own form tells `power` that a square may undo it."""
    return apply("powr", square, value=Fraction(1, 2))


def select(condition: Node, then: Node, otherwise: Node) -> Node:
    if condition.op == "const":
        return then if condition.value else otherwise
    return make("select", condition, then, otherwise)


def may_be_undefined(node: Node) -> bool:
    return defined([node]) is not ONE


def keeping_domains(node: Node, parts: Sequence[Node]) -> Node:
    """The node's value, but undefined wherever one of the parts is: each adds a term 0·part."""
    missing = dict.fromkeys(filter(may_be_undefined, parts))
    pending, seen = [node], {node}
    while pending and missing:  # a part that the node needs at every point is kept already
        missing.pop(needed := pending.pop(), None)
        fresh = set(needed.args[: 1 if needed.op == "select" else None]) - seen
        seen |= fresh
        pending += fresh
    return summed([node, *(make("mul", ZERO, part) for part in missing)])


def signed_sum(terms: Sequence[tuple[bool, Node]]) -> Node:
    """The sum of (whether subtracted, term), with a depth logarithmic in their number."""
    level = list(terms) or [(False, ZERO)]
    while len(level) > 1:
        pairs = zip(level[::2], level[1::2], strict=False)
        joined = [(s, add(a, b) if s == t else sub(a, b)) for (s, a), (t, b) in pairs]
        level = joined + level[2 * len(joined) :]
    subtracted, node = level[0]
    return neg(node) if subtracted else node


def summed(terms: Sequence[Node]) -> Node:
    return balanced(add, [term for term in terms if term is not ZERO], ZERO)


def scaled(factor: Node, node: Node) -> Node:
    """The product, without a factor of 1. A factor of 0 stays, to keep the other's domain."""
    return node if factor is ONE else factor if node is ONE else mul(factor, node)


def multiplied(factors: Sequence[Node]) -> Node:
    return balanced(scaled, factors, ONE)
