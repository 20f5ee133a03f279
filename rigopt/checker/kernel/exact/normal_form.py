"""The normal form of a term: a ratio of polynomials in atoms.

At each point that meets the problem's bounds and constraints and where the term is defined, its
form is valid and has its value. So equal forms prove equal values; unequal ones prove nothing.
Each method is one identity, and keeps that promise if its operation is defined at the point.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable
from contextlib import suppress
from fractions import Fraction
from math import floor, gcd, lcm
from typing import Any

from flint import fmpz, fmpz_poly

from ..operations import OPERATIONS
from ..problem import Problem
from ..progress import pulse
from ..terms import Rejected, Term, const, require, walk
from .ratios import GENERATORS, MAX_ATOMS, TOO_LARGE, Atom, Ratio, atoms_of
from .signs import Signs

MAX_MULTIPLE, MAX_PASSES, MAX_FACTS = 128, 6, 100
HALF, PI = Fraction(1, 2), Term("pi")
Turn = tuple[Ratio, Ratio]  # the cosine and the sine of an angle


def _sqrt(u: Term | int) -> Term:
    return Term("sqrt", u)


_EXTREMES: dict[str, Callable[..., Term]] = {
    "max": lambda a, b: (a + b + abs(a - b)) / 2,
    "min": lambda a, b: (a + b - abs(a - b)) / 2,
}
_COSINES = {2: const(0), 3: const(HALF), 4: _sqrt(2) / 2, 5: (1 + _sqrt(5)) / 4}  # of π/n
_COSINES[8] = _sqrt(2 + _sqrt(2)) / 2
_SINES = {n: _sqrt(1 - c**2) for n, c in _COSINES.items()} | {8: _COSINES[8] * (_sqrt(2) - 1)}


def _primes(q: Fraction) -> list[tuple[int, int]]:
    """Integers and exponents whose product is |q|. They are primes, unless that is hard."""
    return [
        (int(p), side * k)
        for n, side in ((fmpz(abs(q.numerator)), 1), (fmpz(q.denominator), -1))
        for p, k in (n.factor_smooth(16) if n.bit_length() < 512 else [(n, 1)])
    ]


class NormalForms(Signs):
    def __init__(self, problem: Problem | None = None) -> None:
        super().__init__(problem)
        self._hypotheses = [
            (-g, relation == "<")
            for g, relation in (problem.constraints if problem else ())
            if relation != "=="
        ]
        for i, v in enumerate(problem.variables if problem else ()):
            x = Term("var", value=i)  # a rational bound is in the box already
            self._hypotheses += [(x - v.low, False)] if v.low and v.low.op != "const" else []
            self._hypotheses += [(v.high - x, False)] if v.high and v.high.op != "const" else []
        self._forms: dict[Term, Ratio] = {}
        self._multiples: dict[Hashable, set[Fraction]] = defaultdict(set)
        self._stale = True

    def of(self, *terms: Term) -> list[Ratio]:
        """The forms of the terms. Those of one call are in the same atoms, where that can be."""
        for _ in range(MAX_PASSES):
            if self._stale:
                self._forms, self._stale = {}, False
                for g, strict in self._hypotheses[:MAX_FACTS]:
                    with suppress(Rejected):
                        self._assume(self._form(g), strict)
            forms = [self._form(term) for term in terms]
            if not self._stale:
                break
        return forms

    def assume(self, term: Term, strict: bool) -> None:
        """From now on the term is taken to be defined and ≥ 0, or > 0."""
        self._hypotheses.append((term, strict))
        self._stale = True

    def _assume(self, u: Ratio, strict: bool) -> None:
        """Note the numerator's sign, also without the factors whose signs are known."""
        whole = rest = u.top * self.sign(Ratio(self, u.bottom))[0]
        if whole.total_degree() > 1:
            for f, k in Ratio(self, whole).factors()[1]:
                side, nonzero = self.sign(f)
                if (side or k % 2 == 0) and (nonzero or strict):
                    rest = rest / f.top**k * side ** (k % 2)
        for p in (whole, rest):
            if not p.is_constant() and (p, strict) not in self.facts:
                self.facts.append((p, strict))

    def _form(self, root: Term) -> Ratio:
        forms = self._forms
        for t in walk([root], lambda t: () if t in forms else t.args):
            if t not in forms:
                pulse()
                forms[t] = self._rationalized(self._convert(t, *(forms[arg] for arg in t.args)))
        return forms[root]

    def _convert(self, t: Term, *args: Ratio) -> Ratio:
        if formula := _EXTREMES.get(t.op) or (t.op in OPERATIONS and OPERATIONS[t.op].formula):
            return self._form(formula(*t.args))
        application: tuple[Any, ...] = t.op, *args
        match application:
            case ("const",):
                return self.number(t.value)
            case "add", a, b:
                return a + b
            case "sub", a, b:
                return a - b
            case "mul", a, b:
                return a * b
            case "div", a, b:
                return a / b
            case "neg", u:
                return -u
            case "pown", u:
                return u**t.value
            case (("sqrt" | "powr"), u):
                return self._power(u, t.value or HALF)
            case "root", u if s := self.sign(u)[0]:
                return self._power(u * s, Fraction(1, t.value)) * s
            case "root", u if u.bottom == 1 and t.value <= MAX_MULTIPLE:
                root = Atom(Term("root", u.term(), value=t.value))
                return self.atom(("root", t.value, u.key()), root, t.value, u)
            case "pow", x, y if (k := y.rational()) is not None:
                return x ** int(k) if k.denominator == 1 else self._power(x, k)
            case "pow", x, y if self.sign(x) == (1, True):
                return self._exp(y * self._log(x))
            case "pow", x, y if not x and self.sign(y) == (1, True):
                return x
            case "abs", u:
                return self._magnitude(u, Fraction(1))
            case "exp", u:
                return self._exp(u)
            case "log", u:
                return self._log(u)
            case (("cos" | "sin"), u):
                return self._turn(u)[t.op == "sin"]
            case (("asin" | "atan" | "erf"), u):
                return self._odd(t.op, u)
            case "atan2", y, x if self.sign(x) == (1, True):
                return self._odd("atan", self._rationalized(y / x))
            case (("lt" | "le" | "eq"), a, b) if not a - b:
                return self.number(t.op != "lt")
            case "gamma", u if (k := u.rational()) and k.denominator == 2 and 0 < k < MAX_MULTIPLE:
                return self._form(_sqrt(PI) if k < 1 else (k - 1) * Term("gamma", k - 1))
            case "select", c, a, b if (k := c.rational()) is not None:
                return a if k >= HALF else b
        return self._opaque(t.op, t.value, *args)

    def _opaque(self, op: str, value: object, *args: Ratio) -> Ratio:
        term = Term(op, *(u.term() for u in args), value=value)
        low, high = self.enclose(term)
        if low == high and op != "var":
            return self.number(Fraction(low))
        atom = Atom(term, argument=args[0] if args else None)
        return self.atom((op, value, *(u.key() for u in args)), atom)

    def _rationalized(self, u: Ratio) -> Ratio:
        """Constant square roots leave the denominator, by conjugates that are not 0."""
        for k in reversed(atoms_of(u.bottom)):
            atom = self.atoms[k]
            if atom.term.op == "sqrt" and not atom.term.mask:
                b, a = divmod(u.bottom, GENERATORS[k])
                conjugate = GENERATORS[k] if a.is_zero() else a - b * GENERATORS[k]
                term = self.term(conjugate)
                if not term.mask and self.sign(Ratio(self, conjugate))[1]:
                    u = Ratio(self, self.times(u.top, conjugate), self.times(u.bottom, conjugate))
        return u

    def _unit(self, family: Hashable, c: Fraction) -> tuple[Fraction, int]:
        """c as a unit times an integer. All multiples of a family share the unit, if it is near."""

        def unit() -> Fraction | None:
            g = Fraction(gcd(*(q.numerator for q in seen)), lcm(*(q.denominator for q in seen)))
            return g if seen and max(seen) <= MAX_MULTIPLE * g else None

        seen = self._multiples[family]
        before = unit()
        seen.add(abs(c))
        self._stale |= before is not None and unit() != before
        chosen = unit() or abs(c)
        return chosen, int(c / chosen)

    def _factors(self, u: Ratio) -> tuple[Fraction, list[tuple[Ratio, int]]]:
        """As `Ratio.factors`, with sin² in the place of 1 − cos²."""
        found = []
        for k in sorted(u.atoms()):
            if self.atoms[k].term.op == "cos" and self.atoms[k].argument:
                sine = Ratio(self, GENERATORS[k + 1])
                for side in (1, -1):
                    while u and ((u.top if side > 0 else u.bottom) % (sine**2).top).is_zero():
                        parts = [u.top, u.bottom]
                        parts[side < 0] /= (sine**2).top
                        u = Ratio(self, *parts)
                        found.append((sine, 2 * side))
        scale, factors = u.factors()
        return scale, factors + found

    def _magnitude(self, u: Ratio, c: Fraction) -> Ratio:
        """|u|^c, as the product of the powers of its factors' magnitudes."""
        if not u:
            return u ** (1 if c > 0 else -1)
        scale, factors = self._factors(u)
        result = self.number(1)
        for p, k in _primes(scale):
            result *= self._radical(self.number(p), k * c)
        for f, k in factors:
            if s := self.sign(f)[0]:
                result *= self._radical(f * s, k * c)
            elif k * c % 2 == 0:
                result *= f ** int(k * c)
            else:
                size = Atom(abs(f.term()), logarithm=(f, Fraction(1)))
                result *= self._radical(self.atom(("abs", f.key()), size, 2, f * f), k * c)
        return result

    def _power(self, u: Ratio, c: Fraction) -> Ratio:
        """u^c, for u ≥ 0. Factors of unknown sign stay together, so that (√u)² is u. Their product
        is ≥ 0 if the factors taken out of it are not 0."""
        scale, factors = self._factors(u)
        signs = [self.sign(f) for f, _ in factors]
        if all(s or k % 2 == 0 for (s, _), (_, k) in zip(signs, factors, strict=True)):
            return self._magnitude(u, c)
        inside, result = self.number(1 if scale > 0 else -1), self._magnitude(self.number(scale), c)
        for (s, strict), (f, k) in zip(signs, factors, strict=True):
            if s and (strict or k < 0):
                inside, result = inside * s ** (k % 2), result * self._magnitude(f, k * c)
            elif k < 0:  # f^k = f^(k mod 2) · |f|^(k − k mod 2)
                inside, result = inside * f ** (k % 2), result * self._magnitude(f, (k - k % 2) * c)
            else:
                inside *= f**k
        return result * self._radical(inside, c)

    def _radical(self, base: Ratio, c: Fraction) -> Ratio:
        """base^c, for a polynomial base ≥ 0."""
        whole, part, atom = floor(c), c % 1, base.lone_atom()
        if not part:
            return base**whole
        if atom and atom.term.op == "exp" and atom.argument:
            return self._exp(atom.argument * c)
        if atom and atom.logarithm and atom.term.op != "abs":
            return self._radical(atom.logarithm[0], atom.logarithm[1] * c)
        if c < 0 and base.rational() is None:
            return self._radical(base, -c) ** -1
        n = self._unit(("power", base.key()), Fraction(1, c.denominator))[0].denominator
        if n > MAX_MULTIPLE:
            return self._opaque("powr", c, base)
        term = _sqrt(base.term()) if n == 2 else base.term() ** Fraction(1, n)
        root = Atom(term, logarithm=(base, Fraction(1, n)))
        return base**whole * self.atom(("power", n, base.key()), root, n, base) ** int(part * n)

    def _log(self, u: Ratio) -> Ratio:
        """log |u|, for u ≠ 0, as the sum over its factors."""
        require(u, "a logarithm's argument is exactly 0")
        scale, factors = self._factors(u)
        total = self.number(0)
        for f, k in [*((self.number(p), k) for p, k in _primes(scale)), *factors]:
            atom = f.lone_atom()
            if atom and atom.term.op == "exp" and atom.argument:
                total += atom.argument * k
            elif atom and atom.logarithm:
                total += self._log(atom.logarithm[0]) * (atom.logarithm[1] * k)
            else:
                s = self.sign(f)[0]
                term = Term("log", (f * s).term() if s else abs(f.term()))
                total += self.atom(("log", f.key()), Atom(term, argument=f)) * k
        return total

    def _exp(self, u: Ratio) -> Ratio:
        result = self.number(1)
        for c, m in u.summands():
            atom = m.lone_atom()
            if atom and atom.term.op == "log" and atom.argument:
                result *= self._magnitude(atom.argument, c)
            else:
                unit, k = self._unit(("exp", m.key()), c)
                power = Atom(Term("exp", (m * unit).term()), argument=m * unit)
                result *= self.atom(("exp", unit, m.key()), power) ** k
        return result

    def _turn(self, u: Ratio) -> Turn:
        """By the addition theorems, from the turns of its summands."""
        turn = self.number(1), self.number(0)
        for c, m in u.summands():
            for (cos, sin), k in self._steps(c, m):
                sin *= 1 if k > 0 else -1
                for _ in range(abs(k)):
                    turn = turn[0] * cos - turn[1] * sin, turn[1] * cos + turn[0] * sin
        return turn

    def _steps(self, c: Fraction, m: Ratio) -> list[tuple[Turn, int]]:
        """Turns, and how often to make each, for the angle c·m."""
        atom = m.lone_atom()
        if atom and atom.term.op == "pi" and c.denominator <= MAX_MULTIPLE:
            steps = []
            for p, k in _primes(Fraction(c.denominator)):  # partial fractions
                count = c.numerator * pow(c.denominator // p**k, -1, p**k) % p**k
                steps.append((self._part_of_pi(p**k), count))
                c -= Fraction(count, p**k)
            return [*steps, ((self.number(-1), self.number(0)), int(c % 2))]
        if atom and (v := atom.argument) and c.denominator == 1 and abs(c) <= MAX_MULTIPLE:
            if atom.term.op == "asin":
                return [((self._power(-v * v + 1, HALF), v), int(c))]
            if atom.term.op == "atan":
                cos = self._power(v * v + 1, -HALF)
                return [((cos, v * cos), int(c))]
        unit, k = self._unit(("turn", m.key()), c)
        require(len(self.atoms) + 2 <= MAX_ATOMS, TOO_LARGE)  # a sine follows its cosine
        angle = m * unit
        cos = self.atom(("turn", angle.key()), Atom(Term("cos", angle.term()), argument=angle))
        sine, square = Atom(Term("sin", angle.term())), Ratio(self, 1 - cos.top**2)
        return [((cos, self.atom(("sine", angle.key()), sine, 2, square)), k)]

    def _part_of_pi(self, n: int) -> Turn:
        """The turn by π/n. Beyond the table it is written in x = cos(π/2n), a root of the minimal
        polynomial of 2·cos(2π/4n) at 2x, by cos(kt) = T_k(cos t)."""
        if n in _COSINES:
            return self._form(_COSINES[n]), self._form(_SINES[n])
        atom = Atom(Term("cos", PI / (2 * n)))
        x = self.atom(("part of pi", n), atom)
        atom.relation = sum(
            c * (2 * x.top) ** k for k, c in enumerate(fmpz_poly.cos_minpoly(4 * n))
        )
        cos, sin = (
            sum((x**i * int(c) for i, c in enumerate(fmpz_poly.chebyshev_t(k))), self.number(0))
            for k in (2, n - 2)
        )
        return cos, sin

    def _odd(self, op: str, u: Ratio) -> Ratio:
        if u and u.top.leading_coefficient() < 0:
            return -self._odd(op, -u)
        if op != "erf" and not u.term().mask:
            # An enclosure only suggests the multiple of π: the inverse function confirms it.
            low, high = self.enclose(120 * Term(op, u.term()) / PI)
            if (
                -61 < low <= high < 61
                and low <= (k := floor(high))
                and abs(k) < 60 + (op == "asin")
            ):
                angle = self._form(PI) * Fraction(k, 120)
                cos, sin = self._turn(angle)
                if not sin - (u if op == "asin" else u * cos):
                    return angle
        return self._opaque(op, None, u)
