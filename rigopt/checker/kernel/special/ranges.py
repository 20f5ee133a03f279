"""Each special function's range: from corners where it is monotone, and else by interpolation."""

from __future__ import annotations

from math import inf
from typing import Any

from flint import arb

from .. import functions as fn
from ..intervals import (
    NONNEGATIVE,
    NONPOSITIVE,
    ONE,
    REALS,
    UNIT,
    ZERO,
    End,
    Interval,
    Rationals,
    hull,
    infinite,
    magnitude,
    meet,
    neg,
    whole,
)
from . import majorants as of
from .interpolation import Analytic, interpolated

HALF, SHARE = (0.5, 0.5), (0.0, 1.0)
RISES, FALLS = 1, -1


def _monotone(value: fn.Function, image: Interval, *directions: int) -> fn.Range:
    """For a function that rises or falls with each argument. Where Arb gives no value at a corner,
    a corner further out serves, or else the image. An argument may be empty."""

    def bound(A: Rationals, box: tuple[Interval, ...], upper: bool) -> End:
        ways = [(d == RISES) == upper for d in directions]
        corner = [side[way] for side, way in zip(box, ways, strict=True)]
        for far in (inf, 2.0**16, 256.0):
            corner = [
                max(x, -far) if way else min(x, far) for x, way in zip(corner, ways, strict=True)
            ]
            if not any(map(infinite, corner)) and not infinite(y := A.at(value, *corner)[upper]):
                return y
        return image[upper]

    return lambda A, *box: (
        None if None in box else meet((bound(A, box, False), bound(A, box, True)), image)
    )


def _open(x: Interval) -> Any:
    """The closure of the part of x above 0."""
    return meet(x, NONNEGATIVE) if x[1] > 0 else None


def _odd(right: fn.Range) -> fn.Range:
    def enclose(A: Rationals, x: Interval) -> Any:
        above, below = meet(x, NONNEGATIVE), _open(neg(x))
        return hull(above and right(A, above), below and neg(right(A, below)))

    return enclose


def _waves(A: Rationals, f: Analytic, envelope: fn.Range, *box: Any) -> Any:
    """On one side of 0. Only the waves nearest to 0 are followed, and the envelope holds all."""
    *order, x = box
    if x is None:
        return None
    start, end = magnitude(x)
    cut = min(end, A.add_down(start, 4.0 * f.reach[-1](float(min(start, 1e30)) + 4)))
    if start > 12 and end > cut:  # the envelope beyond the cut is nearly as wide as on all of x
        return envelope(A, *order, x)
    near, far = ((start, cut), (cut, end)) if x[0] >= 0 else ((-cut, -start), (-end, -cut))
    found = meet(interpolated(A, f, (*order, near)), envelope(A, *order, near))
    return found if cut == end else hull(found, envelope(A, *order, far))


def _within(A: Rationals, modulus: fn.Function, *point: End) -> Interval:
    size = inf if any(map(infinite, point)) else A.at(modulus, *point)[1]
    return -size, size


def _hypot(a: arb, b: arb) -> arb:
    return (a * a + b * b).nonnegative_part().sqrt()


def _spiral(f: Analytic, first: float, image: Interval, limit: Any, modulus: Any) -> fn.Range:
    """For x ≥ 0, f rises up to `first`. It is one coordinate of a spiral whose distance from its
    limit falls, because its auxiliary functions are Laplace transforms of positive ones."""
    rising = _monotone(f.value, image, RISES)

    def envelope(A: Rationals, x: Interval) -> Interval:
        return meet(A.add(limit(A), _within(A, modulus, min(x[0], 2.0**60))), image)

    def enclose(A: Rationals, x: Interval) -> Any:
        rest = meet(x, (first, inf)) if x[1] > first else None
        return hull(rising(A, meet(x, (0.0, first))), _waves(A, f, envelope, rest))

    return enclose


def _sici(x: arb) -> arb:
    return _hypot(x.si() - arb.pi() / 2, x.ci())


def _cornu(x: arb) -> arb:
    return _hypot(x.fresnel_s() - 0.5, x.fresnel_c() - 0.5)


si = _odd(_spiral(of.SI, 3.0, NONNEGATIVE, lambda A: A.mul(fn.pi(A), HALF), _sici))
_ci = _spiral(of.CI, 1.5, REALS, lambda A: ZERO, _sici)
fresnels = _odd(_spiral(of.FRESNEL_S, 1.25, NONNEGATIVE, lambda A: HALF, _cornu))
fresnelc = _odd(_spiral(of.FRESNEL_C, 1.0, NONNEGATIVE, lambda A: HALF, _cornu))
erfi, shi = (_odd(_monotone(f, NONNEGATIVE, RISES)) for f in (arb.erfi, arb.shi))
erfcx = _monotone(of.ERFCX.value, NONNEGATIVE, FALLS)
erfinv = fn.increasing(arb.erfinv, UNIT, holes=(-1, 1))
_ei_left, _ei_right = _monotone(arb.ei, NONPOSITIVE, FALLS), _monotone(arb.ei, REALS, RISES)
_elliptic_k = _monotone(of.ELLIPTIC_K.value, NONNEGATIVE, RISES)
_elliptic_e = _monotone(of.ELLIPTIC_E.value, (1.0, inf), FALLS)


def ci(A: Rationals, x: Interval) -> Any:
    return _open(x) and _ci(A, _open(x))


def ei(A: Rationals, x: Interval) -> Any:
    return hull(_ei_left(A, neg(_open(neg(x)))), _ei_right(A, _open(x)))


def elliptic_k(A: Rationals, m: Interval) -> Any:
    return _elliptic_k(A, meet(m, (-inf, 1.0))) if m[0] < 1 else None


def elliptic_e(A: Rationals, m: Interval) -> Any:
    return _elliptic_e(A, meet(m, (-inf, 1.0)))


def airy(k: int) -> fn.Range:
    """Each is monotone right of 0. Left of it, Ai² + Bi² rises, and f′² − x·f² falls."""
    f = of.AIRY[k]
    right = _monotone(f.value, NONPOSITIVE if k == 1 else NONNEGATIVE, RISES if k else FALLS)

    def modulus(x: arb) -> arb:
        found = x.airy()
        return _hypot(found[k], (-x).sqrt() * found[k - 1]) if k % 2 else _hypot(*found[::2])

    def envelope(A: Rationals, x: Interval) -> Interval:
        return _within(A, modulus, x[0] if k % 2 else max(x[1], -(2.0**60)))

    return lambda A, x: hull(
        right(A, meet(x, NONNEGATIVE)), _waves(A, f, envelope, neg(_open(neg(x))))
    )


def _modulus(nu: arb, x: arb) -> arb:
    return _hypot(of.J.value(nu, x), of.Y.value(nu, x))


def _nicholson(A: Rationals, nu: Interval, x: Interval) -> Interval:
    """J² + Y² rises with |ν| and falls with x, by Nicholson's integral."""
    return _within(A, _modulus, magnitude(nu)[1], min(x[0], 2.0**60))


def _small_j(*ends: arb) -> arb:
    nu, x = ends[0].union(ends[1]), ends[2].union(ends[3])
    return (-x * x / 4).hypgeom_0f1(nu + 1, True)


def _j(A: Rationals, nu: Interval, x: Interval) -> Any:
    """Near 0 it is (x/2)^ν·₀F₁(ν + 1; −x²/4)/Γ(ν + 1). For ν ≥ 0, |J| ≤ 1."""
    cut = min(x[1], 0.125 if A.add_down(nu[1], -nu[0]) < 1e-9 else 1.0)
    cut = cut if x[0] < 0.75 * cut else x[0]
    found = _waves(A, of.J, _nicholson, nu, (cut, x[1]) if cut < x[1] or cut == x[0] else None)
    if x[0] < cut:
        series = A.at(_small_j, *nu, x[0], cut) if magnitude(nu)[1] < 2**17 else REALS
        power = fn.general_power(A, A.mul((x[0], cut), HALF), nu)
        found = hull(found, A.mul(power, series))
    return meet(found, UNIT if nu[0] >= 0 else REALS)


_falling_i = _monotone(of.MODIFIED_I.value, NONNEGATIVE, FALLS, RISES)
_k = _monotone(of.K.value, NONNEGATIVE, RISES, FALLS)
_first_y = _monotone(of.Y.value, NONPOSITIVE, FALLS, RISES)


def _sin_cos_pi(A: Rationals, nu: Interval) -> tuple[Interval, Interval]:
    if nu[0] == nu[1]:
        return A.at(arb.sin_pi, nu[0]), A.at(arb.cos_pi, nu[0])
    return fn.sin(A, angle := A.mul(fn.pi(A), nu)), fn.cos(A, angle)


def _i(A: Rationals, nu: Interval, x: Interval) -> Any:
    """It rises with x and falls with ν ≥ 0, and I(−μ) = I(μ) + (2/π)·sin(μπ)·K(μ)."""
    found = _falling_i(A, meet(nu, NONNEGATIVE), x)
    if mu := _open(neg(nu)):
        weight = A.div(_sin_cos_pi(A, mu)[0], A.mul(fn.pi(A), HALF))
        found = hull(found, A.add(_falling_i(A, mu, x), A.mul(weight, _k(A, mu, x))))
    return found


def _first_kind(right: fn.Range, alternating: bool) -> fn.Range:
    """From the range for x > 0. A whole order n extends to x ≤ 0 with the parity of n, and its
    function is that of −n, for J times (−1)ⁿ."""

    def enclose(A: Rationals, nu: Interval, x: Interval) -> Any:
        n = whole(nu)
        if nu[0] == nu[1] < 0 and n:
            return enclose(A, neg(nu), neg(x) if alternating else x)
        parts = [_open(x) and right(A, nu, _open(x))]
        if x[0] <= 0 <= x[1]:
            parts += [ONE if nu[0] <= 0 <= nu[1] else None]
            parts += [ZERO if nu[1] > 0 or (n and n[0] < 0) else None]
        if x[0] < 0 and n:
            size = right(A, magnitude(n), _open(neg(x)))
            flipped = n[0] == n[1] and n[0] % 2 and not (alternating and n[0] < 0)
            parts += [size, neg(size)] if n[0] < n[1] else [neg(size) if flipped else size]
        return hull(*parts)

    return enclose


jv, iv = _first_kind(_j, True), _first_kind(_i, False)


def besselk(A: Rationals, nu: Interval, x: Interval) -> Any:
    return _k(A, magnitude(nu), _open(x))


def _y(A: Rationals, nu: Interval, x: Interval) -> Any:
    """For ν ≥ 0, the first zero is beyond ν and 0.89. Before it, Y = M·sin θ with −π/2 < θ < 0,
    where the modulus M rises with ν and falls with x, and the phase θ does the opposite."""
    first = max(nu[0], 0.875)
    rest = meet(x, (first, inf)) if x[1] > first else None
    return hull(_first_y(A, nu, meet(x, (0.0, first))), _waves(A, of.Y, _nicholson, nu, rest))


def bessely(A: Rationals, nu: Interval, x: Interval) -> Any:
    """Y(−μ) = cos(μπ)·Y(μ) + sin(μπ)·J(μ)."""
    if not (x := _open(x)):
        return None
    found = _y(A, meet(nu, NONNEGATIVE), x) if nu[1] >= 0 else None
    if mu := _open(neg(nu)):
        sin, cos = _sin_cos_pi(A, mu)
        found = hull(found, A.add(A.mul(cos, _y(A, mu, x)), A.mul(sin, _j(A, mu, x))))
    return found


def _expint_value(nu: arb, x: arb) -> arb:
    return of.EXPINT.value(nu, x) if x > 0 else 1 / (nu - 1) if nu > 1 else of.NAN


_expint = _monotone(_expint_value, NONNEGATIVE, FALLS, FALLS)
_p = _monotone(of.GAMMA_P.value, SHARE, FALLS, RISES)
_q = _monotone(of.GAMMA_Q.value, SHARE, RISES, FALLS)
_beta = _monotone(of.BETA.value, SHARE, FALLS, RISES, RISES)
_polylog = _monotone(of.POLYLOG.value, REALS, FALLS, RISES)


def expint(A: Rationals, nu: Interval, x: Interval) -> Any:
    return _expint(A, nu, meet(x, NONNEGATIVE)) if x[1] > 0 or nu[1] > 1 else None


def gammainc(A: Rationals, a: Interval, x: Interval) -> Any:
    return _p(A, _open(a), meet(x, NONNEGATIVE))


def gammaincc(A: Rationals, a: Interval, x: Interval) -> Any:
    return _q(A, _open(a), meet(x, NONNEGATIVE))


def betainc(A: Rationals, a: Interval, b: Interval, x: Interval) -> Any:
    return _beta(A, _open(a), _open(b), meet(x, SHARE))


def polylog(A: Rationals, s: Interval, x: Interval) -> Any:
    """For x ≥ 0 its series is monotone and at least x. For s ≥ 0 so is its integral, the mean of
    x/(1 − x·exp(−T)) where T has the gamma distribution of shape s."""
    if not (x := meet(x, (-inf, 1.0))) or (x[0] == 1 and s[1] <= 1):
        return None
    parts = _polylog(A, s, meet(x, NONNEGATIVE)), _polylog(A, meet(s, NONNEGATIVE), x)
    rest = neg(_open(neg(s))), neg(_open(neg(x)))
    others = None if None in rest else interpolated(A, of.POLYLOG, rest)
    return hull(meet(hull(*parts), (x[0], inf)), others)


def _zeta_from_one(s: arb, a: arb) -> arb:
    return of.ZETA.value(s, a) if s > 1 else of.NAN


_zeta = _monotone(_zeta_from_one, NONNEGATIVE, FALLS, FALLS)


def zeta(A: Rationals, s: Interval, a: Interval) -> Any:
    """For s > 1 it is Σ (a + k)^−s, whose terms with a + k ≥ 1 fall with both. For s > 0 it is
    a^−s·(a/(s − 1) + θ) with 0 ≤ θ ≤ 1, which serves beside the pole."""
    if not (a := _open(a)):
        return None
    parts = []
    if s[1] > 1:
        above = meet(s, (1.0, inf))
        first = fn.general_power(A, a, neg(above))
        if a[0] >= 1:
            parts.append(meet(_zeta(A, above, a), (first[0], inf)))
        else:
            parts.append(A.add(first, _zeta(A, above, A.add(a, ONE))))
    if s[0] < 1:
        lo, hi = s[0], min(s[1], 1.0)
        cut = min(hi, -A.add_down(A.mul_down(min(A.add_down(hi, -lo), 1.0), 0.125), -1.0))
        if lo <= cut < 1:
            parts.append(interpolated(A, of.ZETA, ((lo, cut), a)))
        if cut < hi or cut == 1:
            near = cut if lo <= cut < 1 else lo, hi
            factor = A.add(A.div(a, A.sub(near, ONE)) or REALS, SHARE)
            parts.append(A.mul(fn.general_power(A, a, neg(near)), factor))
    return hull(*parts)
