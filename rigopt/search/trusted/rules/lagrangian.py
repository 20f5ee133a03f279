"""A safe bound from approximate multipliers (after Neumaier and Shcherbina), as graph.

For any numbers μ and, for each piece of each nonlinear node v = φ(a, b), any λ, s and t,

    μ₀·f = Σ (λ·v − s·a − t·b) − Σ μⱼ·gⱼ + R,

which defines R. It is linear in the variables and the nonlinear nodes, and nearly zero if the
numbers solve the dual of a relaxation. At a feasible point with f ≤ level, every node lies in its
interval from `narrow`, each piece is at least its least value on those intervals, and each gⱼ lies
in its range. That leaves μ₀·f ≥ C + Σ rᵢ·xᵢ, which bounds f if μ₀ = 1, and with μ₀·f ≤ μ₀·level
contracts the box or empties it: reason (i).

A curve has two pieces λ·φ(a) − s·a, and there t is a point near which the piece is least.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from ....expression.calculus import gradient, partials, second_partials
from ....expression.contraction import narrowed
from ....expression.domain import continuous
from ....expression.form import Form
from ....expression.graph import ONE, ZERO, Node, make, span, substitute, total, var
from ....expression.operations import (
    HALF,
    MINUS_ONE,
    NONNEGATIVE,
    OPERATIONS,
    both,
    either,
    le,
    lt,
    meet,
)
from .narrowing import ALLOWED, narrow
from .terms import CURVE, LARGER, OPAQUE, PRODUCT, Term, hint_places

_ANYTHING = span(-math.inf, math.inf)
_ARGUMENT = var(("argument of a curve",))


class Curve:
    """φ on the interval `side`. Its second derivative lies in `bend`, or is not bounded at all."""

    def __init__(self, term: Term, side: Node) -> None:
        node = term.node
        place = next(k for k, arg in enumerate(node.args) if arg.varies)
        args = [_ARGUMENT if arg.varies else arg for arg in node.args]
        self._value = make(node.op, *args, value=node.value)
        self._slope = partials(self._value)[place]
        if node.op == "pow" and place == 0:
            # At 0, an exponent too close to 1 to compare could make an infinite slope look finite.
            self._slope = _given(lt(0, _ARGUMENT), self._slope)
        bend = NONNEGATIVE if node.op == "abs" else second_partials(self._value).get((place, place))
        unbroken = ONE if OPERATIONS[node.op].edges else continuous([self._value])
        if node.op == "pown":
            unbroken = either(unbroken, either(le(0, _ARGUMENT), le(_ARGUMENT, 0)))
        bend, self.unbroken = substitute([bend or ZERO, unbroken], {_ARGUMENT: side})
        self.side, self.bend = side, make("known", bend)
        self.ends, self.bounded = _ends(side)

    def at(self, point: Node) -> list[Node]:
        """φ and φ′."""
        return substitute([self._value, self._slope], {_ARGUMENT: point})

    def least(self, weight: Node, slope: Node, near: Node) -> Node:
        """An interval under h = weight·φ − slope·a, from its chord or from its Taylor form."""
        bend, (low, high) = weight * self.bend, self.ends
        at_ends = [weight * self.at(end)[0] - slope * end for end in self.ends]
        chord = make("min", *at_ends) - make("max", bend, 0) * (high - low) ** 2 / 8
        near = meet(near, self.side)
        value, derivative = self.at(near)
        there, tilt = weight * value - slope * near, weight * derivative - slope
        reach = self.side - near
        # tilt·d + ½·bend·d² is at least a concave function of d, which is least at an end.
        sag = HALF * make("min", bend, 0)
        far = [tilt * (end - near) + sag * (end - near) ** 2 for end in self.ends]
        bounds = [
            _given(self.bounded, _best([chord, there + make("min", *far)])),
            there + tilt * reach + HALF * bend * reach**2,
            _given(lt(0, bend), there - HALF * tilt**2 / bend),
        ]
        return _given(self.unbroken, _best(bounds))


def combination(
    form: Form, terms: Sequence[Term], intervals: dict[Node, Node], hint: Sequence[Node]
) -> tuple[list[Node], list[Node]]:
    """Summands of a constant, and a coefficient for each variable and each term. μ₀·f is at
    least the linear function that they make."""
    places = hint_places(form, terms)
    columns = {term.node: var(("column", k)) for k, term in enumerate(terms)}
    parts = [weight * root for weight, root in zip(hint, form.roots, strict=False)]
    bounds = [-(hint[j] * span(row.low, row.high)) for j, row in enumerate(form.rows, start=1)]
    for term, start, end in zip(terms, places, places[1:], strict=False):
        own, *sides = (intervals.get(node, node) for node in (term.node, *term.operands))
        for k in range(start, end, 3):
            weight, *slopes = hint[k : k + 3]
            parts += [-(weight * term.node), *map(Node.__mul__, slopes, term.operands)]
            natural = weight * own - total(list(map(Node.__mul__, slopes, sides)))
            bounds.append(_best([natural, _least(term, sides, weight, *slopes)]))
    (remainder,) = substitute([total(parts)], columns)
    unknowns = [*form.variables, *columns.values()]
    bounds += substitute([remainder], dict.fromkeys(unknowns, ZERO))
    return bounds, gradient(remainder, unknowns)


def safe_bound(form: Form, terms: Sequence[Term]) -> tuple[list[Node], list[Node]]:
    """Inputs: the box, ALLOWED, a hint. Outputs: C + Σ rᵢ·xᵢ, a witness of life, the new sides."""
    intervals, alive = narrow(form)
    hint = [var(("hint", k)) for k in range(hint_places(form, terms)[-1])]
    bounds, costs = combination(form, terms, intervals, hint)
    n = len(form.variables)
    bounds += [r * intervals.get(t.node, t.node) for r, t in zip(costs[n:], terms, strict=True)]

    # Contract C + Σ rᵢ·xᵢ ≤ μ₀·level on stand-ins, so that the sweep stops at them.
    fixed, *rs = (var(("coefficient", i)) for i in range(n + 1))
    linear = total([fixed, *map(Node.__mul__, rs, form.variables)])
    sides_of, left = narrowed([(linear, make("at_most", hint[0] * ALLOWED))])
    meaning = dict(zip([fixed, *rs], [total(bounds), *costs], strict=False))
    meaning |= {x: intervals.get(x, x) for x in form.variables}
    bound, left, *sides = substitute(
        [linear, left, *(sides_of[x] for x in form.variables)], meaning
    )
    sides = [make("whole", s) if whole else s for s, whole in zip(sides, form.integer, strict=True)]
    return [*form.variables, ALLOWED, *hint], [bound, alive + left, *sides]


def _least(term: Term, sides: Sequence[Node], weight: Node, s: Node, t: Node) -> Node:
    assert term.kind != OPAQUE
    if term.kind == CURVE:
        return Curve(term, sides[0]).least(weight, s, t)
    a, b = sides
    if term.kind == PRODUCT:
        # Linear in each factor, so least at an end of either.
        return _best([_at_ends(a, b, weight, s, t), _at_ends(b, a, weight, t, s)])
    # max(a, b) ≥ θ·a + (1 − θ)·b ≥ min(a, b) for θ in [0, 1].
    share = make("centre", meet(make("known", s / (s + t)), span(0, 1)))
    signed = le(0, weight) if term.kind == LARGER else le(weight, 0)
    return _given(signed, (weight * share - s) * a + (weight * (1 - share) - t) * b)


def _at_ends(a: Node, b: Node, weight: Node, s: Node, t: Node) -> Node:
    """Under weight·a·b − s·a − t·b. From an end e of a, the rest is (a − e)·(weight·b − s)."""
    ends, bounded = _ends(a)
    values = [(weight * end - t) * b - s * end for end in ends]
    from_ends = [
        value + (a - end) * (weight * b - s) for value, end in zip(values, ends, strict=True)
    ]
    return make("select", bounded, make("min", *values), _best(from_ends))


def _ends(side: Node) -> tuple[list[Node], Node]:
    """Two points of an interval, and the condition that they are its ends."""
    low, high = (make("best_centre", side, sign) for sign in (ONE, MINUS_ONE))
    return [low, high], both(le(low, side), le(side, high))


def _given(condition: Node, bound: Node) -> Node:
    """The bound where the condition is proved, and otherwise no bound."""
    return bound if condition is ONE else make("select", condition, bound, _ANYTHING)


def _best(bounds: Sequence[Node]) -> Node:
    """All that lies above the greatest lower end. An empty bound is no bound."""
    best, *others = (make("at_least", make("known", bound)) for bound in bounds)
    for other in others:
        best = meet(best, other)
    return best
