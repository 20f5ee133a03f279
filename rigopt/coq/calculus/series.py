"""A goal in one variable. Its range is cut at the contacts. Beside each of those, and towards
infinity, a germ gives the sign; Taylor models give it on the rest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from math import ceil, floor
from typing import NamedTuple

from ...expression.graph import ZERO, Node, const, ordered, variables_of
from ..formulas import Comparison, Formula, Unproved, positive, replaced
from ..proofs.cases import (
    at_value,
    by_algebra,
    by_cut,
    by_gap,
    constraints,
    if_empty,
    options,
    supposing,
)
from ..proofs.enclosures import natural
from ..proofs.scopes import first, flipped, maybe
from ..proofs.scripts import Fact, Rule
from ..proofs.signs import Signs
from .germs import Germ, by_bisection, signed

_REACHES = [Fraction(1, 2**k) for k in (2, 4, 7, 11, 18, 30, 60)]
_DEEPEST = 12  # of the cuts between ranges on which different cases hold


class Case(NamedTuple):
    """The goal holds where u has this strict sign, or with 0 either: by itself, or because the
    hypothesis then fails."""

    u: Node
    side: int
    hypothesis: tuple[Fact, ...] = ()


def _cases(scope: Signs, conclusion: Formula) -> Iterator[Case]:
    for a, relation, b in options(conclusion):
        if relation == "<>" or (
            a is ZERO
            and (size := b.args[0] if b.op == "sub" and b.args[1] is ZERO else b).op == "abs"
        ):
            yield Case(a if relation == "<>" else size.args[0], 0)
        else:
            yield Case(b if a is ZERO else b - a, 1)
    for fact in constraints(scope):
        a, relation, b = fact.formula
        if relation != "<>":
            yield Case(a if b is ZERO else a - b, int(relation != "="), (fact,))


class Series:
    def __init__(self, scope: Signs, conclusion: Formula, x: Node) -> None:
        self._conclusion, self._x, self._terms = conclusion, x, scope.session.terms
        self._cases = [case for case in _cases(scope, conclusion) if x in ordered([case.u])]

    def _value(self, u: Node) -> Fraction:
        if not (own := natural(self._terms, u, (), 300)):
            raise Unproved("a contact at a point that CoqInterval cannot enclose")
        return Fraction(own[0] + own[1]) / 2

    def prove(self, scope: Signs, contacts: Sequence[Node], gaps: Sequence[int] = ()) -> Fact:
        """An integer variable leaves out (m, m + 1) for each m of the gaps."""
        x, (low, high) = self._x, scope.sides[self._x.value[1]]
        if empty := if_empty(scope, self._conclusion):
            return empty

        def is_at(c: Node, end: Node | None) -> bool:
            return end is not None and abs(self._value(c) - self._value(end)) < 2.0**-250

        a, b = (end and self._value(end) for end in (low, high))
        if low and high and is_at(low, high):
            ends = map(scope.show, (Comparison(low, "<=", x), Comparison(x, "<=", high)))
            there = scope.linear(Comparison(x, "=", low), scope.equal(low, high), *ends)
            return at_value(scope, there, self._conclusion, by_algebra)
        again = partial(self.prove, contacts=contacts, gaps=gaps)
        if inside := [m for m in gaps if (a is None or a < m + 1) and (b is None or m < b)]:
            return by_gap(scope, x, inside[len(inside) // 2], again)
        for c in contacts:
            is_inside = (a is None or a < self._value(c)) and (b is None or self._value(c) < b)
            if is_inside and not (is_at(c, low) or is_at(c, high)):
                return by_cut(scope, x, c, again, again)
        is_hard = [end is None or any(is_at(c, end) for c in contacts) for end in (low, high)]
        if all(is_hard):
            return by_cut(scope, x, const(between(a, b)), again, again)
        if not any(is_hard):
            return self._plain(scope, 0)
        side, end, far = (1, a, b) if is_hard[0] else (-1, b, a)
        assert far is not None
        ways = (partial(self._beside, scope, side, cut) for cut in _cuts(end, far, side))
        cut, near = first(*ways)
        beyond = Comparison(cut, "<=", x) if side > 0 else Comparison(x, "<=", cut)
        rest = supposing(
            scope, [beyond], lambda own: if_empty(own, self._conclusion) or self._plain(own, 0)
        )
        return scope.step(self._conclusion, "by_cut", x, cut, *(near, rest)[::side])

    def _plain(self, scope: Signs, depth: int) -> Fact:
        def by_case(case: Case) -> Fact:
            return self._concluded(scope, case, by_bisection(scope, case.u, self._x, case.side)[1])

        def by_halves() -> Fact:
            a, b = (end and self._value(end) for end in scope.sides[self._x.value[1]])
            if depth == _DEEPEST or len(self._cases) < 2:
                raise Unproved("a contact at a point that has no closed form")
            half = partial(self._plain, depth=depth + 1)
            return by_cut(scope, self._x, const(between(a, b)), half, half)

        ways = [partial(by_case, case) for case in self._cases]
        return first(*ways, partial(by_algebra, scope, self._conclusion), by_halves)

    def _concluded(self, scope: Signs, case: Case, sign: Fact) -> Fact:
        return scope.linear(self._conclusion, sign, *case.hypothesis)

    def _beside(self, scope: Signs, side: int, cut: Fraction) -> tuple[Node, Rule]:
        """The cut, and the goal between it and the hard end. That is on the left for the side 1."""
        x, end = self._x, scope.sides[self._x.value[1]][side < 0]

        def close(scope: Signs) -> Fact:
            def off_the_end(scope: Signs) -> Fact:
                ways = [partial(self._by_germ, scope, case, end, cut, side) for case in self._cases]
                evident = partial(by_algebra, scope, self._conclusion)
                return maybe(evident) or first(*ways[::-1])

            if end is None:
                return off_the_end(scope)
            a, b = (end, x) if side > 0 else (x, end)

            def at_the_end(scope: Signs) -> Fact:
                equation = scope.given.pop()
                equation = flipped(equation) if side > 0 else equation
                return at_value(scope, equation, self._conclusion, by_algebra)

            beside = supposing(scope, [Comparison(a, "<", b)], off_the_end)
            there = supposing(scope, [Comparison(a, "=", b)], at_the_end)
            return scope.step(
                self._conclusion, "or_equal", scope.show(Comparison(a, "<=", b)), there, beside
            )

        near = Comparison(x, "<=", const(cut)) if side > 0 else Comparison(const(cut), "<=", x)
        return const(cut), supposing(scope, [near], close)

    def _by_germ(
        self, scope: Signs, case: Case, end: Node | None, cut: Fraction, side: int
    ) -> Fact:
        return self._concluded(scope, case, scope.use(self._germ(scope, case, end, cut, side)))

    def _germ(self, scope: Signs, case: Case, end: Node | None, cut: Fraction, side: int) -> Rule:
        """A lemma of its own, with no hypothesis but bounds. Towards infinity, x is ∓1/t."""
        x, own = self._x, Signs(scope.session)
        for y, (low, high) in zip(scope.variables, scope.sides, strict=True):
            own.introduce()
            for a, b in ((low, y), (y, high)) if y is not x and y in variables_of([case.u]) else ():
                if a and b:
                    own.assume(Comparison(a, "<=", b))
        own.assume(Comparison(x, "<=", const(cut)) if side > 0 else Comparison(const(cut), "<=", x))
        if end:
            own.assume(Comparison(end, "<", x) if side > 0 else Comparison(x, "<", end))
        germ = Germ(own, end, const(cut), side) if end else Germ(own, ZERO, const(1 / abs(cut)), 1)
        u = replaced(case.u, {x: germ.t if end else -side / germ.t})
        found = germ.side_of(u)
        if found * case.side < 0:
            raise Unproved("a contact")
        rule = germ.scope.close(germ.scope.sign(signed(u, found), True))
        if end:
            return own.close(own.use(rule, [x]))
        back = own.equal(-side / (-side / x), x)
        return own.close(
            own.rewritten(own.use(rule, [-side / x]), x, positive(signed(case.u, found)), back)
        )


def between(a: Fraction | None, b: Fraction | None) -> Fraction:
    """A short number near the middle."""
    if a is None or b is None:
        return Fraction(floor(b) - 1 if b is not None else 0 if a is None else ceil(a) + 1)
    unit = Fraction(1)
    while unit > (b - a) / 4:
        unit /= 2
    return round((a + b) / 2 / unit) * unit


def _cuts(end: Fraction | None, far: Fraction, side: int) -> list[Fraction]:
    """Ever nearer to the hard end, and all before the far one."""
    if end is None:
        return [-side * (max(ceil(-side * far), 0) + 1 / h) for h in _REACHES]
    width = min(abs(far - end) * 2, Fraction(1))
    return [
        between(*sorted([end + side * width * h * 3 / 4, end + side * width * h * 5 / 4]))
        for h in _REACHES
    ]
