"""Affine arithmetic in doubles, on a box whose points are m + r·t with t in [−1, 1]ⁿ.

Where a term has a value, that is in its `range`, and within `radius` of centre + vector·(t, e).
Each entry of e is in [−1, 1], and stands for the error of one term that is used more than once. So
an error that reaches a term on several paths can cancel, however deep the expression is.

Every operation is Σ wᵢ·aᵢ plus an offset with an error. Such a sum has under 2¹¹ terms and a vector
under 2¹² entries, so rounding moves either by under 2⁻⁴¹ of the sizes in it. Each radius and range
therefore has `ROUNDING` times its own size to spare, for the sums that will use it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

from ....kernel.evaluation import Evaluation, derivative
from ....kernel.intervals import (
    REALS,
    UNIT,
    Box,
    End,
    Interval,
    Rationals,
    clip,
    is_empty,
    magnitude,
    pick,
)
from ....kernel.lanes import every, larger, smaller, where
from ....kernel.operations import DEFINED, SMOOTH
from ....kernel.progress import pulse
from ....kernel.terms import Term, walk
from .lowering import lowered
from .vectors import Vector, vectors_like

ROUNDING, TINY, HUGE, MOST_ENTRIES = 2.0**-40, 1e-140, 1e150, 2000
_U = Term("var", value=0)


class Affine(NamedTuple):
    centre: End
    vector: Vector
    radius: End  # inf if nothing is known; the rest is finite even then
    range: Interval


class Steps:
    """The steps that lead to some roots, for boxes within a given one."""

    def __init__(self, roots: Sequence[Term], box: Box) -> None:
        self.roots = lowered(roots, box)
        self.terms = walk(self.roots)
        self.uses = Counter([*self.roots, *(arg for t in self.terms for arg in t.args)])
        self.places: dict[Term, int] = {}  # of the errors in the vectors
        erring: set[Term] = set()
        for t in self.terms:
            if t.mask and t.op != "var" and (t.op != "sum" or not erring.isdisjoint(t.args)):
                if self.uses[t] > 1 and len(box) + len(self.places) < MOST_ENTRIES:
                    self.places[t] = len(box) + len(self.places)
                else:
                    erring.add(t)

    def on(self, A: Rationals, box: Box) -> list[Affine]:
        """Each step's result is let go after its last use."""
        arithmetic, uses, found = _Arithmetic(A, box), self.uses.copy(), dict[Term, Affine]()
        for t in self.terms:
            pulse()
            found[t] = arithmetic.apply(t, [found[arg] for arg in t.args], self.places.get(t))
            for arg in t.args:
                uses[arg] -= 1
                if not uses[arg]:
                    del found[arg]
        return [found[root] for root in self.roots]


def ball(x: Interval) -> tuple[End, End]:
    """A finite middle, and a radius that is right but for its rounding."""
    middle = x[0] / 2 + x[1] / 2
    middle = where(abs(middle) < HUGE, middle, 0.0)
    return middle, larger(x[1] - middle, middle - x[0])


def _widened(lo: End, hi: End) -> Interval:
    lo, hi = lo - (ROUNDING * abs(lo) + TINY), hi + (ROUNDING * abs(hi) + TINY)
    return where(abs(lo) < HUGE, lo, -inf), where(abs(hi) < HUGE, hi, inf)


def _sum_of_ranges(weights: Sequence[float], args: Sequence[Affine]) -> Interval:
    lo = hi = 0.0
    for weight, arg in zip(weights, args, strict=True):
        lo, hi = lo + weight * arg.range[weight < 0], hi + weight * arg.range[weight > 0]
    return lo, hi


class _Arithmetic:
    def __init__(self, A: Rationals, box: Box) -> None:
        self._A, self._box, self._vectors = A, box, vectors_like(box[0][0])
        self._curves: dict[tuple[str, Any], tuple[Term, Term, Evaluation, Evaluation]] = {}

    def apply(self, t: Term, args: list[Affine], place: int | None) -> Affine:
        V = self._vectors
        if t.op == "var":
            centre, reach = ball(self._box[t.value])
            vector, radius = V.of([0.0] * t.value + [reach]), 0.0
            natural = self._box[t.value]
        else:
            weights, centre, radius, natural = self._plane(t, args)
            radius = radius + ROUNDING * abs(centre)
            for weight, arg in zip(weights, args, strict=False):
                centre, radius = centre + weight * arg.centre, radius + abs(weight) * arg.radius
            vector = V.combined(weights, [a.vector for a in args]) if weights else V.of([])
        lo, hi = _widened(*natural)
        norm, (middle, reach) = V.norm(vector), ball((lo, hi))
        # Where the range alone says as much, or something has overflowed, it takes over.
        if not every(kept := (radius <= reach) & (abs(centre) + norm + radius < HUGE)):
            vector, norm = V.only(kept, vector), where(kept, norm, 0.0)
            centre, radius = where(kept, centre, middle), where(kept, radius, reach)
        spare = 4 * ROUNDING * (abs(centre) + norm + radius) + TINY
        reach = norm + radius + spare
        known = larger(lo, centre - reach), smaller(hi, centre + reach)
        if place is None:
            return Affine(centre, vector, radius + spare, known)
        error = where(radius < HUGE, radius + spare, 0.0)
        return Affine(centre, V.extended(vector, place, error), where(error > 0, spare, inf), known)

    def _plane(self, t: Term, args: list[Affine]) -> tuple[list[End], End, End, Interval]:
        """The weights, the offset and its error, and the range by interval arithmetic."""
        ranges = tuple(arg.range for arg in args)
        if t.op == "sum":
            return t.value, 0.0, 0.0, _sum_of_ranges(t.value, args)
        if t.op == "mul":  # a·b = β·a + α·b − α·β + (a − α)·(b − β)
            (alpha, r), (beta, s) = map(ball, ranges)
            return [beta, alpha], -alpha * beta, r * s, self._A.mul(*ranges)
        if (t.op, t.value) == ("pown", 2):  # a² = 2·α·a − α² + (a − α)²
            (alpha, r), (near, far) = ball(ranges[0]), magnitude(ranges[0])
            error = r * r / 2 + ROUNDING * alpha * alpha
            return [2 * alpha], r * r / 2 - alpha * alpha, error, (near * near, far * far)
        if t.op == "larger":
            return self._larger(t.value, *args)
        if t.op == "abs":
            slope, rest = self._even("abs", ranges[0])
            return [slope], *ball(rest), magnitude(ranges[0])
        if len(args) == 1:
            slope, rest, natural = self._line(t.op, t.value, ranges[0])
            return [slope], *ball(rest), natural
        natural = t.value if t.op == "range" else REALS
        return [], *ball(natural), natural

    def _larger(self, g: str, a: Affine, b: Affine) -> tuple[list[End], End, End, Interval]:
        """A slope that is a multiple of 2⁻⁵⁰ leaves the weights exact."""
        V, halves = self._vectors, [0.5, -0.5]
        centre = a.centre / 2 - b.centre / 2
        reach = V.norm(V.combined(halves, [a.vector, b.vector])) + a.radius / 2 + b.radius / 2
        lo, hi = _sum_of_ranges(halves, [a, b])
        u = _widened(larger(lo, centre - reach), smaller(hi, centre + reach))
        slope, rest = self._even(g, u)
        lo, hi = larger(a.range[0], b.range[0]), larger(a.range[1], b.range[1])
        natural = lo, hi if g == "abs" else hi + 0.7
        return [0.5 + slope / 2, 0.5 - slope / 2], *ball(rest), natural

    def _even(self, g: str, u: Interval) -> tuple[End, Interval]:
        """For |s| ≤ 1, g(u) − s·u is at least 0. It is convex, and so greatest at an end."""
        if g != "abs":
            slope, (lo, hi), _ = self._line(g, None, u)
            return slope, (larger(lo, 0.0), hi)
        slope = _coarse(_slope(u, abs(u[0]), abs(u[1])))
        first, last = (abs(end) - slope * end + ROUNDING * abs(end) for end in u)
        return slope, (0.0, where(u[1] - u[0] < inf, larger(first, last), inf))

    def _line(self, op: str, value: Any, u: Interval) -> tuple[End, Interval, Interval]:
        """A slope s, a range of h(u) − s·u, and one of h(u).

        Between points that are d apart, a function differs from its chord by −h″·d²·t·(1 − t)/2.
        """
        if (op, value) not in self._curves:
            h, bend = curve(op, value)
            evaluations = Evaluation(self._A, [h, bend]), Evaluation(self._A, [h])
            self._curves[op, value] = h, bend, *evaluations
        h, bend, wide, thin = self._curves[op, value]
        natural, (least, most) = _known(wide.on((u,)).value[h]), _known(wide.value[bend])
        is_smooth = (wide.level[h] == SMOOTH) & (wide.level[bend] >= DEFINED) & (u[1] - u[0] < inf)
        u = pick(is_smooth, u, UNIT)
        middle, d = ball(u)
        points = u[0], middle, u[1]
        values = [_known(thin.on(((x, x),)).value[h]) for x in points]
        slope = _slope(u, values[0][0], values[2][0])
        slope = _coarse(slope) if op == "log_cosh" else slope
        lows, highs, size = [], [], 0.0
        for x, (low, high) in zip(points, values, strict=True):
            lows.append(low - slope * x)
            highs.append(slope * x - high)
            size = size + abs(low) + abs(high) + abs(slope * x)
        below, above = larger(most, 0.0) * d * d / 8, larger(-least, 0.0) * d * d / 8
        spare = ROUNDING * (size + below + above) + TINY
        rest = _least(lows, below) - spare, spare - _least(highs, above)
        return slope, pick(is_smooth & (spare < HUGE), rest, REALS), natural


def curve(op: str, value: Any) -> tuple[Term, Term]:
    """A function of variable 0, and its second derivative. Two have a form that encloses better."""
    if op == "log_cosh":
        return Term("log", 2 * (cosh := Term("cosh", _U))), cosh**-2
    h = Term(op, _U, value=value)
    return h, 2 * h * (h**2 - 1) if op == "tanh" else derivative(derivative(h, _U, [_U]), _U, [_U])


def _least(values: list[End], bulge: End) -> End:
    """Of a function with at least those three values, which on each half is at most
    4·bulge·t·(1 − t) under its chord. The steeper that is, the less it can dip under both ends."""
    least = inf
    for end in values[::2]:
        share = larger(1 - abs(end - values[1]) / (4 * bulge + TINY), 0.0)
        least = smaller(least, smaller(end, values[1]) - bulge * share * share)
    return least


def _known(x: Interval | None) -> Interval:
    return pick(is_empty(x), REALS, x)


def _slope(u: Interval, first: End, last: End) -> End:
    """About the chord's. Any number would do."""
    slope = (last - first) / (u[1] - u[0] + TINY)
    return where(abs(slope) < HUGE, slope, 0.0)


def _coarse(slope: End) -> End:
    return clip(slope, UNIT) + 6.0 - 6.0
