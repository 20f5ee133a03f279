"""Taylor models on a bounded piece, x = m + r·s with −1 ≤ s ≤ 1.

A model of a term is a polynomial whose coefficients are balls. At each s where the term is defined,
it equals Σ cₖ·sᵏ for some cₖ in those balls. So a remainder is a radius of the constant term.
"""

from __future__ import annotations

from functools import reduce
from typing import Any

from flint import arb, arb_mat, arb_poly, ctx

from ..intervals import Interval, Rationals
from ..special.interpolation import bernstein
from .coefficients import Number, Singular, as_ball, spanning, taylor

UNIT = arb(0, 1)


class TaylorModels:
    is_asymptotic = False

    def __init__(self, A: Rationals, order: int) -> None:
        self.A, self.order = A, order

    def constant(self, c: Number) -> arb_poly:
        return arb_poly([as_ball(c)])

    def add(self, u: arb_poly, v: arb_poly, sign: int = 1) -> arb_poly:
        return u + v if sign > 0 else u - v

    def mul(self, u: arb_poly, v: arb_poly) -> arb_poly:
        p, n = u * v, self.order + 1
        return p if p.length() <= n else p.truncate(n) + p.right_shift(n)(UNIT) * UNIT

    def div(self, u: arb_poly, v: arb_poly, around: Interval) -> arb_poly:
        """u/v = q + (u − q·v)/v for any q. Long division makes the rest small, even near 0/0."""
        if around[0] <= 0 <= around[1] or not abs(v[0].mid()) > 0:
            raise Singular
        if v.length() == 1:
            return u * (1 / v[0])
        below, q = v.coeffs(), list[arb]()
        for k in range(self.order + 1):
            known = sum(a * b for a, b in zip(reversed(q), below[1:], strict=False))
            q.append(((u[k] - known).mid() / below[0].mid()).mid())
        quotient = arb_poly(q)
        return quotient + (u - quotient * v)(UNIT) / spanning(around)

    def function(self, op: str, u: arb_poly, around: Interval, value: Any = None) -> arb_poly:
        """Taylor's formula about c, with Lagrange's remainder between c and u's range."""
        c = u[0].mid()
        last = taylor(op, spanning(around).union(c), self.order + 1, value)[-1]
        if not last.is_finite():
            raise Singular
        result, step = arb_poly([last]), u - c
        for coefficient in reversed(taylor(op, c, self.order, value)):
            result = self.mul(result, step) + coefficient
        return result

    def range(self, u: arb_poly) -> Interval:
        """A polynomial lies between its least and its greatest Bernstein coefficient."""
        if u.length() <= 2:
            return self.A.ends(u[0] - abs(u[1]))[0], self.A.ends(u[0] + abs(u[1]))[1]
        column = bernstein(u.degree(), ctx.prec) * arb_mat(u.length(), 1, u.coeffs())
        return self.A.ends(reduce(arb.union, column.entries()))

    def sign(self, u: arb_poly) -> int:
        return 0  # its range says all

    def may_vanish(self, u: arb_poly) -> bool:
        return 0 in u[0]
