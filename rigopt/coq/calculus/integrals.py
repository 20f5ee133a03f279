"""Proper integrals without parameters, by CoqInterval's tactic `integral`."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from ...expression.graph import Node, const, ordered
from ..formulas import (
    AND,
    BOUND,
    Comparison,
    Formula,
    Joined,
    Unproved,
    domains,
    function,
    integrable,
    leaves,
    replaced,
)
from ..proofs.cases import by_algebra
from ..proofs.enclosures import DOUBLES, natural, precision, preparation
from ..proofs.scopes import maybe
from ..proofs.scripts import Fact, Lemma, Rule
from ..proofs.signs import Signs
from .derivatives import continuous
from .germs import by_bisection

_DIGITS = (1, 3, 5, 7, 9, 11, 13, 16, 20, 30, 45)  # of an enclosure, which is as wide as will do


def integrals(formula: Formula) -> list[Node]:
    return [t for t in ordered(leaves(formula)) if t.op == "integral"]


def with_integrals(
    scope: Signs, conclusion: Formula, way: Callable[[Signs, Formula], Fact] = by_algebra
) -> Fact | None:
    """Each integral is enclosed, and the conclusion holds of any numbers in the enclosures."""
    if not (own := integrals(conclusion)):
        return None
    for digits in _DIGITS:
        inner, bits = scope.child(), max(DOUBLES, 4 * digits + 4)
        ranges = [_range(scope, integral, digits) for integral in own]
        names = {integral: inner.introduce() for integral in own}
        for y, (low, high) in zip(names.values(), ranges, strict=True):
            inner.assume(Comparison(low, "<=", y))
            inner.assume(Comparison(y, "<=", high))
        if fact := maybe(partial(way, inner, replaced(conclusion, names))):
            for integral, (low, high) in zip(own, ranges, strict=True):
                both = Joined(
                    AND, (Comparison(low, "<=", integral), Comparison(integral, "<=", high))
                )
                steps = preparation(integral.value, scope.session.zero_base)
                options = ", ".join(
                    ["i_fuel 20000", f"i_degree {max(10, digits)}", *precision(bits)]
                )
                scope.learn(Lemma(both, (), 0, f"{steps}integral with ({options})."))
            return scope.use(inner.close(fact), own)
    raise Unproved(f"an integral to more than {_DIGITS[-1]} digits")


def _range(scope: Signs, integral: Node, digits: int) -> tuple[Node, Node]:
    x = natural(scope.session.terms, integral, (), 4 * digits + 20)
    if not x or not all(isinstance(end, Fraction | int) or abs(end) < 1e300 for end in x):
        raise Unproved("an integral that has no enclosure")
    low, high = map(Fraction, x)
    scale, unit = max(abs(low), abs(high)), Fraction(1, 10**digits)
    while scale and not 1 <= scale < 10:
        scale, unit = (scale * 10, unit / 10) if scale < 1 else (scale / 10, unit * 10)
    unit = max(unit, Fraction(1, 10**digits)) if low <= 0 <= high else unit
    return const((low / unit - Fraction(1, 4)) // 1 * unit), const(
        -((-high / unit - Fraction(1, 4)) // 1) * unit
    )


def proper(scope: Signs, integral: Node) -> Fact:
    """That it exists, since its integrand is defined and continuous between the limits."""
    body, a, b = integral.value
    gap = natural(scope.session.terms, b - a, ())
    is_reversed = bool(gap and gap[1] < 0)
    low, high = (b, a) if is_reversed else (a, b)
    inner = scope.child()
    t = inner.introduce()
    inner.assume(Comparison(low, "<=", t))
    inner.assume(Comparison(t, "<=", high))
    f = replaced(body, {BOUND: t})
    for u, relation, v in domains([f], scope.session.zero_base):
        margin, side = (u, 0) if relation == "<>" else (v - u, 1)
        if not maybe(partial(inner.show, Comparison(u, relation, v))):
            if not (found := maybe(partial(by_bisection, inner, margin, t, side))):
                raise Unproved("an improper integral")
            inner.learn(found[1])
    rule: Rule = inner.close(continuous(inner, f, t, t))
    lemma = "integrable_down" if is_reversed else "integrable_up"
    order = scope.show(Comparison(low, "<=", high))
    return scope.step(integrable(integral), lemma, function(BOUND, body), order, rule)
