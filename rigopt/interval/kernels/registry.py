"""How an interval is held, and the table of kernels.

An interval is its two ends. Either lo ≤ hi, lo < inf and hi > −inf, or both are NaN and it is
empty. The sign of a zero means nothing. A kernel encloses the values of its operation over the
part of its arguments that lies in the domain.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .lanes import INF, NAN, Lane, Mask, is_nan, where


class Ends(NamedTuple):
    lo: Lane
    hi: Lane


EMPTY, WHOLE_LINE = Ends(NAN, NAN), Ends(-INF, INF)
NONNEGATIVE, UNIT = Ends(0.0, INF), Ends(-1.0, 1.0)
MAX_ARITY = 4


def choose(mask: Mask, yes: Ends, no: Ends) -> Ends:
    return Ends(where(mask, yes.lo, no.lo), where(mask, yes.hi, no.hi))


def is_empty(x: Ends) -> Mask:
    return is_nan(x.lo)


def is_zero(x: Ends) -> Mask:
    return (x.lo == 0) & (x.hi == 0)


def contains(x: Ends, point: Lane) -> Mask:
    return (x.lo <= point) & (x.hi >= point)


def as_interval(lo: Lane, hi: Lane) -> Ends:
    """The reals from lo to hi, for any two doubles."""
    return choose((lo <= hi) & (lo < INF) & (hi > -INF), Ends(lo, hi), EMPTY)


def canonical(x: Ends) -> Ends:
    """The same interval in the one form that callers see: no −0, and one kind of NaN."""
    return choose(is_empty(x), EMPTY, Ends(x.lo + 0.0, x.hi + 0.0))


@dataclass(frozen=True)
class Kernel:
    function: Callable[..., Any]  # from `arity` intervals to one, or to a tuple of `results`
    arity: int
    results: int = 1
    rare: Callable[..., Mask] | None = None  # the lanes that Arb should do again, more tightly

    def evaluate(self, args: Sequence[Ends]) -> list[Ends]:
        result = self.function(*args)
        return [result] if self.results == 1 else list(result)


KERNELS: dict[str, Kernel] = {}


def kernel(
    *, handles_empty: bool = False, results: int = 1, rare: Callable[..., Mask] | None = None
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Enter a function on `Ends` under its name, less any trailing underscore.

    The result is made empty wherever an argument is, unless the function `handles_empty` itself.
    """

    def register(function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def strict(*args: Ends) -> Ends:
            return choose(
                functools.reduce(operator.or_, map(is_empty, args)), EMPTY, function(*args)
            )

        name, arity = function.__name__.rstrip("_"), function.__code__.co_argcount
        if name in KERNELS or arity > MAX_ARITY:
            raise ValueError(f"kernel {name} needs a new name and at most {MAX_ARITY} arguments")
        KERNELS[name] = Kernel(function if handles_empty else strict, arity, results, rare)
        return KERNELS[name].function

    return register
