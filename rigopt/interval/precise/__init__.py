"""Interval arithmetic on exact ends, at any precision: slow, for rare and exact work.

The result of an operation holds its value at every point of the arguments that is in its domain.
Rational results are exact until they grow long. `rational.py` states the representation.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache, partial
from typing import Any

from ..compound import COMPOUND
from . import rational
from .rational import EXACT, TOLERANT, End, Pair

__all__ = ["End", "Pair", "apply", "enclose", "exact", "round_down", "round_up", "rounded"]

_FOR_DOUBLES = 64  # bits
_WITHOUT_ARB = {*EXACT, *TOLERANT, "pown", "sqrt", "binder", "binder_exists", "binder_level"}


def round_down(q: End) -> float:
    """The largest double, or −inf, that is at most q."""
    return q if isinstance(q, float) else _below(q.numerator, q.denominator)


def _below(top: int, bottom: int) -> float:
    try:
        nearest = top / bottom
    except OverflowError:
        return sys.float_info.max if top > 0 else -math.inf
    near_top, near_bottom = nearest.as_integer_ratio()
    return math.nextafter(nearest, -math.inf) if near_top * bottom > top * near_bottom else nearest


def round_up(q: End) -> float:
    """The smallest double, or inf, that is at least q."""
    if isinstance(q, float):
        return q + 0.0
    return 0.0 - _below(-q.numerator, q.denominator)


def rounded(x: Pair | None) -> tuple[float, float]:
    """The narrowest pair of doubles around x; NaNs if it is empty."""
    return (math.nan, math.nan) if x is None else (round_down(x[0]), round_up(x[1]))


def _end(a: End | int) -> End:
    if isinstance(a, float):
        return float(a) if math.isinf(a) else Fraction(*a.as_integer_ratio())
    return a if type(a) is Fraction else Fraction(a)


def exact(x: tuple[End, End] | None) -> Pair | None:
    """A pair of doubles or rationals as an interval: empty if it holds no real number."""
    if x is None or not x[0] <= x[1] or x[0] == math.inf or x[1] == -math.inf:
        return None
    return _end(x[0]), _end(x[1])


@cache
def _on_arb() -> dict[str, Callable[..., Pair | None]]:
    """Loading Arb takes time, which rational work is spared."""
    from .balls import GUARD, working
    from .elementary import ELEMENTARY
    from .special import SPECIAL
    from .spectra import SPECTRA

    def at_precision(function: Callable[..., Pair | None], precision: int, *args: Any) -> Any:
        return working(precision + GUARD, function, *args)

    return {op: partial(at_precision, f) for op, f in (ELEMENTARY | SPECIAL | SPECTRA).items()}


@cache
def _shared() -> Callable[..., Any]:
    """The special functions whose ranges the checker's kernel gives to both sides."""
    from ...checker.kernel.intervals import Doubles, Rationals
    from ...checker.kernel.operations import OPERATIONS

    arithmetic = lru_cache(8)(lambda bits: Rationals(bits) if bits else Doubles())

    @lru_cache(1 << 13)  # a search comes back to the same points and sides
    def enclosure(op: str, value: Any, bits: int, *args: Any) -> Any:
        return OPERATIONS[op].value(arithmetic(bits), *args, *([] if value is None else [value]))

    return enclosure


@cache
def _short_cut() -> Callable[..., tuple[float, float] | None]:
    from .monotone import short_cut

    return short_cut


class _AtPrecision:
    def __init__(self, precision: int) -> None:
        self._precision = precision

    def constant(self, pair: tuple[float, float]) -> Pair | None:
        return exact(pair)

    def apply(self, op: str, *args: Pair | None, value: Any = None) -> Pair | None:
        return apply(op, value, *args, precision=self._precision)


def apply(op: str, value: Any, *args: Pair | None, precision: int = 128) -> Pair | None:
    """The operation of a node with this `op` and `value`, on intervals."""
    if op in TOLERANT:
        return TOLERANT[op](*args)
    if op == "const":
        return value, value
    if op == "span":
        return exact(value)
    present = [arg for arg in args if arg is not None]
    if len(present) < len(args):
        return None
    if op in EXACT:
        result = EXACT[op](*present)
    elif op in COMPOUND:
        result = COMPOUND[op](_AtPrecision(precision), *present)
    elif op.startswith("binder"):
        from .binders import apply_binder  # it loads Arb

        return exact(apply_binder(op, value, present, precision))
    elif op == "pown":
        result = rational.pown(present[0], value, precision)
    elif op == "sqrt":
        result = rational.sqrt(present[0], precision)
    elif op in _on_arb():
        result = _on_arb()[op](precision, *(present if value is None else (value, *present)))
    else:
        result = exact(_shared()(op, value, precision, *present))
    return result and rational.trim(result, precision)


def enclose(op: str, value: Any, *args: tuple[float, float]) -> tuple[float, float]:
    """`apply` from doubles to doubles, rounded outward. A pair of NaNs is empty."""
    if len(args) == 1 and op not in _WITHOUT_ARB and (quick := _short_cut()(op, value, *args)):
        return quick
    if op not in _WITHOUT_ARB and op not in COMPOUND and op not in _on_arb():
        found = all(lo <= hi for lo, hi in args) and _shared()(op, value, 0, *map(tuple, args))
        return found or (math.nan, math.nan)  # in doubles, just as the checker will find it
    return rounded(apply(op, value, *map(exact, args), precision=_FOR_DOUBLES))
