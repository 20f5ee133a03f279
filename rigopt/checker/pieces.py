"""Lower bounds of λ·v − s·a − t·b, where v is a function of its operands a and b.

Each takes λ, s and t as intervals of one point, and then the operands' ranges.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from typing import NamedTuple

from .evaluation import Evaluation, derivative
from .intervals import (
    NONNEGATIVE,
    ONE,
    REALS,
    Box,
    End,
    Interval,
    Rationals,
    bounded,
    infinite,
    magnitude,
)
from .operations import DEFINED, SMOOTH
from .terms import Term

HALF, FOUR = (0.5, 0.5), (4.0, 4.0)
OPAQUE = {"floor", "ceil", "sign", "lt", "le", "eq", "select", "div", "atan2"}
# Each is continuous on its domain, which is an interval, and analytic inside it.
UNBROKEN = {
    "sqrt",
    "powr",
    "log",
    "xlogx",
    "asin",
    "acos",
    "acosh",
    "atanh",
    "loggamma",
    "lambertw",
}


class Piece(NamedTuple):
    term: Term
    operands: Sequence[Term]
    least: Callable[..., End]


def operands(term: Term) -> Sequence[Term]:
    """Those of a nonlinear term: two, or one if it is a curve, or none if it is opaque."""
    varying = [arg for arg in term.args if arg.mask]
    if varying and term.op in ("mul", "min", "max"):
        return term.args
    return varying if len(varying) == 1 and term.op not in OPAQUE else ()


def pieces_of(A: Rationals, term: Term) -> list[Piece]:
    args = operands(term)
    if len(args) == 2:
        least = partial(_product, A) if term.op == "mul" else partial(_extreme, A, term.op)
        return [Piece(term, args, least)]
    return [Piece(term, args, Curve(A, term).least)] * 2 if args else []


def _product(
    A: Rationals, own: Interval, s: Interval, t: Interval, a: Interval, b: Interval
) -> End:
    """For any e, the piece is (λ·e − t)·b − s·e + (a − e)·(λ·b − s). It is linear in a."""
    bounds = []
    for x, y, p, q in ((a, b, s, t), (b, a, t, s)):
        ends = [(e, e) for e in x if not infinite(e)] or [(0.0, 0.0)]
        values = [A.sub(A.mul(A.sub(A.mul(own, e), q), y), A.mul(p, e)) for e in ends]
        if bounded(x):
            return min(values[0][0], values[1][0])
        bounds.append(A.add(values[0], A.mul(A.sub(x, ends[0]), A.sub(A.mul(own, y), p)))[0])
    return max(bounds)


def _extreme(
    A: Rationals, op: str, own: Interval, s: Interval, t: Interval, a: Interval, b: Interval
) -> End:
    """max(a, b) ≥ θ·a + (1 − θ)·b ≥ min(a, b) for any θ in [0, 1]."""
    if own[0] < 0 if op == "max" else own[0] > 0:
        return -inf
    share = (min(max(s[0] / (s[0] + t[0]), 0.0), 1.0) if s[0] + t[0] else 0.5,) * 2
    first, second = A.sub(A.mul(own, share), s), A.sub(A.mul(own, A.sub(ONE, share)), t)
    return A.add(A.mul(first, a), A.mul(second, b))[0]


class Curve:
    """v = φ(a). The piece is h(a) = λ·φ(a) − s·a, and t is a point near which h is least."""

    def __init__(self, A: Rationals, term: Term) -> None:
        x = Term("var", value=0)
        self.A, self.op = A, term.op
        self.phi = Term(term.op, *(x if arg.mask else arg for arg in term.args), value=term.value)
        self.slope = derivative(self.phi, x, [x])
        self.bend = derivative(self.slope, x, [x])
        self.ranges = Evaluation(A, [self.phi, self.bend])
        self.values = Evaluation(A, [self.phi])
        self.slopes = Evaluation(A, [self.slope], self.values)

    def least(self, own: Interval, s: Interval, t: Interval, side: Interval) -> End:
        if self.op in ("log", "loggamma") and side[0] < 0 < side[1]:
            side = (0.0, side[1])
        A, near = self.A, (min(max(t[0], side[0]), side[1]),) * 2
        low, high = A.mul(own, self._curvature(side) or REALS)
        bounds = [-inf]
        if high < inf and bounded(side):
            # h lies above its chord less ½·high·(a − lo)·(hi − a), a parabola.
            left, right = (self._at(own, s, (end, end)) for end in side)
            sag = A.mul(A.mul(HALF, (max(high, 0.0),) * 2), A.power(A.sub(side, side), 2))[1]
            if bounded(left) and bounded(right) and not infinite(sag):
                lowest, q = min(left[0], right[0]), (sag, sag)
                rise = magnitude(A.sub((left[0],) * 2, (right[0],) * 2))
                dip = A.power(A.sub(q, rise), 2) if sag else None
                bounds.append(A.add_down(lowest, -A.div(dip, A.mul(FOUR, q))[1]) if dip else lowest)
        if low > -inf and self._has_tangent((near,)):
            # h(t + d) ≥ h(t) + h′(t)·d + ½·low·d².
            tilt = A.sub(A.mul(own, self.slopes.on((near,)).value[self.slope] or REALS), s)
            fall = _parabola(A, tilt, low, A.sub(side, near))
            bounds.append(A.add_down(self._at(own, s, near)[0], fall))
        return max(bounds)

    def _curvature(self, side: Interval) -> Interval | None:
        """φ″, if φ's domain meets the side in an interval on which φ is continuous, and inside
        which it is smooth. For |a|, which is convex, any curvature ≥ 0."""
        if self.op == "abs":
            return NONNEGATIVE
        found = self.ranges.on((side,))
        one_sided = self.op in ("pown", "root") and (side[0] >= 0 or side[1] <= 0)
        power = self.op == "pow" and self.phi.args[0].mask and side[0] >= 0
        regular = found.level[self.phi] == SMOOTH or self.op in UNBROKEN or one_sided or power
        return found.value[self.bend] if regular else None

    def _has_tangent(self, point: Box) -> bool:
        """At 0, the formula for φ′ gives a subgradient of |a|, and the limit for a power > 1."""
        needed = DEFINED if self.op in ("abs", "powr") else SMOOTH
        return self.values.on(point).level[self.phi] >= needed

    def _at(self, own: Interval, s: Interval, point: Interval) -> Interval:
        found, A = self.values.on((point,)), self.A
        value = found.value[self.phi] if found.level[self.phi] >= DEFINED else REALS
        return A.sub(A.mul(own, value), A.mul(s, point))


def _parabola(A: Rationals, tilt: Interval, bend: End, reach: Interval) -> End:
    """A lower bound of tilt·d + ½·bend·d² for d in `reach`, which holds 0."""
    half = A.mul(HALF, (bend, bend))
    if bend <= 0 and bounded(reach):  # concave, so least at an end
        return min(A.mul(A.add(tilt, A.mul(half, (d, d))), (d, d))[0] for d in reach)
    bound = A.add(A.mul(tilt, reach), A.mul(half, A.power(magnitude(reach), 2)))[0]
    if bend > 0:
        vertex = A.div(A.power(magnitude(tilt), 2), A.mul(FOUR, half))
        return max(bound, -vertex[1])
    return bound
