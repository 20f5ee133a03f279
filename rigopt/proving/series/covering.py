"""Cover a variable's range by Taylor models, with expansions at the points where those fail."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor, inf
from typing import Any

from flint import arb, ctx, fmpq

from ...certificate.header import encode_number, encode_terms
from ...checker.kernel.deductions.series import MAX_BITS
from ...checker.kernel.goals import Goal
from ...checker.kernel.intervals import ARB, Interval
from ...checker.kernel.series.coefficients import Number, as_ball, as_term, fraction, rational
from ...checker.kernel.series.enclosures import Enclosures
from ...checker.kernel.series.pieces import Pieces, at_most
from ...checker.kernel.terms import Rejected, Term, walk
from ..limits import left_when
from .neighbourhoods import Neighbourhood, Reach
from .recognition import BITS, guesses
from .sampling import Listener, Sampler, is_fixed
from .singularities import Singularities

_HARD = 150  # pieces, after which the models get more terms
_ORDERS = (10, 20, 20, 30)
_LOOK = 5  # bisections between two looks for a point at which to expand
_GUESSES = 3
_ONE = Fraction(1)
_UNKNOWN_POINT = "the sides touch, or a part is singular, at a point that is not known exactly"

Span = tuple[Fraction, Fraction]


@dataclass
class Stuck(Exception):
    """Without a `place`, the work ran out."""

    place: Fraction | float | None = None
    reason: str = ""
    exact: Term | None = None  # the place, if the goal seems to fail just there


class _Imprecise(Exception):
    """The margin is smaller than the rounding errors."""


def free_variable(goal: Goal) -> int | None:
    """The one variable that the objective has, apart from those whose bounds are equal."""
    problem = goal.problem
    for mask in (problem.objective.mask, *(g.mask for g, _ in problem.constraints)):
        occurring = [(i, v) for i, v in enumerate(problem.variables) if mask >> i & 1]
        free = list(itertools.islice((i for i, v in occurring if not is_fixed(v.low, v.high)), 2))
        if free:
            return free[0] if len(free) == 1 else None
    return None


def cover(
    goal: Goal, variable: int, listener: Listener, late: Callable[[], bool], most: int
) -> dict[str, Any]:
    """The hints of the rule `series` for the goal, with the last bound that the listener gave.

    Raises `Stuck`, at the latest after `most` pieces in each precision.
    """
    problem = goal.problem
    roots = [problem.objective, *(g for g, _ in problem.constraints)]
    numbers = [t.value for t in walk([*roots, *problem.ends()]) if t.op == "const"]
    longest = max((q.denominator.bit_length() for q in numbers), default=0)
    least = min(192 + 64 * (longest // 32), MAX_BITS // 4)
    for bits in (least, 4 * least, 16 * least):
        with ARB, ctx.workprec(bits := min(bits, MAX_BITS)), left_when(late):
            try:
                pieces = Pieces(goal, variable, bits)
                finest = Fraction(1, 2 ** (least * 2 // 3))
                return _Covering(Sampler(pieces, listener, late), roots, finest, late).run(most)
            except _Imprecise:
                goal = replace(goal, bound=pieces.bound)
            except (Rejected, OverflowError, RecursionError):  # too large, for the checker as well
                break
    raise Stuck


class _Covering:
    """No piece is split that is narrower than `finest`, or near 0 than that share of its place."""

    def __init__(
        self, sampler: Sampler, roots: list[Term], finest: Fraction, late: Callable[[], bool]
    ) -> None:
        self.finest = finest
        self.sampler, self.pieces, self.roots, self.late = sampler, sampler.pieces, roots, late
        self.A, self.ends = self.pieces.A, self.pieces.ends()
        self.is_integer = self.pieces.goal.problem.variables[self.pieces.variable].integer
        self.singularities = Singularities(self.pieces)
        self.proved: list[tuple[Any, Any, list[Any]]] = []  # from where to where, and the hint
        self.expanded: list[tuple[Any, Any]] = []  # where no model is needed
        self.centres: list[Fraction] = []  # of the expansions tried
        self.stuck: Stuck | None = None

    def run(self, most: int) -> dict[str, Any]:
        """The piece with the lowest sample comes first, so that a counterexample is met early."""
        low, high = self.span = self._outer(0), self._outer(1)
        ticket = itertools.count()
        waiting = [(-inf, next(ticket), 0, low, high)] if low <= high else []
        for count in range(most):
            if not waiting or self.late() or (self.stuck and count > _HARD):
                break
            rank, _, depth, low, high = heapq.heappop(waiting)
            parts = self._uncovered(low, high)
            if parts == [(low, high)]:
                order = _ORDERS[min(count // _HARD, len(_ORDERS) - 1)]
                parts, value = self._prove(low, high, depth, order)
                rank, depth = value[1] if value else rank, depth + 1
            for part in parts:
                heapq.heappush(waiting, (rank, next(ticket), depth, *part))
        if self.stuck or waiting or not self.proved:
            raise self.stuck or Stuck
        return self._hints()

    def _around(self, a: Number) -> Span:
        return (fraction(a), fraction(a)) if type(a) is fmpq else self.A.ends(as_ball(a))

    def _outer(self, is_high: int) -> Fraction:
        """Where the models end. Beyond that lies the bound, or an expansion at infinity."""
        end, other, side = self.ends[is_high], self.ends[1 - is_high], 2 * is_high - 1
        if end is not None:
            return self._around(end)[is_high]
        start = side * self._around(other)[0] if other is not None else 0
        far = Neighbourhood(self.sampler, None, side, 1 / Fraction(max(start, 1)))
        if not (reach := far.widest(self.late)):
            self._give_up(side * inf, far.obstacle())
            return side * Fraction(max(ceil(start), 1) << 10)
        h = reach.h
        span: tuple[Any, Any] = (1 / h, inf) if is_high else (-inf, -1 / h)
        self.proved.append((*span, [reach.order, None, h * (side < 0), h * (side > 0)]))
        return side / h

    def _uncovered(self, low: Fraction, high: Fraction) -> list[Span]:
        for a, b in self.expanded:
            if a <= low and high <= b:
                return []
            if a < high and low < b:
                return [part for part in ((low, a), (b, high)) if part[0] < part[1]]
        return [(low, high)]

    def _prove(
        self, low: Fraction, high: Fraction, depth: int, order: int
    ) -> tuple[list[Span], Interval | None]:
        """What is left of a piece, and the objective at a point of it."""
        piece = self.pieces.between(low, high, order)
        if self.pieces.holds(piece):
            self.proved.append((low, high, [order, low, high]))
            return [], None
        middle = self._middle(low, high)
        value = self.sampler.at(middle)
        if self.sampler.lacked_precision:
            raise _Imprecise
        if low == high:
            self._expand(rational(low), alone=True)
            return [], value
        if self.is_integer:
            middle = Fraction(floor(middle))
            return [(low, middle), (middle + 1, high)], value
        if depth % _LOOK == _LOOK - 1 and any(map(self._expand, self._points(piece, low, high))):
            return [(low, high)], value
        if high - low <= self.finest * min(abs(middle), _ONE) or depth > 2 * self.A.bits:
            self._give_up(middle, _UNKNOWN_POINT)
            return [], value
        return [(low, middle), (middle, high)], value

    def _middle(self, low: Fraction, high: Fraction) -> Fraction:
        """A short number near the middle, on a logarithmic scale beside 0 or an expansion."""
        if low < 0 < high and min(-low, high) * 2**20 > min(high - low, _ONE):
            return Fraction(0)
        middle, grain = (low + high) / 2, (high - low) / 16
        for centre in [*self.centres, Fraction(0)]:
            near, far = sorted((abs(low - centre), abs(high - centre)))
            near = near or _ONE
            if far > 16 * near and not low < centre < high:
                distance = Fraction(2) ** ((_log2(near) + _log2(far)) // 2)
                middle, grain = centre + (distance if high > centre else -distance), distance / 16
                break
        return _rounded(middle, Fraction(2) ** _log2(grain), round) if grain else low

    def _points(self, piece: Enclosures, low: Fraction, high: Fraction) -> Iterator[Number]:
        """Exact points in or near the piece, at which no expansion has been tried."""
        for a in (*self.ends, fmpq(0)):
            if a is not None:
                below, above = self._around(a)
                if low <= above and below <= high and self._note(below):
                    yield a
        if (high - low) * 2**_LOOK > self.span[1] - self.span[0]:
            return
        for zero in filter(self._note, self.singularities.within(piece, low, high)):
            found = guesses(self.roots, self.pieces.variable, self.sampler.box(zero))
            for term in itertools.islice(found, _GUESSES):
                u = self.pieces.constants.of(term).series
                if u is not None and all(type(c) is not arb for _, c in u):
                    yield self.pieces.number(term)
            self.sampler.at(zero)

    def _note(self, x: Fraction) -> bool:
        """Whether this is a new centre."""
        if is_new := all(abs(x - c) * 2**BITS > max(abs(x), 2**-BITS) for c in self.centres):
            self.centres.append(x)
        return is_new

    def _expand(self, a: Number, alone: bool = False) -> bool:
        """Cover the point and, unless `alone`, its sides within the range; or give it up.

        False if that fails, but the point is no obstacle.
        """
        (below, above), (low, high) = self._around(a), self.ends
        outside = low is not None and at_most(a, low), high is not None and at_most(high, a)
        if below == above:
            self.sampler.at(below)
        centre = self.pieces.near(a, 0)
        signs = centre.signs(self.pieces.cases[0][0])
        rooms = above - self.span[0], self.span[1] - below
        sides: dict[int, tuple[Neighbourhood, Reach]] = {}
        for side in (side for side in (-1, 1) if not (alone or outside[side > 0])):
            near = Neighbourhood(self.sampler, a, side, rooms[side > 0])
            if not (reach := near.widest(self.late)):
                if is_obstacle := signs in ((0, 0), (1, -1)):  # the margin is 0, or has no value
                    self._give_up(below, near.obstacle(), None if self.pieces.holds(centre) else a)
                return is_obstacle
            sides[side] = near, reach
        if not self.pieces.holds(centre):
            self._give_up(below, "the sides cannot be told apart at this one point", a)
            return True
        order = max((reach.order for _, reach in sides.values()), default=2)
        if not all(r.order == order or near.holds(Reach(r.h, order)) for near, r in sides.values()):
            return False
        left, right = (sides[side][1].h if side in sides else Fraction(0) for side in (-1, 1))
        start = _rounded(above - left, left / 16, ceil) if left else below if alone else -inf
        end = _rounded(below + right, right / 16, floor) if right else above if alone else inf
        self.expanded.append((start, end))
        self.proved.append((start, end, [order, as_term(a), left, right]))
        return True

    def _give_up(self, place: Fraction | float, reason: str, exact: Number | None = None) -> None:
        if not self.stuck or (exact is not None and not self.stuck.exact):
            self.stuck = Stuck(place, reason, None if exact is None else as_term(exact))
        if -inf < place < inf and not self.is_integer:
            radius = max(abs(Fraction(place)), _ONE) / 2**12
            self.expanded.append((place - radius, place + radius))

    def _hints(self) -> dict[str, Any]:
        chain, reached = [], -inf
        low, high = (self.span[k] if self.ends[k] is not None else (-inf, inf)[k] for k in (0, 1))
        for start, end, hint in sorted(self.proved, key=lambda piece: piece[0]):
            if end > reached and start <= high and low <= end:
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


def _log2(x: Fraction) -> int:
    return x.numerator.bit_length() - x.denominator.bit_length()


def _rounded(x: Fraction, unit: Fraction, direction: Callable[[Fraction], int]) -> Fraction:
    return direction(x / unit) * unit
