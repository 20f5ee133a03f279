"""Constraints as linear forms in variables and in other terms, and their contradictions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import ceil, floor, gcd, lcm
from typing import Any

from ..goals import Goal
from ..intervals import REALS, Interval, infinite
from ..logic import fold
from ..problem import Constraint, Problem, Variable, read_rational
from ..terms import Term, const, require, walk

MAX_BITS = 1 << 15  # of a constant that is worked out
Key = int | Term | None  # a variable's number, a term that is not linear, or None for the number 1
Linear = dict[Key, Fraction]  # with no coefficient 0
_LINEAR = ("add", "sub", "neg", "mul", "div")


def summed(*parts: tuple[Fraction | int, Linear]) -> Linear:
    total: Linear = {}
    for weight, form in parts:
        for key, c in form.items():
            c = c if weight == 1 else weight * c
            total[key] = total[key] + c if key in total else c
    return {key: c for key, c in total.items() if c}


def linear(root: Term, forms: dict[Term, Linear]) -> Linear:
    """It has the term's value wherever that has one. `forms` keeps those that are known."""
    for t in walk([root], lambda t: t.args if t.op in _LINEAR and t not in forms else ()):
        if t in forms:
            continue
        forms[t] = {t.value if t.op == "var" else t: Fraction(1)}
        if t.op == "const":
            forms[t] = {None: t.value} if t.value else {}
        elif t.op in _LINEAR:
            a, b = forms[t.args[0]], forms[t.args[-1]]
            if t.op in ("add", "sub", "neg"):
                forms[t] = summed((t.op != "neg", a), (1 if t.op == "add" else -1, b))
            elif (k := _number(b)) is not None and (k or t.op == "mul"):
                forms[t] = summed((k if t.op == "mul" else 1 / k, a))
            elif (k := _number(a)) is not None and t.op == "mul":
                forms[t] = summed((k, b))
    return forms[root]


def _number(form: Linear) -> Fraction | None:
    k = form.get(None, Fraction(0))
    is_short = k.numerator.bit_length() + k.denominator.bit_length() <= MAX_BITS
    return k if len(form) == bool(k) and is_short else None


def as_term(form: Linear) -> Term:
    parts = []
    for key, c in form.items():
        t = Term("var", value=key) if isinstance(key, int) else key
        parts.append(const(c) if t is None else t if c == 1 else c * t)
    return fold("add", parts or [const(0)])


def rounded(form: Linear, strict: bool, variables: Sequence[Variable]) -> tuple[Linear, bool]:
    """An inequality form ≤ 0, or < 0, that follows from this one. A form in integer variables is
    its constant plus a whole multiple of a unit, so the constant may be raised to one."""
    terms: Linear = {key: c for key, c in form.items() if key is not None}
    if not terms or not all(isinstance(key, int) and variables[key].integer for key in terms):
        return form, strict
    tops, bottoms = zip(*(c.as_integer_ratio() for c in terms.values()), strict=True)
    unit = Fraction(gcd(*tops), lcm(*bottoms))
    k = form.get(None, 0) / unit
    return summed((1, {**terms, None: (floor(k) + 1 if strict else ceil(k)) * unit})), False


def ranges(problem: Problem, keys: Sequence[Key]) -> list[Interval]:
    """Each holds the values of its key within the variables' bounds."""
    terms = [as_term({key: Fraction(1)}) for key in keys]
    rows: tuple[Constraint, ...] = tuple((t, "<=") for t in terms)
    values = Goal(replace(problem, objective=const(0), constraints=rows)).ranges() if keys else {}
    return [values[t] or REALS for t in terms]


def combination(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """The `weights` are pairs of a constraint and a rational, which is positive unless that is an
    exact equality. At a feasible point their sum is ≤ 0, or < 0. Its terms' ranges forbid that."""
    problem, parts, strict, forms = goal.problem, [], False, dict[Term, Linear]()
    for k, text in hints["weights"]:
        (g, relation), weight = problem.constraints[k], read_rational(text)
        fits = not problem.equality_tol if relation == "==" else weight > 0
        require(fits, "a constraint of a combination has a weight that it cannot have")
        side = summed((1 if weight > 0 else -1, linear(g, forms)))
        side, is_strict = rounded(side, relation == "<", problem.variables)
        parts.append((abs(weight), side))
        strict |= is_strict
    total = summed(*parts)
    least = total.pop(None, Fraction(0))
    for c, ends in zip(total.values(), ranges(problem, list(total)), strict=True):
        require(not infinite(ends[c < 0]), "a combination has a term without a bound")
        least += c * Fraction(ends[c < 0])
    require(least >= 0 if strict else least > 0, "a combination is no contradiction")
    return []
