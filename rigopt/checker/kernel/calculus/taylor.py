"""The Taylor coefficients of a binder with one argument, from its repeated slopes.

Each slope is twice as long as the last. So the later coefficients are only bounded, by Cauchy's
estimate: if f is within M of some number as far as R from a point, coefficient k is at most M/Rᵏ.
"""

from __future__ import annotations

from functools import lru_cache
from math import factorial
from typing import Any

from flint import acb, arb, ctx, fmpq

from ..exact import simplify
from ..intervals import Rationals
from ..operations import SMOOTH
from ..series.coefficients import Constant, Number, Singular, as_ball, as_term, fraction, simplest
from ..terms import Term, const, substitute, walk
from .balls import Balls
from .binders import BOUND, rate, read, shared
from .enclosing import holomorphic, level

_EXACT = 8  # coefficients that exact algebra is asked about
_SLOPES, _MOST_DEGREE = 6, 24
_T = Term("var", value=0)
_arithmetic = lru_cache(8)(Rationals)


@lru_cache(256)
def _derivatives(text: str) -> tuple[list[Term], dict[Any, Term]]:
    return [Term("binder", _T, value=text)], {}


def taylor(c: Number, n: int, text: str) -> list[Number]:
    """As `series.coefficients.taylor`."""
    A, (terms, seen) = _arithmetic(ctx.prec), _derivatives(text)
    box = ((fraction(c),) * 2 if type(c) is fmpq else A.ends(as_ball(c)),)
    if level(text, box) < SMOOTH:
        raise Singular
    later = _bounded(text, as_ball(c), n)
    n -= len(later)
    while len(terms) <= n:
        terms.append(shared(rate(terms[-1], 0) or const(0), seen))
    balls = Balls(A, box)
    found: list[Number] = [balls.of(term) for term in terms[: n + 1]]
    if not all(x.is_finite() for x in found):
        raise Singular
    if type(c) is not arb:
        there = substitute(terms[: n + 1], [as_term(c)])
        exact = map(Constant, map(_integrated, there), found)
        found = [simplest(x) if k < _EXACT else x for k, x in enumerate(exact)]
    return [x * fmpq(1, factorial(k)) for k, x in enumerate(found)] + later


def _integrated(root: Term) -> Term:
    """The same number, if it has a value, with a formula for each integral of a polynomial. So
    algebra can see that an integral touches a bound where its parameter makes it trivial."""
    new: dict[Term, Term] = {}
    for u in walk([root]):
        args = [new[arg] for arg in u.args]
        new[u] = Term(u.op, *args, value=u.value)
        if u.op != "binder" or (binder := read(u.value, len(args))).kind != "integral":
            continue
        body, *limits = substitute([binder.body, *binder.limits()], [_T, *args])
        f: Term | None = simplify(body)
        if len(limits) == 2 and f and all(map(_is_polynomial, walk([f]))):
            (a, b), total = limits, const(0)
            for k in range(1, _MOST_DEGREE + 2):  # Taylor's formula about a
                if f is not None:
                    total += substitute([f], [a])[0] * (b - a) ** k / factorial(k)
                    f = (slope := rate(f, 0)) and simplify(slope)
            new[u] = total if f is None else new[u]
    return new[root]


def _is_polynomial(u: Term) -> bool:
    return not u.mask or u.op in ("var", "add", "mul") or (u.op == "pown" and u.value > 0)


def _bounded(text: str, c: arb, n: int) -> list[Number]:
    """The coefficients after `_SLOPES` up to n, or none if the slopes must give them."""
    if n <= _SLOPES or read(text, 1).body.mask <= BOUND:
        return []
    radii = [arb((1, e)) for e in (2, 1, 0, -1, -2, -3, -5, -8)]
    ranges = [(holomorphic(text, [acb(c + R.union(-R), R.union(-R))]), R) for R in radii]
    sizes = [(abs(z - z.mid()), R) for z, R in ranges if z.is_finite()]
    if not sizes and c.rad() > 2.0**-8:
        raise Singular
    orders = range(_SLOPES + 1, n + 1) if sizes else ()
    return [arb(0, min((M / R**k).upper() for M, R in sizes)) for k in orders]
