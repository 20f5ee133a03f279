"""Quotients of polynomials in atoms, reduced by the atoms' relations, with bounded work.

An atom stands for a term. A ratio is *valid* at a point if its atoms have values there and its
denominator is not 0. Arithmetic on valid ratios gives a valid ratio of the right value: a relation
changes no value, and a factor of a nonzero denominator is not 0.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from math import gcd, lcm
from operator import add, mul
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from ..terms import Term, const, require

MAX_ATOMS, MAX_DEGREE, MAX_TERMS, MAX_BITS = 64, 2000, 20_000, 1 << 16
MAX_WORK = 4_000_000  # products of two coefficients, by their length in words
MAX_FACTORED = 2000, 130  # the terms and the degree of a polynomial that is factored or cancelled
TOO_LARGE = "the expressions are too large for exact algebra"
Polynomial = Any  # an fmpq_mpoly
# Later atoms come first in the lexicographic order, so a relation lowers the power of its own atom.
CONTEXT = fmpq_mpoly_ctx.get(tuple(f"a{k}" for k in reversed(range(MAX_ATOMS))), "lex")
GENERATORS = CONTEXT.gens()[::-1]
UNITY = CONTEXT.constant(1)


def fraction(q: fmpq) -> Fraction:
    return Fraction(int(q.p), int(q.q))


def atoms_of(p: Polynomial) -> list[int]:
    return [] if p.is_constant() else [k for k, n in enumerate(p.degrees()[::-1]) if n]


def is_small(p: Polynomial) -> bool:
    return len(p) <= MAX_FACTORED[0] and p.total_degree() <= MAX_FACTORED[1]


@dataclass
class Atom:
    """`term` is defined wherever a ratio that holds the atom is valid. `relation` is 0 there."""

    term: Term
    relation: Polynomial | None = None
    logarithm: tuple[Ratio, Fraction] | None = None  # (u, c) if the atom is |u|^c
    argument: Ratio | None = None


class Ring:
    def __init__(self) -> None:
        self.atoms: list[Atom] = []
        self._numbers: dict[Hashable, int] = {}
        self._factored: dict[str, Any] = {}
        self._work = 0

    def allow(self, work: int) -> None:
        """Permit so much more work."""
        self._work -= work

    def number(self, q: Fraction | int) -> Ratio:
        return Ratio(self, UNITY * fmpq(q.numerator, q.denominator))

    def atom(self, key: Hashable, atom: Atom, degree: int = 0, power: Ratio | None = None) -> Ratio:
        """The atom of this key, which says what it means. Its `degree`-th power is a polynomial."""
        if key not in self._numbers:
            require(len(self.atoms) < MAX_ATOMS, TOO_LARGE)
            if power is not None:
                assert power.bottom == 1
                atom.relation = GENERATORS[len(self.atoms)] ** degree - power.top
            self._numbers[key] = len(self.atoms)
            self.atoms.append(atom)
        return Ratio(self, GENERATORS[self._numbers[key]])

    def times(self, p: Polynomial, q: Polynomial) -> Polynomial:
        if p.is_one() or q.is_one():
            return p * q
        bits = sum(max((c.height_bits() for c in r.coeffs()), default=0) for r in (p, q))
        self._work += 100 + len(p) * len(q) * (1 + bits // 64)
        fits = p.total_degree() + q.total_degree() <= MAX_DEGREE and bits <= MAX_BITS
        require(fits and self._work <= MAX_WORK, TOO_LARGE)
        product = p * q
        for atom in reversed(self.atoms):
            if atom.relation is not None:
                self._work += len(product) * len(atom.relation)
                require(len(product) <= MAX_TERMS and self._work <= MAX_WORK, TOO_LARGE)
                product %= atom.relation
        require(len(product) <= MAX_TERMS, TOO_LARGE)
        return product

    def factored(self, p: Polynomial) -> Any:
        if (key := str(p)) not in self._factored:
            self._factored[key] = p.factor()
        return self._factored[key]

    def monomials(self, p: Polynomial) -> Iterator[tuple[Fraction, list[tuple[int, int]]]]:
        """Each coefficient, with the numbers and the exponents of its atoms."""
        present = atoms_of(p)
        for exponents, c in p.terms():
            yield fraction(c), [(k, int(exponents[~k])) for k in present if exponents[~k]]

    def term(self, p: Polynomial) -> Term:
        summands = []
        for c, powers in self.monomials(p):
            factors = [self.atoms[k].term ** n if n > 1 else self.atoms[k].term for k, n in powers]
            summands.append(reduce(mul, [const(c)] * (c != 1 or not factors) + factors))
        return reduce(add, summands) if summands else const(0)


class Ratio:
    """top/bottom, with a monic bottom. It is false if it is 0."""

    __slots__ = ("bottom", "ring", "top")

    def __init__(self, ring: Ring, top: Polynomial, bottom: Polynomial = UNITY) -> None:
        if not bottom.is_one():
            require(not bottom.is_zero(), "a divisor is exactly 0")
            if top.is_zero() or (is_small(top) and is_small(bottom)):
                common = top.gcd(bottom)
                top, bottom = top / common, bottom / common
            lead = bottom.leading_coefficient()
            top, bottom = top / lead, bottom / lead
        self.ring, self.top, self.bottom = ring, top, bottom

    def _lift(self, other: Ratio | Fraction | int) -> Ratio:
        return other if isinstance(other, Ratio) else self.ring.number(other)

    def __add__(self, other: Ratio | Fraction | int) -> Ratio:
        other, times = self._lift(other), self.ring.times
        if self.bottom == other.bottom:
            return Ratio(self.ring, self.top + other.top, self.bottom)
        shares = Ratio(self.ring, self.bottom, other.bottom)  # without their common factor
        top = times(self.top, shares.bottom) + times(other.top, shares.top)
        return Ratio(self.ring, top, times(self.bottom, shares.bottom))

    def __neg__(self) -> Ratio:
        return Ratio(self.ring, -self.top, self.bottom)

    def __sub__(self, other: Ratio | Fraction | int) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio | Fraction | int) -> Ratio:
        other, times = self._lift(other), self.ring.times
        return Ratio(self.ring, times(self.top, other.top), times(self.bottom, other.bottom))

    def __truediv__(self, other: Ratio | Fraction | int) -> Ratio:
        """Valid where both are, and the divisor is not 0."""
        return self * self._lift(other) ** -1

    def __pow__(self, k: int) -> Ratio:
        if k < 0:
            return Ratio(self.ring, self.bottom, self.top) ** -k
        require(k <= MAX_BITS, TOO_LARGE)
        if k < 2:
            return self if k else self.ring.number(1)
        half = self ** (k // 2)
        return half * half * self ** (k % 2)

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def key(self) -> str:
        return f"{self.top} / {self.bottom}"

    def atoms(self) -> set[int]:
        return {*atoms_of(self.top), *atoms_of(self.bottom)}

    def lone_atom(self) -> Atom | None:
        """The atom that this ratio is, if it is one."""
        numbers = atoms_of(self.top)
        is_atom = numbers and self.bottom.is_one() and self.top == GENERATORS[numbers[0]]
        return self.ring.atoms[numbers[0]] if is_atom else None

    def rational(self) -> Fraction | None:
        is_rational = self.top.is_constant() and self.bottom.is_one()
        return fraction(self.top.leading_coefficient()) if is_rational else None

    def content(self) -> Fraction:
        """The positive number by which to divide the top to leave coprime integers."""
        c = [fraction(q) for q in self.top.coeffs()]
        return Fraction(gcd(*(q.numerator for q in c)), lcm(*(q.denominator for q in c)))

    def term(self) -> Term:
        top = self.ring.term(self.top)
        return top if self.bottom.is_one() else top / self.ring.term(self.bottom)

    def summands(self) -> Iterator[tuple[Fraction, Ratio]]:
        """Pairs of a coefficient and a monic ratio, valid where this is, that sum to it."""
        whole, rest = (self.top, 0 * UNITY)
        if not self.bottom.is_one():
            whole, rest = divmod(self.top, self.bottom) if is_small(self.top) else (rest, whole)
        for top, bottom in ((whole, UNITY), (rest, self.bottom)):
            for exponents, c in top.terms():
                yield fraction(c), Ratio(self.ring, CONTEXT.from_dict({exponents: 1}), bottom)

    def factors(self) -> tuple[Fraction, list[tuple[Ratio, int]]]:
        """A number, and polynomials with their exponents, whose product this is."""
        scale, found = Fraction(1), []
        for p, side in ((self.top, 1), (self.bottom, -1)):
            unit, factors = self.ring.factored(p) if is_small(p) else (fmpq(1), [(p, 1)])
            scale *= fraction(unit) ** side
            found += [(Ratio(self.ring, f), side * int(k)) for f, k in factors]
        return scale, found
