"""From a rough point to a witness at which a goal fails.

The comparisons that the point may meet with equality are *tight*. As many variables as those
determine are solved for, exactly where they are rational, and the others become short rationals.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
from flint import ctx

from ...certificate.header import encode_coordinates, encode_terms
from ...checker.kernel.deductions.linear import as_term, linear
from ...checker.kernel.deductions.resolution import Proposition, alternatives
from ...checker.kernel.deductions.restating import Restated
from ...checker.kernel.evaluation import Evaluation
from ...checker.kernel.exact.ratios import fraction
from ...checker.kernel.goals import Goal
from ...checker.kernel.intervals import ARB, Box, Interval, Rationals, bounded
from ...checker.kernel.points import Point
from ...checker.kernel.progress import pulse
from ...checker.kernel.roots import identity, matrix, polynomial
from ...checker.kernel.terms import Rejected, Term, const, walk
from ...interval.precise import round_up, rounded
from ...search.trusted.outcome import Coordinate, Witness
from .cells import real_roots
from .numbers import BITS, middle, rough, side_of, simplest
from .solving import bases, solvable, solve_all

# How far a rough point may lie from the true one: relative to each coordinate, and beyond that.
_ERRORS = (
    (Fraction(1, 2**200), 0),
    (Fraction(1, 10**9), 0),
    (Fraction(1, 10**5), Fraction(1, 10**6)),
)
_ROOMS = tuple(Fraction(1, 10**k) for k in (1, 3, 6, 12, 30))  # for short rationals, relatively
_SHORT, _RADIUS, _NEWTON = 2**24, Fraction(1, 2**128), 12
_SURE, _TIGHT, _TOUCHING, _FALSE = range(4)


class Exact:
    def __init__(self, goal: Goal) -> None:
        self._goal, problem = goal, goal.problem
        self._roots = [Proposition(g, int(r != "=="), r == "<") for g, r in problem.constraints]
        if goal.bound < math.inf:
            self._roots.append(
                Proposition(problem.objective, 1, not goal.strict, Fraction(goal.bound))
            )
        self._roots = [p.plain() for p in self._roots]
        self._sides = list(map(side_of, problem.variables))
        self._ways = cache(_ways)
        self._all: Any = walk(self._roots, lambda p: [*chain(*self._ways(p) or ())])  # type: ignore
        self._plain: list[Any] = [p for p in self._all if self._ways(p) is None]
        self._arithmetic, self.work = Rationals(BITS), 0.0

    def witness(self, x: Sequence[Fraction]) -> Witness | None:
        seen: list[Any] = []
        for relative, absolute in _ERRORS:
            box = self._around(x, relative, absolute)
            if (branch := self._branch(box)) is None:
                continue
            fixed = self._fixed(x, box)
            tight = [p.constraint()[0] for p, rank in branch.items() if rank == _TIGHT]
            if (key := ([p for p, rank in branch.items() if rank == _TIGHT], fixed)) not in seen:
                seen.append(key)
                for candidate in self._candidates(x, fixed, tight, list(branch)):
                    if found := self._confirmed(*candidate):
                        return found
        return None

    def _evaluation(self, terms: Sequence[Term], box: Box) -> Evaluation:
        pulse()
        e = Evaluation(self._arithmetic, terms).on(box)
        self.work += len(e.terms) / 40
        return e

    def _around(self, x: Sequence[Fraction], relative: Fraction, absolute: Fraction | int) -> Box:
        """A short coordinate is taken to be meant as it is."""
        radii = [(relative * abs(c) + absolute) * (c.denominator > _SHORT) for c in x]
        return tuple((c - r, c + r) for c, r in zip(x, radii, strict=True))

    def _fixed(self, x: Sequence[Fraction], box: Box) -> dict[int, Fraction]:
        """The integers, and the coordinates that lie on a bound."""
        fixed = {}
        for i, ((lo, hi), (low, high)) in enumerate(zip(box, self._sides, strict=True)):
            if self._goal.problem.variables[i].integer:
                fixed[i] = Fraction(round(x[i]))
            elif lo <= low or high <= hi:
                fixed[i] = low if lo <= low else high
        return fixed

    def _branch(self, box: Box) -> dict[Proposition, int] | None:
        """The plain propositions that come nearest to making the formula true, with their ranks."""
        values = self._evaluation([p.term for p in self._plain], box).value
        ranks: dict[Proposition, int] = {}
        chosen: dict[Proposition, list[Proposition]] = {}
        for p in self._all:
            if (ways := self._ways(p)) is None:
                ranks[p] = _rank(p, values[p.term])
                continue
            each = [max((ranks[q] for q in way), default=_SURE) for way in ways]
            ranks[p] = min(each, default=_FALSE)
            chosen[p] = ways[each.index(ranks[p])] if ways else []
        if any(ranks[p] == _FALSE for p in self._roots):
            return None
        found: Any = walk(self._roots, lambda p: chosen.get(p, ()))  # type: ignore
        return {p: ranks[p] if p.side else _TIGHT for p in found if p not in chosen}

    def _candidates(
        self,
        x: Sequence[Fraction],
        fixed: dict[int, Fraction],
        tight: list[Term],
        branch: list[Proposition],
    ) -> Iterator[tuple[Box, list[Term], list[Term]]]:
        """Boxes, each with the terms that have a zero in it and the others that are 0 there."""
        start, tried = [fixed.get(i, c) for i, c in enumerate(x)], []
        free = [i for i in range(len(x)) if i not in fixed]
        basic = set(self._pivots(tight, start, free).values())
        for room in (*_ROOMS, Fraction(0)):
            short = [c if i in fixed else self._shortened(i, c, room) for i, c in enumerate(start)]
            for unknown in [set(), basic] if basic else [basic]:
                known = {i: c for i, c in enumerate(short) if i not in unknown}
                if known in tried:
                    continue
                tried.append(known)
                if solved := self._solved(tight, known, start) if unknown else _at(short):
                    values = self._evaluation([p.term for p in branch], solved[0]).value
                    if all(_rank(p, values[p.term]) <= _TIGHT for p in branch):
                        yield solved

    def _shortened(self, i: int, c: Fraction, room: Fraction | int) -> Fraction:
        """A coordinate that is near 0 beside its bounds may become 0."""
        low, high = self._sides[i]
        radius = room * abs(c) if room != _ROOMS[1] else room * (abs(c) + Fraction(1, 100))
        lo, hi = max(c - radius, low), min(c + radius, high)
        return simplest(lo, hi) if lo < hi else c

    def _pivots(
        self, rows: list[Term], x: Sequence[Fraction], free: list[int], first: Sequence[Term] = ()
    ) -> dict[Term, int]:
        """Independent rows, each with a variable that it determines: best one that is long, and in
        which the row is linear. Such rows come early, to divide those that repeat them."""
        box, mask = tuple((c, c) for c in x), sum(1 << i for i in free)
        forms, pivots = dict[Term, Any](), dict[Term, int]()

        def place(h: Term) -> tuple[bool, bool, int]:
            is_solved = any(mask >> i & 1 for i in solvable(linear(h, forms)))
            return h not in first, not is_solved, (h.mask & mask).bit_count()

        rows = sorted((h for h in (*first, *rows) if h.mask & mask), key=place)
        e = self._evaluation(rows, box)
        reduced: list[tuple[int, Any]] = []
        for h in rows:
            if not e.value[h]:
                continue
            slopes, plain = self._gradient(e, h, box), solvable(linear(h, forms))
            row: list[Any] = [
                middle(slopes[i]) * (abs(x[i]) or 1) if bounded(slopes[i]) else 0 for i in free
            ]
            size = max(map(abs, row)) or 1
            own = np.array([rough(c / size) for c in row])
            for column, other in reduced:
                own -= own[column] * other
            if (largest := abs(own).max()) > 1e-9:
                j = max(
                    np.flatnonzero(abs(own) > largest * 1e-6).tolist(),
                    key=lambda j: (x[free[j]].denominator > _SHORT, free[j] in plain, abs(own[j])),
                )
                pivots[h] = free[j]
                reduced.append((j, own / own[j]))
        return pivots

    def _gradient(self, e: Evaluation, h: Term, box: Box) -> list[Interval]:
        pulse()
        self.work += len(walk([h])) / 15
        return e.gradient(h, box)

    def _solved(
        self, tight: list[Term], known: dict[int, Fraction], start: Sequence[Fraction]
    ) -> tuple[Box, list[Term], list[Term]] | None:
        """The other coordinates. One that Newton's method finds to be a short rational is fixed."""
        x = list(start)
        for _ in range(3):
            known, minimal = self._rationals(tight, known, x)
            x = [known.get(i, c) for i, c in enumerate(x)]
            free = [i for i in range(len(x)) if i not in known]
            pivots = self._pivots(tight, x, free, minimal) if free else {}
            known = {i: c for i, c in enumerate(x) if i not in pivots.values()}
            if (x := self._newton(list(pivots), x, list(pivots.values()))) is None:  # type: ignore
                return None
            radii = {
                i: _RADIUS * Fraction(2) ** math.frexp(rough(x[i]))[1] for i in pivots.values()
            }
            near = {
                i: simplest(x[i] - r, x[i] + r) if abs(x[i]) > _RADIUS else Fraction(0)
                for i, r in radii.items()
            }
            if not (
                short := {
                    i: c for i, c in near.items() if c.denominator < _SHORT and abs(c) < _SHORT
                }
            ):
                break
            known |= short
        centres = {i: round(x[i] / r * 2**32) * r / 2**32 for i, r in radii.items()}
        box = tuple(
            (centres[i] - radii[i], centres[i] + radii[i]) if i in radii else (c, c)
            for i, c in enumerate(x)
        )
        mask = sum(1 << i for i in radii)
        return box, list(pivots), [h for h in tight if h not in pivots and h.mask & mask]

    def _rationals(
        self, tight: list[Term], known: dict[int, Fraction], x: list[Fraction]
    ) -> tuple[dict[int, Fraction], list[Term]]:
        """The coordinates that linear equalities and polynomials in one variable show to be
        rational; and for the other roots of such polynomials, their irreducible factors."""
        problem, known = self._goal.problem, dict(known)
        while True:
            variables = tuple(
                v._replace(low=const(known[i]), high=const(known[i]))
                if i in known
                else v._replace(low=None, high=None)
                for i, v in enumerate(problem.variables)
            )
            rows: Any = tuple((h, "==") for h in tight)
            state = Restated(
                replace(problem, variables=variables, objective=const(0), constraints=rows)
            )
            self.work += (
                len(walk(tight))
                * (1 + len(solve_all(state, lambda form, i: (len(form),))) / 4)
                / 40
            )
            forms = [linear(t, state.forms) for t in state.values]
            known |= {
                i: f.get(None, Fraction(0)) for i, f in enumerate(forms) if f.keys() <= {None}
            }
            minimal, count = dict[int, Term](), len(known)
            for h, _ in state.rows:
                i = h.mask.bit_length() - 1
                is_new = h.mask.bit_count() == 1 and i not in minimal and i not in known
                if is_new and (p := polynomial(h)) and (roots := real_roots(p)):
                    x[i], factor = min(roots, key=lambda root: abs(root.at - x[i]))
                    powers = [Term("var", value=i) ** k for k in range(2, factor.degree() + 1)]
                    terms: Any = zip([None, i, *powers], factor.coeffs(), strict=True)
                    minimal[i] = as_term({t: fraction(c) for t, c in terms if c})
                    known |= {i: x[i]} if factor.degree() == 1 else {}
            if len(known) == count:
                return known, list(minimal.values())

    def _newton(
        self, system: list[Term], x: list[Fraction], free: list[int]
    ) -> list[Fraction] | None:
        last = math.inf
        for count in range(_NEWTON if free else 0):
            e = self._evaluation(system, box := tuple((c, c) for c in x))
            if not all(e.value[h] and bounded(e.value[h]) for h in system):
                return None
            with ARB, ctx.workprec(BITS):
                if last > 1e-18 or count < 2:
                    slopes = [
                        [G[i] for i in free] for G in (self._gradient(e, h, box) for h in system)
                    ]
                    C = (
                        matrix(slopes)
                        .mid()
                        .solve(identity(len(free)), nonstop=True, algorithm="approx")
                    )
                step = C * matrix([[e.value[h]] for h in system])
                steps = [self._arithmetic.ends(d.mid()) for d in step.entries()]
            if not all(map(bounded, steps)):
                return None
            x = list(x)
            for i, (d, _) in zip(free, steps, strict=True):
                x[i] = Rationals(BITS, 0).down(x[i] - d)
            size = max(
                rough(abs(d) / (abs(x[i]) + Fraction(1, 2**40)))
                for i, (d, _) in zip(free, steps, strict=True)
            )
            if size < _RADIUS / 2**40:
                return x
            if count > 3 and size > last / 4:
                return None
            last = size
        return None if free else x

    def _confirmed(self, box: Box, system: list[Term], others: list[Term]) -> Witness | None:
        goal, problem = self._goal, self._goal.problem
        coordinates: list[Coordinate] = []
        for (lo, hi), side, v in zip(box, self._sides, problem.variables, strict=True):
            end = None if lo < hi or lo not in side else "low" if lo == side[0] else "high"
            is_named = end and getattr(v, end).op != "const"
            coordinates.append((lo, hi) if lo < hi else end if is_named else lo)  # type: ignore[arg-type]
        nodes, index = encode_terms([*system, *others])
        zeros = {
            "nodes": nodes,
            "system": [index[h] for h in system],
            "others": [index[h] for h in others],
        }
        witness = Witness(math.inf, tuple(coordinates), (), zeros=zeros if system else None)
        with suppress(Rejected):
            self.work += len(walk([g for g, _ in problem.constraints])) / 10
            point, f = Point(problem, encode_coordinates(witness), witness.zeros), problem.objective
            point.prove_feasible((), "point")
            e = self._evaluation([f, *point.terms], point.box)
            sides = tuple(e.value[t] for t in point.terms)
            value = (self._evaluation([f], sides).value[f] or (0, math.inf))[1]
            for level in (round_up(value), value, goal.bound):
                if (
                    level < math.inf
                    and not goal.follows_from(level)
                    and point.decide(Term("le", f, const(level)))[0]
                ):
                    return replace(witness, value=level, box=tuple(map(rounded, sides)))
        return None


def _ways(p: Proposition) -> list[list[Proposition]] | None:
    ways = alternatives(p)
    if ways is None and not p.strict and (zeros := bases(p.constraint()[0])):
        ways = [[Proposition(h, 0) for h in zeros]]
    return ways and [[q.plain() for q in way] for way in ways]


def _at(point: Sequence[Fraction]) -> tuple[Box, list[Term], list[Term]]:
    return tuple((c, c) for c in point), [], []


def _rank(p: Proposition, ends: Interval | None) -> int:
    if ends is None:
        return _FALSE
    lo, hi = ends if p.side >= 0 else (-ends[1], -ends[0])
    level = p.level if p.side >= 0 else -p.level
    if not p.side:
        return _SURE if lo == level == hi else _TIGHT if lo <= level <= hi else _FALSE
    if hi < level or lo > level:
        return _SURE if hi < level else _FALSE
    return _TIGHT if not p.strict else _TOUCHING if lo < level else _FALSE
