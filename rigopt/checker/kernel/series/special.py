"""The special functions at an edge of their domain, at 0 and at infinity, as formulas.

A formula takes a list, and then the function's arguments. It adds terms to the list, and where all
of those are positive it is defined and equal to the function, wherever that is defined.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from math import factorial, inf, prod
from typing import Any

from ..functions import HALF
from ..operations import PI, cos, exp, log, sin, sqrt
from ..terms import Term, const
from .formulas import SOME, enveloping, erfcx_far

Needs = list[Term]
TERMS = 12
EULER, THIRD, QUARTER = -Term("polygamma", 1, value=0), Fraction(1, 3), Fraction(1, 4)


def _whole(nu: Term) -> int | None:
    return int(nu.value) if nu.op == "const" and nu.value in range(-20, 21) else None


def _gamma(a: Term, shift: int = 0) -> Term:
    """Γ(a + shift), in a form that exact algebra knows at whole and half numbers."""
    if a.op != "const" or 2 * (q := a.value + shift) not in range(1, 200):
        return Term("gamma", a + shift)
    factor = prod(q - k for k in range(1, int(q + HALF)))
    return const(factor) if q.denominator == 1 else factor * sqrt(PI)


def _hypergeometric(needs: Needs, above: list[Any], below: list[Any], z: Term) -> Term:
    """If each later ratio of terms is at most 1/2, the rest is 0 to 2 times its first term."""
    ratio, below = abs(z), [const(0) + b for b in (*below, 1)]
    for i, b in enumerate(below):
        needs += [b + TERMS, *(abs(b + k) for k in range(TERMS))]
        ratio *= (
            Term("max", 1, (abs(above[i]) + TERMS) / (b + TERMS)) if above[i:] else 1 / (b + TERMS)
        )
    needs.append(HALF - ratio)
    total = 2 * SOME
    for k in reversed(range(TERMS)):
        total = 1 + prod(a + k for a in above) / prod(b + k for b in below) * z * total
    return total


def _powers(factor: Callable[[int], Any], z: Term) -> list[Term]:
    """The terms of a series in 1/z, each of which is the one before times factor(k)/z."""
    return [
        prod(map(factor, range(k)), start=const(1)) * z**-k if k else const(1) for k in range(TERMS)
    ]


def _alternating(terms: list[Term]) -> Term:
    return enveloping([-t if k % 2 else t for k, t in enumerate(terms)])


def _rotated(terms: list[Term], angle: Term) -> tuple[Term, Term]:
    """P·cos − Q·sin and P·sin + Q·cos, where P + iQ = Σ iᵏ·terms[k], and both are enveloping."""
    P, Q = _alternating(terms[::2]), _alternating(terms[1::2])
    return P * cos(angle) - Q * sin(angle), P * sin(angle) + Q * cos(angle)


def _trigonometric(x: Term) -> tuple[Term, Term]:
    """Si and Ci, by their auxiliary functions, whose series are enveloping."""
    first, second = _rotated(_powers(lambda k: -k - 1, x), x)
    return PI / 2 - first / x, second / x


def _fresnel(x: Term) -> tuple[Term, Term]:
    """S and C, likewise."""
    first, second = _rotated(_powers(lambda k: -k - HALF, PI * x**2 / 2), PI * x**2 / 2)
    return HALF - first / (PI * x), HALF + second / (PI * x)


def _hankel(needs: Needs, nu: Term, x: Term) -> list[Term]:
    needs.append(10 - abs(nu))
    return _powers(lambda k: (nu**2 - (k + HALF) ** 2) / (2 * k + 2), x)


def _cylinder_far(kind: int, needs: Needs, nu: Term, x: Term) -> Term:
    """J or Y, by Hankel's expansion. Both its series envelop from their term |ν| − 1/2 on."""
    return sqrt(2 / (PI * x)) * _rotated(_hankel(needs, nu, x), x - (nu / 2 + QUARTER) * PI)[kind]


def _k_far(needs: Needs, nu: Term, x: Term) -> Term:
    """Its series envelops from the term |ν| − 1/2 on."""
    return sqrt(PI / (2 * x)) * exp(-x) * enveloping(_hankel(needs, nu, x))


def _i_far(needs: Needs, nu: Term, x: Term) -> Term:
    """From K at x·exp(iπ). By Olver's bound, its rest is at most 2·χ(8)·e < 20 times its term,
    where χ(n) = √π·Γ(n/2 + 1)/Γ(n/2 + 1/2)."""
    needs.append(x - 2 * abs(nu**2 - QUARTER))
    terms = _hankel(needs, nu, x)
    total = sum(((-1) ** k * t for k, t in enumerate(terms[:8])), (40 * SOME - 20) * terms[8])
    return exp(x) / sqrt(2 * PI * x) * total - sin(PI * nu) / PI * _k_far(needs, nu, x)


def _first_kind(sign: int, needs: Needs, nu: Term, x: Term) -> Term:
    """J or I."""
    needs.append(x)
    series = _hypergeometric(needs, [], [nu + 1], sign * x**2 / 4)
    return Term("pow", x / 2, nu) / _gamma(nu, 1) * series


def _second_kind(sign: int, needs: Needs, nu: Term, x: Term) -> Term:
    """−π·Y/2 or K. A whole order follows from order 0 by Wronskians, as J has no zero below 2."""
    needs += [x, 2 - x]
    if (n := _whole(nu)) is None:
        needs.append(abs(sin(PI * nu)))
        minus = const(-nu.value) if nu.op == "const" else -nu
        f, g = (_first_kind(sign, needs, order, x) for order in (nu, minus))
        return PI / 2 * (g - (f if sign > 0 else cos(PI * nu) * f)) / sin(PI * nu)
    first = [Term("besseli" if sign > 0 else "besselj", x, value=k) for k in range(abs(n) + 1)]
    harmonic = [sum(Fraction(1, j + 1) for j in range(k)) for k in range(TERMS)]
    terms = [harmonic[k] / factorial(k) ** 2 * (sign * x**2 / 4) ** k for k in range(1, TERMS)]
    found = enveloping([*terms[:-1], 2 * terms[-1]]) - (log(x / 2) + EULER) * first[0]
    for k in range(abs(n)):
        found = (1 / x - sign * first[k + 1] * found) / first[k]
    return sign ** abs(n) * found if n < 0 else found


def _airy_near(k: int, needs: Needs, x: Term) -> Term:
    def series(b: Fraction) -> Term:
        return _hypergeometric(needs, [], [b], x**3 / 9)

    f = x**2 / 2 * series(5 * THIRD) if k % 2 else series(2 * THIRD)
    g = series(THIRD) if k % 2 else x * series(4 * THIRD)
    f, g = (u / (const(3) ** q * Term("gamma", q)) for u, q in ((f, 2 * THIRD), (g, THIRD)))
    return f - g if k < 2 else sqrt(3) * (f + g)


def _airy_far(k: int, side: int, needs: Needs, x: Term) -> Term:
    """By Bessel functions of the orders ±1/3 and ±2/3."""
    x = side * x
    nu, z, scale = (1 + k % 2) * THIRD, 2 * THIRD * x ** (3 * HALF), x if k % 2 else sqrt(x)
    if side > 0 and k < 2:
        return (-1) ** k * scale / (PI * sqrt(3)) * Term("besselk", nu, z)
    f, g = (Term("iv" if side > 0 else "jv", order, z) for order in (nu, -nu))
    total = f + g if side > 0 or k in (0, 3) else f - g if k == 1 else g - f
    return scale * total / (3 if k < 2 else sqrt(3))


def _expint_near(needs: Needs, nu: Term, x: Term) -> Term:
    needs.append(x)
    if (n := _whole(nu)) is not None and n > 0:
        found = -Term("Ei", -x)
        for k in range(1, n):
            found = (exp(-x) - x * found) / k
        return found
    needs.append(abs(a := 1 - nu))
    power = _gamma(const(1 - nu.value) if nu.op == "const" else a) * Term("pow", x, -a)
    return power - _hypergeometric(needs, [a], [a + 1], -x) / a


def _expint_far(needs: Needs, nu: Term, x: Term) -> Term:
    """By parts: the rest is a multiple of an E of positive order, which is below exp(−x)/x."""
    needs.append(nu + (TERMS - 1))
    return exp(-x) / x * _alternating(_powers(lambda k: nu + k, x))


def _ei_far(needs: Needs, x: Term) -> Term:
    """By Olver's bound, the rest is at most 1 + χ(12) < 6 times its first term."""
    *terms, last = _powers(lambda k: k + 1, x)
    return exp(x) / x * sum(terms, (12 * SOME - 6) * last)


def _p_near(needs: Needs, a: Term, x: Term) -> Term:
    needs += [a, x]
    return Term("pow", x, a) * exp(-x) / _gamma(a, 1) * _hypergeometric(needs, [1], [a + 1], x)


def _q_far(needs: Needs, a: Term, x: Term) -> Term:
    needs.append(a)
    return Term("pow", x, a) * _expint_far(needs, 1 - a, x) / _gamma(a)


def _beta_near(needs: Needs, a: Term, b: Term, x: Term) -> Term:
    needs += [a, b, x]
    total = const(a.value + b.value) if a.op == b.op == "const" else a + b
    scale = _gamma(total) / (_gamma(a, 1) * _gamma(b))
    return scale * Term("pow", x, a) * _hypergeometric(needs, [a, 1 - b], [a + 1], x)


def _polylog_near(needs: Needs, s: Term, x: Term) -> Term:
    """Each later ratio of terms is at most (13/12)⁸/4 < 1/2."""
    needs += [s + 8, QUARTER - abs(x)]
    *terms, last = (x**k / Term("pow", k, s) if k > 1 else x for k in range(1, TERMS + 1))
    return enveloping([*terms, 2 * last])


def _dilogarithm_near_one(needs: Needs, s: Term, x: Term) -> Term:
    """Euler's reflection formula."""
    needs += [const(_whole(s) == 2), x]
    logarithms = Term("select", Term("lt", x, 1), log(x) * log(1 - x), 0)
    return PI**2 / 6 - logarithms - Term("polylog", s, 1 - x)


def _sine_integral_slope(sign: int, needs: Needs, order: Term, x: Term) -> Term:
    """Of Si or Shi. Each term is at most half of the one before."""
    needs.append(1 - abs(x))
    k = int(order.value)
    terms = [
        Fraction(sign ** (m // 2), m * factorial(m - k)) * (x ** (m - k) if m > k else const(1))
        for m in range(k | 1, k + 2 * TERMS, 2)
    ]
    return enveloping([*terms[:-1], 2 * terms[-1]])


def _elliptic_slope(a: Fraction, needs: Needs, order: Term, m: Term) -> Term:
    k = int(order.value)
    scale = prod((a + j) * (HALF + j) / (j + 1) for j in range(k)) * PI / 2
    return scale * _hypergeometric(needs, [a + k, HALF + k], [1 + k], m)


def _elliptic_near_one(second: bool, needs: Needs, m: Term) -> Term:
    """The terms are positive, and their factors of (1 − m)ᵏ fall."""
    needs += [(t := 1 - m), m - HALF]
    L = log(4) - log(t) / 2
    if second:
        return 1 + t / 2 * (L - HALF) + 3 * t**2 / 16 * (L - Fraction(13, 12)) * (1 + SOME)
    return L + t / 4 * (L - 1) + 9 * t**2 / 64 * (L - Fraction(7, 6)) * (1 + SOME)


def _zeta_pole(needs: Needs, s: Term, a: Term) -> Term:
    """For a = 1, the rest's slope is −γ₁ = 0.0728… at the pole, and changes by less than 0.003."""
    needs += [QUARTER - abs(s - 1), const(_whole(a) == 1)]
    return 1 / (s - 1) + EULER + (s - 1) * (Fraction(69, 1000) + SOME / 125)


def _zeta_far(needs: Needs, s: Term, a: Term) -> Term:
    """The rest of the sum lies between 0 and its integral."""
    needs += [s - 1, a]
    terms = [exp(-s * log(a + k)) for k in range(6)]
    return enveloping([*terms, terms[-1] * (a + 5) / (s - 1)])


def _series(scale: Callable[[Term], Any], above: str, below: str, z: Callable[[Term], Term]) -> Any:
    a, b = [list(map(Fraction, text.split())) for text in (above, below)]
    return lambda needs, x: scale(x) * _hypergeometric(needs, a, b, z(x))


def _odd_far(op: str, formula: Callable[[Term], Term]) -> dict[tuple[str, float], Any]:
    return {(op, inf): lambda _, x: formula(x), (op, -inf): lambda _, x: -formula(-x)}


def _fresnel_z(x: Term) -> Term:
    return -(PI**2) * x**4 / 16


_ein = _series(lambda x: x, "1 1", "2 2", lambda x: x)
_cin = _series(lambda x: x**2 / 4, "1 1", "2 2 3/2", lambda x: -(x**2) / 4)
# By the function and the limit of its argument: of the first for zeta, and else of the last.
LIMITS: dict[tuple[str, float], Callable[..., Term]] = {
    ("erfi", 0): _series(lambda x: 2 * x / sqrt(PI), "1/2", "3/2", lambda x: x**2),
    ("erfcx", inf): lambda _, x: erfcx_far(x),
    **dict.fromkeys([("erfcx", 0), ("erfcx", -inf)], lambda _, x: exp(x**2) * Term("erfc", x)),
    ("Si", 0): _series(lambda x: x, "1/2", "3/2 3/2", lambda x: -(x**2) / 4),
    ("Shi", 0): _series(lambda x: x, "1/2", "3/2 3/2", lambda x: x**2 / 4),
    ("Ci", 0): lambda needs, x: EULER + log(x) - _cin(needs, x),
    ("Ei", 0): lambda needs, x: EULER + log(abs(x)) + _ein(needs, x),
    ("fresnels", 0): _series(lambda x: PI * x**3 / 6, "3/4", "3/2 7/4", _fresnel_z),
    ("fresnelc", 0): _series(lambda x: x, "1/4", "1/2 5/4", _fresnel_z),
    **_odd_far("Si", lambda x: _trigonometric(x)[0]),
    **_odd_far("Shi", lambda x: (Term("Ei", x) - Term("Ei", -x)) / 2),
    **_odd_far("fresnels", lambda x: _fresnel(x)[0]),
    **_odd_far("fresnelc", lambda x: _fresnel(x)[1]),
    ("Ci", inf): lambda _, x: _trigonometric(x)[1],
    ("Ei", inf): _ei_far,
    ("Ei", -inf): lambda needs, x: -_expint_far(needs, const(1), -x),
    ("elliptic_k", 0): _series(lambda m: PI / 2, "1/2 1/2", "1", lambda m: m),
    ("elliptic_e", 0): _series(lambda m: PI / 2, "-1/2 1/2", "1", lambda m: m),
    ("elliptic_k", 1): partial(_elliptic_near_one, False),
    ("elliptic_e", 1): partial(_elliptic_near_one, True),
    ("jv", 0): partial(_first_kind, -1),
    ("iv", 0): partial(_first_kind, 1),
    ("bessely", 0): lambda *args: -2 / PI * _second_kind(-1, *args),
    ("besselk", 0): partial(_second_kind, 1),
    **dict.fromkeys([("jv", inf), ("besselj", inf)], partial(_cylinder_far, 0)),
    **dict.fromkeys([("iv", inf), ("besseli", inf)], _i_far),
    ("besselj", -inf): lambda needs, n, x: (-1) ** abs(n.value) * _cylinder_far(0, needs, n, -x),
    ("besseli", -inf): lambda needs, n, x: (-1) ** abs(n.value) * _i_far(needs, n, -x),
    ("bessely", inf): partial(_cylinder_far, 1),
    ("besselk", inf): _k_far,
    ("expint", 0): _expint_near,
    ("expint", inf): _expint_far,
    ("gammainc", 0): _p_near,
    ("gammaincc", 0): lambda *args: 1 - _p_near(*args),
    ("gammainc", inf): lambda *args: 1 - _q_far(*args),
    ("gammaincc", inf): _q_far,
    ("betainc", 0): _beta_near,
    ("betainc", 1): lambda needs, a, b, x: 1 - _beta_near(needs, b, a, 1 - x),
    ("polylog", 0): _polylog_near,
    ("polylog", 1): _dilogarithm_near_one,
    ("Si_derivative", 0): partial(_sine_integral_slope, -1),
    ("Shi_derivative", 0): partial(_sine_integral_slope, 1),
    ("elliptic_k_derivative", 0): partial(_elliptic_slope, HALF),
    ("elliptic_e_derivative", 0): partial(_elliptic_slope, -HALF),
    ("zeta", 1): _zeta_pole,
    ("zeta", inf): _zeta_far,
}
for _k, _op in enumerate(("airyai", "airyaiprime", "airybi", "airybiprime")):
    LIMITS[_op, 0] = partial(_airy_near, _k)
    LIMITS |= {(_op, side * inf): partial(_airy_far, _k, side) for side in (-1, 1)}


@lru_cache(1 << 10)
def at_limit(t: Term, limit: float) -> tuple[Term, Needs]:
    """The formula, and the terms that must be positive."""
    args = t.args if t.value is None else (const(t.value), *t.args)
    needs = []
    if abs(limit) == inf:
        x = args[0 if t.op == "zeta" else -1]
        needs.append(x if limit > 0 else -x)
    return LIMITS[t.op, limit](needs, *args), needs
