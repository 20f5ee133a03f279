"""The signs of ratios, at the points that meet a problem's bounds and constraints."""

from __future__ import annotations

from functools import reduce
from math import inf, prod

from ..evaluation import Evaluation
from ..intervals import REALS, ZERO, Box, Interval, Rationals
from ..problem import Problem
from ..progress import pulse
from ..terms import Term, walk
from .ratios import GENERATORS, Polynomial, Ratio, Ring, atoms_of

MAX_CHAINED = 12  # facts, among which two at a time are tried on a linear polynomial
Sign = tuple[int, bool]  # (s, strict): s·u ≥ 0, or > 0 if strict. With s = 0, nothing is known.


def product(signs: list[tuple[Sign, int]]) -> Sign:
    """The sign of a product of powers."""
    return prod(s for (s, _), k in signs if k % 2), all(strict for (_, strict), _ in signs)


class Signs(Ring):
    """`facts` are polynomials that are ≥ 0, or > 0 if marked, at all those points."""

    def __init__(self, problem: Problem | None) -> None:
        super().__init__()
        self.facts: list[tuple[Polynomial, bool]] = []
        self._arithmetic, self._signs = Rationals(128), dict[tuple[str, int], Sign]()
        self._ranges: dict[tuple[int, int], Interval] = {}
        self._box: Box = ()
        self._box = tuple(
            (self.enclose(v.low)[0], self.enclose(v.high)[1])
            for v in (problem.variables if problem else ())
        )

    def enclose(self, term: Term | None) -> Interval:
        if term is None:
            return REALS
        pulse()
        box = self._box + (REALS,) * (term.mask.bit_length() - len(self._box))
        if any(box[t.value][0] > box[t.value][1] for t in walk([term]) if t.op == "var"):
            return REALS
        return Evaluation(self._arithmetic, [term]).on(box).value[term] or REALS

    def sign(self, u: Ratio) -> Sign:
        """What is known of the sign of u, where it is valid."""
        key = u.key(), len(self.facts)
        if key not in self._signs:
            self._signs[key] = 0, False  # a fact about |u| or a root of u leads back here
            found = product([(self._sign(u.top), 1), ((self._sign(u.bottom)[0], True), 1)])
            if u and not all(found):
                scale, factors = u.factors()
                signs = [(self._sign(f.top), k) for f, k in factors]
                signs = [((s, strict or k < 0), k) for (s, strict), k in signs]
                by_factors = product([((1 if scale > 0 else -1, True), 1), *signs])
                found = by_factors if by_factors[0] else found
            self._signs[key] = found
        return self._signs[key]

    def _sign(self, p: Polynomial) -> Sign:
        chains = p.total_degree() == 1 and len(self.facts) <= MAX_CHAINED
        best = self._by_facts(p, 2 if chains else 1)
        return best if best[0] else self._by_squaring(p)

    def _by_facts(self, p: Polynomial, depth: int) -> Sign:
        """p = c·fact + rest, where c cancels one of the fact's first monomials."""
        best = self._evident(p)
        for fact, strict in self.facts if depth else ():
            leading = [fact.monomial(k) for k in range(min(len(fact), 3))]
            for c in {p[m] / fact[m] for m in leading if any(m) and p[m]}:
                if all(best):
                    return best
                s, rest = 1 if c > 0 else -1, p - c * fact
                side, is_strict = (s, False) if rest.is_zero() else self._by_facts(rest, depth - 1)
                if side == s and (strict or is_strict or not best[0]):
                    best = s, strict or is_strict
        return best

    def _by_squaring(self, p: Polynomial) -> Sign:
        """a + b·√r has the sign of a where a² > b²·r, and that of b where a² < b²·r."""
        roots = [k for k in atoms_of(p) if self.atoms[k].term.op == "sqrt"]
        if len(roots) != 1:
            return 0, False
        b, a = divmod(p, GENERATORS[roots[0]])
        s, strict = self.sign(Ratio(self, self.times(p, a - b * GENERATORS[roots[0]])))
        side = self.sign(Ratio(self, a if s > 0 else b))[0] if s and strict else 0
        return side, bool(side)

    def _evident(self, p: Polynomial) -> Sign:
        """By an enclosure, or because all the monomials have one sign."""
        if p.is_constant():
            return -1 if p.leading_coefficient() < 0 else 1, not p.is_zero()
        A, (low, high) = self._arithmetic, ZERO
        for c, powers in self.monomials(p):
            summand = reduce(A.mul, (self._range(*power) for power in powers), A.exact(c))
            low, high = A.add((low, high), summand)
            if low == -inf and high == inf:
                break
        s = 1 if low >= 0 else -1 if high <= 0 else 0
        if low > 0 or high < 0 or not s:
            return s, bool(s)
        signs = [
            product([((1 if c > 0 else -1, True), 1), *((self._atom(k), n) for k, n in powers)])
            for c, powers in self.monomials(p)
        ]
        return s, all(side == s for side, _ in signs) and any(strict for _, strict in signs)

    def _range(self, k: int, n: int) -> Interval:
        if (k, n) not in self._ranges:
            self._ranges[k, n] = self.enclose(self.atoms[k].term ** n)
        return self._ranges[k, n]

    def _atom(self, k: int) -> Sign:
        atom = self.atoms[k]
        if atom.logarithm or atom.term.op == "exp":
            return 1, not atom.logarithm or self.sign(atom.logarithm[0])[1]
        low, high = self._range(k, 1)
        s = 1 if low >= 0 else -1 if high <= 0 else 0
        stated = any(
            strict and fact / abs(fact.leading_coefficient()) == s * GENERATORS[k]
            for fact, strict in self.facts
        )
        return s, low > 0 or high < 0 or stated
