"""Proper integrals without parameters, by CoqInterval's tactic `integral`."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import pairwise

from ...checker.kernel.intervals import bounded
from ...expression.graph import Node, const, make, ordered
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
    variable,
)
from ..printing import Printer
from ..proofs.cases import by_algebra
from ..proofs.enclosures import doubtful, lowered, natural, precision, preparation
from ..proofs.scopes import maybe
from ..proofs.scripts import Fact, Lemma, Rule
from ..proofs.signs import Signs
from . import waves
from .derivatives import continuous
from .germs import by_bisection
from .series import between

_DIGITS = (1, 3, *range(5, 15), 16, 20, 30, 45)  # of an enclosure, which is as wide as will do
Range = tuple[Fraction, Fraction]


def integrals(formula: Formula) -> list[Node]:
    return [t for t in ordered(leaves(formula)) if t.op == "integral"]


def with_integrals(
    scope: Signs, conclusion: Formula, way: Callable[[Signs, Formula], Fact] = by_algebra
) -> Fact | None:
    """Each integral is enclosed, and the conclusion holds of any numbers in the enclosures."""
    if not (own := integrals(conclusion)):
        return None
    for digits in _DIGITS:
        inner, ranges = scope.child(), [_range(scope, integral, digits) for integral in own]
        names = {integral: inner.introduce() for integral in own}
        for y, (low, high) in zip(names.values(), ranges, strict=True):
            inner.assume(Comparison(const(low), "<=", y))
            inner.assume(Comparison(y, "<=", const(high)))
        if fact := maybe(partial(way, inner, replaced(conclusion, names))):
            for integral, ends in zip(own, ranges, strict=True):
                scope.learn(_enclosed(Signs(scope.session), integral, *ends))
            return scope.use(inner.close(fact), own)
    raise Unproved(f"an integral to more than {_DIGITS[-1]} digits")


def _range(scope: Signs, integral: Node, digits: int) -> Range:
    x = natural(scope.session.terms, integral, (), 4 * digits + 20)
    if not x or not all(isinstance(end, Fraction | int) or abs(end) < 1e300 for end in x):
        raise Unproved("an integral that has no enclosure")
    low, high = map(Fraction, x)
    scale, unit = max(abs(low), abs(high)), Fraction(1, 10**digits)
    while scale and not 1 <= scale < 10:
        scale, unit = (scale * 10, unit / 10) if scale < 1 else (scale / 10, unit * 10)
    unit = max(unit, Fraction(1, 10**digits)) if low <= 0 <= high else unit
    return _widened(low, high, unit)


def _widened(low: Fraction, high: Fraction, reach: Fraction) -> Range:
    """By about that much."""
    return between(low - reach, low - reach * 3 / 4), between(high + reach * 3 / 4, high + reach)


def _within(u: Node, low: Fraction, high: Fraction) -> Formula:
    return Joined(AND, (Comparison(const(low), "<=", u), Comparison(u, "<=", const(high))))


def _enclosed(scope: Signs, integral: Node, low: Fraction, high: Fraction) -> Fact:
    """As a fact of the file. The scope is empty."""
    error, (body, a, b) = (high - low) / 20, integral.value
    parts = maybe(partial(waves.by_parts, scope, integral, error))
    if not parts:
        return _by_quadrature(scope, integral, low, high)
    facts, cuts = [waves.proved(scope, body, parts)], dict.fromkeys([a, parts.low, parts.high, b])
    pieces = [make("integral", value=(body, *ends)) for ends in pairwise(cuts)]
    gap, _, most = facts[0].formula
    middle, change = gap.args[0].args
    facts.append(scope.show(Comparison(most, "<=", const(2 * error))))
    for u in (change, *(piece for piece in pieces if piece is not middle)):
        x = natural(scope.session.terms, u, (), _bits(error) + 20)
        ends = _widened(Fraction(x[0]), Fraction(x[1]), error)
        facts.append(
            scope.show(_within(u, *ends)) if u is change else _by_quadrature(scope, u, *ends)
        )
    whole, exists = pieces[0], proper(scope, pieces[0])
    for piece in pieces[1:]:
        both, needs = (
            make("integral", value=(body, a, piece.value[2])),
            (exists, proper(scope, piece)),
        )
        facts.append(scope.step(Comparison(whole + piece, "=", both), "adjacent", *needs))
        whole, exists = both, scope.step(integrable(both), "ex_RInt_Chasles _ _ _ _", *needs)
    return scope.close(scope.linear(_within(integral, low, high), *facts))


def _bits(error: Fraction) -> int:
    return max(error.denominator.bit_length() - error.numerator.bit_length(), 0)


def _by_quadrature(scope: Signs, integral: Node, low: Fraction, high: Fraction) -> Fact:
    """Doubles lose digits in each piece, and the more where parts of the integral cancel."""
    body, a, b = integral.value
    terms, zero_base, is_reversed = (
        scope.session.terms,
        scope.session.zero_base,
        _is_reversed(scope, integral),
    )
    area = replaced(body, {BOUND: variable(0)}) * (b - a)
    sides = [(b, a) if is_reversed else (a, b)]
    if doubtful(terms, [area, a, b], sides, zero_base):
        raise Unproved("asin, acos or a root in an integral, unless it is evidently defined")
    x, value = natural(terms, area, sides), max(abs(low), abs(high))
    size = min(Fraction(max(map(abs, x))), 1000 * value + 1) if x and bounded(x) else 0
    bits = _bits((high - low) / max(value, size))
    options = ["i_fuel 20000", f"i_degree {max(10, bits // 4)}", *precision(bits + 8)]
    tactic = f"{preparation([a, b], zero_base)}integral with ({', '.join(options)})"
    if steps := preparation([body], zero_base):  # which `rewrite` cannot take under the `fun`
        same = Printer(zero_base).text(function(BOUND, lowered(body)))
        ends = "Rmin_right, Rmax_left" if is_reversed else "Rmin_left, Rmax_right"
        pointwise = f"rewrite {ends} by ({preparation([a, b], zero_base)}interval); intros t T"
        tactic = f"rewrite (RInt_ext _ ({same})) by ({pointwise}; {steps}reflexivity); {tactic}"
    return Lemma(_within(integral, low, high), (), 0, f"{tactic}.")


def _is_reversed(scope: Signs, integral: Node) -> bool:
    gap = natural(scope.session.terms, integral.value[2] - integral.value[1], ())
    return bool(gap and gap[1] < 0)


def proper(scope: Signs, integral: Node) -> Fact:
    """That it exists, since its integrand is defined and continuous between the limits."""
    body, a, b = integral.value
    is_reversed = _is_reversed(scope, integral)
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
                raise Unproved("an improper integral, or a root of 0 in an integrand")
            inner.learn(found[1])
    rule: Rule = inner.close(continuous(inner, f, t, t))
    lemma = "integrable_down" if is_reversed else "integrable_up"
    order = scope.show(Comparison(low, "<=", high))
    return scope.step(integrable(integral), lemma, function(BOUND, body), order, rule)
