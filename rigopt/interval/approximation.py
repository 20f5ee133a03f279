"""Polynomials in doubles that enclose a function of one argument, each on a short cell.

They are the kernel's interpolants, which Arb proves, with the errors of rounding added. A row has
the cell's ends and the function's range on it; then a bound of the error, and one of the bend; and
then the coefficients of p(t), where t runs from −1 to 1 across the cell.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from flint import acb, arb, arb_poly, ctx

from ..checker.kernel.intervals import ARB, Doubles
from ..checker.kernel.special import majorants
from ..checker.kernel.special.interpolation import Analytic, Interpolant, Side, side_at
from ..checker.kernel.special.table import DERIVATIVE, SPECIAL, orders
from .kernels.rounding import ROUNDOFF
from .precise import enclose

Pair = tuple[float, float]
TERMS = 20
_BITS, _THIN = 60, 2.0**-40
# Near a pole and far out, a search passes through many cells and meets few boxes in each.
_LEAST_REACH, _MOST_REACHES, _FARTHEST = 2.0**-6, 16, 2.0**12


def _off_poles(x: Any) -> bool:
    return bool(x[0] > 0 or (math.floor(x[0]) < x[0] and x[1] < math.ceil(x[0])))


def _to_pole(x: float) -> float:
    return min(0.75 * (x if x > 0 else abs(x - round(x))), max(4.0, x / 2))


def _gamma_size(z: acb) -> arb:
    """|Γ(z)| ≤ |Γ(Re z)| between any two poles, where that is convex."""
    return abs(z.real.lower().gamma()).max(abs(z.real.upper().gamma()))


def _polygamma(n: int) -> Analytic:
    def majorant(z: acb) -> arb:
        """For n > 0, by the sizes of the terms of its series, on each side of z."""
        ends = z.real.lower(), z.real.upper()
        if ends[0] > 0:
            return arb.fac_ui(n) * arb(n + 1).zeta(ends[0])
        sides = ends[0] - ends[0].floor(), ends[1].ceil() - ends[1]
        return arb.fac_ui(n) * sum(arb(n + 1).zeta(d) for d in sides)

    def value(x: arb) -> arb:
        return acb(x).polygamma(acb(n)).real

    return Analytic(value, lambda x: x[0] > -100 and _off_poles(x), majorant, (_to_pole,))


def _whole_order(op: str, n: int) -> Analytic:
    """By Bessel's integral, |J(z)| ≤ cosh(Im z) and |I(z)| ≤ cosh(Re z)."""
    if op == "besselj":
        return Analytic(
            lambda x: x.bessel_j(n),
            majorants.anywhere,
            lambda z: z.imag.abs_upper().cosh(),
            (lambda x: 4,),
        )
    return Analytic(
        lambda x: x.bessel_i(n),
        majorants.anywhere,
        lambda z: z.real.abs_upper().cosh(),
        (lambda x: 4,),
    )


def _inverse_error_size(z: acb) -> arb:
    """Its Taylor coefficients at 0 are all ≥ 0."""
    return z.abs_upper().erfinv()


_OTHERS = {
    "gamma": Analytic(arb.gamma, _off_poles, _gamma_size, (lambda x: min(_to_pole(x), 2.0),)),
    "lambertw": Analytic(
        arb.lambertw,
        lambda x: x[0] > -0.3678,
        lambda z: abs(z.lambertw()),
        (lambda x: (x + 0.36) / 4,),
    ),
    "erfinv": Analytic(
        arb.erfinv,
        lambda x: x[0] > -1 and x[1] < 1,
        _inverse_error_size,
        (lambda x: (1 - abs(x)) / 2,),
    ),
}


def analytic(op: str, value: Any, arity: int) -> tuple[Analytic, list[int]] | None:
    """The function, and the orders of the derivative of it that the operation is."""
    if (name := op.removesuffix(DERIVATIVE)) in SPECIAL:
        return SPECIAL[name].f, orders(value or 0, arity)
    if op in ("besselj", "besseli") and abs(value) <= 30:
        return _whole_order(op, value), [0]
    f = _polygamma(value) if op == "polygamma" and 0 < value <= 30 else _OTHERS.get(op)
    return f and (f, [0])


class Approximation:
    """Of an operation whose arguments are the `constants`, but for the one that is None."""

    def __init__(self, op: str, value: Any, constants: tuple[Pair | None, ...]) -> None:
        self._op, self._value, self._constants = op, value, constants
        self._axis, self._function = constants.index(None), analytic(op, value, len(constants))

    def _box(self, x: Any) -> list[Any]:
        return [side or x for side in self._constants]

    def _side(self, f: Analytic, x: float) -> Side | None:
        """The widest cell around x that is narrow enough for its own centre."""
        reach = f.reach[self._axis]
        if not (abs(x) < _FARTHEST and f.inside(*self._box((x, x)))):
            return None
        if not (guess := reach(x)) > max(_LEAST_REACH, abs(x) / _MOST_REACHES):
            return None
        for factor in (4, 2, 1, 0.5, 0.25):
            side = side_at(lambda _, R=factor * guess: R, Fraction(x))  # type: ignore[misc]
            if side and side.reach <= reach(float(side.centre)):
                return side
        return None

    def row(self, x: float) -> list[float] | None:
        """The row of the cell that holds x. Its error is infinite if the cell has no good fit."""
        if self._function is None or not (side := self._side(self._function[0], x)):
            return None
        ends = float(side.centre - side.radius), float(side.centre + side.radius)
        with ARB, ctx.workprec(2 * _BITS):
            balls, error = self._fit(*self._function, side)
            rounded = [float(c) for c in balls[:TERMS]] + [0.0] * (TERMS - len(balls))
            error += sum(
                abs(c - near) for c, near in zip(balls, rounded + [0.0] * len(balls), strict=False)
            )
            # Horner's rule rounds term k at most 2k + 1 times, t is off by at most ROUNDOFF, and
            # the error is added with one more rounding.
            error += (
                1.001 * ROUNDOFF * sum((3 * k + 2) * abs(arb(c)) for k, c in enumerate(rounded))
            )
            error = Doubles().ends(error + 2.0**-1000)[1]
        if not error < 2.0**-44 * sum(map(abs, rounded)) < 1e280:
            return [*ends, -math.inf, math.inf, math.inf, *[0.0] * (TERMS + 1)]
        sizes = [k * abs(c) for k, c in enumerate(rounded)]
        is_monotone = sizes[1] > 1.001 * sum(sizes[2:])
        bend = 0.0 if is_monotone else 1.001 * sum((k - 1) * size for k, size in enumerate(sizes))
        return [*ends, *enclose(self._op, self._value, *self._box(ends)), error, bend, *rounded]

    def _fit(self, f: Analytic, counts: list[int], side: Side) -> tuple[list[arb], arb]:
        """Coefficients in t that hold for all values of the constants, and the error of those."""
        cell, most = list[Any](), []
        for reach, x, k in zip(f.reach, self._constants, counts, strict=True):
            fixed = x and x[0] == x[1] and not k and reach(x[0]) != 0
            cell.append(
                side
                if not x
                else Side(Fraction(x[0]), Fraction(0), Fraction(0))
                if fixed
                else _around(reach, x)
            )
            most.append(k)
        if None in cell or not (fit := Interpolant(f, tuple(cell), most, _BITS)).bound.is_finite():
            return [], arb.pos_inf()
        with ctx.workprec(fit.precision):
            values, error = fit.coefficients, fit.error(counts)
            for axis, (s, k, n) in enumerate(zip(fit.cell, counts, fit.sizes, strict=True)):
                count, scale = len(values) // n, arb(float(s.radius)) ** -k
                fibres = [arb_poly(values[j::count]) * scale for j in range(count)]
                for _ in range(k):
                    fibres = [p.derivative() for p in fibres]
                error *= scale * math.factorial(k)
                if axis == self._axis:
                    values = [p[j] for p in fibres for j in range(n - k)]
                else:
                    values = [p(arb(0, 1)) for p in fibres]
        return values, error


def _around(reach: Any, x: Pair) -> Side | None:
    """A side just wide enough for a constant."""
    if not (abs(x[0]) < _FARTHEST and x[1] - x[0] < (guess := reach(x[0])) * _THIN):
        return None
    lo, hi, R = Fraction(x[0]), Fraction(x[1]), Fraction(2) ** (math.frexp(guess)[1] - 1)
    return Side((lo + hi) / 2, (hi - lo) / 2 or R / 2**60, R)
