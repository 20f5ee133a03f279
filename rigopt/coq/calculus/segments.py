"""The deductions `taylor` and `concave`, by derivatives along a segment."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from ...checker.kernel.deductions.facts import Facts
from ...checker.kernel.goals import Goal
from ...expression.graph import ONE, ZERO, Node, ordered, total
from ..formulas import (
    AND,
    OR,
    Comparison,
    Formula,
    Joined,
    function,
    joined,
    positive,
    replaced,
    variable,
)
from ..proofs.cases import at_value, by_algebra, supposing
from ..proofs.scopes import by, maybe
from ..proofs.scripts import Fact, Rule
from ..proofs.signs import Signs
from .derivatives import Rate, derivable, rate, rate_by
from .germs import signed

Premise = tuple[Goal, Rule]


def _smooth(scope: Signs, premises: Sequence[Premise], images: Sequence[Node], own: Rate) -> None:
    """Learn what the premises say at these images, and then the derivative's conditions."""
    for goal, rule in premises:
        if len(goal.problem.variables) == len(images) and (
            fact := maybe(partial(scope.use, rule, images))
        ):
            scope.learn(fact)
    for c in own.conditions():
        scope.learn(scope.show(c), True)


def _all(facts: Sequence[Fact]) -> Fact:
    if len(facts) == 1:
        return facts[0]
    return by(Joined(AND, tuple(fact.formula for fact in facts)), "conj", facts[0], _all(facts[1:]))


class Taylor:
    """The moving variables x go from their base a along a + t·(x − a). The derivatives are found
    in a scope of their own, at any point y of the kernel's region and in any direction d."""

    def __init__(
        self, scope: Signs, goal: Goal, base: dict[int, Any], premises: Sequence[Premise]
    ) -> None:
        node, n = scope.session.terms.node, len(scope.sides)
        self._scope, self._base = scope, {variable(i): node(a) for i, a in base.items()}
        self._y = {x: variable(n + k) for k, x in enumerate(self._base)}
        self._d = {x: variable(n + len(base) + k) for k, x in enumerate(self._base)}
        facts, term = Facts(goal.problem), scope.session.terms.term
        self._signs = {
            x: [s for s in (-1, 1) if not facts.shows(-s * (term(x) - term(a)))]
            for x, a in self._base.items()
        }
        self._premises, self._images = premises, [self._y.get(x, x) for x in scope.variables]

    def prove(self, f: Node, order: int, apart: bool, strict: bool) -> Fact:
        scope, signs = self._scope, self._signs
        is_even = order % 2 == 0 and all(len(own) == 2 for own in signs.values())
        faces = [(x, s) for x, own in signs.items() for s in ([1] if is_even else own)]
        count = len(self._premises) - len(faces)
        self._faces = dict(zip(faces, (rule for _, rule in self._premises[count:]), strict=True))
        self._region = self._premises[-1][0].problem
        terms, steps = self._derivatives(replaced(f, self._y), order, self._premises[:count])
        t = variable(len(scope.sides))
        line = {self._y[x]: a + t * (x - a) for x, a in self._base.items()}
        line |= {self._d[x]: x - a for x, a in self._base.items()}
        along = [replaced(g, line) for g in terms]
        moving = {
            line[self._y[x]]: Rate(x - a, ["d_line", a, x - a, t]) for x, a in self._base.items()
        }
        closed, links = self._segment("<="), list[Fact]()
        for g, step in zip(along, steps, strict=False):
            known = closed.learn(self._used(closed, step, line))
            own = rate(g, t, moving, scope.session.zero_base)
            equation = closed.known[Comparison(own.value, "=", along[len(links) + 1])]
            links.append(closed.close(derivable(closed, g, t, own, equation)))
            for end in (ZERO, ONE):
                scope.learn(scope.use(closed.close(known), [end]))
        inner = self._segment("<")
        last = inner.close(self._used(inner, self._remainder(terms[-1], steps, order, apart), line))
        functions = [function(t, g) for g in along]
        listed = by(None, "nil")
        for g in functions[:1:-1]:
            listed = by(None, "cons", g, listed)
        polynomial = ZERO
        for k in range(order, 0, -1):
            polynomial = replaced(along[k - 1], {t: ZERO}) + polynomial / k
        value = replaced(along[0], {t: ONE})
        words = str(apart).lower(), *functions[:2], listed, _all([*links, last])
        rest = scope.step(positive(value - polynomial, apart), "by_taylor", *words)
        least = scope.sign(polynomial, strict and not apart)
        return scope.linear(positive(f, strict), rest, least, scope.equal(f, value))

    def _segment(self, relation: str) -> Signs:
        inner = self._scope.child()
        t = inner.introduce()
        inner.assume(Comparison(ZERO, relation, t))
        inner.assume(Comparison(t, relation, ONE))
        return inner

    def _within(self, is_closed: bool) -> Signs:
        """The region, whose strict constraints need not be strict at the base."""
        inner, node = self._scope.child(), self._scope.session.terms.node
        for _ in range(2 * len(self._y)):
            inner.introduce()
        for x, y in self._y.items():
            low, high = inner.session.terms.side(self._region.variables[x.value[1]])
            for a, b in ((low, y), (y, high)):
                if a and b:
                    inner.assume(Comparison(a, "<=", b))
        for g, relation in self._region.constraints:
            slack = -node(g)
            if any(x in self._y for x in ordered([slack])):
                at_base = partial(self._scope.sign, replaced(slack, self._base), True)
                is_strict = relation == "<" and (not is_closed or bool(maybe(at_base)))
                inner.assume(positive(replaced(slack, self._y), is_strict))
        return inner

    def _derivatives(
        self, g: Node, order: int, premises: Sequence[Premise]
    ) -> tuple[list[Node], list[Rule]]:
        """Each in its normal form; and for each step its conditions, and its equation."""
        inner, terms, steps = self._within(True), [g], []
        moving = {self._y[x]: Rate(d, []) for x, d in self._d.items()}
        for k in range(order):
            own = rate(terms[-1], ZERO, moving, inner.session.zero_base)
            _smooth(inner, () if k else premises, self._images, own)
            terms.append(inner.forms.quotient(inner.forms.ratio(own.value)))
            facts = [*map(inner.show, own.conditions()), inner.equal(own.value, terms[-1])]
            steps.append(inner.close(_all(facts)))
        return terms, steps

    def _used(self, scope: Signs, rule: Rule, line: dict[Node, Node]) -> Fact:
        """On the segment. What is affine in y, and holds at both ends, holds between them."""
        t, ends = scope.variables[-1], [self._base, {x: x for x in self._base}]
        for hypothesis in rule.hypotheses:
            a, relation, b = hypothesis.formula
            slack = b if a is ZERO else b - a
            if any(y in ordered([slack]) for y in self._y.values()):
                u, v = (replaced(slack, {y: end[x] for x, y in self._y.items()}) for end in ends)
                witness, strict = (1 - t) * u + t * v, relation == "<"
                if strict and positive(t) not in scope.known:
                    signs = *scope.given[-2:], scope.sign(u, True), scope.sign(v, True)
                    scope.learn(scope.step(positive(witness), "between_gt", *signs))
                scope.learn(scope.through(replaced(slack, line), witness, strict))
        return scope.use(rule, [line[z] for z in rule.variables])

    def _remainder(self, g: Node, steps: Sequence[Rule], order: int, apart: bool) -> Rule:
        """It is homogeneous in d, and a multiple of d lies on a face of the cube unless d is 0."""
        inner, claim, d = self._within(False), positive(g, apart), self._d
        given = [
            inner.assume(positive(signed(d[x], -s), False))
            for x, own in self._signs.items()
            for s in (-1, 1)
            if s not in own
        ]
        if apart:
            inner.assume(positive(total([step**2 for step in d.values()])))
        for step in steps:
            inner.learn(inner.use(step))

        def on_face(scope: Signs, x: Node, side: int) -> Fact:
            scale = signed(d[x], side)
            ratios = [step / scale for z, step in d.items() if z is not x]
            value = scope.learn(scope.use(self._faces[x, side], [*self._images, *ratios]))
            return scope.through(g, scale**order * value.formula.right, apart)

        def at_rest(scope: Signs, conclusion: Formula, equations: Sequence[Fact]) -> Fact:
            if not equations:
                return by_algebra(scope, conclusion)
            return at_value(
                scope, equations[0], conclusion, partial(at_rest, equations=equations[1:])
            )

        zeros = [Comparison(step, "=", ZERO) for step in d.values()]
        cases = [supposing(inner, zeros, lambda s: at_rest(s, claim, s.given[-len(zeros) :]))]
        for x, s in ((x, s) for x, own in self._signs.items() for s in own):
            size = signed(d[x], s)
            others = [
                positive(size - signed(d[z], r), False) for z in d if z is not x for r in (1, -1)
            ]
            way = partial(on_face, x=x, side=s if (x, s) in self._faces else 1)
            cases.append(supposing(inner, [positive(size), *others], way))
        return inner.close(inner.linear(claim, *given, *cases))


def by_concavity(
    scope: Signs,
    f: Node,
    x: Node,
    ends: Sequence[Node],
    premises: Sequence[Premise],
    apart: bool,
    strict: bool,
) -> Fact:
    """The last premise is about the curvature."""

    def between(relation: str) -> Signs:
        inner = scope.child()
        t = inner.introduce()
        inner.assume(Comparison(ends[0], relation, t))
        inner.assume(Comparison(t, relation, ends[1]))
        return inner

    closed, t = between("<="), variable(len(scope.sides))
    images = [t if y is x else y for y in scope.variables]
    terms, links, conditions = [replaced(f, {x: t})], [], list[Comparison]()
    for k in range(2):
        own = rate_by(closed, terms[-1], t)
        _smooth(closed, () if k else premises[:-1], images, own)
        terms.append(closed.forms.quotient(closed.forms.ratio(own.value)))
        links.append(derivable(closed, terms[k], t, own, closed.equal(own.value, terms[-1])))
        conditions += own.conditions()
    inner = between("<")
    if conditions:
        inner.learn(inner.use(closed.close(closed.show(joined(AND, conditions)))), True)
    inner.learn(inner.use(premises[-1][1], images))
    values = [replaced(f, {x: end}) for end in ends]
    gaps = scope.sign(x - ends[0], apart), scope.sign(ends[1] - x, apart)
    rules = closed.close(_all(links)), inner.close(inner.sign(-terms[2], apart))
    words = str(apart).lower(), *(function(t, g) for g in terms), *gaps, *rules
    either = Joined(OR, tuple(positive(f - value, apart) for value in values))
    signs = [scope.sign(value, strict and not apart) for value in values]
    return scope.linear(positive(f, strict), scope.step(either, "by_concavity", *words), *signs)
