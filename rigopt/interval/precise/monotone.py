"""A short cut for the search: special functions where they are monotone, without rationals."""

from __future__ import annotations

from collections.abc import Callable
from math import inf, nextafter
from typing import Any, NamedTuple

from flint import arb

from .balls import Ball, working

_BITS, _SHARP = 64, 56  # the working precision, and the accuracy below which the short cut gives up


class Stretches(NamedTuple):
    """A function, closed intervals on which it is defined and monotone, and bounds of its range."""

    function: Callable[[Ball], Ball]
    stretches: tuple[tuple[float, float], ...]
    least: float = -inf
    most: float = inf


# Γ turns at 1.4616321…, x·log(x) at 0.3678794… and sin(x)/x at 0 and ±4.4934094…
_AROUND_GAMMAS_MINIMUM = (1e-300, 1.461632), (1.461633, 1e15)
MONOTONE: dict[tuple[str, Any], Stretches] = {
    ("gamma", None): Stretches(arb.gamma, _AROUND_GAMMAS_MINIMUM),
    ("lambertw", None): Stretches(arb.lambertw, ((-0.3678, 1e300),)),
    ("xlogx", None): Stretches(lambda u: u * u.log(), ((1e-300, 0.367879), (0.36788, 1e300))),
    ("sin_over", None): Stretches(arb.sinc, ((-4.49, -1e-300), (1e-300, 4.49)), most=1.0),
    ("exp_over", None): Stretches(lambda u: u.expm1() / u, ((-1e15, -1e-300), (1e-300, 700.0))),
}


def _doubles(value: Ball) -> tuple[float, float] | None:
    """The conversion only guesses: Arb's comparisons, true only if certain, prove the bounds."""
    if value.rel_accuracy_bits() < _SHARP:
        return None
    guess = float(value)
    lo = guess if arb(guess) <= value else nextafter(guess, -inf)
    hi = guess if arb(guess) >= value else nextafter(guess, inf)
    return (lo, hi) if arb(lo) <= value <= arb(hi) else None


def _between(entry: Stretches, lo: float, hi: float) -> tuple[float, float] | None:
    first = _doubles(entry.function(arb(lo)))
    last = first if lo == hi else _doubles(entry.function(arb(hi)))
    if first is None or last is None:
        return None
    return max(min(first[0], last[0]), entry.least), min(max(first[1], last[1]), entry.most)


def short_cut(op: str, value: Any, x: tuple[float, float]) -> tuple[float, float] | None:
    """The enclosure, or None to leave it to the general rule."""
    entry = MONOTONE.get((op, value))
    if entry is None or not any(a <= x[0] <= x[1] <= b for a, b in entry.stretches):
        return None
    return working(_BITS, _between, entry, *x)
