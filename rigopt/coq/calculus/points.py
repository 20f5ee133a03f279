"""A feasible point. Under an equality, a coordinate comes from the intermediate value theorem."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from math import floor

from ...checker.kernel.exact.ratios import GENERATORS, Ratio
from ...expression.graph import ZERO, Node, const, variables_of
from ..formulas import (
    Comparison,
    Formula,
    Phrase,
    Unproved,
    function,
    replaced,
    variable,
)
from ..proofs.enclosures import natural
from ..proofs.scopes import Session, by, maybe
from ..proofs.scripts import Fact
from ..proofs.signs import Signs
from .derivatives import continuous
from .germs import signed

Range = tuple[Fraction, Fraction]
_BITS = 72  # of a coordinate that no later one depends on
_COUPLED = "equalities that can only be solved together"


def exists(variables: Sequence[Node], formula: Formula) -> Formula:
    template = "exists" + " {}" * len(variables) + " : R, {}"
    return Phrase(template, (*variables, formula)) if variables else formula


def crossing(scope: Signs, h: Node, x: Node, low: Node, high: Node) -> tuple[Signs, list[object]]:
    """A scope whose new variable is a zero of h, as a function of x, between two points at which
    its signs differ; and the words which, before a rule from that scope, prove its conclusion."""
    for side in (1, -1):
        f = signed(h, side)
        ends = -replaced(f, {x: low}), replaced(f, {x: high})
        if signs := maybe(lambda ends=ends: [scope.sign(end, True) for end in ends]):  # type: ignore[misc]
            break
    else:
        raise Unproved("an equality whose sides are not shown to cross")
    inner = scope.child()
    t = inner.introduce()
    inner.assume(Comparison(low, "<=", t))
    inner.assume(Comparison(t, "<=", high))
    f = replaced(f, {x: t})
    continuity = inner.close(continuous(inner, f, t, t))
    zero = inner.assume(Comparison(f, "=", ZERO), shapes=False)
    inner.learn(inner.linear(Comparison(replaced(h, {x: t}), "=", ZERO), zero))
    order = scope.show(Comparison(low, "<=", high))
    return inner, ["by_crossing", function(t, f), order, continuity, *signs]


class Point:
    """Each of the `ranges` holds a coordinate at which the `equalities` h = 0 hold together. They
    are solved one at a time, so all but one must have a single unknown or be linear in one."""

    def __init__(
        self,
        session: Session,
        values: dict[Node, Node],
        ranges: dict[Node, Range],
        equalities: Sequence[Node],
    ) -> None:
        self.count, self.values = len(values) + len(ranges), dict(values)
        self.scope = self.outermost = Signs(session)
        self.scope.sides = [(None, None)] * self.count  # so that a new variable has a new name
        self._crossings: list[tuple[Signs, list[object]]] = []
        waiting = {h: replaced(h, values) for h in equalities}
        while waiting:
            unknowns = {
                h: [x for x in variables_of([g]) if x in ranges] for h, g in waiting.items()
            }
            h = min(waiting, key=lambda h: len(unknowns[h]))
            if len(unknowns[h]) == 1:
                x = unknowns[h][0]
                value = self._zero(waiting.pop(h), x, ranges[x], len(waiting))
            else:
                h, x, value = self._linear(waiting, unknowns)
                del waiting[h]
            self.values = {y: replaced(u, {x: value}) for y, u in self.values.items()} | {x: value}
            waiting = {h: replaced(g, {x: value}) for h, g in waiting.items()}

    def _linear(
        self, waiting: dict[Node, Node], unknowns: dict[Node, list[Node]]
    ) -> tuple[Node, Node, Node]:
        forms = self.scope.forms
        for h, x in ((g, y) for g in waiting for y in unknowns[g]):
            r, own = forms.ratios(waiting[h], x)
            a, b = (Ratio(forms, p) for p in divmod(r.top, GENERATORS[min(own.atoms())]))
            if a and x not in variables_of([value := forms.quotient(-b / a)]):
                return h, x, value
        raise Unproved(_COUPLED)

    def _zero(self, h: Node, x: Node, ends: Range, later: int) -> Node:
        """The range is narrowed, the more so the more equalities will rest on it."""
        scope, (low, high) = self.scope, ends
        narrowness = floor(max(abs(low), abs(high)) / (high - low)) if low < high else 0
        bits = max(_BITS, narrowness.bit_length() + 20) + 40 * later

        def side(at: Fraction) -> int:
            own = natural(scope.session.terms, replaced(h, {x: const(at)}), scope.sides, bits + 60)
            return (own[0] > 0) - (own[1] < 0) if own else 0

        simple = const(((low + high) / 2).limit_denominator(10**6) if low < high else low)
        if low <= simple.value <= high and maybe(
            partial(scope.equal, replaced(h, {x: simple}), ZERO)
        ):
            return simple
        if not (low or high):
            raise Unproved("an equality that holds by an identity which it lacks")
        unit = Fraction(2) ** -bits * max(abs(low), abs(high))
        unit = Fraction(2) ** (unit.numerator.bit_length() - unit.denominator.bit_length())
        a, b, start = low // unit - 1, high // unit + 2, side(low // unit * unit - unit)
        middle = a
        while b - a > 4 and (own := side((middle := (a + b) // 2) * unit)):
            a, b = (middle, b) if own == start else (a, middle)
        a, b = (middle - 2, middle + 2) if b - a > 4 else (a - 1, b + 1)
        self._crossings.append(crossing(scope, h, x, const(a * unit), const(b * unit)))
        self.scope = self._crossings[-1][0]
        return self.scope.variables[-1]

    def at(self, formula: Formula) -> Formula:
        return replaced(formula, self.values)

    def exists(self, formula: Formula, fact: Fact) -> Fact:
        """From the fact that the formula holds here."""
        variables = list(map(variable, range(self.count)))
        for k in reversed(range(self.count)):
            before = {x: self.values[x] for x in variables[:k]}
            body = replaced(formula, before)
            claim, rest = exists(variables[k:], body), exists(variables[k + 1 :], body)
            fact = by(
                claim, "ex_intro", function(variables[k], rest), self.values[variables[k]], fact
            )
        for inner, words in reversed(self._crossings):
            fact = by(fact.formula, *words, inner.close(fact))
        return fact
