"""The numbers in a series, and the Taylor coefficients of each function.

A number is a rational, a `Constant`, or a ball. The first two are exact. A ball stands for some
number in it, which may be another one at each point. What a ball touches becomes a ball.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, reduce
from math import comb, factorial
from typing import Any

from flint import arb, ctx, fmpq, fmpz_poly

from .. import exact
from ..evaluation import derivative
from ..intervals import Interval, Rationals, ball, bounded
from ..operations import PI
from ..special.interpolation import interpolated, sharp
from ..special.table import DERIVATIVE, SPECIAL, derived, orders
from ..terms import Term, const, substitute

Number = Any  # an int or an fmpq, a Constant, or an arb
LONGEST = 1 << 13  # bits of a rational that is multiplied out
# `taylor` of operations that are defined further up, for their terms with one argument.
UNARY: dict[str, Callable[..., list[Number]]] = {}


class Singular(Exception):
    """The operation has no series here, or none that is finite."""


def _operator(op: Callable[[Any, Any], Any], swapped: bool = False) -> Callable[..., Number]:
    def method(a: Number, b: Number) -> Number:
        a, b = (b, a) if swapped else (a, b)
        if type(a) is arb or type(b) is arb:
            return op(as_ball(a), as_ball(b))
        if op is operator.mul and (a == 0 or b == 0):
            return fmpq(0)
        return Constant(op(as_term(a), as_term(b)), op(as_ball(a), as_ball(b)))

    return method


class Constant:
    """The value of a term without variables. If `ball` is finite, the term has one, in it."""

    __slots__ = ("ball", "term")

    def __init__(self, term: Term, enclosure: arb) -> None:
        self.term, self.ball = term, enclosure

    __add__, __radd__ = _operator(operator.add), _operator(operator.add, True)
    __sub__, __rsub__ = _operator(operator.sub), _operator(operator.sub, True)
    __mul__, __rmul__ = _operator(operator.mul), _operator(operator.mul, True)
    __truediv__, __rtruediv__ = _operator(operator.truediv), _operator(operator.truediv, True)

    def __neg__(self) -> Constant:
        return Constant(-self.term, -self.ball)


def rational(q: Fraction | float) -> fmpq:
    return fmpq(*q.as_integer_ratio())


def fraction(q: fmpq | int) -> Fraction:
    return Fraction(int(q.numerator), int(q.denominator))


def as_ball(c: Number) -> arb:
    return c if type(c) is arb else c.ball if type(c) is Constant else arb(c)


def as_term(c: Number) -> Term:
    return c.term if type(c) is Constant else const(fraction(c))


def spanning(x: Interval) -> arb:
    return ball(x[0]).union(ball(x[1]))


def is_zero(c: Number) -> bool:
    """Only exact algebra shows that a constant is 0: a tiny ball does not."""
    if type(c) is Constant:
        return c.ball.is_finite() and 0 in c.ball and exact.is_zero(c.term)
    return bool(c == 0)


def simplest(c: Number) -> Number:
    """The same number, as a rational if it is shown to be a short one."""
    if type(c) is not Constant or not abs(c.ball) < 2**64:
        return c
    guess = rational(Fraction(int((c.ball * 2**96).mid().floor().unique_fmpz()), 2**96))
    guess = rational(fraction(guess).limit_denominator(1 << 30))
    return guess if c.ball == guess or is_zero(c - guess) else c


def apply(op: str, c: Number, value: Any = None) -> Number:
    """The function at c. The ball of the result is finite only if it is defined on all of c's."""
    x = as_ball(c)
    if op in ("loggamma", "polygamma") and not x > 0:
        raise Singular
    if op == "polygamma":  # it is monotone
        y = arb.union(*(_polygamma(end, value) for end in (x.lower(), x.upper())))
    elif op == "besselj":  # |J′| ≤ 1
        y = x.mid().bessel_j(value) + arb(0, x.rad())
    elif op == "besseli":  # |I′| ≤ cosh
        y = sharp(arb.bessel_i, x.mid(), arb(value), bits=ctx.prec)
        y += arb(0, x.rad() * x.abs_upper().cosh())
    elif op == "erfinv":  # it is monotone
        y = x.lower().erfinv().union(x.upper().erfinv())
    elif op == "power":
        y = x ** rational(value) if x > 0 or value.denominator > 1 else (1 / x) ** -int(value)
    else:
        y = getattr(x, "lgamma" if op == "loggamma" else op)()
    if type(c) is arb:
        return y
    term = as_term(c) ** value if op == "power" else Term(op, as_term(c), value=value)
    return simplest(Constant(term, y))


def _polygamma(x: arb, n: int) -> arb:
    return arb(n + 1).zeta(x) * (-1) ** (n + 1) * arb.fac_ui(n) if n else x.digamma()


def taylor(op: str, c: Number, n: int, value: Any = None) -> list[Number]:
    """f⁽ᵏ⁾(c)/k! for k from 0 to n ≥ 1. They are finite only if f is analytic on all of c's ball.

    `power` is u to the rational `value`. For a special function, `value` is as in `_special`.
    """
    if op in UNARY:
        return UNARY[op](c, n, value)
    if op in SPECIAL:
        return _special(op, c, n, *value)
    if op in ("sin", "cos"):
        sin, cos = apply("sin", c), apply("cos", c)
        cycle = [sin, cos, -sin, -cos]
        derivatives = [cycle[(k + (op == "cos")) % 4] for k in range(n + 1)]
    elif op in ("loggamma", "polygamma"):
        first = 0 if value is None else value + 1
        derivatives = [apply(op, c, value), *(apply("polygamma", c, first + k) for k in range(n))]
    elif op in ("besselj", "besseli"):  # 2·J′ₘ = Jₘ₋₁ − Jₘ₊₁, and 2·I′ₘ = Iₘ₋₁ + Iₘ₊₁
        sign = -1 if op == "besselj" else 1
        J = {m: apply(op, c, value + m) for m in range(-n, n + 1)}
        derivatives = [
            sum(J[2 * j - k] * fmpq(sign**j * comb(k, j), 2**k) for j in range(k + 1))
            for k in range(n + 1)
        ]
    elif op == "lambertw":  # W⁽ᵏ⁾ = exp(−k·W)·pₖ(W)/(1 + W)^(2k − 1), by induction
        w, p = apply(op, c), fmpz_poly([1])
        ratio, derivatives = apply("exp", -w) * apply("power", 1 + w, -2), [w]
        scale = 1 + w
        for k in range(1, n + 1):
            scale *= ratio
            derivatives.append(scale * _horner(p, w))
            p = fmpz_poly([1, 1]) * p.derivative() - fmpz_poly([3 * k - 1, k]) * p
    elif op == "erfinv":  # y⁽ᵏ⁾ = y′ᵏ·pₖ(y), by induction
        y, p, scale = apply(op, c), fmpz_poly([1]), fmpq(1)
        slope, derivatives = 1 / _gaussian(y), [y]
        for k in range(1, n + 1):
            scale *= slope
            derivatives.append(scale * _horner(p, y))
            p = p.derivative() + fmpz_poly([0, 2 * k]) * p
    elif op == "exp":
        derivatives = [apply(op, c)] * (n + 1)
    elif op == "power":
        return _solution(apply(op, c, value), (c, 1, 0), (rational(value), 0), n)
    else:
        slopes = _solution(*_SLOPES[op](c), n - 1)
        return [apply(op, c), *(slope * fmpq(1, k + 1) for k, slope in enumerate(slopes))]
    return [d * fmpq(1, factorial(k)) for k, d in enumerate(derivatives)]


def _horner(p: fmpz_poly, x: Number) -> Number:
    return reduce(lambda s, a: s * x + fmpq(a), p.coeffs()[::-1], 0)


_arithmetic = lru_cache(8)(Rationals)


def _special(op: str, c: Number, n: int, args: list[Number], axis: int, code: int) -> list[Number]:
    """In one argument, the others being fixed, of the derivative with this code. The first few
    coefficients are written by the function's partials, which exact algebra may know."""
    A, row, args = _arithmetic(ctx.prec), SPECIAL[op], [*args[:axis], c, *args[axis + 1 :]]
    box = tuple((fraction(u),) * 2 if type(u) is fmpq else A.ends(as_ball(u)) for u in args)
    if not row.f.inside(*box):
        raise Singular
    found, is_wide = [], as_ball(c).rel_accuracy_bits() < ctx.prec // 2
    for k in range(n + 1):
        counts = [j + k * (i == axis) for i, j in enumerate(orders(code, len(args)))]
        rough = is_wide and (n > 4 or k < n > 1)  # a remainder needs only the last, and roughly
        x = (
            interpolated(A, row.f, box, counts, rough)
            if any(counts) or rough
            else row.range(A, *box)
        )
        if not bounded(x):
            raise Singular
        found.append(spanning(x))
    if arb not in map(type, args):
        inputs = [Term("var", value=i) for i in range(len(args))]
        terms = [Term(op + DERIVATIVE, *inputs, value=code) if code else Term(op, *inputs)]
        for k in range(1, n + 1):
            last = derivative(terms[-1], inputs[axis], inputs) if k <= 3 else None
            terms.append(last or derived(op, inputs, axis, code, k))
        terms = substitute(terms, [as_term(u) for u in args])
        found = [Constant(*pair) for pair in zip(terms, found, strict=True)]
    return [d * fmpq(1, factorial(k)) for k, d in enumerate(found)]


def _solution(start: Number, q: tuple[Number, ...], r: tuple[Number, ...], n: int) -> list[Number]:
    """The series of g with g(0) = start and (q₀ + q₁·t + q₂·t²)·g′ = (r₀ + r₁·t)·g, up to tⁿ."""
    if not abs(as_ball(q[0])) > 0:
        raise Singular
    g = [0, start]
    for k in range(n):
        g.append(((r[0] - k * q[1]) * g[-1] + (r[1] - (k - 1) * q[2]) * g[-2]) / q[0] / (k + 1))
    return g[1:]


def _gaussian(c: Number) -> Number:
    return 2 * apply("exp", -c * c) * apply("power", Constant(PI, arb.pi()), Fraction(-1, 2))


# The arguments of `_solution` for the derivative of each function at c + t.
_SLOPES: dict[str, Callable[[Number], tuple[Number, Any, Any]]] = {
    "log": lambda c: (apply("power", c, -1), (c, 1, 0), (-1, 0)),
    "atan": lambda c: (1 / (1 + c * c), (1 + c * c, 2 * c, 1), (-2 * c, -2)),
    "asin": lambda c: (apply("power", 1 - c * c, Fraction(-1, 2)), (1 - c * c, -2 * c, -1), (c, 1)),
    "erf": lambda c: (_gaussian(c), (1, 0, 0), (-2 * c, -2)),
}
ANALYTIC = {"exp", "sin", "cos", "loggamma", "polygamma", "besselj", "lambertw", *_SLOPES}
ANALYTIC |= {"besseli", "erfinv"}
