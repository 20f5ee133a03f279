"""A convex quadratic form as a sum of squares of linear forms, by Lagrange's method.

A relaxation bounds each product x·y on its own, and so loses the convexity of their sum. Each
square keeps it: its tangents hold everywhere, and its natural bound is finite on an unbounded box.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from fractions import Fraction

from ..building import spend
from ..graph import Node
from .monomials import Monomial, Polynomial, accumulate

_LEAST_BOUNDED = 8  # variables; for fewer, the products' envelopes soon become as tight
_MOST_VARIABLES, _MOST_BITS = 50, 4096  # the numbers grow with each step


def with_squares(
    terms: Polynomial,
    sign: int,
    build: Callable[[Polynomial], Node],
    unbounded: Collection[Node],
    binary: Collection[Node],
) -> Polynomial:
    """The same polynomial. Each group of variables that products join becomes a sum of squares, if
    its form times `sign` is convex. Products of binary variables are exact where it matters."""
    result = dict(terms)
    for group in _groups(terms):
        is_open = any(x in unbounded for x in group)
        suits = is_open or len(group) >= _LEAST_BOUNDED
        if not suits or len(group) > _MOST_VARIABLES or all(x in binary for x in group):
            continue
        # One more variable, which is 1, takes in the linear terms.
        basis: list[Monomial] = [((x, 1),) for x in group] + [()] * is_open
        places = _places(terms, group, is_open)
        matrix = [[Fraction(0)] * len(basis) for _ in basis]
        for monomial, (i, j) in places.items():
            matrix[i][j] = matrix[j][i] = sign * terms[monomial] / (1 if i == j else 2)
        if (factors := _factored(matrix, len(group))) is None:
            continue
        for monomial in places:
            del result[monomial]
        for weight, row in factors:
            form = {m: c for m, c in zip(basis, row, strict=True) if c}
            square: Monomial = () if form.keys() == {()} else ((build(form), 2),)
            accumulate(result, square, sign * weight)
    return result


def _pair(monomial: Monomial) -> list[Node] | None:
    """The variables of a monomial of degree one or two, with repeats."""
    if not 0 < sum(abs(k) for _, k in monomial) <= 2:
        return None
    is_plain = all(base.op == "var" and k > 0 for base, k in monomial)
    return [base for base, k in monomial for _ in range(k)] if is_plain else None


def _groups(terms: Polynomial) -> list[list[Node]]:
    neighbours: dict[Node, list[Node]] = {}
    for monomial in terms:
        if len(monomial) == 2 and (pair := _pair(monomial)):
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
    return [group for group in groups if all(((x, 2),) in terms for x in group)]


def _places(terms: Polynomial, group: list[Node], linear: bool) -> dict[Monomial, tuple[int, int]]:
    """Where the group's monomials stand in its matrix."""
    places: dict[Monomial, tuple[int, int]] = {}
    for i, x in enumerate(group):
        places[((x, 2),)] = i, i
        places |= {((x, 1), (y, 1)): (i, j) for j, y in enumerate(group) if i != j}
        places |= {((x, 1),): (i, len(group))} if linear else {}
    return {monomial: place for monomial, place in places.items() if monomial in terms}


def _factored(matrix: list[list[Fraction]], n: int) -> list[tuple[Fraction, list[Fraction]]] | None:
    """Weights and rows with matrix = Σ weight·row·rowᵀ, if the first n weights can be ≥ 0.

    The elimination is Bareiss's, on whole numbers: `rest` is what is left, times `unit`·`last`.
    """
    unit = math.lcm(*(c.denominator for row in matrix for c in row))
    rest, last, factors = [[int(c * unit) for c in row] for row in matrix], 1, []
    for k, row in enumerate(rest):
        pivot = row[k]
        if (
            (pivot < 0 and k < n)
            or (pivot == 0 and any(row[k:]))
            or pivot.bit_length() > _MOST_BITS
        ):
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
