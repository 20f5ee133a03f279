"""The Taylor coefficients of a binder with one argument, from its repeated slopes."""

from __future__ import annotations

from functools import lru_cache
from math import factorial
from typing import Any

from flint import arb, ctx, fmpq

from ..intervals import Rationals
from ..operations import SMOOTH
from ..series.coefficients import Constant, Number, Singular, as_ball, as_term, fraction, simplest
from ..terms import Term, const, substitute
from .balls import Balls
from .binders import rate, shared
from .enclosing import level

_EXACT = 8  # coefficients that exact algebra is asked about
_arithmetic = lru_cache(8)(Rationals)


@lru_cache(256)
def _derivatives(text: str) -> tuple[list[Term], dict[Any, Term]]:
    return [Term("binder", Term("var", value=0), value=text)], {}


def taylor(c: Number, n: int, text: str) -> list[Number]:
    """As `series.coefficients.taylor`."""
    A, (terms, seen) = _arithmetic(ctx.prec), _derivatives(text)
    box = ((fraction(c),) * 2 if type(c) is fmpq else A.ends(as_ball(c)),)
    if level(text, box) < SMOOTH:
        raise Singular
    while len(terms) <= n:
        terms.append(shared(rate(terms[-1], 0) or const(0), seen))
    balls = Balls(A, box)
    found: list[Number] = [balls.of(term) for term in terms[: n + 1]]
    if not all(x.is_finite() for x in found):
        raise Singular
    if type(c) is not arb:
        exact = map(Constant, substitute(terms[: n + 1], [as_term(c)]), found)
        found = [simplest(x) if k < _EXACT else x for k, x in enumerate(exact)]
    return [x * fmpq(1, factorial(k)) for k, x in enumerate(found)]
