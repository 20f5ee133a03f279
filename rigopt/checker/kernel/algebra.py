"""A normal form that recognises rewritten expressions: polynomials over atoms.

An atom is a variable, π, or a function of normal forms. A sum that is a factor, and the inverse of
an irreducible sum, are atoms too; other atoms may have negative exponents. Wherever a term is
defined it equals its normal form, and it is defined exactly where its `needs` are met. So equal
normal forms prove equal values. Unequal ones prove nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from .logic import DOMAINS
from .progress import pulse
from .terms import FORMULAS, ODD, Term, needed, require, walk

Monomial = tuple[tuple[int, int], ...]  # (atom, exponent), sorted
Polynomial = dict[Monomial, Fraction]
Product = tuple[Fraction, Monomial]
Need = tuple[tuple[Hashable, ...], Hashable]
MAX_BITS = 1 << 20
MAX_SIZE = 1 << 25  # of all normal forms together, in units of about 32 bytes
_FORMULAS: dict[str, Callable[..., Term]] = {"div": lambda a, b: a * b**-1, **FORMULAS}


def _times(m: Monomial, n: Monomial, power: int = 1) -> Monomial:
    """m·n^power."""
    exponents = dict(m)
    for atom, k in n:
        exponents[atom] = exponents.get(atom, 0) + k * power
    return tuple(sorted(pair for pair in exponents.items() if pair[1]))


def _add_to(
    p: Polynomial, q: Polynomial, scale: Fraction | int, shift: Monomial = ()
) -> Polynomial:
    """p += scale·shift·q."""
    for n, c in q.items() if scale == 1 else [(n, scale * c) for n, c in q.items()]:
        m = _times(n, shift) if shift else n
        p[m] = total = p[m] + c if m in p else c
        require(_bits(total) <= MAX_BITS, "a coefficient is too long to compare the form")
        if not total:
            del p[m]
    return p


def _bits(c: Fraction) -> int:
    return c.numerator.bit_length() + c.denominator.bit_length() - 2


def _size(p: Polynomial) -> int:
    return sum(len(m) + (_bits(c) + sum(k.bit_length() for _, k in m)) // 256 for m, c in p.items())


def monic(p: Polynomial) -> tuple[Fraction, frozenset[tuple[Monomial, Fraction]]]:
    """p as a scale times a polynomial that is the same for all multiples of p."""
    scale = p[min(p)] if p else Fraction(1)
    return scale, frozenset((m, c / scale) for m, c in p.items())


class Algebra:
    """Normal forms in which a product is multiplied out only if that takes at most `effort`."""

    def __init__(self, effort: int) -> None:
        self.effort, self.size = effort, 0
        self.atoms: dict[Hashable, int] = {}
        self.sums: dict[int, Polynomial] = {}
        self.inverses: dict[int, int] = {}  # from a sum to its inverse, and back
        self.lazy: dict[Term, Polynomial] = {}  # products are not yet multiplied out here
        self.own_needs: dict[Term, set[Hashable]] = {}
        self.nonzero: dict[Hashable, Term] = {}  # where a need is met, this term is not 0
        self.products: dict[int, Product] = {}  # the known factors of sums too large to factor
        self.logarithms: dict[Monomial, Term] = {}  # each with its argument
        self._expansion = cache(self._multiply_out)

    def normal(self, root: Term) -> Polynomial:
        for t in walk([root], lambda t: () if t in self.lazy else t.args):
            if t not in self.lazy:
                self.own_needs[t] = set()
                p = self.lazy[t] = self._convert(t, self.own_needs[t])
                # A sum shares the entries of its left argument.
                self.size += len(p) + _size(self.normal(t.args[1]) if t.op in ("add", "sub") else p)
                require(self.size <= MAX_SIZE, "the expressions are too large to compare the form")
        p = self.lazy[root]
        if len(p) != 1:
            return p
        ((m, c),) = p.items()
        return _add_to({}, self._expansion(m), c)

    def key(self, term: Term) -> Hashable:
        return frozenset(self.normal(term).items())

    def needs(self, roots: Sequence[Term]) -> set[Need]:
        """Pairs of the `select` branches taken, and an atom that must be defined or nonzero."""
        for root in roots:
            self.normal(root)
        return {
            (tuple((self.key(c), taken) for c, taken in guards), need)
            for term, guards in needed(roots)
            for need in self.own_needs[term]
        }

    def implied(self, needs: set[Need]) -> set[Need]:
        """The needs that are met wherever these are."""
        found, waiting = set(needs), list(needs)
        for guards, need in waiting:
            more: set[Hashable] = set()
            if need in self.nonzero:
                self._invert(*self._product(self.normal(self.nonzero[need])), more)
            waiting += {(guards, other) for other in more} - found
            found.update((guards, other) for other in more)
        return found

    def learn_products(self) -> bool:
        """Keep the factors of each product seen that multiplies out to a sum too large to factor.
        If any is new, normal forms change, and those found so far are forgotten."""
        found: dict[int, Product] = {}
        for m in {m for p in self.lazy.values() if len(p) == 1 for m in p}:
            scale, whole = self._product(self._expansion(m))
            (c, n), (d, factors) = self._factors(whole), self._factors(m)
            sums = tuple(pair for pair in n if pair[0] in self.sums)
            if len(sums) == 1 and sums[0][1] == 1 and n != factors:  # scale·c·n = d·factors
                found[sums[0][0]] = d / (scale * c), _times(_times(factors, n, -1), sums)
        self.products |= found
        self.lazy, self.size, self._expansion = {}, 0, cache(self._multiply_out)
        return bool(found)

    def _atom(self, *key: Hashable) -> int:
        return self.atoms.setdefault(key, len(self.atoms))

    def _convert(self, t: Term, needs: set[Hashable]) -> Polynomial:
        if t.op == "const":
            return {(): t.value} if t.value else {}
        if t.op in ("add", "sub", "neg"):
            left = dict(self.normal(t.args[0])) if t.op != "neg" else {}
            return _add_to(left, self.normal(t.args[-1]), 1 if t.op == "add" else -1)
        if t.op in _FORMULAS:
            formula = _FORMULAS[t.op](*t.args)
            self.normal(formula)
            for part in walk([formula], lambda part: () if part in t.args else part.args):
                needs |= set() if part in t.args else self.own_needs[part]
            return self.lazy[formula]
        if t.op == "mul":
            (c, m), (d, n) = (self._product(self.lazy[arg]) for arg in t.args)
            return _add_to({}, {m: c}, d, n) if c and d else {}
        if t.op == "pown":
            c, m = self._product(self.lazy[t.args[0]])
            if t.value < 0:
                c, m = self._invert(c, m, needs)
            if _bits(c) * abs(t.value) <= MAX_BITS:
                c = c ** abs(t.value)
                return {_times((), m, abs(t.value)): c} if c else {}
        own = (t.op == "exp" and self._as_power(self.normal(t.args[0]))) or t
        atom = self._atom(own.op, own.value, *map(self.key, own.args))
        if own.op in DOMAINS:
            needs.add(("defined", atom))
        p: Polynomial = {((atom, 1),): Fraction(1)}
        if t.op in ODD:
            self.nonzero["nonzero", atom] = t.args[0]
        elif t.op in ("cos", "exp"):  # they are 1 at 0
            self.nonzero["nonzero", self._product(p | {(): Fraction(-1)})[1][0][0]] = t.args[0]
        elif t.op == "log":
            self.logarithms[((atom, 1),)] = t.args[0]
            self.nonzero["nonzero", atom], self.nonzero["defined", atom] = t.args[0] - 1, t.args[0]
        return p

    def _as_power(self, exponent: Polynomial) -> Term | None:
        """exp(c·log u) is uᶜ, which is defined wherever log u is."""
        for m, c in exponent.items() if len(exponent) == 1 else ():
            if m in self.logarithms and c.denominator > 1:
                return Term("powr", self.logarithms[m], value=c)
        return None

    def _product(self, p: Polynomial) -> Product:
        if len(p) < 2:
            return next(((c, m) for m, c in p.items()), (Fraction(0), ()))
        scale, terms = monic(p)
        atom = self._atom("sum", terms)
        self.sums[atom] = dict(terms)
        return scale, ((atom, 1),)

    def _invert(self, c: Fraction, m: Monomial, needs: set[Hashable]) -> Product:
        """A product is nonzero exactly if all its factors are."""
        if not c:
            needs.add("impossible")
            return c, m
        scale, factors = self._factors(m)
        inverse: Monomial = ()
        for atom, k in factors:
            if atom in self.sums or atom not in self.inverses:  # an inverse is never 0
                needs.add(("nonzero", atom))
            if atom in self.sums:
                other = self.inverses[atom] = self._atom("inverse", atom)
                self.inverses[other] = atom
            factor = (self.inverses[atom], k) if atom in self.inverses else (atom, -k)
            inverse = _times(inverse, (factor,))
        return 1 / (c * scale), inverse

    def _factors(self, m: Monomial) -> Product:
        """The monomial, with each sum split into irreducible sums where that is cheap."""
        scale, result = Fraction(1), tuple(pair for pair in m if pair[0] not in self.sums)
        for atom, k in m:
            for factor, multiplicity in _factor(self.sums[atom]) if atom in self.sums else ():
                c, n = self._product(factor)
                if len(factor) > 1 and n[0][0] in self.products:
                    d, known = self.products[n[0][0]]
                    e, n = self._factors(known)
                    c *= d * e
                require(
                    _bits(c) * abs(k) <= MAX_BITS, "an exponent is too large to compare the form"
                )
                scale, result = scale * c ** (k * multiplicity), _times(result, n, k * multiplicity)
        return scale, result

    def _multiply_out(self, m: Monomial) -> Polynomial:
        if len(m) == 1 and m[0][0] in self.sums and m[0][1] == 1:
            return self.sums[m[0][0]]
        p: Polynomial = {tuple(pair for pair in m if pair[0] not in self.sums): Fraction(1)}
        effort = 0
        for atom, k in m:
            for _ in range(min(k, self.effort) if atom in self.sums else 0):
                effort += len(p) * len(self.sums[atom])
                if effort > self.effort:
                    scale, factors = self._factors(m)
                    return {factors: scale}
                pulse()
                p, before = {}, p
                for n, c in self.sums[atom].items():
                    _add_to(p, before, c, n)
        return p


def _factor(p: Polynomial) -> list[tuple[Polynomial, int]]:
    """Polynomials and multiplicities whose product is p: a monomial, and sums that no atom divides
    and that have no negative exponent. So each has a value wherever p's own atoms do."""
    exponents: dict[int, list[int]] = {}
    for atom, k in (pair for m in p for pair in m):
        exponents.setdefault(atom, []).append(k)
    least = {atom: min(ks + [0] * (len(ks) < len(p))) for atom, ks in exponents.items()}
    common = _times((), tuple(least.items()))
    rest = _add_to({}, p, 1, _times((), common, -1))
    atoms = sorted({atom for m in rest for atom, _ in m})
    if len(atoms) > 100 or len(p) > 2000 or max(sum(k for _, k in m) for m in rest) > 100:
        return [({common: Fraction(1)}, 1), (rest, 1)]
    table = {tuple(dict(m).get(atom, 0) for atom in atoms): c for m, c in rest.items()}

    def monomial(exponents: Sequence[Any]) -> Monomial:
        return tuple((atom, int(k)) for atom, k in zip(atoms, exponents, strict=True) if k)

    def rational(q: fmpq) -> Fraction:
        return Fraction(int(q.p), int(q.q))

    ring = fmpq_mpoly_ctx.get(("x", len(atoms)))
    unit, factors = ring.from_dict(
        {e: fmpq(*c.as_integer_ratio()) for e, c in table.items()}
    ).factor()
    split = [({monomial(e): rational(c) for e, c in f.terms()}, int(k)) for f, k in factors]
    return [({common: rational(unit)}, 1), *split]
