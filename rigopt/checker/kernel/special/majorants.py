"""Each function's value by Arb, and a bound of its size on complex boxes.

A parameter is ν = σ + iτ, and the argument is z = x + iy. Most bounds put the size of the integrand
into one of the function's integrals, which leaves the same function of σ and x.
"""

from __future__ import annotations

from collections.abc import Callable
from math import ceil, factorial, sqrt
from typing import Any

from flint import acb, arb, ctx

from ..intervals import Interval
from .interpolation import Analytic, sharp

NAN, _FAR = arb.nan(), 2**17  # Arb is slow with larger parameters


def _low(z: acb) -> arb:
    return z.real.lower()


def _high(z: acb) -> arb:
    return z.real.upper()


def _across(z: acb) -> arb:
    return z.imag.abs_upper()


def _slant(z: acb) -> arb:
    """At least |y|/x, and so at least |arg z|."""
    return _across(z) / _low(z)


def _turn(z: acb, power: acb) -> arb:
    """At least 1 and |z^ν|/x^σ."""
    return (1 + _slant(z) ** 2) ** (_high(power).max(0) / 2) * (_across(power) * _slant(z)).exp()


def _spread(a: acb) -> arb:
    """At least Γ(σ)/|Γ(ν)|, whose square is Π (1 + τ²/(σ + k)²), for σ > 0."""
    return (_across(a) ** 2 * (1 + _low(a)) / (2 * _low(a) ** 2)).exp()


def anywhere(*_: Interval) -> bool:
    return True


def right(*box: Interval) -> Any:
    return box[-1][0] > 0


def _left_of_one(*box: Interval) -> Any:
    return box[-1][1] < 1


def _beside_zero(x: float) -> float:
    return min(0.75 * abs(x), 4.0)


def _scaling(x: float) -> float:
    return min(0.75 * x, max(4.0, sqrt(abs(x))))


def _by_slope(
    value: Callable[[arb], arb], slope: Callable[[acb], arb], reach: Any, inside: Any = anywhere
) -> Analytic:
    """For a function with |f′| ≤ slope."""

    def majorant(z: acb) -> arb:
        return abs(sharp(value, z.real.mid())) + (z.real.rad() + _across(z)) * slope(z)

    return Analytic(value, inside, majorant, (reach,))


def _narrowing(x: float) -> float:
    return 4 / (1 + 2 * abs(x))


ERFI = _by_slope(arb.erfi, lambda z: 2 * (z.real.abs_upper() ** 2).exp(), _narrowing)
SI = _by_slope(arb.si, lambda z: _across(z).cosh(), lambda x: 4)
SHI = _by_slope(arb.shi, lambda z: z.real.abs_upper().cosh(), lambda x: 4)
CI = _by_slope(arb.ci, lambda z: _across(z).cosh() / _low(z), _beside_zero, right)
EI = _by_slope(
    arb.ei,
    lambda z: _high(z).exp() / z.real.abs_lower(),
    _beside_zero,
    lambda x: (x[0] > 0) | (x[1] < 0),
)
FRESNEL_S, FRESNEL_C = (
    _by_slope(f, lambda z: (arb.pi() * z.real.abs_upper() * _across(z)).cosh(), _narrowing)
    for f in (arb.fresnel_s, arb.fresnel_c)
)


def _erfcx(x: arb) -> arb:
    """Far out it lies between 1/(√π·x) and that times 1 − 1/(2x²)."""
    if x > 0 and x * x > arb((1, ctx.prec // 2)):
        return (1 - (1 / (2 * x * x)).union(0)) / (arb.pi().sqrt() * x)
    return (x * x).exp() * x.erfc()


# It is 2/√π times the integral of exp(−t² − 2·z·t) over t > 0.
ERFCX = Analytic(
    _erfcx, anywhere, lambda z: sharp(_erfcx, _low(z)), (lambda x: max(x / 2, _narrowing(x)),)
)


def _airy(k: int) -> Analytic:
    """With w = max(1, √|z|), w·|f| + |f′| grows at most at the rate w, since f″ = z·f."""

    def majorant(z: acb) -> arb:
        w, (f, slope) = z.abs_upper().sqrt().max(1), z.real.mid().airy()[k & 2 :][:2]
        return (w * abs(f) + abs(slope)) * (w * (z.real.rad() + _across(z))).exp()

    return Analytic(lambda x: x.airy()[k], anywhere, majorant, (lambda x: 4 / sqrt(1 + abs(x)),))


AIRY = [_airy(k) for k in range(4)]  # Ai, Ai′, Bi and Bi′
_BELOW_ONE = (lambda m: 0.75 * (1 - m),)
ELLIPTIC_K = Analytic(
    lambda m: acb(m).elliptic_k().real,
    _left_of_one,
    lambda m: 2 / (1 - _high(m).max(0)).sqrt(),
    _BELOW_ONE,
)
ELLIPTIC_E = Analytic(
    lambda m: acb(m).elliptic_e().real,
    _left_of_one,
    lambda m: 2 * (1 + m.abs_upper()).sqrt(),
    _BELOW_ONE,
)


def _of_order(method: Callable[[acb, acb], acb]) -> Callable[[arb, arb], arb]:
    return lambda nu, x: method(acb(x), acb(nu)).real if abs(nu) <= _FAR else NAN


_j, _y, _i, _k, _expint = map(
    _of_order, (acb.bessel_j, acb.bessel_y, acb.bessel_i, acb.bessel_k, acb.expint)
)


def _schlafli(nu: acb, z: acb, growth: arb) -> arb:
    """Schläfli's integrals. As 2·sinh t ≥ eᵗ − 1, ∫ exp(growth·t − x·sinh t) is below an E(x/2)."""
    half, waves = _low(z) / 2, arb.pi() * _across(nu)
    tail = half.exp() * sharp(_expint, (1 - growth).lower(), half)
    return (_across(z) + waves).cosh() + waves.cosh() * tail


def _by_series(nu: acb, z: acb, otherwise: arb) -> arb:
    """The power series of J and I, with |Γ(ν + 1 + k)| ≥ |Γ(ν + 1)|·(σ + 1)ᵏ, if that is less."""
    if not _low(nu) > -0.5:
        return otherwise
    logarithm = nu.real * (z.real / 2).log() - (nu.real + 1).lgamma()
    logarithm += z.abs_upper() ** 2 / (4 * _low(nu) + 4)
    found = (logarithm.upper().exp() * _turn(z, nu) * _spread(nu + 1)).upper()
    return found if found < otherwise or not otherwise.is_finite() else otherwise


def _k_size(nu: acb, z: acb) -> arb:
    return sharp(_k, nu.real.abs_upper(), _low(z))


def _i_size(nu: acb, z: acb) -> arb:
    """π·I is the integral of exp(z·cos θ)·cos(νθ) over [0, π], less sin(νπ) times that of
    exp(−z·cosh t − ν·t) over t > 0."""
    return _by_series(nu, z, (arb.pi() * _across(nu)).cosh() * (_high(z).exp() + _k_size(nu, z)))


_BESSEL = (lambda nu: 2 if abs(nu) <= 300 else 0, _beside_zero)
J = Analytic(_j, right, lambda nu, z: _by_series(nu, z, _schlafli(nu, z, -_low(nu))), _BESSEL)
Y = Analytic(_y, right, lambda nu, z: _schlafli(nu, z, nu.real.abs_upper()), _BESSEL)
MODIFIED_I, K = Analytic(_i, right, _i_size, _BESSEL), Analytic(_k, right, _k_size, _BESSEL)
EXPINT = Analytic(_expint, right, lambda nu, z: sharp(_expint, _low(nu), _low(z)), _BESSEL)


def _incomplete_gamma(method: Callable[..., arb], rising: bool) -> Analytic:
    """Each is z^a/Γ(a) times an integral of t^(a − 1)·exp(−z·t)."""

    def value(a: arb, x: arb) -> arb:
        return method(x, a, 1) if 0 < a <= _FAR else NAN

    def majorant(a: acb, z: acb) -> arb:
        corner = (_low(a), _high(z)) if rising else (_high(a), _low(z))
        return _turn(z, a) * _spread(a) * sharp(value, *corner)

    return Analytic(value, lambda a, x: (a[0] > 0) & (x[0] > 0), majorant, (_scaling, _scaling))


GAMMA_P, GAMMA_Q = (
    _incomplete_gamma(arb.gamma_lower, True),
    _incomplete_gamma(arb.gamma_upper, False),
)


def _beta(a: arb, b: arb, x: arb) -> arb:
    return x.beta_lower(a, b, 1) if 0 < a <= _FAR and 0 < b <= _FAR else NAN


def _beta_size(a: acb, b: acb, z: acb) -> arb:
    """It is z^a/B(a, b) times the integral of t^(a − 1)·(1 − z·t)^(b − 1) from 0 to 1."""
    real = sharp(_beta, _low(a), _high(b), _high(z))
    return _turn(z, a) * _turn(1 - z, b) * _spread(a) * _spread(b) * real


BETA = Analytic(
    _beta,
    lambda a, b, x: (a[0] > 0) & (b[0] > 0) & (x[0] > 0) & (x[1] < 1),
    _beta_size,
    (_scaling, _scaling, lambda x: min(x, 1 - x) / 2),
)


def _polylog(s: arb, x: arb) -> arb:
    if x == 1:
        return s.zeta() if s > 1 else NAN
    return x.polylog(s) if abs(s) <= 512 else NAN


def _polylog_size(s: acb, z: acb) -> arb:
    """It is the integral of t^(s + m − 1)/Γ(s + m)·w·A(w)/(1 − w)^(m + 1), with w = z·exp(−t), for
    any m with σ + m > 0. The Eulerian polynomial A has positive coefficients whose sum is m!."""
    if not _low(s) > -512:
        return NAN
    m, size = max(ceil(1 - float(_low(s))), 0), z.abs_upper().max(1)
    return factorial(m) * (size / (1 - _high(z).max(0))) ** (m + 1) * _spread(s + m)


POLYLOG = Analytic(_polylog, _left_of_one, _polylog_size, (lambda s: 1, *_BELOW_ONE))


def _zeta_size(s: acb, a: acb) -> arb:
    """Euler and Maclaurin's sum with n terms, where σ + 2n ≥ 2 and |B₂ₖ|/(2k)! ≤ 4/(2π)^(2k)."""
    if not _low(s) > -512:
        return NAN
    term, total = arb(1), arb(1)
    for j in range(2 * max(ceil(1.5 - float(_low(s)) / 2), 1)):
        term *= (s.abs_upper() + j) / (6 * _low(a))
        total += (1 + 4 * _high(a)) * term
    power = (-s.real * a.real.log()).upper().exp() * _turn(a, -s)
    return power * (a.abs_upper() / (s.real - 1).abs_lower() + total)


ZETA = Analytic(
    lambda s, a: s.zeta(a) if -512 < s <= _FAR and a > 0 else NAN,
    lambda s, a: ((s[0] > 1) | (s[1] < 1)) & (a[0] > 0),
    _zeta_size,
    (lambda s: _beside_zero(s - 1) if s < 128 else 0, lambda a: a / 2),
)
