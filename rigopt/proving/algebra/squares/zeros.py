"""Where a system's polynomial is 0. Each square of a proof must be 0 there too."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_poly, fmpz_mat

from ....checker.kernel.exact.ratios import Polynomial
from ..analysis import variable
from ..descent import minima
from ..polishing import polished
from ..sampling import Floats
from .system import System

_MOST, _MOST_POLISHED, _STARTS = 80, 3, 24
_HIGHEST, _BITS = 8, 320  # the degree of a number field, and the bits from which it is guessed
_RATIONAL = fmpq_poly([0, 1])


class Zero(NamedTuple):
    """Its coordinates are polynomials in a root of the `modulus`. `rough` has them as doubles."""

    coordinates: tuple[fmpq_poly, ...]
    modulus: fmpq_poly
    rough: tuple[float, ...]

    def power(self, m: Sequence[int]) -> fmpq_poly:
        powers = (x ** int(k) for x, k in zip(self.coordinates, m, strict=True))
        return prod(powers, start=fmpq_poly(1)) % self.modulus

    def annuls(self, q: Polynomial) -> bool:
        if self.modulus.degree() == 1:
            return not q(*(x[0] for x in self.coordinates))
        return sum((c * self.power(m) for m, c in q.terms()), fmpq_poly(0)) == 0

    def permuted(self, order: Sequence[int]) -> Zero:
        return Zero(
            tuple(self.coordinates[i] for i in order),
            self.modulus,
            tuple(self.rough[i] for i in order),
        )


def _rational(point: Sequence[Fraction]) -> Zero:
    numbers = tuple(fmpq_poly([fmpq(x.numerator, x.denominator)]) for x in point)
    return Zero(numbers, _RATIONAL, tuple(map(float, point)))


def _in_doubles(q: Polynomial, sizes: bool = False) -> Callable[[Floats], Floats]:
    """q over its largest coefficient; with `sizes`, with each coefficient's magnitude instead."""
    largest, exponents = max(map(abs, q.coeffs())), np.array(q.monoms(), dtype=int).T
    coefficients = np.array([float((abs(c) if sizes else c) / largest) for c in q.coeffs()])

    def values(x: Floats) -> Floats:
        monomials = 1.0
        for row, own in zip(x, exponents, strict=True):
            monomials = monomials * np.vander(row, own.max() + 1, True).T[own]
        return coefficients @ monomials

    return values


class Landscape:
    """The system in doubles. Its value is p's, as a share of the size of p's monomials."""

    def __init__(self, system: System) -> None:
        self.system, self.signed = system, np.array([x.signed for x in system.coordinates])
        self.weights = np.array([x.weight for x in system.coordinates])
        self._rows = [_in_doubles(h.polynomial) for h in (*system.equalities, *system.inequalities)]
        self._p, self._size = _in_doubles(system.p), _in_doubles(system.p, True)
        self.is_false = False
        self.zeros = self._simple_zeros()

    def _values(self, x: Floats) -> Floats:
        size = self._size(np.where(self.signed[:, None], x + 0.01, np.sqrt(x**2 + 0.05)))
        radius = (x[self.weights > 0] ** 2).sum(0)
        return np.array([self._p(x) / size, radius - 1, *(row(x) for row in self._rows)])

    def _simple_zeros(self) -> list[Zero]:
        """Those whose coordinates are small whole numbers."""
        n, k = len(self.signed), 2 + len(self.system.equalities)
        most = 3 if n <= 4 else 2 if n == 5 else 1
        ranges = [range(0 if s or n > 7 else -most, most + 1) for s in self.signed]
        x = np.array([x for x in product(*ranges) if np.gcd.reduce(x) == 1], dtype=float).T
        x = x[:, x[self.weights > 0].any(0)]
        v = self._values(x)
        feasible = (abs(v[2:k]) < 1e-13).all(0)
        feasible &= (v[k:] > -1e-13).all(0)
        self.is_false = bool((v[0, feasible] < -1e-11).any())
        x = x[:, feasible & (abs(v[0]) < 1e-13)]
        x = x[:, np.argsort(abs(x).sum(0), kind="stable")[:_MOST]]
        return [z for c in x.T if self._is_zero(z := _rational([Fraction(int(k)) for k in c]))]

    def _is_zero(self, z: Zero) -> bool:
        return all(map(z.annuls, (self.system.p, *(h.polynomial for h in self.system.equalities))))

    def explore(self, group: Sequence[Sequence[int]]) -> None:
        """Add the zeros that a descent finds, or note that it has found a negative value."""
        system, n, rng = self.system, len(self.signed), np.random.default_rng(3)
        x = rng.normal(size=(n, 600)) * rng.choice([1, 1, 1, 0.3, 0.01], (n, 600))
        x = np.where(self.signed[:, None], abs(x), x) / np.linalg.norm(x, axis=0)
        v, k = self._values(x), 2 + len(system.equalities)
        order = np.argsort(v[0] * (k == 2) + 10 * (v[k:] < 0).sum(0), kind="stable")
        starts = x[:, [*order[: _STARTS // 2], *order[_STARTS : 300 : 600 // _STARTS]]]
        box = np.array([np.where(self.signed, 0, -np.inf), np.full(n, np.inf)])
        equal = [True] * (k - 1) + [False] * len(system.inequalities)
        points, values = minima(self._values, box, equal, starts)
        self.is_false |= bool((values < -1e-7).any())
        seen, polishes = [self._scaled(np.array(z.rough)) for z in self.zeros], 0
        for point in map(self._scaled, points.T[values < 1e-10] if not self.is_false else ()):
            if any(abs(point - other).max() < 0.02 for other in seen):
                continue
            seen += [point[list(order)] for order in group]
            found = next(filter(self._is_zero, _nearby(point)), None)
            if not found and (polishes := polishes + 1) <= _MOST_POLISHED:
                found = self._algebraic(point)
            self.zeros += [found.permuted(order) for order in group] if found else []

    def _scaled(self, x: Floats) -> Floats:
        """The point of the same ray whose largest coordinate of the least degree is ±1."""
        for weight in sorted(set(self.weights) - {0}):
            if (size := abs(x[self.weights == weight]).max()) > 1e-3:
                return x / size ** (self.weights / weight)
        return x

    def _algebraic(self, point: Floats) -> Zero | None:
        system, unit = self.system, int(np.argmin(abs(abs(point) - 1) + (self.weights == 0)))
        free = tuple(x._replace(term=variable(i)) for i, x in enumerate(system.coordinates))
        term = System(system.p, free, (), ()).term
        hypotheses = (*system.equalities, *system.inequalities)
        values = self._values(point[:, None])[2:, 0]
        active = [
            term(h.polynomial) for h, v in zip(hypotheses, values, strict=True) if abs(v) < 1e-6
        ]
        active += [variable(int(i)) for i in np.flatnonzero(self.signed & (point < 1e-6))]
        active.append(variable(unit) - round(point[unit]))
        found = polished(term(system.p), active, point.tolist())
        zero = found and _in_number_field(found[0])
        return zero if zero and self._is_zero(zero) else None


def _nearby(point: Floats) -> Iterator[Zero]:
    for most, tolerance in ((6, 0.02), (60, 1e-4), (2000, 1e-7)):
        simple = [Fraction(x).limit_denominator(most) for x in point]
        if abs(np.array(simple, dtype=float) - point).max() < tolerance:
            yield _rational(simple)


def _relation(numbers: list[Fraction]) -> list[int] | None:
    """Small whole numbers, not all 0, with which these sum to 0 within their precision."""
    n = len(numbers)
    rows = [[int(i == j) for j in range(n)] + [round(x * 2**_BITS)] for i, x in enumerate(numbers)]
    best = [int(c) for c in fmpz_mat(rows).lll().tolist()[0]]
    return best[:n] if max(map(abs, best)).bit_length() < 0.7 * _BITS / n else None


def _in_number_field(point: list[Fraction]) -> Zero | None:
    scale = 2**400
    root = Fraction(
        round(sum(x * k for x, k in zip(point, (1, 2, -3, 5, 7, -4) * 3, strict=False)) * scale),
        scale,
    )
    for degree in range(1, _HIGHEST + 1):
        powers = [root**k for k in range(degree + 1)]
        if modulus := _relation(powers):
            rows = [_relation([*powers[:-1], x]) for x in point]
            if not modulus[-1] or not all(row and row[-1] for row in rows):
                return None
            coordinates = tuple(fmpq_poly(row[:-1]) / -row[-1] for row in rows if row)
            return Zero(coordinates, fmpq_poly(modulus), tuple(map(float, point)))
    return None
