"""The deduction `periodic`: a whole number of periods takes a point into the premise's range."""

from __future__ import annotations

from ...expression.graph import PI, ZERO, Node, make, ordered
from ..formulas import Comparison, Formula, Unproved, integer, leaves, replaced
from .scopes import by, flipped
from .scripts import Fact, Rule
from .signs import Signs


def by_period(
    scope: Signs, conclusion: Formula, x: Node, period: Node, low: Node, high: Node, premise: Rule
) -> Fact:
    inner = scope.child()
    k = inner.introduce()
    y, whole = x + k * period, inner.assume(integer(k))
    inner.assume(Comparison(low, "<=", y), shapes=False)
    inner.assume(Comparison(y, "<=", high), shapes=False)
    formulas = conclusion, *(fact.formula for fact in scope.given)
    images, equations, given = {x: y}, list[Fact](), list(scope.given)
    for t in ordered(u for formula in formulas for u in leaves(formula)):
        if t.op in ("sin", "cos", "tan") and (v := replaced(u := t.args[0], images)) is not u:
            turn = PI if t.op == "tan" else 2 * PI
            n = inner.forms.ratio((v - u) / (k * turn)).rational()
            if n is None or n % 1:
                continue  # it is in a constraint that the premise lacks
            words = f"({n})", whole, inner.equal(v, u + n * k * turn)
            equations.append(inner.step(Comparison(t, "=", make(t.op, v)), f"{t.op}_turns", *words))
            images[t] = t  # an outer wave is moved before an inner one
            if t.op == "tan":
                here, there = (Comparison(make("cos", w), "<>", ZERO) for w in (u, v))
                given.append(by(there, "pole_turns", *words, scope.show(here)))
    for fact in given:
        for equation in reversed(equations):
            fact = inner.with_equal(fact, equation)
        inner.learn(fact)
    fact = inner.use(premise, [y if z is x else z for z in scope.variables])
    for equation in equations:
        fact = inner.with_equal(fact, flipped(equation))
    if fact.formula != conclusion:
        raise Unproved("a period that only algebra shows")
    needs = scope.sign(period, True), scope.show(Comparison(low + period, "<=", high))
    return scope.step(fact.formula, "by_period", x, *needs, inner.close(fact))
