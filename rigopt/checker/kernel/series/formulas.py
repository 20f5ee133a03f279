"""Each operation that has no series of its own, by those that have.

Under its condition, a formula is defined and equal to the operation wherever that is defined.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from math import factorial, prod

from flint import fmpq

from ..functions import HALF
from ..operations import PI, exp, log, sin, sqrt
from ..terms import Term, const
from .coefficients import fraction

SOME = Term("some")  # some number in [0, 1], and at each occurrence another
_TERMS = 8  # of an asymptotic series


def enveloping(terms: list[Term]) -> Term:
    """A series whose rest is at most its first omitted term, and has that term's sign."""
    return sum(terms[:-1], SOME * terms[-1])


def erfcx_far(u: Term) -> Term:
    """exp(u²)·erfc(u) for u > 0. By parts, each rest is an integral that keeps its sign."""
    terms = [prod(range(1, 2 * k, 2)) * (-2 * u**2) ** -k for k in range(_TERMS)]
    return enveloping(terms) / (u * sqrt(PI))


def _erfc_far(u: Term) -> Term:
    return exp(-(u**2)) * erfcx_far(u)


def _stirling(u: Term, n: int) -> Term:
    """The n-th derivative of log Γ for u > 0. The rest after each term of Stirling's series is
    completely monotonic but for its sign, so every derivative of the series is enveloping."""

    def derivative(c: Fraction, k: int, n: int) -> Term:  # of c·u^−k
        return c * prod(range(-k, -k - n, -1)) * u ** (-k - n)

    weights = [fraction(fmpq.bernoulli(2 * k)) / (2 * k * (2 * k - 1)) for k in range(1, _TERMS)]
    tail = enveloping([derivative(c, 2 * k + 1, n) for k, c in enumerate(weights)])
    if n == 0:
        return (u - HALF) * log(u) - u + log(2 * PI) / 2 + tail
    return (
        (log(u) if n == 1 else derivative(Fraction(1), 1, n - 2))
        - derivative(HALF, 1, n - 1)
        + tail
    )


def _polygamma_near(u: Term, n: int) -> Term:
    return Term("polygamma", u + 1, value=n) + factorial(n) * (-u) ** (-n - 1)


# By the operation, and the sign that its first argument has throughout.
SIGNED: dict[tuple[str, int], Callable[..., Term]] = {
    ("pow", 1): lambda x, y: exp(y * log(x)),
    ("gamma", 1): lambda u: exp(Term("loggamma", u)),
    ("gamma", -1): lambda u: PI / (sin(PI * u) * Term("gamma", 1 - u)),
    ("root", 1): lambda u, n: u ** Fraction(1, n),
    ("root", -1): lambda u, n: -((-u) ** Fraction(1, n)),
    ("atan2", 1): lambda y, x: PI / 2 - Term("atan", x / y),
    ("atan2", -1): lambda y, x: -PI / 2 - Term("atan", x / y),
}
# Where the series fails: by the operation, and a range that holds its argument. The functions in a
# formula get arguments outside their own ranges here.
SINGULAR: dict[tuple[str, float, float], Callable[..., Term]] = {
    ("asin", -2, 2): lambda u: 2 * Term("atan", u / (1 + sqrt(1 - u**2))),
    ("atan", 2, float("inf")): lambda u: PI / 2 - Term("atan", 1 / u),
    ("atan", -float("inf"), -2): lambda u: -PI / 2 - Term("atan", 1 / u),
    ("erf", 1, float("inf")): lambda u: 1 - _erfc_far(u),
    ("erf", -float("inf"), -1): lambda u: _erfc_far(-u) - 1,
    ("loggamma", 2, float("inf")): lambda u: _stirling(u, 0),
    ("polygamma", 2, float("inf")): lambda u, n: _stirling(u, n + 1),
    ("loggamma", -0.4, 0.4): lambda u: Term("loggamma", u + 1) - log(u),
    ("polygamma", -0.4, 0.4): _polygamma_near,
}


def angle(y: Term, x: Term) -> Term:
    """atan2, for x > 0."""
    return Term("atan", y / x)


def difference(a: Term, b: Term | Fraction) -> Term:
    return a - b


def quotient(a: Term, b: Term, k: int) -> Term:
    return a / b**k


@lru_cache(1 << 12, typed=True)
def built(formula: Callable[..., Term], *args: object) -> Term:
    """The same term each time, so that its constants are enclosed once."""
    return formula(*args)


number = lru_cache(64)(const)
