"""Zeros in exact arithmetic: more digits, zeros on an edge, multiple zeros, and polynomials.

All that is found here is a guess, until the checker's kernel has confirmed it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from flint import ctx

from ...certificate.header import encode_constant, encode_number, encode_problem
from ...checker.kernel import roots
from ...checker.kernel.evaluation import Evaluation
from ...checker.kernel.intervals import ARB, Box, Interval, Rationals, bounded
from ...checker.kernel.points import Point
from ...checker.kernel.problem import read_problem
from ...checker.kernel.terms import Rejected, Term
from ...expression.graph import ordered
from ...expression.model import Model
from ...interval.precise import round_down, round_up
from ...search.trusted.batch import Floats
from .zeros import Zero

_LEAST_BITS = (80, 320)  # of a box: at first, and for a zero that seems to lie on an edge
_MOST_CLEARED = 10_000  # bits, once the denominators are cleared: beyond them a search is quicker
_PI = Term("pi")


class Exact:
    def __init__(self, model: Model, eps: Fraction, late: Callable[[], bool]) -> None:
        self._problem, self._late = read_problem(encode_problem(model, Fraction(0))), late
        self._bits = 8 + (eps.denominator // eps.numerator).bit_length() if eps else 0
        nodes = ordered(c.expression for c in model.constraints)
        self._divides = any(
            (node.op == "div" and node.args[1].varies) or (node.op == "pown" and node.value < 0)
            for node in nodes
        )

    def simple(self, zero: Zero) -> Zero | None:
        """For a zero that is alone in its regions."""
        box: Box | None = tuple((Fraction(lo), Fraction(hi)) for lo, hi in zero.box)
        exact = [next(self._guesses(i, side), None) for i, side in enumerate(box or ())]
        if None not in exact and (found := self._confirmed(exact, zero)):
            return found
        for bits in _LEAST_BITS:
            box = box and narrowed(roots.equations(self._problem), box, max(bits, self._bits))
            if box is None:
                return None
            if found := self._decided(box, zero):
                return found
        return None

    def alone(self, box: Floats, free: list[int]) -> Zero | None:
        """A zero that is the only one in a region round the box, where doubles found no region."""
        region, width = box.copy(), box[:, 1] - box[:, 0]
        if (
            not (width < 1e-3 * np.maximum(np.abs(box[:, 0]), 1)).all()
            or np.delete(width, free).any()
        ):
            return None
        pad = width.max() / 4 + 4 * np.spacing(np.abs(box).max(axis=1))
        region[free] += pad[free, None] * [-1, 1]
        sides = tuple(map(tuple, region.tolist()))
        is_alone = roots.System(roots.equations(self._problem)).is_injective(sides)
        return self.simple(Zero(sides, [region], ())) if is_alone else None

    def singular(self, cluster: Floats) -> Zero | None:
        """For one variable: an exact point that is the only zero in the cluster. It is multiple,
        or else it is an end of the cluster, as at the edge of a domain."""
        (low, high), system = cluster[0].tolist(), roots.equations(self._problem)
        if not high - low < 1:
            return None
        pad = (high - low) / 4 + 4 * math.ulp(max(-low, high))
        region, seen = ((low - pad, high + pad),), []
        side = Fraction(low - pad), Fraction(high + pad)
        for x in (x for odds in (10, 4, -2) for x in self._guesses(0, side, odds)):
            if x in seen or self._late():
                continue
            seen.append(x)
            if not (zero := self._confirmed([x], Zero((), [np.array(region)], ()))):
                continue
            point = Point(self._problem, [x])
            for order in range(2, roots.MAX_ORDER + 1):
                if not self._late() and any(
                    roots.is_multiple(h, region, point, order) for h in system
                ):
                    return replace(zero, order=order)
            for end, half in ((low, ((low, high + pad),)), (high, ((low - pad, high),))):
                if zero.box[0] == (end, end) and roots.System(system).is_injective(half):
                    return replace(zero, regions=[np.array(half)])
        return None

    def of_polynomial(self) -> list[Zero] | None:
        """None unless it is one, and each real zero is decided and has doubles of its own."""
        if not (simple := roots.with_simple_roots(self._problem)):
            return None
        written, p = self._problem, simple[1]
        if self._divides and p.degree() * p.numer().height_bits() > _MOST_CLEARED:
            return None
        self._problem = simple[0]
        bits = max(self._bits, 128) + 2 * p.numer().height_bits() + 4 * p.degree()
        try:
            zeros = []
            for lo, hi in sorted(roots.real_zeros(p, bits + 16)):
                pad = hi - lo + Fraction(1, 2**bits)
                box = ((Fraction(lo) - pad, Fraction(hi) + pad),)
                if self._late() or not (zero := self._decided(box, Zero((), [], ()))):
                    return None
                zeros.append(zero)
        finally:
            self._problem = written
        apart = all(round_up(a.box[0][1]) < round_down(b.box[0][0]) for a, b in pairwise(zeros))
        return zeros if apart else None

    def _decided(self, box: Box, zero: Zero) -> Zero | None:
        """With as many exact coordinates as can be guessed, or else with none."""
        ranges = [
            [encode_number(lo), encode_number(hi)] if lo < hi else encode_number(lo)
            for lo, hi in box
        ]
        exact = [next(self._guesses(i, side), ranges[i]) for i, side in enumerate(box)]
        edges = [x if x in ("low", "high") else own for x, own in zip(exact, ranges, strict=True)]
        plain = [own if isinstance(x, dict) else x for x, own in zip(exact, ranges, strict=True)]
        tries = [exact, plain, edges, ranges]
        tries = [x for k, x in enumerate(tries) if x not in tries[:k]]
        return next(filter(None, (self._confirmed(x, zero) for x in tries)), None)

    def _guesses(self, i: int, side: Interval, odds: int = 10) -> Iterator[Any]:
        """Exact numbers in the side, so simple that one in 2^odds would lie there by chance."""
        (lo, hi), variable = side, self._problem.variables[i]
        if lo == hi:
            return
        A, middle = Rationals(64 + int(1 / (hi - lo)).bit_length()), (lo + hi) / 2

        def value(constant: Term) -> Any:
            return Evaluation(A, [constant]).on(()).value[constant][0]

        for name, end in (("low", variable.low), ("high", variable.high)):
            if end and lo <= value(end) <= hi:
                yield name
        most = max(1, math.isqrt(int(Fraction(2) ** -odds / (hi - lo))))
        if lo <= (q := middle.limit_denominator(most)) <= hi:
            yield encode_number(q)
        most, pi = min(most, 360), value(_PI)
        if (q := (middle / pi).limit_denominator(most)) and lo <= q * pi <= hi:
            yield encode_constant(q * _PI)
        square = (middle**2).limit_denominator(most) if abs(middle) < 1000 else 0
        if square and lo <= value(root := Term("sqrt", square) * (1 if middle > 0 else -1)) <= hi:
            yield encode_constant(root)
        power = Fraction(math.exp(middle)).limit_denominator(most) if abs(middle) < 8 else 0
        if power and lo <= value(logarithm := Term("log", power)) <= hi:
            yield encode_constant(logarithm)

    def _confirmed(self, coordinates: list[Any], zero: Zero) -> Zero | None:
        problem = self._problem
        point = Point(problem, coordinates)
        place = roots.enclosure(point, max(256, self._bits + 64))
        for region in zero.regions:
            sides = zip(place, region.tolist(), strict=True)
            if not all(low <= lo and hi <= high for (lo, hi), (low, high) in sides):
                return None
        numbers = [k for k, (_, relation) in enumerate(problem.constraints) if relation == "=="]
        solved = numbers if point.ranges else []
        if point.ranges and len(numbers) != len(point.ranges):
            conditions = problem.conditions()
            verdicts = point.decide(*(conditions[k] for k in numbers))
            solved = [k for k, verdict in zip(numbers, verdicts, strict=True) if not verdict]
        verdicts = list(point.feasibility(solved).values())
        is_alone = bool(zero.regions) and all((r[:, 0] == r[:, 1]).all() for r in zero.regions)
        if None in verdicts and False not in verdicts:
            return None
        try:
            if solved or not (all(verdicts) or is_alone):
                roots.prove_zero(point, solved)
        except Rejected:
            return None
        return Zero(place, zero.regions, tuple(solved), coordinates, False in verdicts)


def narrowed(system: list[Term], box: Box, bits: int) -> Box | None:
    """Newton's method, and then a box of that radius. With more equations than unknowns it
    solves their least squares."""
    free = [i for i, (lo, hi) in enumerate(box) if lo < hi]
    if not free:
        return box
    x = [(lo + hi) / 2 for lo, hi in box]
    size = max(abs(x[i]) for i in free) or Fraction(1)
    radius, more = Fraction(2) ** (min(math.frexp(size)[1], 0) - bits), bits + 96
    A = Rationals(more + max(math.frexp(size)[1], 0), 0)
    e = Evaluation(A, system)
    for _ in range(bits.bit_length() + 4):
        values = [e.on(at := tuple((c, c) for c in x)).value[h] for h in system]
        if not all(v and bounded(v) for v in values):
            return None
        J = [[G[i] for i in free] for G in (e.gradient(h, at) for h in system)]
        with ARB, ctx.workprec(A.bits):
            step = roots.left_inverse(roots.matrix(J)) * roots.matrix([[v] for v in values])
            steps = [A.ends(d.mid()) for d in step.entries()]
        if not all(map(bounded, steps)):
            return None
        for i, (d, _) in zip(free, steps, strict=True):
            x[i] = round((x[i] - d) / radius * 2**32) * radius / 2**32
        if max(abs(d) for d, _ in steps) < radius / 1024:
            return tuple((c - radius, c + radius) if i in free else (c, c) for i, c in enumerate(x))
    return None
