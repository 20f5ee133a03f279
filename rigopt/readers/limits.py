"""The limits on input, all far above real use, and numbers read within them."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any, TypeVar

from ..errors import InputError
from ..expression.building import STRIDE, collector_paused, spend

MAX_CHARACTERS = 20_000_000  # of one text, and bytes of one file
MAX_NESTING = 10_000  # brackets, calls and operators open at once
MAX_DIGITS = 4_000  # of a numerator or a denominator; Python prints no more than 4,300
MAX_EXPONENT = 1_000_000  # of a constant power, in magnitude
MAX_ORDER = 10_000  # of a root or a Bessel function
MAX_VARIABLES = 100_000
MAX_EXPANSION = 1_000_000  # steps that writing out loops, sums and vectors may take

_STEPS_A_CALL = 8  # in `descend`
_TOO_LARGE = 10**MAX_DIGITS

T = TypeVar("T")
Step = Generator[Any, Any, T]


def fits(number: Fraction) -> bool:
    return abs(number.numerator) < _TOO_LARGE and number.denominator < _TOO_LARGE


def too_long() -> InputError:
    return InputError(f"a constant is too large or too small: the limit is {MAX_DIGITS:,} digits")


def checked(number: Fraction) -> Fraction:
    if not fits(number):
        raise too_long()
    return number


def decimal(written: str | Decimal) -> Fraction:
    """The exact value of a finite decimal. `1e999999999` is refused before it is expanded."""
    try:
        number = Decimal(written)
    except InvalidOperation:
        raise too_long() from None
    _, digits, exponent = number.as_tuple()
    if number and max(len(digits), abs(int(exponent))) > 2 * MAX_DIGITS:
        raise too_long()
    return checked(Fraction(number)) if number else Fraction(0)


def hexadecimal(written: str) -> Fraction:
    """The exact value of a number such as `0x1.8p-1`, whose exponent is of 2."""
    digits, _, exponent = written.lower().partition("p")
    whole, _, fraction = digits.partition(".")
    scale = int(decimal(exponent or "0")) - 4 * len(fraction)
    if max(len(digits), abs(scale)) > 8 * MAX_DIGITS:
        raise too_long()
    return checked(int(whole + fraction, 16) * Fraction(2) ** scale)


def literal(written: str) -> Fraction:
    """The exact value of a number token, decimal or hexadecimal."""
    return hexadecimal(written) if written[:2] in ("0x", "0X") else decimal(written)


class Budget:
    """The work that unrolling loops may take: MAX_EXPANSION steps beyond the `written` ones."""

    def __init__(self, written: int = 0) -> None:
        self._left = MAX_EXPANSION + written
        self._repeats = 1  # the product of the lengths of the loops that are open

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self._left < 0 or self._repeats > MAX_EXPANSION:
            raise InputError(f"too large when written out: the limit is {MAX_EXPANSION:,} steps")

    def loop(self, counter: range) -> Iterator[int]:
        """The counter's values. Nested loops that are too long are refused before they run."""
        outer, length = self._repeats, max(counter.stop - counter.start, 0)
        self._repeats *= length
        self.spend(length)
        yield from counter
        self._repeats = outer


@collector_paused()
def descend(start: Step[T]) -> T:
    """Run a recursion that may go deeper than Python's stack, up to MAX_NESTING.

    Each function in it is a generator, and writes `(yield f(x))` for the call `f(x)`.
    """
    stack: list[Step[Any]] = [start]
    value: Any = None
    steps = 0
    while stack:
        try:
            stack.append(stack[-1].send(value))
            value = None
        except StopIteration as finished:
            stack.pop()
            value = finished.value
        if (steps := steps + 1) % STRIDE == 0:
            spend(_STEPS_A_CALL * STRIDE)
        if len(stack) > MAX_NESTING:
            raise InputError(f"nested too deeply: the limit is {MAX_NESTING:,} levels")
    return value
