"""Proofs by cases, and of a goal that needs nothing but algebra."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ...checker.kernel.terms import walk
from ...expression.graph import ZERO, Node, const, ordered
from ..formulas import AND, OR, Comparison, Formula, Joined, integer, leaves, replaced, variable
from .enclosures import natural
from .scopes import first, flipped
from .scripts import Fact, Rule
from .signs import Signs

Way = Callable[[Signs], Fact]
_TRIED = 2  # options or hypotheses


def supposing(scope: Signs, hypotheses: Sequence[Formula], way: Way) -> Rule:
    inner = scope.child()
    for hypothesis in hypotheses:
        inner.assume(hypothesis)
    return inner.close(way(inner))


def by_cut(scope: Signs, x: Node, c: Node, below: Way, above: Way) -> Fact:
    low = supposing(scope, [Comparison(x, "<=", c)], below)
    high = supposing(scope, [Comparison(c, "<=", x)], above)
    return scope.step(low.conclusion.formula, "by_cut", x, c, low, high)


def by_gap(scope: Signs, x: Node, m: int, way: Way) -> Fact:
    """An integer variable is at most m, or at least m + 1."""
    halves = Comparison(x, "<=", const(m)), Comparison(const(m + 1), "<=", x)
    gap = scope.step(Joined(OR, halves), f"integer_gap ({m})", scope.known[integer(x)])
    rules = [supposing(scope, [half], way) for half in halves]
    return scope.step(rules[0].conclusion.formula, "or_ind", *rules, gap)


def options(conclusion: Formula) -> list[Comparison]:
    """The comparisons of which it says that one holds."""
    if isinstance(conclusion, Joined) and conclusion.sign == OR:
        return [c for part in conclusion.parts for c in options(part)]
    if not isinstance(conclusion, Comparison):
        return []
    parts: list[Node] = walk([conclusion.right], lambda t: t.args if t.op == "max" else ())  # type: ignore
    return [conclusion._replace(right=t) for t in parts if t.op != "max"]


def constraints(scope: Signs) -> list[Fact]:
    """The hypotheses that are comparisons, other than the variables' bounds."""

    def is_bound(a: Node, relation: str, b: Node) -> bool:
        return relation == "<=" and "var" in (a.op, b.op) and not (a.varies and b.varies)

    given = [fact for fact in scope.given if isinstance(fact.formula, Comparison)]
    return [fact for fact in given if not is_bound(*fact.formula)]


def if_empty(scope: Signs, conclusion: Formula) -> Fact | None:
    """If a variable's bounds are the wrong way round."""
    for x, (low, high) in zip(scope.variables, scope.sides, strict=True):
        gap = low and high and natural(scope.session.terms, low - high, ())
        if low and high and gap and gap[0] > 0:
            ends = Comparison(low, "<=", x), Comparison(x, "<=", high), Comparison(high, "<", low)
            return scope.linear(conclusion, *map(scope.show, ends))
    return None


def by_algebra(scope: Signs, conclusion: Formula) -> Fact:
    """It holds, or a hypothesis fails, by signs alone."""

    def refuted(hypothesis: Fact) -> Fact:
        return scope.linear(conclusion, hypothesis, scope.show(hypothesis.formula.denied()))

    given = constraints(scope)
    constant = [fact for fact in given if not any(u.varies for u in leaves(fact.formula))]
    return first(
        partial(if_empty, scope, conclusion),
        *(partial(refuted, fact) for fact in constant),
        partial(scope.show, conclusion),
        *(partial(refuted, fact) for fact in given if fact not in constant),
        partial(scope.if_linear, conclusion, *scope.given),
    )


def by_logic(scope: Signs, conclusion: Formula, way: Callable[..., Fact]) -> Fact | None:
    """By the cases of a hypothesis; or by one option, where the others fail; or by refuting a
    hypothesis. The way gets a scope and a conclusion."""

    def within(hypotheses: Sequence[Formula], claim: Formula, without: Fact | None = None) -> Rule:
        inner = scope.child()
        inner.given = [fact for fact in inner.given if fact is not without]
        for hypothesis in hypotheses:
            inner.assume(hypothesis)
        return inner.close(way(inner, claim))

    for fact in scope.given:
        if ways := _alternatives(fact.formula):
            return scope.linear(conclusion, fact, *(within([c], conclusion, fact) for c in ways))
    own = options(conclusion)

    def by_option(c: Comparison) -> Fact:
        return scope.linear(conclusion, within([d.denied() for d in own if d != c], c))

    def by_refuting(fact: Fact) -> Fact:
        a, relation, b = denial = fact.formula.denied()
        denial = Comparison(a - b, "<>", ZERO) if relation == "<>" else denial
        return scope.linear(conclusion, fact, within([], denial, fact))

    def longest(parts: Sequence[Any]) -> list[Any]:
        return sorted(parts, key=lambda p: -len(ordered(leaves(getattr(p, "formula", p)))))[:_TRIED]

    if own:
        return first(*(partial(by_option, c) for c in longest(own) if len(own) > 1))
    given = [fact for fact in constraints(scope) if fact.formula.relation != "<>"]
    return first(*(partial(by_refuting, fact) for fact in longest(given)))


def _alternatives(formula: Formula) -> Sequence[Formula]:
    """Simpler formulas, of which one holds."""
    if isinstance(formula, Joined):
        return formula.parts if formula.sign == OR else ()
    if not isinstance(formula, Comparison) or formula.relation not in ("<", "<="):
        return ()
    g, relation, zero = formula
    parts = tuple(Comparison(arg, relation, ZERO) for arg in g.args if zero is ZERO)
    if parts and (g.op, relation) == ("abs", "<="):
        return [Comparison(g.args[0], "=", ZERO)]
    return parts if g.op == "min" else [Joined(AND, parts)] if parts and g.op == "max" else ()


def at_value(scope: Signs, equation: Fact, conclusion: Formula, way: Callable[..., Fact]) -> Fact:
    """With the term on the equation's left replaced by its value, here and in the hypotheses. The
    way gets the scope and the new conclusion."""
    u, _, value = equation.formula
    inner, z = scope.child(), variable(len(scope.sides))
    for k, fact in enumerate(scope.given):
        if fact is not equation and (new := inner.with_equal(fact, equation)) is not fact:
            inner.given[k] = inner.learn(new, True)
    there = inner.close(way(inner, replaced(conclusion, {u: value})))
    return scope.rewritten(there, z, replaced(conclusion, {u: z}), flipped(equation))
