"""Growth arithmetic: the value of an expression as Σ Cₚ·sᵖ, for every s ≥ 1 at once.

Each Cₚ is an interval, which holds a coefficient that may depend on the point. Sums and products
are those of polynomials. Any other operation first brings its argument to one term, since sᵠ lies
in [0, 1]·sᵖ for q < p and in [1, ∞)·sᵖ for q > p. Then, from ln s ≤ 1.5·s^¼ and sᵖ ≥ 1 + p·ln s:

    (C·sᵖ)ᵏ = Cᵏ·sᵖᵏ                 exp(C·sᵖ) ∈ [exp c, ∞)·s^⌊cp⌋  if p > 0 and C ≥ c > 0
    log(C·sᵖ) ∈ log C + p·[0, 1.5]·s^¼   exp(C·sᵖ) ∈ [0, exp c]·s^⌈cp⌉  if p > 0 and C ≤ c < 0

A fused operation of a large argument is its formula. The rest are applied to their arguments'
ranges, which are the terms of order 0.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ....expression.fused import FORMULAS
from ....expression.graph import Node, ordered, var
from ....interval.precise import Pair, apply
from ....interval.precise.rational import ENTIRE, ONE, ZERO, add, mul, neg

Growth = dict[Fraction, Pair]

_BITS = 64
_MOST_TERMS = 24
_MOST_ORDER = 1000
_AT_MOST_ONE, _AT_LEAST_ONE = (ZERO, ONE), (ONE, math.inf)
_ARGUMENT = var(("argument of a formula",))
_HALF: Growth = {ZERO: (Fraction(1, 2), Fraction(1, 2))}


def ranges(roots: Sequence[Node], values: Mapping[Node, Growth], top: bool = False) -> list[Pair]:
    """An interval that holds each root wherever it is defined, given each variable's growth.

    With `top`, a divisor is taken at its highest order even if it may vanish there. That bounds
    the size of a quotient from below, where the usual choice bounds it from above.
    """
    return [_at_order(growth, ZERO) for growth in _growths(roots, values, top)]


def divides(node: Node) -> bool:
    return node.op == "div" or (node.op == "pown" and node.value < 0)


def _growths(
    roots: Sequence[Node], values: Mapping[Node, Growth], top: bool = False
) -> list[Growth]:
    found = dict(values)
    for node in ordered(roots):
        if node not in found:
            args = [found[arg] for arg in node.args]
            if top and divides(node):
                args[-1] = {max(args[-1]): _at_order(args[-1], max(args[-1]))}
            found[node] = _grown(node.op, node.value, *args)
    return [found[root] for root in roots]


def _interval(op: str, value: Any, *args: Pair) -> Pair:
    return apply(op, value, *args, precision=_BITS) or ENTIRE


def _at_order(u: Growth, p: Fraction) -> Pair:
    """C such that u ∈ C·sᵖ. The higher terms come down by Horner's scheme."""
    total: Pair = ZERO, ZERO
    for q in sorted((q for q in u if q > p), reverse=True):
        total = mul(add(total, u[q]), _AT_LEAST_ONE)
    for q in (q for q in u if q <= p):
        total = add(total, u[q] if q == p else mul(u[q], _AT_MOST_ONE))
    return total


def _one_term(u: Growth) -> tuple[Pair, Fraction]:
    """At the highest order at which the sign is known, or else at the highest."""
    for p in sorted(u, reverse=True):
        low, high = _at_order(u, p)
        if low > 0 or high < 0:
            return (low, high), p
    return _at_order(u, max(u)), max(u)


def _is_large(u: Growth) -> bool:
    (low, high), p = _one_term(u)
    return p > 0 and (low > 0 or high < 0)


def _sum(terms: Sequence[tuple[Fraction, Pair]]) -> Growth:
    total: Growth = {}
    for p, coefficient in terms:
        total[p] = _interval("add", None, total.get(p, (ZERO, ZERO)), coefficient)
    if len(total) > _MOST_TERMS:
        coefficient, p = _one_term(total)
        return {p: coefficient}
    return total


def _grown(op: str, value: Any, *args: Growth) -> Growth:
    match op, args:
        case "add", (u, v):
            return _sum([*u.items(), *v.items()])
        case "neg", (u,):
            return {p: neg(c) for p, c in u.items()}
        case "mul", (u, v):
            return _sum([(p + q, mul(c, d)) for p, c in u.items() for q, d in v.items()])
        case "sub", (u, v):
            return _grown("add", None, u, _grown("neg", None, v))
        case "div", (u, v):
            return _grown("mul", None, u, _grown("pown", -1, v))
        case _, (u,) if op == "xlogx" or (op in FORMULAS and _is_large(u)):
            return _growths([FORMULAS[op](_ARGUMENT)], {_ARGUMENT: u})[0]
        case "pow", (u, v) if _at_order(u, ZERO)[0] > 0:
            return _grown("exp", None, _grown("mul", None, v, _grown("log", None, u)))
        case "cosh" | "sinh", (u,):
            halves = _grown("exp", None, u), _grown("exp", None, _grown("neg", None, u))
            both = _grown("add" if op == "cosh" else "sub", None, *halves)
            return _grown("mul", None, _HALF, both)
        case "pown" | "powr" | "root" | "sqrt" | "abs" | "log" | "exp", (u,):
            if grown := _of_one_term(op, value, *_one_term(u)):
                return grown
    return {ZERO: _interval(op, value, *(_at_order(u, ZERO) for u in args))}


def _of_one_term(op: str, value: Any, c: Pair, p: Fraction) -> Growth | None:
    image = _interval(op, value, c)
    if not p:
        return {ZERO: image}
    if op == "log":
        return {ZERO: image, Fraction(1, 4): mul((p, p), (ZERO, Fraction(3, 2)))}
    if op != "exp":
        power = {"sqrt": Fraction(1, 2), "abs": ONE}.get(op, value)
        return {p / power if op == "root" else p * power: image}
    if p > 0 and c[0] > 0:
        return {Fraction(math.floor(min(c[0] * p, _MOST_ORDER))): (image[0], math.inf)}
    if p > 0 and c[1] < 0:
        return {Fraction(math.ceil(max(c[1] * p, -_MOST_ORDER))): (ZERO, image[1])}
    return None
