"""Points of a system of polynomials, one coordinate after the other.

With the earlier coordinates fixed, the roots in the next cut its line into cells, in each of which
every sign is constant. Where no cell is feasible, resultants and discriminants tell how far the
earlier coordinates must move for that to change, as in a cylindrical algebraic decomposition.
Nothing is proved by a failure: an irrational root is rounded, and a large resultant is left out.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, islice, pairwise, permutations
from operator import add, mul, neg, sub
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly_ctx, fmpq_poly

from ...checker.kernel.exact.ratios import fraction
from ...checker.kernel.problem import Problem
from ...checker.kernel.progress import pulse
from ...checker.kernel.roots import real_zeros
from ...checker.kernel.terms import Term, walk
from .numbers import BITS, middle, side_of, simplest

Polynomial = Any  # an fmpq_mpoly
_MOST_VARIABLES, _MOST_TERMS, _MOST_DEGREE, _MOST_BITS = 10, 3000, 120, 20_000
_PASSES = (12, 60), (60, 300), (200, 1500)  # the degree of a resultant, and the work for one order
_ORDERS = 3
_RING: dict[str, Any] = {"add": add, "sub": sub, "neg": neg, "mul": mul}
_SAME = Fraction(1, 2 ** (BITS // 2))  # roots that are relatively as close as this are one


class _Root(NamedTuple):
    at: Fraction
    factor: fmpq_poly


class _Exhausted(Exception):
    pass


def _polynomials(problem: Problem, ring: Any) -> list[tuple[Polynomial, str]] | None:
    """The constraints, each times the square of its denominator, which must not be 0."""
    values: dict[Term, tuple[Polynomial, Polynomial]] = {}
    one, rows = ring.constant(1), []
    for t in walk(g for g, _ in problem.constraints):
        (a, b), (c, d) = (values[t.args[k]] if t.args else (one, one) for k in (0, -1))
        if t.op in ("var", "const"):
            p = ring.gen(t.value) if t.mask else one * fmpq(*t.value.as_integer_ratio()), one
        elif t.op in ("add", "sub"):
            p = (_RING[t.op](a, c), b) if b == d else (_RING[t.op](a * d, c * b), b * d)
        elif t.op in ("neg", "mul", "div"):
            p = (-a, b) if t.op == "neg" else (a * c, b * d) if t.op == "mul" else (a * d, b * c)
        elif t.op == "pown" and _is_small(a, abs(t.value)) and _is_small(b, abs(t.value)):
            p = (a**t.value, b**t.value) if t.value >= 0 else (b**-t.value, a**-t.value)
        else:
            return None
        if t.op == "div" or (t.op == "pown" and t.value < 0):
            rows.append((c, "!="))
        if p[1].is_zero() or not all(map(_is_small, p)):
            return None
        values[t] = (p[0] / p[1], one) if p[1].is_constant() else p
    return rows + [(mul(*values[g]), relation) for g, relation in problem.constraints]


def _is_small(p: Polynomial, power: int = 1) -> bool:
    if p.is_zero() or max(p.total_degree(), 1) * power > _MOST_DEGREE:
        return p.is_zero()
    count = math.comb(len(p) + power - 1, power)
    return count <= _MOST_TERMS and p.leading_coefficient().height_bits() * power <= _MOST_BITS


def _holds(sign: int, relation: str) -> bool:
    return {"<": sign < 0, "<=": sign <= 0, "==": sign == 0, "!=": sign != 0}[relation]


class Cells:
    def __init__(self, problem: Problem) -> None:
        self._variables, self.work = problem.variables, 0.0
        self._ring = fmpq_mpoly_ctx.get(("x", max(len(problem.variables), 1)), "lex")
        fits = 0 < len(problem.variables) <= _MOST_VARIABLES
        self._rows = _polynomials(problem, self._ring) if fits else None
        self._sides = list(map(side_of, problem.variables))
        self.is_empty = False  # whether the system seems to have no point at all
        self.core: list[int] | None = None  # the constraints that the last failure was due to
        self._count = len(problem.constraints)
        self._projections: dict[Any, list[Polynomial]] = {}

    def passes(self) -> Iterator[list[Fraction] | None]:
        """What each pass has found. The later ones take larger resultants and more work."""
        if not self._rows:
            return
        degrees = [[int(p.degrees()[i]) for p, _ in self._rows] for i in range(len(self._sides))]
        first = sorted(
            range(len(degrees)),
            key=lambda i: (not self._variables[i].integer, -max(degrees[i]), -sum(degrees[i])),
        )
        orders = [first, first[::-1], *map(list, islice(permutations(first), 1, _ORDERS))]
        for self._degree, work in _PASSES:
            for self._order in [o for k, o in enumerate(orders) if o not in orders[:k]][:_ORDERS]:
                self._until, self._is_complete = self.work + work, True
                self._culprits: list[tuple[Polynomial, str]] = []
                try:
                    point = next(self._extend({}, self._rows), None)
                except _Exhausted:
                    point, self._is_complete = None, False
                self.is_empty = self._is_complete and not point
                if not point and self.work <= self._until:
                    own = self._rows[-self._count :]
                    self.core = [k for k, row in enumerate(own) if row in self._culprits]
                yield [point[i].at for i in range(len(first))] if point else None
                if self.is_empty:
                    return

    def _spend(self, work: float) -> None:
        pulse()
        self.work += work
        if self.work > self._until:
            raise _Exhausted

    def _last(self, p: Polynomial) -> int | None:
        degrees = p.degrees()
        return next((i for i in reversed(self._order) if degrees[i] > 0), None)

    def _extend(
        self, point: dict[int, _Root], rows: Sequence[tuple[Polynomial, str]]
    ) -> Generator[dict[int, _Root], None, list[Polynomial]]:
        """Yields whole points. Returns polynomials in the earlier variables, until one of which
        changes its sign there is none."""
        if len(point) == len(self._order):
            yield point
            return []
        i = self._order[len(point)]
        own = [(p, relation) for p, relation in rows if self._last(p) == i]
        lines = [self._line(p, point, i) for p, _ in own]
        roots = [root for line in lines for root in self._roots(line)]
        tried, walls, earlier = list[Fraction](), list[Polynomial](), list[Polynomial]()
        while True:
            culprits, chosen = set[int](), None
            for sample, low, high in self._samples(i, roots):
                wrong = [
                    k for k, line in enumerate(lines) if not _holds(_sign(line, sample), own[k][1])
                ]
                if wrong and culprits.isdisjoint(wrong):
                    culprits.add(min(wrong, key=lambda k: len(own[k][0])))
                elif not wrong and not any(x == sample.at or low < x < high for x in tried):
                    chosen = sample
                    break
            if chosen is None:
                walls += [own[k][0] for k in sorted(culprits)]
                self._culprits += [own[k] for k in culprits]
                return earlier + (self._projected(walls, i) if point else [])
            tried.append(chosen.at)
            self._is_complete &= chosen.factor.degree() == 1 or len(point) + 1 == len(self._order)
            for p in (yield from self._extend(point | {i: chosen}, rows)):
                if self._last(p) != i:
                    earlier += [p] * (p not in earlier)
                elif p not in walls:
                    walls.append(p)
                    roots += self._roots(self._line(p, point, i))

    def _line(self, p: Polynomial, point: dict[int, _Root], i: int) -> fmpq_poly:
        """The polynomial in variable i. A multiple of an irrational root's factor is exactly 0."""
        self._spend(0.05 + len(p) / 200)
        p = p.subs(
            {j: fmpq(*r.at.as_integer_ratio()) for j, r in point.items() if r.factor.degree() < 2}
        )
        for j, (at, factor) in point.items():
            if factor.degree() > 1:
                x = self._ring.gen(j)
                p %= sum(c * x**k for k, c in enumerate(factor.coeffs()))
                p = p.subs({j: fmpq(*at.as_integer_ratio())})
        terms = {int(powers[i]): c for powers, c in p.terms()}
        return fmpq_poly([terms.get(k, 0) for k in range(max(terms, default=0) + 1)])

    def _roots(self, line: fmpq_poly) -> list[_Root]:
        if line.degree() < 1:
            return []
        self._spend(0.05 + line.degree() ** 2 * (1 + line.numer().height_bits() / 1000) / 50)
        return real_roots(line)

    def _samples(self, i: int, roots: list[_Root]) -> list[tuple[_Root, Any, Any]]:
        """A point of each cell within the bounds, with the cell's ends. The shortest come first."""
        low, high = self._sides[i]
        ends = [_rational(x) for x in (low, high) if abs(x) != math.inf]
        cuts: list[_Root] = []
        for root in sorted([r for r in roots if low < r.at < high] + ends, key=lambda r: r.at):
            if not cuts or root.at - cuts[-1].at > _SAME * abs(root.at):
                cuts.append(root)
        self._spend(0.1 + len(cuts) / 20)
        found = [(root, root.at, root.at) for root in cuts]
        for a, b in pairwise([low, *(root.at for root in cuts), high]):
            if a < b and self._variables[i].integer:
                whole = [
                    a if abs(a) == math.inf else math.floor(a) + 1,
                    b if abs(b) == math.inf else math.ceil(b) - 1,
                ]
                found += [(_rational(simplest(*whole)), a, b)] if whole[0] <= whole[1] else []
                self._is_complete = False
            elif a < b:
                pad = Fraction(1) if math.inf in (-a, b) else (b - a) / 8
                found.append(
                    (
                        _rational(
                            simplest(
                                a if a == -math.inf else a + pad, b if b == math.inf else b - pad
                            )
                        ),
                        a,
                        b,
                    )
                )
        if self._variables[i].integer:
            found = [cell for cell in found if cell[0].at.denominator == 1]
        return sorted(found, key=lambda cell: (cell[1] == cell[2], cell[0].at.denominator))

    def _projected(self, walls: list[Polynomial], i: int) -> list[Polynomial]:
        """Between the roots of these, the roots of the walls in variable i keep their order."""
        factors = _unique([f for p in walls for f in self._once("factor", p)])
        own = [p for p in factors if p.degrees()[i] > 0]
        found = [p for p in factors if p.degrees()[i] <= 0]
        for p in own:
            found += self._once("lead", p, i) + self._once("discriminant", p, i)
            for end in (x for x in self._sides[i] if abs(x) != math.inf):
                found += self._once("factor", p.subs({i: fmpq(*end.as_integer_ratio())}))
        for p, q in combinations(own, 2):
            found += self._once("resultant", p, i, q)
        return _unique(found)

    def _once(self, kind: str, p: Polynomial, i: int = 0, q: Polynomial = None) -> list[Polynomial]:
        """The factors of one projection."""
        if (key := (kind, str(p), i, str(q))) not in self._projections:
            if kind == "lead":
                p = p // self._ring.gen(i) ** p.degrees()[i]
            elif kind != "factor":
                other = p if q is None else q
                m, n = int(p.degrees()[i]), int(other.degrees()[i])
                a, b = (
                    max((int(d) for j, d in enumerate(u.degrees()) if j != i), default=0)
                    for u in (p, other)
                )
                rest = sum(
                    j != i and d + e > 0
                    for j, (d, e) in enumerate(zip(p.degrees(), other.degrees(), strict=True))
                )
                degree = a * n + b * m
                if not rest or (q is None and m < 2):
                    return []
                if (
                    min(m, n) > 1 and (degree > self._degree or degree**rest > 50 * self._degree)
                ) or len(p) * len(other) > 50 * _MOST_TERMS:
                    self._is_complete = False
                    return []
                self._spend(0.1 + min(m, n) * min(degree**rest, len(p) * len(other) * m * n) / 100)
                p = p.discriminant(i) if q is None else p.resultant(q, i)
            self._spend(0.1 + len(p) / 20)
            self._projections[key] = [] if p.is_constant() else [f for f, _ in p.factor()[1]]
        return self._projections[key]


def real_roots(line: fmpq_poly) -> list[_Root]:
    """Each with its irreducible factor. Those that are not rational have about BITS bits."""
    roots = []
    for factor, _ in line.factor()[1]:
        if factor.degree() == 1:
            roots.append(_Root(fraction(-factor[0] / factor[1]), factor))
        else:
            roots += [_Root(middle(ends), factor) for ends in real_zeros(factor, BITS)]
    return roots


def _rational(x: Fraction) -> _Root:
    return _Root(x, fmpq_poly([-x.numerator, x.denominator]))


def _sign(line: fmpq_poly, root: _Root) -> int:
    x = fmpq(*root.at.as_integer_ratio())
    value = line(x)
    is_rounded = root.factor.degree() > 1 or root.at.denominator >> BITS // 2
    if is_rounded and abs(value) <= abs(line.derivative()(x) * x) / _SAME.denominator:
        return 0
    return (value > 0) - (value < 0)


def _unique(polynomials: list[Polynomial]) -> list[Polynomial]:
    return [p for k, p in enumerate(polynomials) if p not in polynomials[:k]]
