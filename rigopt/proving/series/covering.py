"""Cover a variable's range by Taylor models, with expansions at the points where those fail."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor, inf
from typing import Any

from flint import arb, ctx, fmpq

from ...certificate.header import encode_number, encode_terms
from ...checker.evaluation import Evaluation
from ...checker.inequalities import Goal
from ...checker.intervals import ARB, ONE, Box, Interval, Rationals, bounded, with_side
from ...checker.operations import DEFINED
from ...checker.series.coefficients import Number, as_ball, as_term, fraction
from ...checker.series.enclosures import Enclosures
from ...checker.series.pieces import Pieces, at_most
from ...checker.terms import Term, walk
from .recognition import BITS, guesses
from .singularities import Singularities

_MODEL_ORDERS, _EXPANSION_ORDERS = (10, 20), (6, 12, 24)
_REACHES = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)  # h = 2^−k
_FAR_REACHES = (128, 256, 512, 1024, 2048)
_LOOK = 5  # cuts between two looks for a point at which to expand
_GUESSES = 3
_HARD = 150  # pieces, after which the higher order is used

# Is told of feasible points and the objective's enclosure there. It may lower the bound.
Listener = Callable[[Fraction, Interval], Fraction | None]


@dataclass
class Stuck(Exception):
    """Without a `place`, the work ran out."""

    place: Fraction | float | None = None
    reason: str = ""
    exact: Term | None = None  # the place, if the goal seems to fail just there


def free_variable(goal: Goal) -> int | None:
    """The one variable that the objective has, apart from those whose bounds are equal."""
    problem, A = goal.problem, Rationals(64)

    def is_fixed(low: Term | None, high: Term | None) -> bool:
        if low is None or high is None:
            return False
        values = Evaluation(A, [low, high]).on(()).value
        return bool(values[low] == values[high])

    for mask in (problem.objective.mask, *(g.mask for g, _ in problem.constraints)):
        occurring = [(i, v) for i, v in enumerate(problem.variables) if mask >> i & 1]
        free = list(itertools.islice((i for i, v in occurring if not is_fixed(v.low, v.high)), 2))
        if free:
            return free[0] if len(free) == 1 else None
    return None


def cover(
    goal: Goal,
    variable: int,
    listener: Listener,
    late: Callable[[], bool],
    most: int,
    bits: int = 0,
) -> dict[str, Any]:
    """The hints of the rule `series` for the goal, with the last bound that the listener gave.

    Raises `Stuck`, at the latest after `most` pieces.
    """
    problem = goal.problem
    roots = [problem.objective, *(g for g, _ in problem.constraints)]
    numbers = [t.value for t in walk([*roots, *problem.ends()]) if t.op == "const"]
    longest = max((q.denominator.bit_length() for q in numbers), default=0)
    bits = min(192 + 64 * ((2 * longest + bits) // 64), 1 << 13)
    with ARB, ctx.workprec(bits):
        return _Covering(Pieces(goal, variable, bits), roots, listener, late).run(most)


class _Covering:
    def __init__(
        self, pieces: Pieces, roots: list[Term], listener: Listener, late: Callable[[], bool]
    ) -> None:
        self.pieces, self.roots, self.listener, self.late = pieces, roots, listener, late
        self.A, problem = pieces.A, pieces.goal.problem
        self.bound = pieces.goal.bound
        self.singularities = Singularities(pieces)
        self.ends = [end and pieces.number(end) for end in problem.variables[pieces.variable][1:3]]
        known = [pieces.constants.variables.get(i) for i in range(len(problem.variables))]
        self.box: Box = tuple(x.range if x else ONE for x in known)
        own = 1 << pieces.variable | sum(1 << i for i, x in enumerate(known) if x and _is_fixed(x))
        self.conditions = [c for c in problem.conditions() if not c.mask & ~own]
        self.evaluations: dict[int, Evaluation] = {}
        self.proved: list[tuple[Any, Any, list[Any]]] = []  # from where to where, and the hint
        self.expanded: list[tuple[Any, Any]] = []  # where no model is needed
        self.centres: list[Fraction] = []  # of the expansions tried
        self.stuck: Stuck | None = None

    def run(self, most: int) -> dict[str, Any]:
        low, high = (self._outer(end, side) for end, side in zip(self.ends, (-1, 1), strict=True))
        order = itertools.count()
        waiting = [(-inf, next(order), 0, low, high)] if low <= high else []
        for count in range(most):
            if not waiting or self.late():
                break
            rank, _, depth, low, high = heapq.heappop(waiting)
            parts = self._uncovered(low, high)
            if parts == [(low, high)]:
                parts, value = self._prove(low, high, depth, _MODEL_ORDERS[count > _HARD])
                rank, depth = value[1] if value else rank, depth + 1
            for part in parts:
                heapq.heappush(waiting, (rank, next(order), depth, *part))
            if self.stuck and count > 2 * _HARD:  # the rest was only a search for a counterexample
                break
        if self.stuck or waiting:
            raise self.stuck or Stuck()
        return self._hints()

    def _outer(self, end: Number | None, side: int) -> Fraction:
        """Where the models end. Beyond that lies the bound, or an expansion at infinity."""
        if end is not None:
            return fraction(end) if type(end) is fmpq else self.A.ends(as_ball(end))[side > 0]
        h = self._reach(None, side)
        if h is None:
            self._give_up(side * inf, self._reason(None, side))
            return Fraction(side << 10)
        span = (1 / h, inf) if side > 0 else (-inf, -1 / h)
        self.proved.append((*span, [self.order, None, h * (side < 0), h * (side > 0)]))
        return side / h

    def _uncovered(self, low: Fraction, high: Fraction) -> list[tuple[Fraction, Fraction]]:
        for a, b in self.expanded:
            if a <= low and high <= b:
                return []
            if a < high and low < b:
                return [part for part in ((low, a), (b, high)) if part[0] < part[1]]
        return [(low, high)]

    def _prove(
        self, low: Fraction, high: Fraction, depth: int, order: int
    ) -> tuple[list[tuple[Fraction, Fraction]], Interval | None]:
        """What is left of a piece, and the objective at a point of it."""
        piece = self.pieces.between(low, high, order)
        if self.pieces.holds(piece):
            self.proved.append((low, high, [order, low, high]))
            return [], None
        cut = self._cut(low, high)
        value = self._sample(cut)
        if low == high or (depth % _LOOK == _LOOK - 1):
            for a in self._points(piece, low, high, depth):
                if self._expand(a):
                    return [(low, high)], value
        if (high - low) * 2 ** (self.A.bits // 2) <= abs(cut) or depth > 2 * self.A.bits:
            self._give_up(cut, "the sides touch, or a part is singular, at no point known exactly")
            return [], value
        return [(low, cut), (cut, high)], value

    def _cut(self, low: Fraction, high: Fraction) -> Fraction:
        """A short number near the middle, on a logarithmic scale beside 0 or an expansion."""
        if low < 0 < high and min(-low, high) * 2**20 > min(high - low, 1):
            return Fraction(0)
        cut, grain = (low + high) / 2, (high - low) / 16
        for centre in [*self.centres, 0]:
            near, far = sorted((abs(low - centre), abs(high - centre)))
            near = near or Fraction(1)
            if far > 16 * near and not low < centre < high:
                distance = Fraction(2) ** ((_log2(near) + _log2(far)) // 2)
                cut, grain = centre + (distance if high > centre else -distance), distance / 16
                break
        if not grain:
            return low
        unit = Fraction(2) ** _log2(grain)
        return round(cut / unit) * unit

    def _sample(self, x: Fraction) -> Interval | None:
        """Tell the listener of a point, if it is feasible."""
        low, high = self.ends
        at, f = fmpq(x.numerator, x.denominator), self.roots[0]
        if (low is not None and not at_most(low, at)) or (
            high is not None and not at_most(at, high)
        ):
            return None
        box = with_side(self.box, self.pieces.variable, (x, x))
        for bits in (self.A.bits, 4 * self.A.bits, 24 * self.A.bits):
            if bits not in self.evaluations:
                self.evaluations[bits] = Evaluation(Rationals(bits), [f, *self.conditions])
            e = self.evaluations[bits].on(box)
            value, truths = e.value[f], [e.value[c] for c in self.conditions]
            if value is None or any(truth is None or truth[1] < 1 for truth in truths):
                return None
            is_defined = all(e.level[t] >= DEFINED for t in (f, *self.conditions))
            if is_defined and all(truth == ONE for truth in truths) and bounded(value):
                width = Fraction(value[1]) - Fraction(value[0])
                if self.bound == inf or width * 2**10 <= abs(Fraction(value[1]) - self.bound):
                    if (bound := self.listener(x, value)) is not None:
                        self.bound = bound
                        self.pieces.aim_at(bound)
                    return value
        return None

    def _points(
        self, piece: Enclosures, low: Fraction, high: Fraction, depth: int
    ) -> Iterator[Number]:
        """Exact points in or near the piece, at which no expansion has been tried."""
        for a in (*self.ends, fmpq(0)):
            if a is not None:
                below, above = self.A.ends(as_ball(a))
                if low <= above and below <= high and self._is_new(below):
                    self.centres.append(fraction(a) if type(a) is fmpq else below)
                    yield a
        for zero in self.singularities.within(piece, low, high) if depth > _LOOK else ():
            if self._is_new(zero):
                self.centres.append(zero)
                box = with_side(self.box, self.pieces.variable, (zero, zero))
                found = guesses(self.roots, self.pieces.variable, box)
                for term in itertools.islice(found, _GUESSES):
                    if self.pieces.constants.of(term).series is not None:
                        yield self.pieces.number(term)

    def _is_new(self, x: Fraction) -> bool:
        return all(abs(x - centre) * 2**BITS > max(abs(x), 2**-BITS) for centre in self.centres)

    def _expand(self, a: Number) -> bool:
        """Cover a neighbourhood of the point, or give it up. False if it is no obstacle."""
        below, above = (fraction(a),) * 2 if type(a) is fmpq else self.A.ends(as_ball(a))
        low, high = self.ends
        outside = [low is not None and at_most(a, low), high is not None and at_most(high, a)]
        if type(a) is fmpq:
            self._sample(below)
        reaches, orders = [], [2]
        for side, is_outside in zip((-1, 1), outside, strict=True):
            h = Fraction(0) if is_outside else self._reach(a, side)
            if h is None:
                if is_obstacle := self._is_singular(a):
                    self._give_up(below, self._reason(a, side))
                return is_obstacle
            reaches.append(h)
            orders.append(self.order if h else 2)
        if not self.pieces.holds(self.pieces.near(a, 0)):
            self._give_up(below, "the sides cannot be told apart at this one point", as_term(a))
            return True
        left, right = reaches
        order = max(orders)
        if order != min(orders[1:]) and not all(
            self.pieces.holds(self.pieces.near(a, side, h, order))
            for side, h in ((-1, left), (1, right))
            if h
        ):
            return False
        start = _rounded(above - left, left, ceil) if left else -inf
        end = _rounded(below + right, right, floor) if right else inf
        self.expanded.append((start, end))
        self.proved.append((start, end, [order, as_term(a), left, right]))
        return True

    def _is_singular(self, a: Number) -> bool:
        """Whether the margin at the point is exactly 0, or has no value."""
        return self.pieces.near(a, 0).signs(self.pieces.cases[0][0]) in ((0, 0), (1, -1))

    def _reach(self, a: Number | None, side: int) -> Fraction | None:
        """The largest h that an expansion proves, with `self.order` terms."""

        def holds(k: int) -> bool:
            h = Fraction(1, 2**k)
            return not self.late() and self.pieces.holds(self.pieces.near(a, side, h, self.order))

        is_exact = a is None or type(a) is fmpq
        farther = _FAR_REACHES if a is None or a == 0 else _FAR_REACHES[:is_exact]
        for self.order in _EXPANSION_ORDERS:
            if holds(_REACHES[0]):
                return Fraction(1, 2 ** _REACHES[0])
            if not holds(_REACHES[-1]) and self.order == _EXPANSION_ORDERS[0]:
                self._approach(a, side, farther)
            if holds(_REACHES[-1]):
                return Fraction(1, 2 ** next(filter(holds, _REACHES[1:]), _REACHES[-1]))
            if farther and holds(farther[-1]):
                return Fraction(1, 2 ** next(filter(holds, farther), farther[-1]))
        return None

    def _approach(self, a: Number | None, side: int, farther: tuple[int, ...]) -> None:
        for k in (*_REACHES, *farther):
            t = Fraction(side, 2**k)
            if a is None or type(a) is fmpq:
                self._sample(1 / t if a is None else fraction(a) + t)
            else:
                self._sample(_rounded(self.A.ends(as_ball(a))[0] + t, abs(t), round))

    def _reason(self, a: Number | None, side: int) -> str:
        piece = self.pieces.near(a, side, Fraction(1, 2 ** _REACHES[-1]), _EXPANSION_ORDERS[-1])
        margin = piece.of(self.pieces.cases[0][0]).series
        if margin and type(margin[0][1]) is not arb:
            if as_ball(margin[0][1]) < 0:
                return "it fails in the limit, but at no point within reach"
            return "exact algebra cannot tell whether the first term of the series is 0"
        return "the sides oscillate there, agree to a very high order, or have no series"

    def _give_up(self, place: Fraction | float, reason: str, exact: Term | None = None) -> None:
        self.stuck = self.stuck or Stuck(place, reason, exact)
        if abs(place) < inf:
            radius = Fraction(max(abs(place), 1)) / 2**12
            self.expanded.append((place - radius, place + radius))

    def _hints(self) -> dict[str, Any]:
        chain, reached = [], -inf
        for _, end, hint in sorted(self.proved, key=lambda piece: piece[0]):
            if end > reached:
                chain.append(hint)
                reached = end
        table, rows = encode_terms([x for hint in chain for x in hint if isinstance(x, Term)])

        def encode(x: Any) -> Any:
            return None if x is None else rows[x] if isinstance(x, Term) else encode_number(x)

        return {
            "rule": "series",
            "variable": self.pieces.variable,
            "bits": self.A.bits,
            "nodes": table,
            "pieces": [[order, *map(encode, where)] for order, *where in chain],
        }


def _is_fixed(x: Any) -> bool:
    return x.series is not None and all(type(c) is not arb for _, c in x.series)


def _log2(x: Fraction) -> int:
    return x.numerator.bit_length() - x.denominator.bit_length()


def _rounded(x: Fraction, scale: Fraction, direction: Callable[[Fraction], int]) -> Fraction:
    unit = scale / 16
    return direction(x / unit) * unit
