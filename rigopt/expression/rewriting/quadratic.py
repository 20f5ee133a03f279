"""A convex quadratic form as a sum of squares of linear forms, by Lagrange's method.

A relaxation bounds each product x·y on its own, and so loses the convexity of their sum. Each
square keeps it: its tangents hold everywhere, and its natural bound is finite on an unbounded box.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from fractions import Fraction

import numpy as np

from ..building import spend
from ..graph import Node
from .monomials import Monomial, Polynomial, accumulate
from .polynomial import Rewriter

_LEAST_BOUNDED = 8  # variables; for fewer, the products' envelopes soon become as tight
_MOST_VARIABLES, _MOST_BITS = 50, 4096  # the numbers grow with each step
_MOST_WORK = 500_000_000  # variables³ × bits in one model, which the checker has to multiply out


class Squares:
    """For the roots of one model."""

    def __init__(
        self, rewriter: Rewriter, unbounded: Collection[Node], binary: Collection[Node]
    ) -> None:
        self._rewriter, self._unbounded, self._binary = rewriter, unbounded, binary
        self._work = _MOST_WORK

    def of(self, root: Node, sign: int) -> Polynomial:
        """The root's polynomial, in which each group of variables that products join is a sum of
        squares if its form times `sign` is convex. Products of binaries need no help."""
        terms, before = self._rewriter.opened(root, 2 * _MOST_VARIABLES**2), self._work
        for group in _groups(terms):
            is_open = any(x in self._unbounded for x in group)
            suits = (is_open or len(group) >= _LEAST_BOUNDED) and len(group) <= _MOST_VARIABLES
            if suits and not all(x in self._binary for x in group):
                self._replace(terms, group, is_open, sign)
        return terms if self._work < before else self._rewriter.terms[root]

    def _replace(self, terms: Polynomial, group: list[Node], is_open: bool, sign: int) -> None:
        # One more variable, which is 1, takes in the linear terms.
        basis: list[Monomial] = [((x, 1),) for x in group] + [()] * is_open
        places, n = _places(terms, group, is_open), len(group)
        matrix = [[Fraction(0)] * len(basis) for _ in basis]
        for monomial, (i, j) in places.items():
            matrix[i][j] = matrix[j][i] = sign * terms[monomial] / (1 if i == j else 2)
        most_bits, shift = min(_MOST_BITS, self._work // n**3), Fraction(0)
        if not (factors := _factored(matrix, n, most_bits)) and (shift := _shift(matrix, n)):
            for i in range(n):
                matrix[i][i] += shift
            factors = _factored(matrix, n, most_bits)
        if not factors:
            return
        self._work -= n**3 * max(weight.numerator.bit_length() for weight, _ in factors)
        for monomial in places:
            del terms[monomial]
        terms |= {((x, 2),): -sign * shift for x in group if shift}
        for weight, row in factors:
            form = {m: c for m, c in zip(basis, row, strict=True) if c}
            square: Monomial = () if form.keys() == {()} else ((self._rewriter.build(form), 2),)
            accumulate(terms, square, sign * weight)


def _shift(matrix: list[list[Fraction]], n: int) -> Fraction:
    """For the diagonal of a singular covariance, say, which rounding has made indefinite. Or 0."""
    size = max(abs(c) for row in matrix[:n] for c in row[:n])
    least = size and np.linalg.eigvalsh([[float(c / size) for c in r[:n]] for r in matrix[:n]])[0]
    if not 1e-100 < size < 1e100 or abs(least) > 1e-7:
        return Fraction(0)
    return Fraction(10) ** math.ceil(math.log10(size * (1e-11 + 2 * abs(least))))


def _pair(monomial: Monomial) -> list[Node] | None:
    """The variables of a monomial of degree one or two, with repeats."""
    if not 0 < sum(abs(k) for _, k in monomial) <= 2:
        return None
    is_plain = all(base.op == "var" and k > 0 for base, k in monomial)
    return [base for base, k in monomial for _ in range(k)] if is_plain else None


def _groups(terms: Polynomial) -> list[list[Node]]:
    neighbours: dict[Node, list[Node]] = {}
    for monomial in terms:
        pair = _pair(monomial) if len(monomial) == 2 else None
        if pair and all(((x, 2),) in terms for x in pair):
            for x, y in pair, pair[::-1]:
                neighbours.setdefault(x, []).append(y)
    groups = []
    for first in list(neighbours):
        if first in neighbours:
            group, seen = [first], {first}
            for x in group:
                group += [y for y in dict.fromkeys(neighbours.pop(x)) if y not in seen]
                seen.update(group[len(seen) :])
            groups.append(group)
    return groups


def _places(terms: Polynomial, group: list[Node], linear: bool) -> dict[Monomial, tuple[int, int]]:
    """Where the group's monomials stand in its matrix."""
    places: dict[Monomial, tuple[int, int]] = {}
    for i, x in enumerate(group):
        places[((x, 2),)] = i, i
        places |= {((x, 1), (y, 1)): (i, j) for j, y in enumerate(group) if i != j}
        places |= {((x, 1),): (i, len(group))} if linear else {}
    return {monomial: place for monomial, place in places.items() if monomial in terms}


def _factored(
    matrix: list[list[Fraction]], n: int, most_bits: int
) -> list[tuple[Fraction, list[Fraction]]] | None:
    """Weights and rows with matrix = Σ weight·row·rowᵀ, if the first n weights can be ≥ 0.

    The elimination is Bareiss's, on whole numbers: `rest` is what is left, times `unit`·`last`.
    """
    unit = math.lcm(*(c.denominator for row in matrix for c in row))
    rest, last, factors = [[int(c * unit) for c in row] for row in matrix], 1, []
    for k, row in enumerate(rest):
        pivot = row[k]
        is_indefinite = (pivot < 0 and k < n) or (pivot == 0 and any(row[k:]))
        if is_indefinite or pivot.bit_length() > most_bits:
            return None
        if pivot == 0:
            continue
        ratios = [Fraction(c if j >= k else 0, pivot) for j, c in enumerate(row)]
        factors.append((Fraction(pivot, unit * last), ratios))
        if (k == n and abs(factors[-1][0]) > 10**8) or max(map(abs, ratios)) > 10**4:
            return None  # the squares would cancel, and cost too many digits
        for i in range(k + 1, len(rest)):
            for j in range(i, len(rest)):
                rest[i][j] = (pivot * rest[i][j] - row[i] * row[j]) // last
        last = pivot
        spend(len(rest) ** 2)
    return factors
