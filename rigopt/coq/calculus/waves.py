"""The integral of P·sin φ + Q·cos φ where φ changes fast, and quadrature would take minutes.

Each integration by parts divides the integrand by φ′. After a few, it is so small that a bound of
its size will do.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby, pairwise
from typing import NamedTuple

from ...checker.kernel.intervals import bounded
from ...expression.graph import ONE, ZERO, Node, const, make, ordered
from ..formulas import AND, BOUND, Comparison, Joined, function, replaced, variable
from ..proofs.enclosures import natural
from ..proofs.forms import PlainForms
from ..proofs.scopes import by
from ..proofs.scripts import Fact
from ..proofs.signs import Signs
from .derivatives import continuous, derivable, rate_by
from .series import between

_SLOW, _MOST_STEPS, _PIECES = 100, 10, 64  # the radians that are left to quadrature at best
T = variable(0)


class Parts(NamedTuple):
    """Between low and high, the integrand is the primitive's derivative plus a small rest."""

    low: Node
    high: Node
    primitive: Node
    rest: Node
    most: Fraction  # of the rest's size
    turned: Fraction  # the radians between low and high


def by_parts(scope: Signs, integral: Node, error: Fraction) -> Parts | None:
    """Which cover as many waves as they can, and leave no more than that error."""
    terms, (body, *limits) = scope.session.terms, integral.value
    f, ends = replaced(body, {BOUND: T}), [natural(terms, end, ()) for end in limits]
    a, b = Fraction(ends[0][1]), Fraction(ends[1][0])
    waves = [t.args[0] for t in ordered([f]) if t.op in ("sin", "cos") and t.varies]
    if a >= b or not waves:
        return None
    inside = pairwise(a + (b - a) * (2 * k + 1) / (2 * _PIECES) for k in range(_PIECES))
    cuts = [limits[0], *(const(between(*pair)) for pair in inside), limits[1]]

    def turns(phase: Node) -> list[Fraction]:
        values = [natural(terms, phase, [(cut, cut)]) for cut in cuts]
        if not all(x and bounded(x) for x in values):
            return []
        return [abs(Fraction(x[0]) - Fraction(y[0])) for x, y in pairwise(values)]

    phase = max(waves, key=lambda phase: sum(turns(phase)))
    own, most, best = turns(phase), Fraction(error / (b - a)).limit_denominator(10**60), None
    for primitive, rest, size in _steps(scope, f, phase) if sum(own) > 2 * _SLOW else ():
        sizes = [natural(terms, size, [side]) for side in pairwise(cuts)]
        for is_small, run in groupby(range(_PIECES), lambda k: sizes[k] and sizes[k][1] < most / 2):  # noqa: B023
            first, *_, last = [*run] * 2
            turned = sum(own[first : last + 1], Fraction(0))
            if is_small and turned > (best.turned if best else _SLOW):
                best = Parts(cuts[first], cuts[last + 1], primitive, rest, most, turned)
        if best and sum(own) - best.turned < _SLOW:
            break
    return best


def _steps(scope: Signs, f: Node, phase: Node) -> Iterator[tuple[Node, Node, Node]]:
    """A primitive, the rest, and a bound of its size."""
    forms, s, c = PlainForms(scope.session.terms), make("sin", phase), make("cos", phase)

    def simple(u: Node) -> Node:
        return forms.quotient(forms.ratio(u))

    p, q = (simple(replaced(f, {s: u, c: v})) for u, v in ((ONE, ZERO), (ZERO, ONE)))
    if forms.ratio(f - p * s - q * c):
        return
    speed, a, b = rate_by(scope, phase, T).value, ZERO, ZERO
    for _ in range(_MOST_STEPS):
        u, v = simple(q / speed), simple(-p / speed)
        a, b = simple(a + u), simple(b + v)
        p, q = (simple(-rate_by(scope, w, T).value) for w in (u, v))
        yield a * s + b * c, p * s + q * c, make("abs", p) + make("abs", q)


def proved(scope: Signs, body: Node, parts: Parts) -> Fact:
    """That the integral from low to high differs little from the primitive's change. The scope has
    no variable."""
    (low, high, primitive, rest, most, _), inner = parts, scope.child()
    f = replaced(body, {BOUND: inner.introduce()})
    inner.assume(Comparison(low, "<=", T))
    inner.assume(Comparison(T, "<=", high))
    slope = rate_by(inner, primitive, T)
    small = Comparison(make("abs", rest), "<=", const(most))
    facts = [
        derivable(inner, primitive, T, slope, inner.equal(slope.value, f - rest)),
        continuous(inner, f, T, T),
        continuous(inner, rest, T, T),
        inner.by_tactic(small, "interval with (i_bisect x0, i_depth 12)"),
    ]
    whole = facts[-1]
    for fact in facts[-2::-1]:
        whole = by(Joined(AND, (fact.formula, whole.formula)), "conj", fact, whole)
    change = replaced(primitive, {T: high}) - replaced(primitive, {T: low})
    gap = make("abs", make("integral", value=(body, low, high)) - change)
    words = (function(T, u) for u in (f, primitive, rest))
    order = scope.show(Comparison(low, "<=", high))
    claim = Comparison(gap, "<=", (high - low) * const(most))
    return scope.step(claim, "by_parts", *words, order, inner.close(whole))
