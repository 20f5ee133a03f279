"""Bounds on a box that reaches to infinity, by following how fast each term grows.

A growth {p: Cₚ} says that a term, where it is defined, equals Σ cₚ·sᵖ for some cₚ in Cₚ. Here s ≥ 1
measures how far out the point is.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import reduce
from math import ceil, floor, inf
from typing import Any

from ...kernel.intervals import ONE, REALS, ZERO, Interval, Rationals, neg
from ...kernel.operations import OPERATIONS, SMOOTH, select
from ...kernel.terms import FORMULAS, Term, walk
from ..workspace import Workspace

Growth = dict[Any, Interval]
MAX_TERMS = 24
MAX_ORDER = 1000
A = Rationals(80, length=1 << 14)  # powers of T must cancel exactly


def _growths(
    roots: Sequence[Term], variables: list[Growth], top: bool = False
) -> dict[Term, Growth]:
    """With `top`, a divisor is taken at its highest order, even if it may vanish there."""
    grown: dict[Term, Growth] = {}
    for t in walk(roots):
        args = [grown[arg] for arg in t.args]
        if top and (t.op == "div" or (t.op == "pown" and t.value < 0)):
            args[-1] = {max(args[-1]): coefficient(args[-1], max(args[-1]))}
        grown[t] = variables[t.value] if t.op == "var" else grow(t.op, args, t.value)
    return grown


def removes(w: Workspace, variables: list[Growth]) -> bool:
    return any(_removes(w, _growths(w.form.roots(), variables, top)) for top in (False, True))


def _removes(w: Workspace, grown: dict[Term, Growth]) -> bool:
    for term, low, high, _ in w.form.rows:
        lo, hi = coefficient(grown[term], 0)
        if lo > high or hi < low:
            return True
    return bool(coefficient(grown[w.form.objective], 0)[0] >= w.lower)


def coefficient(u: Growth, p: Any) -> Interval:
    """C with u ∈ C·sᵖ. One order down is a factor in [1, ∞), and one up a factor in [0, 1]."""
    higher = ZERO
    for q in sorted(u, reverse=True):
        higher = A.mul(A.add(higher, u[q]), (1.0, inf)) if q > p else higher
    lower = (A.mul(c, (0.0, 1.0)) for q, c in u.items() if q < p)
    return reduce(A.add, lower, A.add(higher, u.get(p, ZERO)))


def _single(u: Growth) -> tuple[Any, Interval]:
    """The growth as one term: the highest whose sign is known, if there is one."""
    terms = [(p, coefficient(u, p)) for p in sorted(u, reverse=True)]
    return next(((p, c) for p, c in terms if c[0] > 0 or c[1] < 0), terms[0])


def _collect(terms: Iterable[tuple[Any, Interval]]) -> Growth:
    total: Growth = {}
    for p, c in terms:
        total[p] = A.add(total.get(p, ZERO), c)
    return total if len(total) <= MAX_TERMS else dict([_single(total)])


def _image(op: str, args: list[Interval], value: Any = None) -> Interval:
    if op == "select":
        return select(args, [SMOOTH] * 3)[0] or REALS
    return OPERATIONS[op].value(A, *args, *([] if value is None else [value])) or REALS


def grow(op: str, args: list[Growth], value: Any = None) -> Growth:
    u, v = (*args, {0: ONE}, {0: ONE})[:2]
    if op == "neg":
        return {p: neg(c) for p, c in u.items()}
    if op in ("add", "sub"):
        return _collect([*u.items(), *(v if op == "add" else grow("neg", [v])).items()])
    if op in ("mul", "div"):
        v = v if op == "mul" else grow("pown", [v], -1)
        return _collect((p + q, A.mul(c, d)) for p, c in u.items() for q, d in v.items())
    if op == "pow" and coefficient(u, 0)[0] > 0:
        return grow("exp", [grow("mul", [v, grow("log", [u])])])
    if op in ("cosh", "sinh"):
        pair = [grow("exp", [u]), grow("exp", [grow("neg", [u])])]
        return grow("mul", [{0: (0.5, 0.5)}, grow("add" if op == "cosh" else "sub", pair)])
    p, c = _single(u)
    if op == "xlogx" or (op in FORMULAS and p > 0 and (c[0] > 0 or c[1] < 0)):
        formula = FORMULAS[op](Term("var", value=0))
        return _growths([formula], [u])[formula]
    if op in ("abs", "sqrt", "root", "pown", "powr"):
        k = 1 if op == "abs" else Fraction(1, value or 2) if op in ("sqrt", "root") else value
        return {p * k: _image(op, [c], value)}
    if op == "log" and p:  # log c + p·ln s, and 0 ≤ ln s ≤ (4/e)·s^¼
        return {0: _image(op, [c]), Fraction(1, 4): A.mul((Fraction(p),) * 2, (0.0, 1.5))}
    if op == "exp" and p > 0 and c[0] > 0:  # sᵖ ≥ 1 + p·ln s
        return {floor(min(Fraction(c[0]) * p, MAX_ORDER)): (_image(op, [c])[0], inf)}
    if op == "exp" and p > 0 and c[1] < 0:
        return {ceil(max(Fraction(c[1]) * p, -MAX_ORDER)): (0.0, _image(op, [c])[1])}
    return {0: _image(op, [coefficient(arg, 0) for arg in args], value)}
