"""Which polynomials may be squared, and by which hypotheses each square is multiplied.

All parts of a proof are ≥ 0, so none can vanish more slowly than their sum does. That confines the
squares to a subspace, in which a sharp inequality usually has a definite Gram matrix.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, combinations, product
from math import comb, gcd, lcm, prod
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq_mat

from ....checker.kernel.exact.ratios import Polynomial
from ....checker.kernel.progress import pulse
from .symmetry import Permutation, independent, invariant_parts, parity_classes, permuted
from .system import Exponents, Hypothesis, System, monomial
from .zeros import Zero

_MOST_FACTORS, _MOST_MONOMIALS = 300, 130


class Block(NamedTuple):
    """The product of the `factors` times a sum of squares of combinations of the `basis`. That has
    a row of whole coefficients for each polynomial. The `group` keeps the block as it is."""

    factors: tuple[Hypothesis, ...]
    weight: Polynomial
    monomials: list[Exponents]
    basis: list[list[int]]
    group: list[Permutation]

    def polynomial(self, row: Sequence[Any]) -> Polynomial:
        return self.weight.context().from_dict(
            {m: c for m, c in zip(self.monomials, row, strict=True) if c}
        )


def exponents(system: System, degree: int, stretch: int = 1) -> list[Exponents]:
    """The monomials of this degree, in which each power is within `stretch` times its cap."""
    found: list[tuple[Exponents, int]] = [((), degree)] if degree >= 0 else []
    for x in system.coordinates:
        found = [
            ((*m, k), left - k * x.weight)
            for m, left in found[: 50 * _MOST_MONOMIALS]
            for k in range(min(stretch * x.cap, left // x.weight if x.weight else 9), -1, -1)
        ]
    return [m for m, left in found if not left]


def signed_terms(system: System) -> list[Hypothesis]:
    pairs = zip(system.gens, system.coordinates, strict=True)
    return [Hypothesis(g, x.term, x.nonzero) for g, x in pairs if x.signed]


def blocks(
    system: System,
    target: Polynomial,
    depth: int,
    zeros: list[Zero],
    group: list[Permutation],
    more: list[Hypothesis],
) -> list[Block] | None:
    """For products of coordinates and of up to `depth` other hypotheses, or one of `more`. None if
    they are many."""
    degree, found, parity = system.degree(target), [], parity_classes(system)
    seen: set[tuple[str, Exponents]] = set()
    faces = [_Face(system, target, z) for z in zeros]
    origin = _Orders(target) if not system.equalities and not system.inequalities else None
    products = _products(system, degree, depth)
    for h in more if degree > system.degree(system.p) else ():
        lower = _products(system, degree - system.degree(h.polynomial), 0)
        products = chain(products, [(*factors, h) for factors in lower])
    for count, factors in enumerate(products):
        pulse()
        weight = prod((h.polynomial for h in factors), start=system.one)
        monomials = exponents(system, (degree - system.degree(weight)) // 2)
        if origin and monomials:
            monomials = [
                m for m, ok in zip(monomials, origin.allow(weight, monomials), strict=True) if ok
            ]
        classes: dict[int, list[Exponents]] = {}
        for m in monomials:
            classes.setdefault(parity(m), []).append(m)
        for own in classes.values():
            if count > _MOST_FACTORS or len(own) > _MOST_MONOMIALS:
                return None
            if (str(weight), own[0]) in seen:
                continue
            images = [(str(permuted(weight, g)), [_moved(m, g) for m in own]) for g in group]
            seen.update((text, m) for text, moved in images for m in moved)
            same = [
                g
                for g, (text, moved) in zip(group, images, strict=True)
                if (text, set(moved)) == (images[0][0], set(own))
            ]
            if basis := kernel([row for face in faces for row in face.rows(weight, own)], len(own)):
                found.append(Block(factors, weight, own, basis, same))
    return found


def _moved(m: Exponents, order: Permutation) -> Exponents:
    """The monomial after `permuted`."""
    return tuple(k for _, k in sorted(zip(order, m, strict=True)))


def _products(system: System, degree: int, depth: int) -> Iterator[tuple[Hypothesis, ...]]:
    signed = [(h, system.degree(h.polynomial)) for h in signed_terms(system)]
    others = [(h, system.degree(h.polynomial)) for h in system.inequalities]
    for chosen in (c for count in range(depth + 1) for c in combinations(others, count)):
        room = degree - sum(d for _, d in chosen)
        for more in (c for count in range(len(signed) + 1) for c in combinations(signed, count)):
            if (left := room - sum(d for _, d in more)) >= 0 and left % 2 == 0:
                yield tuple(h for h, _ in (*more, *chosen))


@cache
def _directions(n: int) -> Any:
    rates = (0, 1, 2, 3, 40)
    every = (
        np.array(list(product(rates, repeat=n)))
        if n <= 4
        else np.random.default_rng(0).choice(rates, (1500, n))
    )
    return np.vstack([every, np.ones((1, n)), np.eye(n), 1 - np.eye(n)]).T


class _Orders:
    """How fast a polynomial vanishes along curves xᵢ = cᵢ·t^wᵢ: its Newton polytope."""

    def __init__(self, q: Polynomial) -> None:
        self._directions = _directions(q.context().nvars())
        self._least = self._of(q)

    def _of(self, q: Polynomial) -> Any:
        return (np.array(q.monoms(), dtype=float) @ self._directions).min(0)

    def allow(self, weight: Polynomial, monomials: list[Exponents]) -> Any:
        return (2 * np.array(monomials) @ self._directions + self._of(weight) >= self._least).all(1)


class _Face:
    """The linear conditions that one zero puts on a square."""

    def __init__(self, system: System, target: Polynomial, zero: Zero) -> None:
        self._zero, self._orders = zero, None
        is_inside = not system.equalities and not any(
            zero.annuls(h.polynomial) for h in system.inequalities
        )
        if is_inside and zero.modulus.degree() == 1:
            self._point = [x[0] for x in zero.coordinates]
            self._unit = max(
                range(len(self._point)),
                key=lambda i: abs(self._point[i]) * bool(system.coordinates[i].weight),
            )
            self._shift = [
                c + x * (i != self._unit)
                for i, (c, x) in enumerate(zip(self._point, system.gens, strict=True))
            ]
            self._orders = _Orders(target.compose(*self._shift))

    def rows(self, weight: Polynomial, monomials: list[Exponents]) -> list[list[Any]]:
        zero = self._zero
        if self._orders is None:
            values = [] if zero.annuls(weight) else [zero.power(m) for m in monomials]
            return [[v[k] for v in values] for k in range(zero.modulus.degree() * bool(values))]
        top = np.array(monomials).max(0)
        top[self._unit], most = 0, min(6, max(map(sum, monomials)))
        lower = _up_to(tuple(top.clip(0, most).tolist()), most)
        allowed = self._orders.allow(weight.compose(*self._shift), lower)
        return [  # the coefficients of the monomials that vanish too slowly
            [
                prod(
                    comb(a, b) * c ** (a - b) if a >= b else 0
                    for a, b, c in zip(m, low, self._point, strict=True)
                )
                for m in monomials
            ]
            for low, ok in zip(lower, allowed, strict=True)
            if not ok
        ]


@cache
def _up_to(top: Exponents, degree: int) -> list[Exponents]:
    found: list[Exponents] = [()]
    for most in top:
        found = [(*m, k) for m in found for k in range(min(most, degree - sum(m)) + 1)]
    return found


def whole(row: Sequence[Any]) -> list[int]:
    """The multiple of a row of rationals that has coprime whole numbers."""
    scale = lcm(*(int(c.denominator) for c in row))
    numbers = [int(c * scale) for c in row]
    common = gcd(*numbers) or 1
    return [c // common for c in numbers]


def kernel(rows: list[list[Any]], n: int) -> list[list[int]]:
    echelon, rank = fmpq_mat(rows).rref() if rows else (fmpq_mat(0, n), 0)
    pivots = {next(k for k, c in enumerate(row) if c): row for row in echelon.tolist()[:rank]}
    return [
        whole([-pivots[j][k] if j in pivots else int(j == k) for j in range(n)])
        for k in range(n)
        if k not in pivots
    ]


def multiples(system: System, degree: int) -> list[tuple[Hypothesis, Polynomial]]:
    """Each equality, with each monomial that brings it to this degree."""
    return [
        (h, monomial(system, m))
        for h in system.equalities
        for m in exponents(system, degree - system.degree(h.polynomial), 3)
    ]


def split(system: System, block: Block) -> list[Block]:
    """Smaller blocks that do the same, without the polynomials that the equalities make 0."""
    own, ideal = set(block.monomials), []
    for h, m in multiples(system, system.degree(monomial(system, block.monomials[0]))):
        if own.issuperset((q := h.polynomial * m).monoms()):
            ideal.append(whole([q[m] for m in block.monomials]))
    parts = invariant_parts(block.basis, block.monomials, block.group)
    bases = [independent([whole(row) for row in part], ideal) for part in parts]
    return [block._replace(basis=basis) for basis in bases if basis]
