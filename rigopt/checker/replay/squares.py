"""A sum of squares as a few formulas, each with a table of the constants that go into it."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from ..kernel.terms import Term, const, require, walk

MAX_TERMS = 4_000_000


def residuals(f: Term) -> list[Term]:
    """Terms whose squares add up to f, with the same domain."""
    found, waiting = [], [(Fraction(1), f)]
    for _ in range(MAX_TERMS):
        if not waiting:
            break
        weight, t = waiting.pop()
        a, b, *_ = (*t.args, t, t)
        if t.op in ("add", "sub"):
            waiting += (weight if t.op == "add" else -weight, b), (weight, a)
        elif t.op == "neg":
            waiting.append((-weight, a))
        elif weight > 0 and ((t.op, t.value) == ("pown", 2) or (t.op == "mul" and a is b)):
            found.append(a if weight == 1 else Term("sqrt", const(weight)) * a)
        elif t.op == "mul" and "const" in (a.op, b.op):
            waiting.append((weight * a.value, b) if a.op == "const" else (weight * b.value, a))
        elif t.op == "div" and b.op == "const" and b.value:
            waiting.append((weight / b.value, a))
        else:
            require(t.op == "const" and weight * t.value >= 0, "the objective is no sum of squares")
            found.append(Term("sqrt", const(weight * t.value)))
    require(not waiting, "the sum of squares is too long")
    return found


def tables(terms: list[Term], n: int) -> list[tuple[Term, list[list[Term]]]]:
    """Each term is a formula, with a row of its table for the variables from n on."""
    rows: dict[tuple[Any, ...], list[list[Term]]] = {}
    for root in terms:
        varying = {t: k for k, t in enumerate(t for t in walk([root]) if t.mask)}
        key: Any = tuple((t.op, t.value, *map(varying.get, t.args)) for t in varying)
        constants = [arg for t in varying for arg in t.args if not arg.mask]
        rows.setdefault(key, []).append(constants if varying else [root])
    found = []
    for key, table in rows.items():
        slots, made = (Term("var", value=n + k) for k in range(len(table[0]))), list[Term]()
        for op, value, *args in key:
            made.append(
                Term(op, *[next(slots) if k is None else made[k] for k in args], value=value)
            )
        found.append((made[-1] if made else next(slots), table))
    return found
