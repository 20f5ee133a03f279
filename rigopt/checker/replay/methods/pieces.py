"""Lower bounds of λ·v − s·a − t·b, where v is a function of its operands a and b.

Each takes λ, s and t as intervals of one point, and then the operands' ranges.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from typing import NamedTuple

from ...kernel.evaluation import Evaluation, derivative
from ...kernel.intervals import (
    NONNEGATIVE,
    ONE,
    REALS,
    Box,
    End,
    Interval,
    Rationals,
    bounded,
    clip,
    is_empty,
    magnitude,
    pick,
)
from ...kernel.lanes import Truth, every, infinite, larger, no, smaller, some, where
from ...kernel.operations import DEFINED, OPERATIONS, SMOOTH
from ...kernel.terms import Term

HALF, FOUR = (0.5, 0.5), (4.0, 4.0)


class Piece(NamedTuple):
    term: Term
    operands: Sequence[Term]
    least: Callable[..., End]


def operands(term: Term) -> Sequence[Term]:
    """Those of a nonlinear term: two, or one if it is a curve, or none if it is opaque."""
    varying = [arg for arg in term.args if arg.mask]
    if varying and term.op in ("mul", "min", "max"):
        return term.args
    is_curve = len(varying) == 1 and term.op != "div" and not OPERATIONS[term.op].jumps
    return varying if is_curve else ()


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
    best = -inf
    for x, y, p, q in ((a, b, s, t), (b, a, t, s)):
        first = where(infinite(x[0]), where(infinite(x[1]), 0.0, x[1]), x[0])
        ends = [(e, e) for e in (first, where(bounded(x), x[1], first))]
        values = [A.sub(A.mul(A.sub(A.mul(own, e), q), y), A.mul(p, e)) for e in ends]
        at_ends = smaller(values[0][0], values[1][0])
        if every(bounded(x)):
            return larger(best, at_ends)
        along = A.add(values[0], A.mul(A.sub(x, ends[0]), A.sub(A.mul(own, y), p)))[0]
        best = larger(best, where(bounded(x), at_ends, along))
    return best


def _extreme(
    A: Rationals, op: str, own: Interval, s: Interval, t: Interval, a: Interval, b: Interval
) -> End:
    """max(a, b) ≥ θ·a + (1 − θ)·b ≥ min(a, b) for any θ in [0, 1]."""
    total = s[0] + t[0]
    share = (clip(where(total == 0, 0.5, s[0] / where(total == 0, 1.0, total)), (0.0, 1.0)),) * 2
    first, second = A.sub(A.mul(own, share), s), A.sub(A.mul(own, A.sub(ONE, share)), t)
    convex = own[0] >= 0 if op == "max" else own[0] <= 0
    return where(convex, A.add(A.mul(first, a), A.mul(second, b))[0], -inf)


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
        if self.op in ("log", "loggamma"):
            side = where((side[0] < 0) & (side[1] > 0), 0.0, side[0]), side[1]
        A, near, best = self.A, (clip(t[0], side),) * 2, -inf
        low, high = A.mul(own, self._curvature(side))
        if some(usable := (high < inf) & bounded(side)):
            best = where(usable, self._under_chord(own, s, side, larger(high, 0.0)), best)
        if some(usable := (low > -inf) & self._has_tangent((near,))):
            # h(t + d) ≥ h(t) + h′(t)·d + ½·low·d².
            slope = self.slopes.on((near,)).value[self.slope]
            tilt = A.sub(A.mul(own, pick(is_empty(slope), REALS, slope)), s)
            fall = _parabola(A, tilt, where(usable, low, 0.0), A.sub(side, near))
            best = larger(best, where(usable, A.add_down(self._at(own, s, near)[0], fall), -inf))
        return best

    def _under_chord(self, own: Interval, s: Interval, side: Interval, high: End) -> End:
        """With h″ ≤ high, h lies above its chord less ½·high·(a − lo)·(hi − a), a parabola."""
        A = self.A
        left, right = (self._at(own, s, (end, end)) for end in side)
        sag = A.mul(A.mul(HALF, (0.0, high)), A.power(magnitude(A.sub(side, side)), 2))[1]
        if not some(usable := bounded(left) & bounded(right) & no(infinite(sag))):
            return -inf
        lowest, q = smaller(left[0], right[0]), (sag, sag)
        rise = magnitude(A.sub((left[0],) * 2, (right[0],) * 2))
        if some(dips := sag > rise[0]):
            dip = A.div(A.power(magnitude(A.sub(q, (rise[0],) * 2)), 2), A.mul(FOUR, q)) or REALS
            lowest = where(dips, A.add_down(lowest, -dip[1]), lowest)
        return where(usable, lowest, -inf)

    def _curvature(self, side: Interval) -> Interval:
        """φ″, if φ's domain meets the side in an interval on which φ is continuous, and inside
        which it is smooth. For |a|, which is convex, any curvature ≥ 0."""
        if self.op == "abs":
            return NONNEGATIVE
        found = self.ranges.on((side,))
        one_sided = (self.op in ("pown", "root")) & ((side[0] >= 0) | (side[1] <= 0))
        power = (self.op == "pow" and self.phi.args[0].mask > 0) & (side[0] >= 0)
        regular = (
            (found.level[self.phi] == SMOOTH) | OPERATIONS[self.op].unbroken | one_sided | power
        )
        bend = found.value[self.bend]
        return pick(regular & no(is_empty(bend)), bend, REALS)

    def _has_tangent(self, point: Box) -> Truth:
        """At 0, the formula for φ′ gives a subgradient of |a|, and the limit for a power > 1."""
        needed = DEFINED if self.op in ("abs", "powr") else SMOOTH
        return self.values.on(point).level[self.phi] >= needed

    def _at(self, own: Interval, s: Interval, point: Interval) -> Interval:
        found, A = self.values.on((point,)), self.A
        value = pick(found.level[self.phi] >= DEFINED, found.value[self.phi], REALS)
        return A.sub(A.mul(own, value), A.mul(s, point))


def _parabola(A: Rationals, tilt: Interval, bend: End, reach: Interval) -> End:
    """A lower bound of tilt·d + ½·bend·d² for d in `reach`, which holds 0."""
    half = A.mul(HALF, (bend, bend))
    bound = A.add(A.mul(tilt, reach), A.mul(half, A.power(magnitude(reach), 2)))[0]
    if some(concave := (bend <= 0) & bounded(reach)):  # so it is least at an end
        at_ends = (A.mul(A.add(tilt, A.mul(half, (d, d))), (d, d))[0] for d in reach)
        bound = where(concave, smaller(*at_ends), bound)
    if some(bend > 0):
        vertex = A.div(A.power(magnitude(tilt), 2), A.mul(FOUR, half)) or REALS
        bound = where(bend > 0, larger(bound, -vertex[1]), bound)
    return bound
