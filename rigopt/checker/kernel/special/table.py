"""A row for each special function. Its parameters are arguments too, and may vary.

f       its values and its majorant. Where that is `inside`, it is analytic.
range   as `value` in `operations.py`.
domain  as there, of the arguments alone. The first comparisons hold strictly exactly `inside`.
edge    of intervals: whether it is continuous on them, although they reach the edge.
defined of intervals: whether it has a value on them, although it may not be continuous.
slope   (the term, its arguments) → its derivative by its last argument, if that has a formula.

Every other derivative is the operation NAME_derivative. The number that it carries has the order
for each argument as a digit in base 100, the first argument's being the lowest.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from ..functions import HALF, Range
from ..lanes import floor
from ..terms import Term, const, require
from . import majorants as of
from . import ranges
from .interpolation import Analytic

BASE, DERIVATIVE = 100, "_derivative"
PI = Term("pi")
lt, le, exp, log, sqrt = (partial(Term, op) for op in ("lt", "le", "exp", "log", "sqrt"))


class Special(NamedTuple):
    f: Analytic
    range: Range
    slope: Callable[..., Term] | None = None
    domain: Callable[..., list[list[Term]]] | None = None
    edge: Callable[..., Any] = lambda *_: False
    defined: Callable[..., Any] = lambda *_: False


def orders(code: int, arity: int) -> list[int]:
    return [code // BASE**i % BASE for i in range(arity)]


def derived(name: str, args: Sequence[Term], axis: int, code: int = 0, times: int = 1) -> Term:
    require(orders(code, len(args))[axis] + times < BASE, "a derivative's order is too high")
    return Term(name + DERIVATIVE, *args, value=code + times * BASE**axis)


def _shifted(v: Term, by: int) -> Term:
    nu, x = v.args
    return Term(v.op, const(nu.value + by) if nu.op == "const" else nu + by, x)


def _cylinder(v: Term, *_: Term) -> Term:
    return HALF * (_shifted(v, -1) - _shifted(v, 1))


def _modified(v: Term, *_: Term) -> Term:
    return (-HALF if v.op == "besselk" else HALF) * (_shifted(v, -1) + _shifted(v, 1))


def _first_kind(nu: Term, x: Term) -> list[list[Term]]:
    is_whole = le(nu, Term("floor", nu))
    return [[le(0, x), is_whole], [lt(0, abs(x)), le(0, nu), is_whole]]


def _right(*args: Term) -> list[list[Term]]:
    return [[lt(0, args[-1])]]


def _gamma_density(_: Term, a: Term, x: Term) -> Term:
    return exp((a - 1) * log(x) - x - Term("loggamma", a))


def _beta_density(_: Term, a: Term, b: Term, x: Term) -> Term:
    scale = Term("loggamma", a + b) - Term("loggamma", a) - Term("loggamma", b)
    return exp((a - 1) * log(x) + (b - 1) * log(1 - x) + scale)


def _from_zero(p: Any, x: Any) -> Any:
    return (p[0] > 0) & (x[0] >= 0)


def _has_value(nu: Any, x: Any) -> Any:
    return ((nu[0] == nu[1]) & (nu[0] == floor(nu[0]))) | ((nu[0] >= 0) & (x[0] >= 0))


_GAMMA = (lambda a, x: [[lt(0, a)], [le(0, x)]]), _from_zero
SPECIAL = {
    "erfi": Special(of.ERFI, ranges.erfi, lambda v, x: 2 / sqrt(PI) * exp(x**2)),
    "erfcx": Special(of.ERFCX, ranges.erfcx),
    "Ei": Special(of.EI, ranges.ei, lambda v, x: exp(x) / x, lambda x: [[lt(0, abs(x))]]),
    "Si": Special(of.SI, ranges.si),
    "Shi": Special(of.SHI, ranges.shi),
    "Ci": Special(of.CI, ranges.ci, lambda v, x: Term("cos", x) / x, _right),
    "fresnels": Special(of.FRESNEL_S, ranges.fresnels, lambda v, x: Term("sin", PI * x**2 / 2)),
    "fresnelc": Special(of.FRESNEL_C, ranges.fresnelc, lambda v, x: Term("cos", PI * x**2 / 2)),
    "airyai": Special(of.AIRY[0], ranges.airy(0), lambda v, x: Term("airyaiprime", x)),
    "airyaiprime": Special(of.AIRY[1], ranges.airy(1), lambda v, x: x * Term("airyai", x)),
    "airybi": Special(of.AIRY[2], ranges.airy(2), lambda v, x: Term("airybiprime", x)),
    "airybiprime": Special(of.AIRY[3], ranges.airy(3), lambda v, x: x * Term("airybi", x)),
    "elliptic_k": Special(of.ELLIPTIC_K, ranges.elliptic_k, None, lambda m: [[lt(m, 1)]]),
    "elliptic_e": Special(
        of.ELLIPTIC_E, ranges.elliptic_e, None, lambda m: [[le(m, 1)]], lambda m: m[1] <= 1
    ),
    "jv": Special(of.J, ranges.jv, _cylinder, _first_kind, _from_zero, _has_value),
    "iv": Special(of.MODIFIED_I, ranges.iv, _modified, _first_kind, _from_zero, _has_value),
    "bessely": Special(of.Y, ranges.bessely, _cylinder, _right),
    "besselk": Special(of.K, ranges.besselk, _modified, _right),
    "expint": Special(
        of.EXPINT,
        ranges.expint,
        lambda v, nu, x: -_shifted(v, -1),
        lambda nu, x: [[le(0, x)], [lt(0, x), lt(1, nu)]],
        lambda nu, x: (nu[0] > 1) & (x[0] >= 0),
    ),
    "gammainc": Special(of.GAMMA_P, ranges.gammainc, _gamma_density, *_GAMMA),
    "gammaincc": Special(of.GAMMA_Q, ranges.gammaincc, lambda *t: -_gamma_density(*t), *_GAMMA),
    "betainc": Special(
        of.BETA,
        ranges.betainc,
        _beta_density,
        lambda a, b, x: [[lt(0, a)], [lt(0, b)], [le(0, x)], [le(x, 1)]],
        lambda a, b, x: _from_zero(a, x) & (b[0] > 0) & (x[1] <= 1),
    ),
    "polylog": Special(
        of.POLYLOG,
        ranges.polylog,
        None,
        lambda s, x: [[le(x, 1)], [lt(x, 1), lt(1, s)]],
        lambda s, x: (s[0] > 1) & (x[1] <= 1),
    ),
    "zeta": Special(of.ZETA, ranges.zeta, None, lambda s, a: [[lt(0, abs(s - 1))], [lt(0, a)]]),
}
