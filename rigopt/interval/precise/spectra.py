"""Eigenvalues at any precision, with the operations of `interval/spectra.py`.

FLINT isolates the roots of the exact characteristic polynomial at the midpoint. Weyl's inequality
bounds how far they move in a symmetric matrix, and Rouché's theorem in any other.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from .balls import Ball, ends
from .rational import ENTIRE, NONNEGATIVE, Pair, clip

_MOST_DOUBLINGS = 40


def _centred(sides: tuple[Pair, ...]) -> tuple[list[Any], list[Ball]]:
    def exact(q: Any) -> Any:
        return fmpq(*Fraction(q).as_integer_ratio())

    return [exact(lo + hi) / 2 for lo, hi in sides], [arb(exact(hi - lo) / 2) for lo, hi in sides]


def _roots(polynomial: Any) -> list[Any]:
    return [root for root, count in polynomial.complex_roots() for _ in range(count)]


def _eigenvalues(middle: list[Any], radii: list[Ball]) -> list[Ball]:
    n = math.isqrt(2 * len(middle))
    places = [[max(i, j) * (max(i, j) + 1) // 2 + min(i, j) for j in range(n)] for i in range(n)]
    shift = max(sum((radii[k] for k in row), arb(0)).upper() for row in places)
    matrix = fmpq_mat([[middle[k] for k in row] for row in places])
    return [root.real + arb(0, shift) for root in _roots(matrix.charpoly())]


def _general(part: Callable[[Any], Ball], middle: list[Any], radii: list[Ball]) -> list[Ball]:
    n = math.isqrt(len(middle))
    polynomial = fmpq_mat(n, n, middle).charpoly()
    roots = _roots(polynomial)
    if all(radius.is_zero() for radius in radii):
        return list(map(part, roots))
    balls = arb_mat(n, n, [arb(c) + arb(0, r) for c, r in zip(middle, radii, strict=True)])
    coefficients = balls.charpoly()
    errors = [abs(coefficients[j] - polynomial[j]).upper() for j in range(n)]
    return [part(z) + arb(0, _radius(z, roots, errors)) for z in roots]


def _radius(z: Any, roots: list[Any], radii: list[Ball]) -> Ball:
    """If Πⱼ ||z − zⱼ| − t| exceeds the most by which the polynomial can change at the distance t
    from its root z, then no root crosses that circle on the way, and z stays within it."""

    def error(t: Ball) -> Ball:
        return sum(r * (abs(z).upper() + t) ** j for j, r in enumerate(radii))

    distances = sorted((abs(z - other) for other in roots), key=arb.mid)
    at_root = error(arb(0)).upper() + arb(2) ** (-4 * ctx.prec)
    guesses = [(at_root / math.prod(distances[m:])).root(m) for m in range(1, len(roots) + 1)]
    t = min(guess.upper() for guess in guesses if guess.is_finite())
    for _ in range(_MOST_DOUBLINGS):
        t = (3 * t / 2).upper()
        if math.prod(abs(distance - t) for distance in distances) > error(t):
            return t
    return arb("inf")


@lru_cache(maxsize=64)
def _ascending(op: str, sides: tuple[Pair, ...], precision: int) -> list[Pair]:
    """The kth least of several numbers lies between the kth least of their ends."""
    lows, highs = zip(*map(ends, _BALLS[op](*_centred(sides))), strict=True)
    return list(zip(sorted(lows), sorted(highs), strict=True))


def _kth(op: str, k: int, *sides: Pair) -> Pair:
    is_bounded = not any(isinstance(end, float) for side in sides for end in side)
    found = _ascending(op, sides, ctx.prec)[k] if is_bounded else ENTIRE
    return clip(found, NONNEGATIVE) if op == "eigenvalue_modulus" else found


_BALLS: dict[str, Callable[..., list[Ball]]] = {
    "eigenvalue": _eigenvalues,
    "eigenvalue_real": partial(_general, lambda z: z.real),
    "eigenvalue_modulus": partial(_general, abs),
}
SPECTRA: dict[str, Callable[..., Pair]] = {
    **{op: partial(_kth, op) for op in _BALLS},
    **{f"{op}_slope": lambda *_: ENTIRE for op in _BALLS},
}
