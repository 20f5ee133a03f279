"""A point of a certificate, and the values of terms there."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ..checker.kernel.evaluation import Evaluation
from ..checker.kernel.intervals import Interval, Rationals, bounded
from ..checker.kernel.points import PRECISIONS, Point
from ..checker.kernel.terms import Term, const, substitute, walk
from ..interval import decimals
from ..typesetting import notation as n
from ..typesetting.notation import Math
from .prose import Assertion, Prose, series
from .scope import Scope, above, below

_SHORT, _MOST_COORDINATES, _MOST_DIGITS = 14, 8, 60


def coordinates(scope: Scope, point: Point, longest: int = _SHORT) -> list[Math]:
    """Each is exact if that is short."""
    found = []
    for i, (term, (low, high)) in enumerate(zip(point.terms, point.box, strict=True)):
        x = scope.variable(i)
        if term.op != "var":
            found.append(n.relation(x, "=", scope.value(term)))
        elif low == high and len(n.number(Fraction(low)).text) <= longest:
            found.append(n.relation(x, "=", n.number(Fraction(low))))
        else:
            middle = (Fraction(low) + Fraction(high)) / 2
            found.append(n.relation(x, "≈", n.decimal(_nearest(middle))))
    return found


def _nearest(x: Fraction) -> str:
    return repr(float(x)).removesuffix(".0") if 1e-300 < abs(x) < 1e300 else decimals.nearest(x, 17)


def shown(scope: Scope, point: Point, is_full: bool, longest: int = _SHORT) -> Prose:
    return series(coordinates(scope, point, longest), most=None if is_full else _MOST_COORDINATES)


def asserted(scope: Scope, point: Point, formula: Math, *where: Math) -> Assertion | Math:
    """A formula that holds at the point, or throughout its ranges."""
    if None in scope.definitions:
        return formula
    fixed = []
    for i, (term, (low, high)) in enumerate(zip(point.terms, point.box, strict=True)):
        x = scope.variable(i)
        if term.op != "var" or low == high:
            fixed.append(n.relation(x, "=", scope.value(term if term.op != "var" else const(low))))
        else:
            fixed.append(n.relation(n.number(low), "≤", x, "≤", n.number(high)))
    return Assertion(formula, (*fixed, *where, *filter(None, scope.definitions)))


def values(point: Point, terms: Sequence[Term]) -> list[Interval | None]:
    """Enclosures, with more precision until each is narrow. None stands for no value."""
    placed = substitute(terms, point.terms)
    is_dear = bool(point.ranges) or any(t.op == "binder" for t in walk(placed))
    for bits in PRECISIONS[: 1 if is_dear else 3]:
        e = Evaluation(Rationals(bits), placed).on(point.box)
        found = [e.value[term] for term in placed]
        if all(x is None or (bounded(x) and 10**20 * (x[1] - x[0]) <= abs(x[0])) for x in found):
            break
    return found


def valued(name: Math, x: Interval, digits: int) -> Math:
    """That it is the exact number, or that it lies between two decimals."""
    if (
        x[0] == x[1]
        and bounded(x)
        and len((exact := n.number(Fraction(x[0]))).text) <= max(_SHORT, digits + 2)
    ):
        return n.relation(name, "=", exact)
    low, high = (decimals.nearest(end, digits) for end in x)
    if low == high and bounded(x):
        return n.relation(name, "≈", n.decimal(low))
    return n.relation(name, "∈", interval(x, min(digits, 6)))


def interval(x: Interval, digits: int) -> Math:
    return n.fenced("[", n.listed([below(x[0], digits), above(x[1], digits)]), "]")


def digits_to_tell(a: Fraction | float, b: Fraction | float, least: int = 6) -> int:
    """Enough to show the two numbers, and a digit or two of their difference."""
    if not bounded((a, b)) or a == b:
        return least if not bounded((a, b)) else 17
    ratio = max(abs(Fraction(a)), abs(Fraction(b))) / abs(Fraction(a) - Fraction(b))
    return max(least, min(int(ratio).bit_length() * 30103 // 100_000 + 3, _MOST_DIGITS))
