"""The primitives that every operation is written in, besides + − × ÷, comparisons and & | ~.

A lane value is a NumPy array with one element per box, or a `Traced` stand-in for one SIMD vector.
The bodies here are the definitions. On traced values, the tracer's method of the same name runs
instead if it has one, and must give the same bits.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

Lane = Any  # doubles, or one Python float for all lanes
Mask = Any  # truth values
Lanes = tuple[Lane, ...]
Function = TypeVar("Function", bound=Callable[..., Any])

INF, NAN = float("inf"), float("nan")
WHOLE_SHIFT = 2.0**52  # adding it puts a small whole number in the low bits


class Traced:
    """A value of a computation that `tracer` is recording."""

    __slots__ = ("tracer",)
    tracer: Any


def _tracer_of(args: tuple[Any, ...]) -> Any:
    return next((arg.tracer for arg in args if isinstance(arg, Traced)), None)


def _primitive(definition: Function) -> Function:
    name = definition.__name__

    @functools.wraps(definition)
    def dispatch(*args: Any) -> Any:
        return (getattr(_tracer_of(args), name, None) or definition)(*args)

    return cast(Function, dispatch)


def subroutine(function: Function) -> Function:
    """Compile this function from lanes to a tuple of lanes once, rather than at each use."""

    @functools.wraps(function)
    def dispatch(*args: Lane) -> Lanes:
        tracer = _tracer_of(args)
        return tracer.call(function, args) if tracer else function(*args)

    return cast(Function, dispatch)


def _bits(x: Lane) -> Lane:
    return np.asarray(x, np.float64).view(np.int64)


@_primitive
def where(mask: Mask, yes: Lane, no: Lane) -> Lane:
    return np.where(mask, yes, no)


def minimum(a: Lane, b: Lane) -> Lane:
    """The smaller one, or b if either is NaN."""
    return where(a < b, a, b)


def maximum(a: Lane, b: Lane) -> Lane:
    """The larger one, or b if either is NaN."""
    return where(a > b, a, b)


def clamp(x: Lane, low: Lane, high: Lane) -> Lane:
    """The point of [low, high] nearest to x. NaN stays NaN."""
    return minimum(high, maximum(low, x))


def is_nan(x: Lane) -> Mask:
    return x != x


@_primitive
def floor(x: Lane) -> Lane:
    return np.floor(x)


@_primitive
def ceil(x: Lane) -> Lane:
    return np.ceil(x)


@_primitive
def nearest_whole(x: Lane) -> Lane:
    return np.rint(x)


def is_odd(whole: Lane) -> Mask:
    return floor(0.5 * whole) < 0.5 * whole


@_primitive
def sqrt(x: Lane) -> Lane:
    return np.sqrt(x)


@_primitive
def sign_bit(x: Lane) -> Mask:
    return np.signbit(x)


@_primitive
def neighbour(x: Lane, moves: Mask, inward: Mask) -> Lane:
    """Where `moves`, the next double: towards zero where `inward`, else away from it."""
    return (_bits(x) + np.where(inward, -1, 1) * moves).view(np.float64)


@_primitive
def power_of_two(k: Lane) -> Lane:
    """2^k for a whole k from −1022 to 1023."""
    return (_bits(k + (WHOLE_SHIFT + 1023)) << 52).view(np.float64)


@_primitive
def binary_exponent(x: Lane) -> Lane:
    """floor(log2(x)) for a positive normal x."""
    return ((_bits(x) >> 52) & 0xFFF) - 1023.0


def _halves(x: Lane) -> tuple[Lane, Lane]:
    """Veltkamp's split into two numbers of 26 bits."""
    spread = x * (2.0**27 + 1)
    head = spread - (spread - x)
    return head, x - head


@_primitive
def minus_product(c: Lane, a: Lane, b: Lane) -> Lane:
    """c − a·b, where that and c − fl(a·b) are doubles and a, b are 0 or within 2^±480.

    This is Dekker's exact product, or one fused multiply-add.
    """
    (a_head, a_tail), (b_head, b_tail) = _halves(a), _halves(b)
    product = a * b
    error = ((a_head * b_head - product) + a_head * b_tail + a_tail * b_head) + a_tail * b_tail
    return (c - product) - error


def _moderating_factor(x: Lane) -> Lane:
    return where(abs(x) > 2.0**300, 2.0**-600, where(abs(x) < 2.0**-300, 2.0**600, 1.0))


@_primitive
def product_below(a: Lane, b: Lane, c: Lane) -> Mask:
    """Whether a·b < c exactly, for any doubles such that c has the sign bit of a·b.

    False for 0·inf. A fused a·b − c keeps its sign even when it underflows to zero. Without one,
    a and b are scaled to where Dekker's product is exact; if c scaled alike over- or underflows,
    it is too far from their product for that to matter.
    """
    for_a, for_b = _moderating_factor(a), _moderating_factor(b)
    a, b = a * for_a, b * for_b
    c = where(for_a == for_b, c * for_a * for_b, c * (for_a * for_b))
    product = a * b
    return (product < c) | ((product == c) & (minus_product(product, a, b) > 0))


@_primitive
def where_needed(mask: Mask, compute: Callable[[], Lanes], otherwise: Lanes) -> Lanes:
    """`where` on tuples, which skips the computation if no lane wants it."""
    if not np.any(mask):
        return otherwise
    return tuple(where(mask, yes, no) for yes, no in zip(compute(), otherwise, strict=True))


@_primitive
def iterate(unfinished: Callable[..., Mask], advance: Callable[..., Lanes], *state: Lane) -> Lanes:
    """Advance all lanes while any is unfinished. That must not spoil those that have finished."""
    while np.any(unfinished(*state)):
        state = advance(*state)
    return state
