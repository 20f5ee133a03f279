"""Proofs by cases, and of a goal that needs nothing but algebra."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from ...checker.kernel.terms import walk
from ...expression.graph import Node, ordered
from ..formulas import OR, Comparison, Formula, Joined, leaves, replaced
from .enclosures import natural
from .scopes import first, flipped
from .scripts import Fact, Rule
from .signs import Signs

Way = Callable[[Signs], Fact]


def supposing(scope: Signs, hypotheses: Sequence[Formula], way: Way) -> Rule:
    inner = scope.child()
    for hypothesis in hypotheses:
        inner.assume(hypothesis)
    return inner.close(way(inner))


def by_cut(scope: Signs, x: Node, c: Node, below: Way, above: Way) -> Fact:
    low = supposing(scope, [Comparison(x, "<=", c)], below)
    high = supposing(scope, [Comparison(c, "<=", x)], above)
    return scope.step(low.conclusion.formula, "by_cut", x, c, low, high)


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
    )


def at_value(scope: Signs, equation: Fact, conclusion: Formula, way: Callable[..., Fact]) -> Fact:
    """With the variable on the equation's left replaced by its value, here and in the hypotheses.
    The way gets the scope and the new conclusion."""
    x, _, value = equation.formula
    inner = scope.child()
    for k, fact in enumerate(scope.given):
        if fact is not equation and x in ordered(leaves(fact.formula)):
            inner.given[k] = inner.learn(inner.rewritten(fact, x, fact.formula, equation), True)
    there = inner.close(way(inner, replaced(conclusion, {x: value})))
    return scope.rewritten(there, x, conclusion, flipped(equation))
