"""Generalised series in t, for all of 0 < t ≤ h ≤ 1/4.

A monomial is a product of rational powers of the generators: t, L = −log t, and exp(b·m) for an
exact number b and an earlier monomial m. So it is positive. A series of a term lists monomials
with coefficients, and equals the term wherever that is defined. Only its last coefficient may be a
ball, which takes in all that was cut off. Monomials are listed from large to small by a guess at
their sizes: a wrong guess makes a ball infinite, and never makes it wrong.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from math import inf
from typing import Any

from flint import arb, ctx, fmpq

from ..intervals import ZERO, Interval, Rationals, ball, bounded
from .coefficients import (
    LONGEST,
    Constant,
    Number,
    Singular,
    as_ball,
    as_term,
    fraction,
    is_zero,
    rational,
    simplest,
    spanning,
    taylor,
)

T, L = 0, 1  # the numbers of the first generators
_FAR = 300.0  # the L at which the sizes of exponentials are compared
_SPREAD = 1 << 13  # the bits with which their logarithms are added


class Monomial:
    __slots__ = ("exponents", "products", "size", "sup")

    def __init__(self, exponents: dict[int, Any], size: tuple[Any, ...]) -> None:
        self.exponents, self.size = exponents, size
        self.products: dict[tuple[Monomial, Any], Monomial] = {}
        self.sup: arb | None = None


Series = list[tuple[Monomial, Number]]


class Expansions:
    """Series of at most `order` exact terms."""

    is_asymptotic = True

    def __init__(self, A: Rationals, order: int, h: Fraction) -> None:
        self.A, self.order, self._least_L = A, order, -ball(h).log()
        self._monomials: dict[frozenset[Any], Monomial] = {}
        self._logarithms: list[tuple[Monomial, Number]] = []  # (m, b) of generators 2, 3, …
        self.one, self.L = self.monomial({}), self.monomial({L: 1})

    def monomial(self, exponents: dict[int, Any]) -> Monomial:
        exponents = {g: k for g, k in exponents.items() if k}
        key = frozenset(exponents.items())
        if key not in self._monomials:
            self._monomials[key] = Monomial(exponents, self._size(exponents))
        return self._monomials[key]

    def _size(self, exponents: dict[int, Any]) -> tuple[Any, ...]:
        fast, power = arb(0), -float(exponents.get(T, 0))
        for g in sorted(exponents.keys() - {T, L}):
            m, b = self._logarithms[g - 2]
            rate = as_ball(b) * rational(exponents[g])
            if m is self.L:
                power += float(rate)
            else:
                inner = m.size[0].max(arb(-1e6)).min(arb(1e6)) + _FAR * m.size[1] + 5 * m.size[2]
                share = (rate * inner.exp()).mid()
                with ctx.workprec(_SPREAD):  # or exp(−1/t²) would hide exp(−1/t)
                    fast += share
        return fast.mid(), power, float(exponents.get(L, 0))

    def times(self, m: Monomial, n: Monomial, power: Any = 1) -> Monomial:
        """m·n^power."""
        if (n, power) not in m.products:
            both = m.exponents | {
                g: m.exponents.get(g, 0) + power * k for g, k in n.exponents.items()
            }
            m.products[n, power] = self.monomial(both)
        return m.products[n, power]

    def sup(self, m: Monomial) -> arb:
        """A ball whose upper end is an upper bound of m."""
        if m.sup is None:
            p, j = (rational(m.exponents.get(g, 0)) for g in (T, L))
            if m.exponents.keys() - {T, L}:
                m.sup = ball(self.range(self._log(m))[1]).exp()
            elif p < 0 or (p == 0 and j > 0):
                m.sup = arb(inf)
            else:  # −p·L + j·log L falls, except while L < j/p
                at = self._least_L.max(arb(j / p)) if p else self._least_L
                m.sup = (j * at.log() - p * at).exp()
        return m.sup

    def _log(self, m: Monomial) -> Series:
        terms: Series = []
        for g, k in m.exponents.items():
            if g == L:  # 0 ≤ log L ≤ (4/e)·L^¼, since L ≥ 1
                n, b = self.monomial({L: Fraction(1, 4)}), arb(0.75, 0.75)
            else:
                n, b = (self.L, fmpq(-1)) if g == T else self._logarithms[g - 2]
            terms.append((n, b * rational(k)))
        return self.collect(terms)

    def _relative(self, terms: Iterable[tuple[Monomial, Number]], m: Monomial) -> arb:
        """A ball that holds the sum of the terms, divided by m."""
        shares = (as_ball(c) * self.sup(self.times(n, m, -1)).union(0) for n, c in terms)
        return sum(shares, arb(0))

    def collect(self, terms: Iterable[tuple[Monomial, Number]]) -> Series:
        sums: dict[Monomial, Number] = {}
        for m, c in terms:
            sums[m] = sums[m] + c if m in sums else c
        ordered = sorted(sums.items(), key=lambda term: term[0].size, reverse=True)
        series: Series = []
        for k, (m, c) in enumerate(ordered):
            if (not series or type(c) is not Constant) and is_zero(c):
                continue
            if type(c) is arb or len(series) == self.order:
                return [*series, (m, as_ball(c) + self._relative(ordered[k + 1 :], m))]
            is_long = type(c) is fmpq and c.height_bits() > LONGEST
            series.append((m, Constant(as_term(c), arb(c)) if is_long else c))
        return series

    def constant(self, c: Number) -> Series:
        return self.collect([(self.one, c)])

    def add(self, u: Series, v: Series, sign: int = 1) -> Series:
        return self.collect([*u, *(v if sign > 0 else [(m, -c) for m, c in v])])

    def mul(self, u: Series, v: Series) -> Series:
        return self.collect((self.times(m, n), c * d) for m, c in u for n, d in v)

    def div(self, u: Series, v: Series, around: Interval) -> Series:
        return self.mul(u, self.function("power", v, around, -1))

    def function(self, op: str, u: Series, around: Interval, value: Any = None) -> Series:
        if op == "exp":
            return self._exp(u)
        if op not in ("log", "power"):
            return self._analytic(op, u, value)
        if not u:
            raise Singular
        m = u[0][0]  # u = m·v, and m is positive
        v = self._analytic(op, [(self.times(n, m, -1), c) for n, c in u], value)
        if op == "log":
            return self.add(self._log(m), v)
        return [(self.times(n, m, value), c) for n, c in v]

    def _exp(self, u: Series) -> Series:
        """The exponential of each large term is a monomial."""
        m, rest = self.one, []
        for n, c in u:
            if n.size <= self.one.size:
                rest.append((n, c))
            elif type(c) is arb:
                raise Singular
            elif not is_zero(c):
                m = self.times(m, self._exponential(n, simplest(c)))
        return [(self.times(n, m), c) for n, c in self._analytic("exp", rest)]

    def _exponential(self, m: Monomial, c: Number) -> Monomial:
        """exp(c·m), as a power of a known generator if it can be."""
        if m is self.L and type(c) is fmpq:
            return self.monomial({T: -fraction(c)})
        for g, (n, b) in enumerate(self._logarithms, 2):
            if n is m and type(ratio := simplest(c / b)) is fmpq:
                return self.monomial({g: fraction(ratio)})
        self._logarithms.append((m, c))
        return self.monomial({len(self._logarithms) + 1: 1})

    def _analytic(self, op: str, u: Series, value: Any = None) -> Series:
        """Taylor's formula about u's constant term, with Lagrange's remainder."""
        c = simplest(dict(u).get(self.one, fmpq(0)))
        step = [term for term in u if term[0] is not self.one]
        if not step:
            return self._finite(self.constant(taylor(op, c, 1, value)[0]))
        reach = self.range(step)
        if not bounded(reach):
            raise Singular
        between = as_ball(c) + spanning(reach).union(0)
        result = self._finite(self.constant(taylor(op, between, self.order, value)[-1]))
        for coefficient in reversed(taylor(op, c, self.order - 1, value)):
            products = [(self.times(m, n), a * b) for m, a in result for n, b in step]
            result = self.collect([(self.one, coefficient), *products])
        return self._finite(result)

    def _finite(self, u: Series) -> Series:
        if not all(as_ball(c).is_finite() for _, c in u):
            raise Singular
        return u

    def _factor(self, u: Series) -> arb:
        """A ball that holds u divided by its first monomial."""
        return as_ball(u[0][1]) + self._relative(u[1:], u[0][0])

    def range(self, u: Series) -> Interval:
        if not u:
            return ZERO
        (m, c), A = u[0], self.A
        if m is self.one and len(u) == 1 and type(c) is fmpq:
            return A.exact(fraction(c))
        least = max(A.ends(1 / self.sup(self.times(self.one, m, -1)))[0], 0.0)
        return A.mul((least, A.ends(self.sup(m))[1]), A.ends(self._factor(u)))

    def sign(self, u: Series) -> int:
        """1 or −1 if that is the sign of u throughout, and otherwise 0."""
        factor = self._factor(u) if u else arb(0)
        return (factor > 0) - (factor < 0)

    def may_vanish(self, u: Series) -> bool:
        return all(0 in as_ball(c) for _, c in u)
