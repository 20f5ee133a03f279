"""The special functions on complex balls, from their real ranges and their majorants.

Let |f| ≤ M within R of each point of a ball. By Cauchy, a derivative of order k is at most k!·M/Rᵏ
on it. And if |g| ≤ M on the ball enlarged K times about its real centre c, then by Schwarz's lemma
on the line through c and z, |g(z) − g(c)| ≤ 2·M/K.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from math import factorial
from typing import Any

from flint import acb, arb, ctx

from ..intervals import Rationals, bounded
from ..operations import OPERATIONS
from ..series.coefficients import spanning
from ..special.table import DERIVATIVE, SPECIAL, orders

_arithmetic = lru_cache(64)(Rationals)


def _square(radius: arb) -> acb:
    return acb(radius.union(-radius), radius.union(-radius))


def _on_balls(op: str, args: Sequence[acb], code: int | None) -> acb:
    f, A = SPECIAL[op.removesuffix(DERIVATIVE)].f, _arithmetic(max(ctx.prec - 16, 53))

    def is_inside(balls: Sequence[acb]) -> bool:
        sides = [A.ends(z.real) for z in balls]
        return all(map(bounded, sides)) and bool(f.inside(*sides))

    def real(balls: Sequence[arb]) -> acb:
        x = OPERATIONS[op].value(A, *map(A.ends, balls), *([] if code is None else [code]))
        return acb(spanning(x) if x and bounded(x) else "nan")

    def bound(balls: Sequence[acb]) -> arb:
        scale, around = arb(1), []
        for z, k, reach in zip(balls, orders(code or 0, len(args)), f.reach, strict=True):
            radius = arb(reach(float(z.real)) / 4 if k else 0)
            scale *= factorial(k) / radius**k
            around.append(z + _square(radius))
        return (scale * f.majorant(*around)).upper() if is_inside(around) else arb("nan")

    if not is_inside(args):
        return acb("nan")
    if all(z.imag == 0 for z in args):
        return real([z.real for z in args])
    centre = [z.real.mid() for z in args]
    radii = [abs(z - c).upper() for z, c in zip(args, centre, strict=True)]
    rooms = [
        reach(float(c)) / r for reach, c, r in zip(f.reach, centre, radii, strict=True) if r > 0
    ]
    if (factor := min(room.mid() for room in rooms) / 2) > 8:
        most = bound([c + _square(factor * r) for c, r in zip(centre, radii, strict=True)])
        if most.is_finite():
            return real(centre) + _square(2 * most / factor)
    return _square(bound(args))


def _value(op: str, *args: acb) -> acb:
    return _on_balls(op, args, None)


def _derivative(op: str, *args: Any) -> acb:
    if (op, args[-1]) == ("Si_derivative", 1):
        return args[0].sinc()
    if op == "Si_derivative" and args[-1] % 2 == 0 and args[0] == 0:  # Si is odd
        return acb(0)
    return _on_balls(op, args[:-1], args[-1])


ON_BALLS: dict[str, Callable[..., acb]] = {
    **{op: partial(_value, op) for op in SPECIAL},
    **{op + DERIVATIVE: partial(_derivative, op + DERIVATIVE) for op in SPECIAL},
}
