"""Interval arithmetic on pairs of ends, in two precisions: rationals, and doubles for speed.

An interval (lo, hi) is a set of reals, so lo < inf and hi > −inf; None is the empty set. A result
holds the operation's value at every point of the arguments where it is defined. Only rounding
down is written out, since up(x) = −down(−x). Arb is asked only for values at single points.

In a batch (`lanes.py`), a lane with lo > hi is empty. What is computed from an empty lane may be
any pair of ends, which is sound, since every interval holds the empty set.
"""

from __future__ import annotations

import math
import operator
import threading
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from math import inf, nextafter
from typing import Any

import flint
from flint import arb, ctx, fmpq

from .columns import Lists
from .lanes import Truth, every, floor, infinite, larger, no, settled, smaller, some, where
from .progress import pulse

End = Any  # a float or a Fraction; outside this file ends are compared and negated, never added
Interval = tuple[End, End]
Box = tuple[Interval, ...]
ZERO, ONE, UNIT = (0.0, 0.0), (1.0, 1.0), (-1.0, 1.0)
REALS, NONNEGATIVE, NONPOSITIVE = (-inf, inf), (0.0, inf), (-inf, 0.0)
EMPTY = (inf, -inf)  # in a lane
# Arb's precision is one setting for the process, so all who change it find their lock on flint.
ARB = vars(flint).setdefault("_precision_lock", threading.RLock())


def bounded(x: Interval) -> Truth:
    return no(infinite(x[0]) | infinite(x[1]))


def is_empty(x: Interval | None) -> Truth:
    return x is None or x[0] > x[1]


def pick(truth: Truth, x: Interval | None, y: Interval | None) -> Any:
    """x where the truth holds, and y elsewhere."""
    if type(truth := settled(truth)) is bool:
        return x if truth else y
    x, y = x or EMPTY, y or EMPTY
    return where(truth, x[0], y[0]), where(truth, x[1], y[1])


def neg(x: Interval | None) -> Any:
    return x and (-x[1], -x[0])


def meet(x: Interval | None, y: Interval | None) -> Any:
    if x is None or y is None:
        return None
    lo, hi = larger(x[0], y[0]), smaller(x[1], y[1])
    return None if every(lo > hi) else (lo, hi)


def hull(*parts: Interval | None) -> Any:
    found = None
    for part in parts:
        if x := pick(is_empty(part), None, part):
            found = (smaller(found[0], x[0]), larger(found[1], x[1])) if found else x
    return found


def clip(point: End, x: Interval) -> End:
    return smaller(larger(point, x[0]), x[1])


def middle(side: Interval, number: type | None = None) -> End:
    """A point of the side, near its middle if it has one. Between doubles it is a double."""
    (lo, hi), finite, m = side, bounded(side), 0.0
    if some(finite):
        exact = Fraction in (number, type(lo), type(hi))
        m = (Fraction(lo) + Fraction(hi)) / 2 if exact else lo / 2 + hi / 2  # type: ignore[assignment]
    if not every(finite):
        far = where(lo >= 0, 4 * lo + 1, where(hi <= 0, 4 * hi - 1, 0.0))
        m = where(finite, m, where(infinite(far), 0.0, far))
    return clip(m, side)


def with_side(box: Box, i: int, side: Interval) -> Box:
    return (*box[:i], side, *box[i + 1 :])


def magnitude(x: Interval) -> Interval:
    return larger(larger(x[0], -x[1]), 0.0), larger(-x[0], x[1])


def ceil(x: End) -> End:
    return -floor(-x)


def whole(x: Interval) -> Any:
    """The hull of the integers in x."""
    return meet((ceil(x[0]), floor(x[1])), REALS)


def ball(x: End) -> arb:
    return arb(x) if type(x) is float else arb(fmpq(x.numerator, x.denominator))


class Rationals:
    """Ends stay exact while they are short, and are otherwise rounded to `bits` bits."""

    number: Any = Fraction
    columns: Any = Lists
    same = staticmethod(operator.eq)  # whether two intervals are known to be equal

    def __init__(self, bits: int, length: int | None = None) -> None:
        self.bits = bits
        self.length = 8 * bits if length is None else length  # of a short end, in bits
        self.exponents = 2000 + 4 * max(self.length, 8 * bits)  # beyond 2^±exponents, ends overflow
        self.at = lru_cache(1 << 14)(self._at)

    def each(self, function: Callable[..., Any], *args: Any) -> Any:
        """`function(self, *args)`, for a function that is written for single intervals."""
        return function(self, *args)

    def only(self, truth: Truth, step: Callable[..., Any], box: Any, *args: Any) -> Any:
        """`step(box, *args)` where the truth holds, and the box elsewhere."""
        return step(box, *args) if truth else box

    def total(self, terms: Iterable[Interval]) -> Interval:
        return reduce(self.add, terms)

    def summed(self, step: Callable[..., Any], given: Any, table: Any, count: int) -> Any:
        """The sums of the intervals `step(given, row)`, over the rows of a table of intervals."""
        sums: list[Interval] = []
        for i in range(count):
            pulse()
            terms = step(given, tuple((lo[i], hi[i]) for lo, hi in table))
            sums = list(map(self.add, sums, terms)) if i else terms
        return sums

    def down(self, q: End) -> End:
        n, d = q.numerator, q.denominator
        if n.bit_length() + d.bit_length() <= self.length:
            return q
        e = n.bit_length() - d.bit_length() - self.bits
        return self._dyadic_down(n // (d << e) if e > 0 else (n << -e) // d, e)

    def _dyadic_down(self, m: int, e: int) -> End:
        size = m.bit_length() + e
        if m and size > self.exponents:
            return Fraction(1 << self.exponents) if m > 0 else -inf
        if size < -self.exponents:
            return Fraction(-1 if m < 0 else 0, 1 << self.exponents)
        return m * Fraction(2) ** e

    def add_down(self, a: End, b: End) -> End:
        if type(a) is type(b) is Fraction:
            return self.down(a + b)
        return -inf if infinite(a) or infinite(b) else self.down(Fraction(a) + Fraction(b))

    def mul_down(self, a: End, b: End) -> End:
        if type(a) is type(b) is Fraction and a and b:
            return self.down(a * b)
        if not (a and b):
            return 0.0  # 0 × inf too: an infinite end is not a member
        return -inf if infinite(a) or infinite(b) else self.down(Fraction(a) * Fraction(b))

    def div_down(self, a: End, b: End) -> End:
        """For finite a and b, with b > 0."""
        return self.down(Fraction(a) / Fraction(b))

    def summation(self, ends: Sequence[End]) -> Callable[[End], End]:
        """For finite ends that may cancel: the map from e to a lower bound of Σ ends − e."""
        total = sum(Fraction(x) for x in ends if x)
        return lambda less: self.down(total - Fraction(less))

    def exact(self, q: Fraction) -> Interval:
        return q, q

    def ends(self, x: arb) -> Interval:
        if not x.is_finite():
            return REALS
        lo, minus_hi = (self._dyadic_down(*map(int, y.lower().man_exp())) for y in (x, -x))
        return lo, -minus_hi

    def _at(self, function: Callable[..., arb], *point: End) -> Interval:
        """An enclosure of Arb's `function` at a point: all the reals if Arb cannot tell."""
        for factor in (1, 4, 16):
            with ARB, ctx.workprec(factor * (self.bits + 30)):
                value = function(*map(ball, point))
                if value.rel_accuracy_bits() >= self.bits or factor == 16:
                    break
        with ARB, ctx.workprec(self.bits + 30):
            return self.ends(value)

    def add(self, x: Interval, y: Interval) -> Interval:
        return self.add_down(x[0], y[0]), -self.add_down(-x[1], -y[1])

    def sub(self, x: Interval, y: Interval) -> Interval:
        return self.add_down(x[0], -y[1]), -self.add_down(-x[1], y[0])

    def mul(self, x: Interval, y: Interval) -> Interval:
        (a, b), (c, d), down = x, y, self.mul_down
        if a >= 0:
            return down(a if c >= 0 else b, c), -down(-b if d >= 0 else -a, d)
        if b <= 0:
            return down(a if d >= 0 else b, d), -down(-b if c >= 0 else -a, c)
        if c >= 0:
            return down(a, d), -down(-b, d)
        if d <= 0:
            return down(b, c), -down(-a, c)
        return min(down(a, d), down(b, c)), -min(down(-a, c), down(-b, d))

    def div(self, x: Interval, y: Interval) -> Any:
        above = self._div_above(x, y) if some(y[1] > 0) else None
        return hull(above, self._div_above(neg(x), neg(y))) if some(y[0] < 0) else above

    def _div_above(self, x: Interval, y: Interval) -> Any:
        """By the part of y that is above 0."""
        y = larger(y[0], 0.0), y[1]
        return pick(y[1] > 0, (self._least_ratio(x[0], y), -self._least_ratio(-x[1], y)), None)

    def _least_ratio(self, a: End, y: Interval) -> End:
        b = where(a >= 0, y[1], y[0])
        limit = infinite(a) | infinite(b) | (b == 0)
        if not some(limit):
            return self.div_down(a, b)
        ratio = self.div_down(where(limit, 0.0, a), where(limit, 1.0, b))
        return where(limit, where(a >= 0, 0.0, -inf), ratio)

    def power(self, x: Interval | None, k: int | Fraction) -> Any:
        """x^k on the part of x that is ≥ 0, where it is monotone."""
        x = meet(x, NONNEGATIVE)
        if x is None or k == 0:
            return x and ONE
        if k < 0:
            return self.div(ONE, self.power(x, -k))
        if k == 2:
            return self.mul_down(x[0], x[0]), -self.mul_down(-x[1], x[1])
        lo = max(self._power_at(x[0], k)[0], 0.0)
        return lo, inf if infinite(x[1]) else self._power_at(x[1], k)[1]

    def _power_at(self, a: End, k: int | Fraction) -> Interval:
        if a == 0 or a == 1 or k == 1:
            return a, a
        size = max(map(int.bit_length, a.as_integer_ratio()))
        may_be_short = k.denominator < size and k * (size - 1) <= self.length
        if max(k.numerator, k.denominator) > 64 and not may_be_short:
            return self.at(pow, a, k)
        if k.denominator > 1:
            return self.power(self.root_at(a, k.denominator), k.numerator)
        square = self.power(self._power_at(a, k // 2), 2)
        return self.mul(square, (a, a)) if k % 2 else square

    def root_at(self, a: End, n: int) -> Interval:
        q = fmpq(*a.as_integer_ratio())
        root = fmpq(q.p.root(n), q.q.root(n))
        if root**n == q:
            return self.exact(Fraction(int(root.p), int(root.q)))
        return self.at(pow, a, Fraction(1, n))


class Doubles(Rationals):
    """Ends are doubles. Each operation rounds to nearest, finds the sign of its error exactly, and
    steps down if it rounded up. An overflow makes the error NaN, which also steps down."""

    number = float

    def __init__(self) -> None:
        super().__init__(53, length=0)

    def down(self, q: End) -> float:
        nearest = float(q) if abs(q) < 2**1024 - 2**970 else inf if q > 0 else -inf
        return nearest if nearest <= q else nextafter(nearest, -inf)

    def exact(self, q: Fraction) -> Interval:
        return self.down(q), -self.down(-q)

    def ends(self, x: arb) -> Interval:
        if not x.is_finite():
            return REALS
        lo, hi = float(x.lower()), float(x.upper())
        while not (arb(lo) <= x or lo == -inf):
            lo = nextafter(lo, -inf)
        while not (arb(hi) >= x or hi == inf):
            hi = nextafter(hi, inf)
        return lo, hi

    def add_down(self, a: float, b: float) -> float:
        s = a + b
        t = s - a  # Knuth's two-sum
        return s if 0 <= (a - (s - t)) + (b - t) < inf else nextafter(s, -inf)

    def mul_down(self, a: float, b: float) -> float:
        p = a * b
        if p > 1e-280 or p < -1e-280:  # Dekker's product, on halves of 26 bits
            s, t = a * 134217729.0, b * 134217729.0
            a1, b1 = s - (s - a), t - (t - b)
            a2, b2 = a - a1, b - b1
            error = a1 * b1 - p + a1 * b2 + a2 * b1 + a2 * b2
            return p if 0 <= error < inf else nextafter(p, -inf)
        return self.down(Fraction(a) * Fraction(b)) if a and b else 0.0

    def div_down(self, a: float, b: float) -> float:
        q = a / b
        return q if -self.mul_down(-q, b) <= a else nextafter(q, -inf)

    def root_at(self, a: float, n: int) -> Interval:
        if n > 2:
            return super().root_at(a, n)
        r = math.sqrt(a)  # correctly rounded, by IEEE 754
        lo = r if -self.mul_down(-r, r) <= a else nextafter(r, 0)
        return lo, r if self.mul_down(r, r) >= a else nextafter(r, inf)


def doubles_are_standard() -> bool:
    """Whether the processor rounds to nearest and keeps subnormal numbers, as `Doubles` needs."""
    tiny, small = math.ldexp(1, -1022), math.ldexp(1, -60)
    return tiny / 4 * 4 == tiny and 1 + small == 1 == 1 - small
