"""Between exact ends and Arb's balls, and the enclosure of a monotone function.

Arb's precision is one setting for the whole process. A ball holds the true value at whatever
precision it was computed, so soundness never depends on that setting; the lock in `working` makes
results reproducible too. It is kept on the flint module, where the checker finds the same one.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from typing import Any, TypeVar

import flint
from flint import arb, ctx

from .rational import ENTIRE, REACH, End, Pair, clip, dyadic, meet, scaled, size

Ball = Any
Result = TypeVar("Result")
GUARD = 10  # bits carried beyond those asked for
_lock = vars(flint).setdefault("_precision_lock", threading.RLock())
if hasattr(os, "register_at_fork"):  # a child must not inherit the lock from another thread
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


def working(bits: int, function: Callable[..., Result], *args: Any) -> Result:
    """Call the function with Arb at this precision, and put the previous one back."""
    with _lock:
        previous, ctx.prec = ctx.prec, bits
        try:
            return function(*args)
        finally:
            ctx.prec = previous


def ball(q: Fraction) -> Ball:
    """q exactly if it is dyadic; otherwise so finely that its distance to an integer is sharp."""
    top, bottom = q.numerator, q.denominator
    if bottom & (bottom - 1) == 0:
        return arb((top, 1 - bottom.bit_length()))
    mantissa, exponent = scaled(q, ctx.prec + size(q), False)
    return arb((mantissa, exponent), (1, exponent))


def ends(value: Ball) -> Pair:
    """An interval that holds the ball. NaN means unknown."""
    if not value.is_finite():
        return ENTIRE
    (low, low_exponent), (high, high_exponent) = value.lower().man_exp(), value.upper().man_exp()
    return dyadic(int(low), int(low_exponent), False), dyadic(int(high), int(high_exponent), True)


def at(function: Callable[[Ball], Ball], q: Fraction) -> Pair:
    """The function's value at q. Precision lost to cancellation is made up for, within limits."""
    bits = ctx.prec
    value = function(ball(q))
    for extra in (32, 256, 2048):
        if value.rel_accuracy_bits() >= bits - GUARD:
            break
        value = working(bits + extra, lambda: function(ball(q)))
    return ends(value)


@dataclass(frozen=True)
class Monotone:
    """A continuous monotone function on an interval.

    `limits` enclose its limits at the two ends of `domain`, and so its range. They are functions
    where they depend on the precision. The function passes through the point `anchor`, which keeps
    signs exact. Beyond ±`reach` it is bounded by its value there and its limit.
    """

    function: Callable[[Ball], Ball]
    limits: tuple[End | Callable[[], Pair], End | Callable[[], Pair]] = ENTIRE
    anchor: tuple[int, int] | None = (0, 0)
    domain: Pair = ENTIRE
    falling: bool = False
    reach: int | None = None

    def __call__(self, x: Pair) -> Pair | None:
        part = x if self.domain is ENTIRE else meet(x, self.domain)
        if part is None:
            return None
        first = self.value(part[0])
        last = first if part[0] == part[1] else self.value(part[1])
        lo, hi = (last[0], first[1]) if self.falling else (first[0], last[1])
        return None if lo == inf or hi == -inf else (lo, hi)  # only an open end of the domain

    def value(self, a: End) -> Pair:
        """The value, or the limit, at a point of the closed domain."""
        left, right = (limit() if callable(limit) else (limit, limit) for limit in self.limits)
        if isinstance(a, float):
            return left if a < 0 else right
        if self.domain is not ENTIRE and a in self.domain:
            return left if a == self.domain[0] else right
        if self.anchor is not None:
            level = Fraction(self.anchor[1])
            if a == self.anchor[0]:
                return level, level
            left, right = ((level, level), right) if a > self.anchor[0] else (left, (level, level))
        if self.reach is not None and abs(a) > self.reach:
            edge = self.value(Fraction(self.reach if a > 0 else -self.reach))
            return self._between(edge, right) if a > 0 else self._between(left, edge)
        return clip(at(self.function, a), self._between(left, right))

    def _between(self, left: Pair, right: Pair) -> Pair:
        return (right[0], left[1]) if self.falling else (left[0], right[1])


def growing(function: Callable[[Ball], Ball], low: End, at_zero: int) -> Monotone:
    """A function that rises from `low` to infinity exponentially."""
    return Monotone(function, (low, inf), (0, at_zero), reach=REACH)
