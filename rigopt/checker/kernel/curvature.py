"""Proofs that a term is convex or concave, by the rules of composition.

"Convex" means here that, wherever the term is defined within the variables' bounds, it equals a
convex function on a convex set. A sign of −1 asks for a concave one. Integrality is ignored. A no
proves nothing.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from math import inf, lcm
from typing import Any

from flint import fmpz_mat

from .evaluation import Evaluation, derivative
from .intervals import ONE, REALS, ZERO, Interval, Rationals, neg
from .operations import OPERATIONS, SMOOTH
from .progress import pulse
from .terms import Term, walk

MAX_ORDER = 300  # of a quadratic form
Sum = dict[Term | None, Interval]  # the weights of variables, of nonlinear terms, and of 1
Factors = list[tuple[Term, Fraction]]  # bases and their exponents
KINKS = {"max": 1, "abs": 1, "min": -1}  # the sign with which each is convex
_X, _LOG_SUM = Term("var", value=0), "logarithm of a sum"


def operands(t: Term) -> list[Term]:
    """The varying arguments of a term that is linear in them, or else none."""
    varying = [arg for arg in t.args if arg.mask]
    scales = (t.op == "mul" and len(varying) == 1) or (t.op == "div" and not t.args[1].mask)
    return varying if scales or t.op in ("add", "sub", "neg") else []


class Curvature:
    """`ranges` holds the values of all the terms that it is asked about, within the bounds."""

    def __init__(self, ranges: Mapping[Term, Any]) -> None:
        self.A, self._ranges = Rationals(128), ranges
        self.sum, self._bends = cache(self._sum), cache(self._atom_bends)
        self._log_bends, self._curves = cache(self._logarithm_bends), cache(self._curve)
        self._log, self._quadratics = cache(self._logarithm), cache(self._quadratic_bends)

    def range(self, t: Term) -> Interval:
        return self._ranges.get(t) or (self.A.exact(t.value) if t.op == "const" else REALS)

    def _has_no_value(self, t: Term) -> bool:
        return self._ranges.get(t, REALS) is None

    def combination(
        self, roots: Sequence[tuple[Term, Interval]], shares: Mapping[Term, Fraction] = {}
    ) -> Sum:
        """A sum that equals Σ weight·root. With `shares` θ in [0, 1] for some kinks it is at most
        that, since max(a, b) ≥ θ·a + (1 − θ)·b ≥ min(a, b), and |a| = max(a, −a)."""
        A, weights, found = self.A, dict[Term, Interval](), Sum()

        def add(table: Any, key: Term | None, weight: Interval) -> None:
            table[key] = A.add(table[key], weight) if key in table else weight

        for root, weight in roots:
            add(weights, root, weight)
        order = walk([root for root, _ in roots], lambda t: t.args if t in shares else operands(t))
        for t in reversed(order):
            if (w := weights.get(t, ZERO)) == ZERO:
                continue
            if not t.mask:
                add(found, None, A.mul(w, self.range(t)))
            elif t in shares and _has_sign(w, KINKS[t.op]):
                first, second = A.mul(w, A.exact(shares[t])), A.mul(w, A.exact(1 - shares[t]))
                add(weights, t.args[0], first)
                add(weights, t.args[-1], neg(second) if t.op == "abs" else second)
            elif not (varying := operands(t)):
                add(found, t, w)
            elif t.op in ("mul", "div"):
                c = self.range(t.args[t.args[0] is varying[0]])
                add(weights, varying[0], (A.mul if t.op == "mul" else A.div)(w, c) or REALS)
            else:
                for k, arg in enumerate(t.args):
                    w_arg = w if t.op == "add" or (t.op, k) == ("sub", 0) else neg(w)
                    if arg.mask:
                        add(weights, arg, w_arg)
                    else:
                        add(found, None, A.mul(w_arg, self.range(arg)))
        return {t: w for t, w in found.items() if w != ZERO}

    def _sum(self, u: Term) -> Sum:
        pulse()
        return self.combination([(u, ONE)])

    def is_affine(self, u: Term) -> bool:
        return all(t is None or t.op == "var" for t in self.sum(u))

    def bends(self, u: Term, sign: int) -> bool:
        return self.sum_bends(self.sum(u), sign)

    def sum_bends(self, parts: Sum, sign: int) -> bool:
        if self._parts_bend(parts, sign):
            return True
        return (opened := self.opened(parts)) != parts and self._parts_bend(opened, sign)

    def opened(self, parts: Sum) -> Sum:
        """The same sum but for a constant, with its logarithms taken apart. Its new terms are only
        for the rules here."""
        found = Sum()
        for t, w in parts.items():
            is_log = t is not None and t.op == "log"
            for u, c in self._log(t.args[0]).items() if t and is_log else [(t, ONE)]:
                found[u] = self.A.add(found.get(u, ZERO), self.A.mul(w, c))
        return {t: w for t, w in found.items() if w != ZERO}

    def _logarithm(self, u: Term) -> Sum:
        """Of a product of factors ≥ 0, and of Σ w·exp(v + a) with w > 0 and each a affine. The last
        is v + log Σ w·exp(a), whose second term is convex."""
        if not u.mask or u.op == "exp":
            return self.sum(u.args[0]) if u.mask else {}
        if (factors := self._factors(u)) != [(u, 1)] and all(
            self.range(v)[0] >= 0 for v, _ in factors
        ):
            return self.opened({Term("log", v): self.A.exact(e) for v, e in factors})
        parts = self.sum(u).items()
        if parts and all(t and t.op == "exp" and w[0] > 0 for t, w in parts):
            exponents = (self.sum(t.args[0]).items() for t, _ in parts if t)
            v, *others = ({t: w for t, w in own if t and t.op != "var"} for own in exponents)
            if all(own == v for own in others) and all(lo == hi for lo, hi in v.values()):
                return dict([(Term(_LOG_SUM, u), ONE), *v.items()])
        return {Term("log", u): ONE}

    def _parts_bend(self, parts: Sum, sign: int) -> bool:
        """Each nonlinear part does; or all but products of two affine factors, whose sum does."""
        doubtful = {
            t: w
            for t, w in parts.items()
            if t is not None and t.op != "var"
            if not any(_has_sign(w, s) and self._bends(t, s * sign) for s in (1, -1))
        }
        if not doubtful or not all(map(self._pair, doubtful)):
            return not doubtful
        products: Sum = {t: w for t, w in parts.items() if t is not None and self._pair(t)}
        return self._is_semidefinite(products, sign, whole=False)

    def _atom_bends(self, t: Term, sign: int) -> bool:
        if t.op == _LOG_SUM:
            return sign > 0
        if t.op == "select" and self._has_no_value(t.args[2]):
            return self.bends(t.args[1], sign)
        if t.op == "select":
            return sign > 0 and self._is_guarded_entropy(t)
        if t.op in ("max", "min"):
            return KINKS[t.op] == sign and all(self.bends(arg, sign) for arg in t.args)
        if t.op == "log" and self._log_bends(t.args[0], sign):
            return True
        if sign > 0 and (self._is_norm(t) or self._is_entropy(t) or self._log_bends(t, 1)):
            return True
        u, *others = (arg for arg in t.args if arg.mask)
        if not others and t.op != "div" and self._composition_bends(t, u, sign):
            return True
        return self._product_bends(self._factors(t), sign)

    def _composition_bends(self, t: Term, u: Term, sign: int) -> bool:
        """φ(u), where φ is convex: if u is affine, or convex and φ rises, or concave and φ falls.
        An edge of φ's domain must leave a convex set, as u ≥ 0 does for a concave u."""
        row, (low, high) = OPERATIONS[t.op], self.range(u)
        for clause in row.domain(t, *t.args) if row.domain and row.unbroken else ():
            a, b = clause[0].args
            if len(clause) > 1 or {a.op, b.op}.isdisjoint(["const"]) or u not in (a, b):
                return False
            if clause[0].op == "le" and (low >= a.value if u is b else high <= b.value):
                continue
            if u is b and low <= a.value:
                low, inner = a.value, -1
            elif u is a and high >= b.value:
                high, inner = b.value, 1
            else:
                continue
            if low > high or not self.bends(u, inner):
                return False
        constants = tuple(None if arg.mask else arg for arg in t.args)
        phi, slope, bend, e = self._curves(t.op, t.value, constants)
        e.on(((low, high),))
        curvature = (0.0, inf) if t.op == "abs" else e.value[bend]
        is_regular = t.op == "abs" or row.unbroken or e.level[phi] == SMOOTH
        if not (is_regular and curvature and _has_sign(curvature, sign)):
            return False
        rise = (low, high) if t.op == "abs" else e.value[slope] or REALS
        return self.is_affine(u) or any(
            _has_sign(rise, s) and self.bends(u, s * sign) for s in (1, -1)
        )

    def _curve(
        self, op: str, value: Any, constants: tuple[Term | None, ...]
    ) -> tuple[Term, Term, Term, Evaluation]:
        phi = Term(op, *(c or _X for c in constants), value=value)
        slope = derivative(phi, _X, [_X])
        bend = derivative(slope, _X, [_X])
        return phi, slope, bend, Evaluation(self.A, [phi, slope, bend])

    def _factors(self, t: Term) -> Factors:
        """The term is Π baseᵉ. What stands under a root is taken apart only if it is ≥ 0."""
        found, waiting = Factors(), [(t, Fraction(1))]
        for u, e in waiting:
            own = Fraction(1, 2) if u.op == "sqrt" else u.value if u.op in ("pown", "powr") else 0
            is_whole = e.denominator == 1 and own.denominator == 1
            is_plain = is_whole or all(self.range(arg)[0] >= 0 for arg in u.args)
            if u.op in ("mul", "div") and is_plain and len(waiting) < 64:
                waiting += [(u.args[0], e), (u.args[1], e if u.op == "mul" else -e)]
            elif own and is_plain and len(waiting) < 64:
                waiting.append((u.args[0], e * own))
            else:
                found.append((u, e))
        return found

    def _product_bends(self, factors: Factors, sign: int) -> bool:
        """Π uᵉ of concave u ≥ 0 is concave if all e > 0 and Σ e ≤ 1. Divided into vᵏ, for an affine
        v, it is convex if k − Σ e ≥ 1 and v ≥ 0 or k is even. Constant factors are positive."""
        varying = [(u, e) for u, e in factors if u.mask]
        if any(self.range(u)[0] <= 0 for u, _ in factors if not u.mask) or len(varying) < 2:
            return False
        above, total = [(u, e) for u, e in varying if e > 0], sum(e for _, e in varying)
        if sign < 0:
            is_mean = len(above) == len(varying) and total <= 1
            return is_mean and all(self._is_positive_concave(u) for u, _ in varying)
        if len(above) != 1 or total < 1:
            return False
        ((v, k),) = above
        is_power = self.is_affine(v) and (self.range(v)[0] >= 0 or k % 2 == 0)
        return is_power and all(self._is_positive_concave(u) for u, e in varying if e < 0)

    def _is_positive_concave(self, u: Term) -> bool:
        return self.range(u)[0] >= 0 and self.bends(u, -1)

    def _logarithm_bends(self, u: Term, sign: int) -> bool:
        """Whether log u is convex, with u > 0 wherever u is defined; or concave where u > 0.

        Sums, products and powers keep log-convexity, and products and powers log-concavity. A
        reciprocal turns one into the other, and a concave function is log-concave.
        """
        if not u.mask:
            return self.range(u)[0] > 0
        if u.op == "exp":
            return self.bends(u.args[0], sign)
        if (u.op, sign) in (("cosh", 1), ("erfc", -1)):
            return self.is_affine(u.args[0])
        if (factors := self._factors(u)) != [(u, 1)] and all(
            self.range(v)[0] >= 0 and self._log_bends(v, sign if e > 0 else -sign)
            for v, e in factors
        ):
            return True
        if not operands(u):
            return sign < 0 and u.op == "var"
        parts = self.sum(u)
        if sign > 0:
            return bool(parts) and all(
                w[0] > 0 and (t is None or self._log_bends(t, 1)) for t, w in parts.items()
            )
        return self.sum_bends(parts, -1) or self._is_complement(parts)

    def _is_complement(self, parts: Sum) -> bool:
        """1 − 1/(1 + v) = v/(1 + v) is log-concave if v = exp(an affine function)."""
        if len(parts) != 2 or parts.get(None) != ONE:
            return False
        ((t, w),) = ((t, w) for t, w in parts.items() if t is not None)
        factors = [(u, e) for u, e in self._factors(t) if u.mask or self.range(u) != ONE]
        if w != neg(ONE) or len(factors) != 1 or factors[0][1] != -1:
            return False
        below = self.sum(factors[0][0])
        others = [v for v, c in below.items() if v is not None and c[0] > 0 and v.op == "exp"]
        is_shifted = len(below) == 2 and below.get(None) == ONE and len(others) == 1
        return is_shifted and self.is_affine(others[0].args[0])

    def _is_entropy(self, t: Term) -> bool:
        return t.op == "mul" and any(
            self._is_entropy_of(u, factor, self._is_positive_concave)
            for u, factor in (t.args, t.args[::-1])
        )

    def _is_entropy_of(self, u: Term, factor: Term, suits: Callable[[Term], bool]) -> bool:
        """u·(c + Σ w·log(u/v)) with w ≥ 0, for an affine u and each v concave and ≥ 0, or 1."""

        def is_log_ratio(t: Term) -> bool:
            if t.op != "log" or (ratio := t.args[0]) is u:
                return t.op == "log"
            return ratio.op == "div" and ratio.args[0] is u and suits(ratio.args[1])

        parts = self.sum(factor).items()
        return self.is_affine(u) and all(not t or (w[0] >= 0 and is_log_ratio(t)) for t, w in parts)

    def _is_guarded_entropy(self, t: Term) -> bool:
        """One branch is an entropy in u, with each v affine. The other has a value only where
        u = 0, and that is 0, with which the entropy stays convex."""
        c, edge, inside = t.args
        if inside.op == "select" and self._has_no_value(inside.args[2]):
            (c, edge, _), inside = inside.args, edge
        c = c.args[0] if c.op == "min" else c
        if c.op != "eq" or self.sum(c.args[1]) or self.sum(edge):
            return False
        u, products = c.args[0], inside.args if inside.op == "sub" else [inside]
        if not all(p.op == "mul" and u in p.args for p in products):
            return False
        factor, *others = (p.args[p.args[0] is u] for p in products)
        if others and not factor.op == others[0].op == "log":
            return False
        factor = Term("log", factor.args[0] / others[0].args[0]) if others else factor
        return self._is_entropy_of(u, factor, lambda v: self.is_affine(v) and self.range(v)[0] >= 0)

    def _is_norm(self, t: Term) -> bool:
        """The root of a quadratic polynomial that is a sum of squares of affine functions."""
        if not (t.op == "sqrt" or (t.op == "powr" and t.value >= Fraction(1, 2))):
            return False
        parts = self.sum(t.args[0])
        if not all(u is None or u.op == "var" or self._pair(u) for u in parts):
            return False
        is_plain = all(w[0] >= 0 and (u is None or u.op == "pown") for u, w in parts.items())
        return is_plain or self._is_semidefinite(parts, 1, whole=True)

    def _pair(self, t: Term) -> Sequence[Term]:
        """The two affine factors of a product or a square, or none."""
        pair = t.args * 2 if (t.op, t.value) == ("pown", 2) else t.args if t.op == "mul" else ()
        return pair if all(map(self.is_affine, pair)) else ()

    def _is_semidefinite(self, parts: Sum, sign: int, whole: bool) -> bool:
        return self._quadratics(frozenset(parts.items()), sign, whole)

    def _quadratic_bends(self, parts: Iterable[Any], sign: int, whole: bool) -> bool:
        """The matrix of a quadratic with rational coefficients; `whole`, with a row for 1 too.

        Its eigenvalues are real, so none is negative if det(t·I + M) has no negative coefficient.
        """
        M: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
        for t, w in parts:
            pulse()
            is_linear = t is None or t.op == "var"
            a, b = ({t: ONE}, {None: ONE}) if is_linear else map(self.sum, self._pair(t or _X))
            if any(lo != hi for lo, hi in (w, *a.values(), *b.values())):
                return False
            for x, (p, _) in a.items():
                for y, (q, _) in b.items():
                    i, j = (-1 if z is None else z.value for z in (x, y))
                    if whole or min(i, j) >= 0:
                        M[i, j] += (entry := sign * Fraction(w[0]) * Fraction(p) * Fraction(q))
                        M[j, i] += entry
        rows, scale = sorted({i for i, _ in M}), lcm(*(x.denominator for x in M.values()))
        if len(rows) > MAX_ORDER:
            return False
        matrix = fmpz_mat([[-int(M.get((i, j), 0) * scale) for j in rows] for i in rows])
        return not rows or all(c >= 0 for c in matrix.charpoly().coeffs())


def _has_sign(x: Interval, sign: int) -> bool:
    return x[0] >= 0 if sign > 0 else x[1] <= 0
