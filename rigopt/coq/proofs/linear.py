"""What Coq's `lra` proves: logic and linear arithmetic, in which any other term is an unknown."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from typing import Any

from flint import fmpq

from ...checker.kernel.deductions.linear import linear
from ...expression.graph import ZERO, Node, make
from ...proving.logic.simplex import Limit, Simplex
from ..formulas import AND, OR, Comparison, Formula, Joined, Terms, leaves, replaced, variable

KINKS = ("max", "min", "abs")
_MOST_CASES = 2000  # `lra` goes through them all


def unknowns(formulas: Sequence[Formula]) -> list[Node]:
    """The terms that are not linear, also under a kink."""
    roots, found = [u for formula in formulas for u in leaves(formula)], dict[Node, None]()
    for u in roots:  # which grow meanwhile
        if _is_linear(u):
            roots += u.args
        elif u not in found:
            found[u] = None
            roots += u.args if u.op in KINKS else ()
    return list(found)


def _is_linear(u: Node) -> bool:
    if u.op in ("mul", "div"):
        factors = u.args if u.op == "mul" else u.args[1:]
        return any(a.op == "const" and a.value for a in factors)
    return u.op in ("const", "add", "sub", "neg")


def cases(kink: Node) -> Formula:
    a, b = kink.args if kink.op != "abs" else (ZERO, kink.args[0])
    values = {"max": (b, a), "min": (a, b), "abs": (b, make("neg", b))}[kink.op]
    orders = Comparison(a, "<=", b), Comparison(b, "<=", a)
    pairs = zip(orders, values, strict=True)
    return Joined(OR, tuple(Joined(AND, (c, Comparison(kink, "=", v))) for c, v in pairs))


def follows(conclusion: Formula, given: Sequence[Formula]) -> bool:
    """False also if there are too many cases."""
    own = unknowns([conclusion, *given])
    names = {u: variable(k) for k, u in enumerate(own)}
    kinks = [cases(u) for u in own if u.op in KINKS]
    parts = [_normal(replaced(formula, names), True) for formula in (*given, *kinks)]
    whole = Joined(AND, (*parts, _normal(replaced(conclusion, names), False)))
    simplex, terms = Simplex(), Terms()
    for _ in own:
        simplex.column()

    def excludes(c: Comparison) -> bool:
        row: Any = linear(terms.term(c.left - c.right), {})
        row = {k: fmpq(*q.as_integer_ratio()) for k, q in row.items()}
        bound = -row.pop(None, fmpq()), fmpq(-(c.relation == "<"))
        if not row:
            return bool(bound < (0, 0))
        return bool(simplex.impose(Limit(simplex.column(row), 1, bound, None)))

    def is_refuted(waiting: list[Any]) -> bool:
        mark, choices = simplex.mark(), []
        try:
            for formula in waiting:  # which grow meanwhile
                if isinstance(formula, Comparison):
                    if excludes(formula):
                        return True
                elif formula.sign == AND:
                    waiting += formula.parts
                else:
                    choices.append(formula)
            if simplex.check():
                return True
            return bool(choices) and all(is_refuted([p, *choices[1:]]) for p in choices[0].parts)
        finally:
            simplex.undo(mark)

    return _count(whole) <= _MOST_CASES and is_refuted([whole])


def _normal(formula: Formula, holds: bool) -> Comparison | Joined:
    """That it holds or fails, in `and`, `or`, < and ≤. Of any other formula nothing is known."""
    if isinstance(formula, Comparison):
        a, relation, b = own = formula if holds else formula.denied()
        if relation in ("<", "<="):
            return own
        sign, each = (AND, "<=") if relation == "=" else (OR, "<")
        return Joined(sign, (Comparison(a, each, b), Comparison(b, each, a)))
    if isinstance(formula, Joined) and formula.sign in (AND, OR):
        sign = AND if (formula.sign == AND) == holds else OR
        return Joined(sign, tuple(_normal(part, holds) for part in formula.parts))
    return Joined(AND, ())


def _count(formula: Comparison | Joined) -> int:
    if isinstance(formula, Comparison):
        return 1
    return (prod if formula.sign == AND else sum)(map(_count, formula.parts))
