"""The simple roots of one equation in one variable.

About each root's box lies a wider range on which the function is strictly monotone. So the box
holds the only root in that range. Between the ranges the function is not 0, or a hypothesis fails.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from ..expression.graph import ZERO, Node, const
from .calculus.derivatives import derivable, rate_by, tidied
from .calculus.germs import by_bisection, rising, signed
from .calculus.points import Point, Range
from .calculus.series import Series, between
from .deductions import directly
from .formulas import (
    AND,
    FALSE,
    OR,
    Comparison,
    Formula,
    Joined,
    Phrase,
    Unproved,
    function,
    joined,
    replaced,
    variable,
)
from .goals import opened
from .proofs.cases import by_cut
from .proofs.scopes import by, first, maybe
from .proofs.scripts import Fact, Rule
from .proofs.signs import Signs
from .theorems import Theorems
from .theory import Theorem, Theory

X, Y = variable(0), variable(1)
_TRIES = 16  # of ever narrower ranges about a root


class _Monotone(NamedTuple):
    """On [low, high], f has the derivative g, which the rule shows to be positive."""

    low: Node
    high: Node
    f: Node
    g: Node
    rule: Rule

    def compared(self, scope: Signs, u: Node, v: Node) -> Fact:
        ends = map(scope.show, (Comparison(self.low, "<=", u), Comparison(v, "<=", self.high)))
        claim = rising(replaced(self.f, {X: u}), replaced(self.f, {X: v}), u, v)
        words = function(X, self.f), function(X, self.g), "Rle Rle", self.rule
        return scope.step(claim, "rises_within", *words, *["(or_introl eq_refl)"] * 2, u, v, *ends)


def equation(theory: Theory) -> Node:
    """The function whose roots are asked for. Refuses any other system."""
    problem, rows = theory.problem, list(theory.equalities.values())
    if len(rows) != 1 or len(problem.variables) != 1 or problem.variables[0].integer:
        raise Unproved("roots other than those of one equation in one real variable")
    return rows[0]


class Roots:
    def __init__(self, theorems: Theorems, boxes: Sequence[Range]) -> None:
        self._theorems, self._session, self._boxes = theorems, theorems.session, boxes
        self._hypotheses, self._g = theorems.theory.hypotheses, equation(theorems.theory)
        self._within = [
            Joined(AND, (Comparison(const(low), "<=", X), Comparison(X, "<=", const(high))))
            for low, high in boxes
        ]
        self._slope = tidied(rate_by(Signs(self._session), self._g, X).value)
        self._derivatives: dict[int, Rule] = {}
        self._ranges = list(map(self._range, range(len(boxes))))

    def theorems(self) -> list[Theorem]:
        scope = self._theorems.scope(self._hypotheses)
        every = scope.close(self._covered(scope, 0, len(self._boxes)))
        last = Theorem(
            "no_other_root", "forall", [*self._hypotheses, joined(OR, self._within)], every
        )
        return [*map(self._one, range(len(self._boxes))), last]

    def _range(self, k: int) -> _Monotone:
        low, high = self._boxes[k]
        gaps = [a - high for a, _ in self._boxes[k + 1 :][:1]] + [
            low - b for _, b in self._boxes[:k][-1:]
        ]
        if (room := min([*gaps, max(abs(low), Fraction(1))]) / 4) <= 0:
            raise Unproved("two roots whose boxes touch")
        for reach in (room / 8**n for n in range(_TRIES)):
            ends = between(low - reach, low - reach / 2), between(high + reach / 2, high + reach)
            if found := maybe(partial(self._monotone, *map(const, ends))):
                return found
        raise Unproved(f"a root that is not simple, near {float(low):.9g}")

    def _derivative(self, side: int) -> Rule:
        """Of the function with that sign, wherever its conditions hold."""
        if side not in self._derivatives:
            scope = opened(self._session, 1, [])
            own = rate_by(scope, f := signed(self._g, side), X)
            for condition in own.conditions():
                scope.assume(condition)
            equation = scope.equal(own.value, signed(self._slope, side))
            self._derivatives[side] = scope.close(derivable(scope, f, X, own, equation))
        return self._derivatives[side]

    def _monotone(self, low: Node, high: Node) -> _Monotone:
        scope = opened(self._session, 1, [Comparison(low, "<=", X), Comparison(X, "<=", high)])
        for condition in rate_by(scope, self._g, X).conditions():
            scope.learn(scope.show(condition), True)
        side, sign = by_bisection(scope, self._slope, X)
        facts = scope.use(self._derivative(side)), sign
        both = by(Joined(AND, tuple(fact.formula for fact in facts)), "conj", *facts)
        return _Monotone(low, high, signed(self._g, side), sign.formula.right, scope.close(both))

    def _zero(self, scope: Signs, x: Node = X) -> Fact:
        """The equation at x, as g = 0."""
        claim = Comparison(replaced(self._g, {X: x}), "=", ZERO)
        given = [f for f in scope.known.values() if getattr(f.formula, "relation", "") == "="]
        return scope.known.get(claim) or scope.linear(claim, *given)

    def _ordered(self, scope: Signs, claim: Formula, points: Sequence[Node], *facts: Fact) -> Fact:
        """By the order of the points and of the function's values there."""
        values = [replaced(self._g, {X: x}) for x in points]
        unknowns = dict.fromkeys([*values, *(x for x in points if x.varies)])
        return scope.abstracted(claim, facts, list(unknowns), "intros. lra.")

    def _one(self, k: int) -> Theorem:
        lines, monotone = [self._within[k], *self._hypotheses], self._ranges[k]
        whole, (low, high) = joined(AND, lines), self._boxes[k]
        empty = Signs(self._session)

        def at_end(end: Node) -> Fact:
            empty.show(replaced(self._within[k], {X: end}))
            return self._theorems.exists(Point(self._session, {X: end}, {}, []), lines)

        ways = [partial(at_end, end) for end in self._theorems.theory.sides[0] if end]
        some = first(
            *ways,
            lambda: self._theorems.exists(
                Point(self._session, {}, {X: (low, high)}, [self._g]), lines
            ),
        )
        scope = opened(self._session, 2, [whole, replaced(whole, {X: Y})])
        facts = [monotone.compared(scope, X, Y), monotone.compared(scope, Y, X)]
        facts += [self._zero(scope), self._zero(scope, Y)]
        facts = [scope.known[replaced(lines[0], {X: x})] for x in (X, Y)] if low == high else facts
        same = self._ordered(scope, Comparison(X, "=", Y), [X, Y], *facts)
        claim = Phrase("exists! {} : R, {}", (X, whole))
        fact = Fact(claim, ["only_one", function(X, whole), some, scope.close(same)], 0)
        return Theorem(f"root{k + 1}", "exists!", lines, fact)

    def _covered(self, scope: Signs, start: int, stop: int) -> Fact:
        """That a root lies in some box, where only those from `start` to `stop` are in reach."""
        claim = joined(OR, self._within)
        if start == stop:
            return scope.step(claim, "False_ind", claim, self._no_root(scope))
        k = (start + stop) // 2
        before, after = (
            partial(self._covered, start=a, stop=b) for a, b in ((start, k), (k + 1, stop))
        )

        def rest(scope: Signs) -> Fact:
            return by_cut(scope, X, self._ranges[k].high, partial(self._near, k=k), after)

        return by_cut(scope, X, self._ranges[k].low, before, rest)

    def _near(self, scope: Signs, k: int) -> Fact:
        monotone, (low, high) = self._ranges[k], map(const, self._boxes[k])
        empty = Signs(self._session)
        ends = [replaced(monotone.f, {X: end}) for end in (low, high)]
        signs = empty.close(empty.sign(-ends[0])), empty.close(empty.sign(ends[1]))
        facts = monotone.compared(scope, X, low), monotone.compared(scope, high, X), *signs
        fact = self._ordered(scope, self._within[k], [X, low, high], *facts, self._zero(scope))
        words: list[Formula] = list(self._within)
        fact = by(None, "or_introl", fact) if words[k + 1 :] else fact
        for _ in range(k):
            fact = by(None, "or_intror", fact)
        return Fact(joined(OR, words), [fact])

    def _no_root(self, scope: Signs) -> Fact:
        """A pole is no obstacle, since the numerator is 0 wherever the function is."""
        theory = self._theorems.theory

        def numerator() -> Fact:
            r = scope.forms.ratio(self._g)
            h, rest = scope.forms.polynomial(r.top), scope.forms.polynomial(r.bottom)
            same = scope.equal(h - ZERO, rest * self._g)
            return scope.step(Comparison(h, "=", ZERO), "by_multiple", same, self._zero(scope))

        if theory.conditions([self._g]) and (fact := maybe(numerator)):
            scope.given.insert(0, fact)
        series = partial(Series(scope, FALSE, X).prove, scope, [])
        return maybe(series) or directly(scope, FALSE)
