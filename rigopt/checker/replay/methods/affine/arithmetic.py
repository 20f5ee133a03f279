"""Affine arithmetic in doubles, on a box whose points are m + r·t with t in [−1, 1]ⁿ.

Where a term has a value, that is in its `range`, and within `radius` of centre + vector·(t, q, e).
Each entry of e is in [−1, 1], and stands for the error of one term that is used more than once. So
an error that reaches a term on several paths can cancel, however deep the expression is. At the
second order, q has each tᵢ·tⱼ with j < i and 2·tᵢ² − 1, which are in [−1, 1] too.

Every operation is Σ wᵢ·aᵢ plus an offset with an error. Such a sum has under 2¹¹ terms and a vector
under 2¹² entries, so rounding moves either by under 2⁻⁴¹ of the sizes in it. Each radius and range
therefore has `ROUNDING` times its own size to spare, for the sums that will use it.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from ....kernel.intervals import REALS, Box, End, Interval, Rationals, magnitude
from ....kernel.lanes import every, larger, smaller, some, where
from ....kernel.progress import pulse
from ....kernel.terms import Term, walk
from .curves import HUGE, ROUNDING, TINY, Curves, Line, ball
from .lowering import lowered
from .vectors import Vector, vectors_like

MOST_ENTRIES, MOST_SQUARED = 2000, 8  # of a vector; of the variables that have a q
_GAIN = 0.8  # of the error, at most, is left where terms of second order are kept
_MANY = 8  # operands of sums that are worth one product of matrices


class Affine(NamedTuple):
    centre: End
    vector: Vector
    radius: End  # inf if nothing is known; the rest is finite even then
    range: Interval
    size: End  # about the norm of the vector


class _Plane(NamedTuple):
    """An operation is Σ weight·operand, plus a number within `error` of `offset`."""

    weights: Sequence[End]
    offset: End
    error: End
    range: Interval
    # Or in place of that number, c·(a − α)·(b − β) and one within an error of another offset.
    second: tuple[End, Affine, Affine, End, End] | None = None


class Steps:
    """The steps that lead to some roots, for boxes within a given one."""

    def __init__(self, roots: Sequence[Term], box: Box, order: int) -> None:
        self.roots, self.order, n = lowered(roots, box, order > 1), order, len(box)
        self.terms, self.squared = walk(self.roots), n if order > 1 and n <= MOST_SQUARED else 0
        self.uses = Counter([*self.roots, *(arg for t in self.terms for arg in t.args)])
        self.places: dict[Term, int] = {}  # of the errors in the vectors
        self.folded = defaultdict[Term, list[int]](list)  # places that go into a term's radius
        self.layers = defaultdict[tuple[Term, ...], list[Term]](list)
        meeting, erring = self._meetings() if order > 1 else {}, set[Term]()
        free = list(range(n + self.squared * (n + 1) // 2, MOST_ENTRIES))
        for t in self.terms:
            if t.op == "sum" and len(t.args) >= _MANY:
                self.layers[t.args].append(t)
            for place in (folded := self.folded[t]):
                heappush(free, place)
            if t.mask and t.args and (t.op != "sum" or folded or not erring.isdisjoint(t.args)):
                if self.uses[t] > 1 and free:
                    self.places[t] = heappop(free)
                    if t in meeting:
                        self.folded[meeting[t]].append(self.places[t])
                else:
                    erring.add(t)

    def _meetings(self) -> dict[Term, Term]:
        """For a term, the first through which all paths to the roots go. No vector that is used
        after that one holds the term's error, so its place is free again."""
        terms, number = self.terms, {t: k for k, t in enumerate(self.terms)}
        found = {number[root]: len(terms) for root in self.roots}
        for k, t in reversed(list(enumerate(terms))):
            for j in (number[arg] for arg in t.args if arg.mask and arg.args):
                p, q = found.get(j, k), k
                while p != q:
                    p, q = found[min(p, q)], max(p, q)
                found[j] = p
        return {terms[j]: terms[k] for j, k in found.items() if k < len(terms)}

    def on(self, A: Rationals, box: Box) -> list[Affine]:
        """Each step's result is let go after its last use."""
        arithmetic, uses = _Arithmetic(A, box, self), self.uses.copy()
        found = dict[Term, Affine]()
        for t in self.terms:
            pulse()
            found[t] = arithmetic.apply(t, [found[arg] for arg in t.args])
            for arg in t.args:
                uses[arg] -= 1
                if not uses[arg]:
                    del found[arg]
        return [found[root] for root in self.roots]


def _widened(lo: End, hi: End) -> Interval:
    lo, hi = lo - (ROUNDING * abs(lo) + TINY), hi + (ROUNDING * abs(hi) + TINY)
    return where(abs(lo) < HUGE, lo, -inf), where(abs(hi) < HUGE, hi, inf)


def _sum_of_ranges(weights: Sequence[float], args: Sequence[Affine]) -> Interval:
    lo = hi = 0.0
    for weight, arg in zip(weights, args, strict=True):
        lo, hi = lo + weight * arg.range[weight < 0], hi + weight * arg.range[weight > 0]
    return lo, hi


class _Arithmetic:
    def __init__(self, A: Rationals, box: Box, steps: Steps) -> None:
        self._A, self._box, self._vectors = A, box, vectors_like(box[0][0])
        self._steps, self._curves = steps, Curves(A, steps.order)
        self._ready: dict[Term, Vector] = {}  # the vectors of a layer's sums

    def apply(self, t: Term, args: list[Affine]) -> Affine:
        V, steps = self._vectors, self._steps
        if t.op == "var":
            centre, reach = ball(self._box[t.value])
            return self._finished(
                t, centre, V.of([0.0] * t.value + [reach]), 0.0, self._box[t.value]
            )
        plane, vectors = self._plane(t, args), [arg.vector for arg in args]
        weights, centre, radius = list(plane.weights), plane.offset, plane.error
        if plane.second and steps.squared:
            c, a, b, offset, error = plane.second
            error = error + abs(c) * self._beyond_products(a, b)
            if some(better := error < _GAIN * radius):
                constant, products = self._products(where(better, c, 0.0), a, b)
                centre = where(better, offset + constant, centre)
                radius = where(better, error + ROUNDING * abs(offset), radius)
                weights, vectors = [*weights, 1.0], [*vectors, products]
        radius = radius + ROUNDING * abs(centre)
        for weight, arg in zip(plane.weights, args, strict=False):
            centre, radius = centre + weight * arg.centre, radius + abs(weight) * arg.radius
        if t not in self._ready and t.op == "sum" and len(layer := steps.layers[t.args]) > 1:
            self._ready.update(zip(layer, V.layer([u.value for u in layer], vectors), strict=True))
        if t in self._ready:
            vector = self._ready.pop(t)
        else:
            vector = V.combined(weights, vectors) if weights else V.of([])
        return self._finished(t, centre, vector, radius, plane.range)

    def _finished(
        self, t: Term, centre: End, vector: Vector, own: End, natural: Interval
    ) -> Affine:
        V, (lo, hi), radius = self._vectors, _widened(*natural), own
        if folded := [place for place in self._steps.folded[t] if place < len(vector)]:
            radius = sum((abs(vector[place]) for place in folded), own)
            vector = V.with_entries(vector, dict.fromkeys(folded, 0.0))
        norm, (middle, reach) = V.norm(vector), ball((lo, hi))
        # Where the range alone says as much, or something has overflowed, it takes over.
        if not every(kept := (own <= reach) & (abs(centre) + norm + radius < HUGE)):
            vector, norm = V.only(kept, vector), where(kept, norm, 0.0)
            centre, radius = where(kept, centre, middle), where(kept, radius, reach)
        spare = 4 * ROUNDING * (abs(centre) + norm + radius) + TINY
        reach = norm + radius + spare
        known = larger(lo, centre - reach), smaller(hi, centre + reach)
        if (place := self._steps.places.get(t)) is None:
            return Affine(centre, vector, radius + spare, known, norm)
        error = where(radius < HUGE, radius + spare, 0.0)
        vector = V.with_entries(vector, {place: error})
        return Affine(centre, vector, where(error > 0, spare, inf), known, norm + error)

    def _beyond_products(self, a: Affine, b: Affine) -> End:
        """How far (a − α)·(b − β) is from the product of their parts that are linear in t."""
        parts = []
        for x in (a,) if a is b else (a, b):
            linear = self._vectors.norm(x.vector[: len(self._box)])
            parts.append((linear, x.size - linear + x.radius + abs(x.centre - ball(x.range)[0])))
        (p, r), (q, s) = parts[0], parts[-1]
        return p * s + r * (q + s) + 4 * ROUNDING * (p + r) * (q + s)

    def _products(self, c: End, a: Affine, b: Affine) -> tuple[End, Vector]:
        """c times that product, as a constant and a vector."""
        n, constant = len(self._box), 0.0
        (x, y), entries = ([*u.vector[:n], *[0.0] * n][:n] for u in (a, b)), [0.0] * n
        for i in range(n):
            left, right = c * x[i], c * y[i]
            entries += [left * y[j] + right * x[j] for j in range(i)] + [left * y[i] / 2]
            constant = constant + entries[-1]
        return constant, self._vectors.of(entries)

    def _plane(self, t: Term, args: list[Affine]) -> _Plane:
        ranges = tuple(arg.range for arg in args)
        if t.op == "sum":
            return _Plane(t.value, 0.0, 0.0, _sum_of_ranges(t.value, args))
        if t.op == "mul":  # a·b = β·a + α·b − α·β + (a − α)·(b − β)
            (alpha, r), (beta, s) = map(ball, ranges)
            second = 1.0, args[0], args[1], -alpha * beta, 0.0
            return _Plane([beta, alpha], -alpha * beta, r * s, self._A.mul(*ranges), second)
        if (t.op, t.value) == ("pown", 2):  # a² = 2·α·a − α² + (a − α)²
            (alpha, r), (near, far) = ball(ranges[0]), magnitude(ranges[0])
            offset, error = r * r / 2 - alpha * alpha, r * r / 2 + ROUNDING * alpha * alpha
            second = 1.0, args[0], args[0], -alpha * alpha, 0.0
            return _Plane([2 * alpha], offset, error, (near * near, far * far), second)
        if t.op == "larger":
            return self._larger(t.value, *args)
        if len(args) == 1:
            line = self._curves.line(t.op, t.value, ranges[0])
            return _Plane([line.slope], *line.offset, line.range, _second(line, args[0]))
        natural = t.value if t.op == "range" else REALS
        return _Plane([], *ball(natural), natural)

    def _larger(self, g: str, a: Affine, b: Affine) -> _Plane:
        """A slope that is a multiple of 2⁻⁵⁰ leaves the weights exact."""
        V, halves = self._vectors, [0.5, -0.5]
        centre, vector = a.centre / 2 - b.centre / 2, V.combined(halves, [a.vector, b.vector])
        size, radius = V.norm(vector), a.radius / 2 + b.radius / 2
        lo, hi = _sum_of_ranges(halves, [a, b])
        u = _widened(larger(lo, centre - size - radius), smaller(hi, centre + size + radius))
        line = self._curves.line(g, None, u)
        lo, hi = larger(a.range[0], b.range[0]), larger(a.range[1], b.range[1])
        weights, natural = (
            [0.5 + line.slope / 2, 0.5 - line.slope / 2],
            (lo, hi + 0.7 * (g != "abs")),
        )
        second = _second(line, Affine(centre, vector, radius, u, size))
        return _Plane(weights, *line.offset, natural, second)


def _second(line: Line, u: Affine) -> tuple[End, Affine, Affine, End, End] | None:
    return line.parabola and (line.parabola[0], u, u, *line.parabola[1:])
