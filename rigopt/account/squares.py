"""A short way to write a polynomial as a sum of squares, each times some terms that are ≥ 0.

The prover takes the first identity that it finds. Here a linear program picks few terms from a
list of simple ones: squares of two to four monomials, with small whole coefficients.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, permutations
from typing import NamedTuple

import numpy as np
from flint import fmpq_mat

from ..checker.kernel.exact.ratios import GENERATORS, Polynomial, Ratio, atoms_of, fraction
from ..checker.kernel.series.coefficients import rational
from ..proving.algebra.solvers import LinearProgram

_MOST_COLUMNS, _MOST_PRODUCTS, _MOST_MONOMIALS = 9000, 2500, 330
_PASSES = 4  # of reweighting, which drives the small terms to 0
_SIGNS = [(1, -1), (1, 1)]
_RATIOS = [(a, s * b) for a, b in ((1, 2), (2, 1), (1, 3), (3, 1)) for s in (-1, 1)]
_TRIPLES = [*dict.fromkeys([*permutations((1, 1, -2)), *permutations((1, 1, -1)), (1, 1, 1)])]
_QUADRUPLES = [(1, -1, -1, 1), (1, -1, 1, -1), (1, 1, -1, -1)]
# Patterns of coefficients, each with the most monomials that it is applied to.
_PATTERNS = ((_SIGNS, 40), (_TRIPLES, 10), (_QUADRUPLES, 10), (_RATIOS, 8))


class Summand(NamedTuple):
    """weight · the product of some signed terms · root². With no `root`, the one factor is an
    equality, and `weight` is any polynomial."""

    weight: Ratio
    factors: tuple[int, ...]
    root: Ratio | None


class _Column(NamedTuple):
    factors: tuple[int, ...]
    parts: tuple[tuple[Fraction | int, Ratio], ...]  # of the root, or the multiple of an equality
    is_free: bool = False


class Squares:
    """`signed` are polynomials that are ≥ 0, and `zeros` are those that are 0."""

    def __init__(self, p: Ratio, signed: Sequence[Ratio], zeros: Sequence[Ratio]) -> None:
        self.p, self.signed, self.zeros, self.ring = p, signed, zeros, p.ring
        self._one, self._degrees = self.ring.number(1), dict[int, Fraction]()

    def _weight(self, k: int) -> Fraction:
        """The degree of an atom: 0 for a constant, and a half for the square root of a variable."""
        if k not in self._degrees:
            atom, degree = self.ring.atoms[k], Fraction(bool(self.ring.atoms[k].term.mask))
            if atom.relation is not None and degree:
                power = GENERATORS[k] ** self._limit(k) - atom.relation
                degree = max(self.span(power)[1], Fraction(1)) / self._limit(k)
            self._degrees[k] = degree
        return self._degrees[k]

    def _limit(self, k: int) -> int:
        """The first power of the atom that need not occur."""
        atom = self.ring.atoms[k]
        if atom.relation is not None:
            return int(atom.relation.degrees()[~k])
        return 99 if atom.term.mask else 2

    def span(self, q: Polynomial) -> tuple[Fraction, Fraction]:
        """The least and the greatest degree of its monomials."""
        degrees = [
            sum((self._weight(k) * n for k, n in powers), Fraction(0))
            for _, powers in self.ring.monomials(q)
        ]
        return min(degrees, default=Fraction(0)), max(degrees, default=Fraction(0))

    def _monomials(self, atoms: list[int], low: Fraction, high: Fraction) -> list[Ratio]:
        found = [(Fraction(0), self._one.top)]
        for k in atoms:
            steps = [
                (n * self._weight(k), GENERATORS[k] ** n) for n in range(min(self._limit(k), 9))
            ]
            found = [(d + e, m * g) for d, m in found for e, g in steps if d + e <= high]
            if len(found) > 10 * _MOST_MONOMIALS:
                return []
        return [Ratio(self.ring, m) for degree, m in found if degree >= low]

    def decomposition(self, target: Ratio, depth: int, extra: int) -> list[Summand] | None:
        """With at most `depth` signed terms in a product, and `extra` degrees above the target."""
        used = [target, *self.signed, *self.zeros]
        atoms = sorted({k for u in used for k in atoms_of(u.top)})
        low, high = self.span(target.top)
        is_form = not self.zeros and all(len({*self.span(u.top)}) == 1 for u in used)
        low, high = low if is_form else Fraction(0), high + extra
        if not 0 < len(self._monomials(atoms, low, high)) <= _MOST_MONOMIALS:
            return None
        rows, columns = dict[tuple[int, ...], int](), list[_Column]()
        entries: list[np.ndarray] = []

        def vector(q: Ratio) -> np.ndarray:
            v = np.zeros(2 * _MOST_MONOMIALS)
            for powers, c in q.top.terms():
                v[min(rows.setdefault(powers, len(rows)), len(v) - 1)] = float(fraction(c))
            return v

        wanted, products = vector(target), 0
        for size in range(depth + 1):
            for factors in combinations(range(len(self.signed)), size):
                h = self._product(factors)
                least, most = self.span(h.top)
                basis = self._monomials(atoms, (low - least) / 2, (high - most) / 2)
                if (products := products + len(basis) ** 2 // 2 + 1) > _MOST_PRODUCTS:
                    break
                gram = np.zeros((len(basis), len(basis), len(wanted)))
                for i, j in combinations_with_replacement(range(len(basis)), 2):
                    gram[i, j] = gram[j, i] = vector(h * basis[i] * basis[j])
                for places, pattern in _roots(basis, target, h, _MOST_COLUMNS - len(columns)):
                    c = np.array(pattern, float)
                    entries.append(
                        np.outer(c, c).ravel()
                        @ gram[np.ix_(places, places)].reshape(len(c) ** 2, -1)
                    )
                    columns.append(
                        _Column(
                            factors, tuple(zip(pattern, (basis[i] for i in places), strict=True))
                        )
                    )
        for k, zero in enumerate(self.zeros):
            for m in self._monomials(atoms, Fraction(0), high - self.span(zero.top)[1]):
                entries.append(vector(m * zero))
                columns.append(_Column((k,), ((1, m),), is_free=True))
        if not columns or len(rows) >= len(wanted):
            return None
        chosen = _sparse(np.array(entries)[:, : len(rows)].T, wanted[: len(rows)], columns)
        return self._exact(target, [columns[k] for k in chosen]) if chosen else None

    def _product(self, factors: Sequence[int]) -> Ratio:
        found = self._one
        for k in factors:
            found = found * self.signed[k]
        return found

    def _exact(self, target: Ratio, columns: list[_Column]) -> list[Summand] | None:
        roots = [sum((m * c for c, m in column.parts), self._one * 0) for column in columns]
        values = [
            (
                root * self.zeros[c.factors[0]]
                if c.is_free
                else self._product(c.factors) * root * root
            ).top
            for c, root in zip(columns, roots, strict=True)
        ] + [target.top]
        monomials = list(dict.fromkeys(m for value in values for m in value.monoms()))
        reduced, rank = fmpq_mat([[value[m] for value in values] for m in monomials]).rref()
        found: list[Summand] = []
        for row in reduced.tolist()[:rank]:
            k, weight = next(k for k, entry in enumerate(row) if entry), fraction(row[-1])
            if k == len(columns) or (weight < 0 and not columns[k].is_free):
                return None
            if weight and columns[k].is_free:
                found.append(Summand(roots[k] * weight, columns[k].factors, None))
            elif weight:
                found.append(Summand(self._one * weight, columns[k].factors, roots[k]))
        return found

    def completed(self) -> list[Summand] | None:
        """By completing one square after another, if p is quadratic in its atoms."""
        rest, found = self.p.top, list[Summand]()
        while rest.total_degree() == 2:
            k = next((k for k in atoms_of(rest) if rest.degrees()[~k] == 2), None)
            if k is None or (c := rest[(GENERATORS[k] ** 2).monomial(0)]) <= 0:
                return None
            root = rest.derivative(len(GENERATORS) - 1 - k) / (2 * c)
            found.append(Summand(self._one * fraction(c), (), Ratio(self.ring, root)))
            rest -= c * root**2
        if rest.total_degree() > 0 or (rest != 0 and rest.leading_coefficient() < 0):
            return None
        return found + [Summand(Ratio(self.ring, rest), (), self._one)] * (rest != 0)


def _roots(
    basis: list[Ratio], target: Ratio, h: Ratio, room: int
) -> Iterator[tuple[tuple[int, ...], tuple[Fraction | int, ...]]]:
    """Places in the basis, and their coefficients. One kind completes a square of the target."""
    count = len(basis)
    yield from (((i,), (1,)) for i in range(count))
    for patterns, most in _PATTERNS:
        chosen = list(combinations(range(count), len(patterns[0]))) if count <= most else []
        if (room := room - len(chosen) * len(patterns)) >= 0:
            yield from ((places, pattern) for places in chosen for pattern in patterns)
    for i, j in permutations(range(count), 2) if len(h.top) == 1 and count <= 15 else ():
        square, mixed = (
            target.top[(h.top * basis[i].top * basis[k].top).monomial(0)] for k in (i, j)
        )
        if square > 0 and abs(ratio := mixed / (2 * square)) not in (
            0,
            1,
            2,
            rational(Fraction(1, 2)),
        ):
            yield (i, j), (1, fraction(ratio))


def _sparse(A: np.ndarray, b: np.ndarray, columns: list[_Column]) -> list[int]:
    """The columns of a solution of A·x = b that is short to write."""
    is_free = np.array([column.is_free for column in columns])
    sizes = np.array(
        [1 + len(c.factors) + sum(1 + (abs(k) != 1) for k, _ in c.parts) for c in columns]
    )
    scales = np.maximum(np.abs(A).max(axis=0), 1e-300)
    target = b / np.abs(b).max()
    program = LinearProgram(A / scales, target, target, np.where(is_free, -np.inf, 0.0))
    costs, best = sizes * ~is_free * 1.0, list[int]()
    for _ in range(_PASSES):
        if (x := program.minimizer(costs)) is None:
            break
        support = np.flatnonzero(np.abs(x) > 1e-9).tolist()
        if not best or (sizes * ~is_free)[support].sum() < (sizes * ~is_free)[best].sum():
            best = support
        costs = sizes * ~is_free / (np.abs(x) + 0.05)
    return best
