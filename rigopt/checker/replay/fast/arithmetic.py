"""Interval arithmetic on lanes of doubles, in two grades. No end is ever NaN.

`Tight` rounds as `Doubles` does, so it can repeat a contraction to the last bit. `Rough` widens
each result without asking whether it was exact, which takes a third of the time.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import inf
from typing import Any

import numpy as np

from ...kernel import functions
from ...kernel.intervals import (
    EMPTY,
    NONNEGATIVE,
    ONE,
    Doubles,
    End,
    Interval,
    is_empty,
    meet,
    neg,
    pick,
)
from ...kernel.lanes import Lanes, Truth, larger, settled, some, where
from .columns import Arrays
from .ranges import RANGES

FEWEST = 8  # lanes, below which one box at a time is faster
_MOST_LANES = 8192  # of a sum's rows, which then stay in cache
_MAX, _TINY = sys.float_info.max, 5e-324


def is_standard() -> bool:
    """Whether NumPy's own loops round to nearest and keep subnormal numbers."""
    one, tiny, small = np.ones(67), np.full(67, 2.0**-1022), 2.0**-60
    nearest = (one + small == 1) & (one - small == 1) & (one / 10 == 0.1) & (one / 3 == 1 / 3)
    nearest &= (np.sqrt(2 * one) == 1.4142135623730951) & (np.sqrt(3 * one) == 1.7320508075688772)
    return bool((nearest & (tiny / 4 * 4 == tiny) & (tiny * 0.25 + tiny > tiny)).all())


def _plain(a: Any, b: Any) -> bool:
    return type(a) is not Lanes and type(b) is not Lanes


def _down_unless(safe: Truth, x: Any) -> Any:
    """x where it is safe, and elsewhere a double below x: the step is over half the gap there."""
    x = np.minimum(x, _MAX)
    return np.fmax(np.where(safe, x, x - (np.abs(x) * (2.0**-53 + 2.0**-105) + _TINY)), -inf)


def _two_sum(a: Any, b: Any) -> tuple[Any, Any]:
    s = a + b
    t = s - a
    return s, (a - (s - t)) + (b - t)


def gather(data: Any, rows: Any) -> Any:
    """Those lanes of all the arrays in nested sequences."""
    if isinstance(data, tuple | list):
        return tuple([gather(x, rows) for x in data])
    return data[rows] if type(data) is Lanes else data


def _scatter(x: Interval, rows: Any, new: Interval | None, size: int) -> Interval:
    lo, hi = (np.array(np.broadcast_to(end, size)) for end in x)
    lo[rows], hi[rows] = new or EMPTY
    return lo, hi


class Tight(Doubles):
    columns = Arrays
    number: Any = staticmethod(lambda x: x)

    def __init__(self) -> None:
        super().__init__()
        self.single = Doubles()

    @staticmethod
    def same(x: Interval, y: Interval) -> bool:  # type: ignore[override]
        return x is y or (_plain(*x) and _plain(*y) and x == y)

    def only(self, truth: Truth, step: Callable[..., Any], box: Any, *args: Any) -> Any:
        """The step is left out where too few lanes want it, as any step may be."""
        if type(truth := settled(truth)) is bool:
            return step(box, *args) if truth else box
        if len(rows := np.flatnonzero(truth)) < FEWEST // 2:
            return box
        found = step(*gather((box, *args), rows)) or [None] * len(box)
        return tuple(_scatter(x, rows, y, len(truth)) for x, y in zip(box, found, strict=True))

    def summed(self, step: Callable[..., Any], given: Any, table: Any, count: int) -> Any:
        """The lanes are boxes times rows, and a box's rows are added in halves."""
        boxes, parts = len(given[0][0][0]), []
        for start in range(0, count, size := max(_MOST_LANES // boxes, 1)):
            rows = np.arange(start, min(start + size, count))
            row = tuple(tuple(end[rows].repeat(boxes) for end in column) for column in table)
            terms = step(gather(given, np.tile(np.arange(boxes), len(rows))), row)
            x: Any = np.empty((2, len(terms), len(rows) * boxes))
            for k, term in enumerate(terms):
                x[0, k], x[1, k] = term
            x = x.reshape(2, len(terms), len(rows), boxes)
            while (half := x.shape[2] // 2) > 0:
                added = self.add(tuple(x[:, :, :half]), tuple(x[:, :, half : 2 * half]))
                x = np.concatenate([added, x[:, :, 2 * half :]], axis=2)
            parts.append(list(zip(x[0, :, 0], x[1, :, 0], strict=True)))
        return [self.total(column) for column in zip(*parts, strict=True)]

    def each(self, function: Callable[..., Any], *args: Any) -> Any:
        """By the function's entry in `RANGES`, and lane by lane where that does not apply."""
        count = sum(type(x) is tuple for x in args)  # the intervals come first
        if all(_plain(*x) for x in args[:count]):
            return function(self.single, *args)
        ends = np.broadcast_arrays(*(end for x in args[:count] for end in x))
        intervals = list(zip(ends[::2], ends[1::2], strict=True))
        proper: Truth = True
        for lo, hi in intervals:
            proper = proper & (lo <= hi) & (lo < inf) & (hi > -inf)
        found, done = RANGES[function](self, *intervals) if function in RANGES else (None, False)
        rows = np.flatnonzero(proper & (done ^ True))
        if len(rows):
            lanes = zip(*(end[rows].tolist() for end in ends), strict=True)
            values = [
                function(self.single, *zip(x[::2], x[1::2], strict=True), *args[count:]) or EMPTY
                for x in lanes
            ]
            found = _scatter(found or EMPTY, rows, tuple(np.array(values, float).T), len(ends[0]))
        return pick(proper, found, None)

    def add_down(self, a: End, b: End) -> End:
        if _plain(a, b):
            return super().add_down(a, b)
        s, error = _two_sum(a, b)
        return _down_unless((error >= 0) & (error < inf), s)

    def mul_down(self, a: End, b: End) -> End:
        if _plain(a, b):
            return super().mul_down(a, b)
        p, s, t = a * b, a * 134217729.0, b * 134217729.0
        a1, b1 = s - (s - a), t - (t - b)
        a2, b2 = a - a1, b - b1
        error = a1 * b1 - p + a1 * b2 + a2 * b1 + a2 * b2
        found = _down_unless((error >= 0) & (error < inf) & (np.abs(p) > 1e-280), p)
        return where((a == 0) | (b == 0), 0.0, found)

    def div_down(self, a: End, b: End) -> End:
        if _plain(a, b):
            return super().div_down(a, b)
        q = a / b
        return _down_unless(-self.mul_down(-q, b) <= a, q)

    def summation(self, ends: Sequence[End]) -> Callable[[End], End]:
        """The sum is `head` plus the exact errors of its steps, and `tail` is at most those."""
        head = tail = 0.0
        for x in ends:
            head, error = _two_sum(head, x)
            tail = self.add_down(tail, where(abs(error) < inf, error, -inf))
        head = where(abs(head) < inf, head, -inf)

        def without(less: End) -> End:
            s, error = _two_sum(head, -less)
            safe = abs(error) < inf
            return where(safe, self.add_down(s, self.add_down(tail, error)), -inf)

        return without

    def mul(self, x: Interval, y: Interval) -> Interval:
        return self._least_product(x, y), -self._least_product(neg(x), y)

    def _least_product(self, x: Interval, y: Interval) -> End:
        """The table of signs of `Rationals.mul`."""
        (a, b), (c, d) = x, y
        other = where((a >= 0) | ((b > 0) & (d <= 0)), c, d)
        least = self.mul_down(where(other >= 0, a, b), other)
        if some(both := (a < 0) & (b > 0) & (c < 0) & (d > 0)):
            second = self.mul_down(b, c)
            least = where(both & (second < least), second, least)
        return least

    def power(self, x: Interval | None, k: int | Fraction) -> Any:
        if x is None or _plain(*x):
            return self.single.power(x, k)
        x = meet(x, NONNEGATIVE)
        if x is None or k == 0:
            return x and ONE
        if k < 0:
            return self.div(ONE, y) if (y := self.power(x, -k)) else None
        return pick(is_empty(x), None, self._power(x, k))

    def _power(self, x: Interval, k: int | Fraction) -> Any:
        if k == 1:
            return x
        if k.denominator > 1 and max(k.numerator, k.denominator) <= 64:
            return self._power(self._root(x, k.denominator), k.numerator)
        if k > 64 or k.denominator > 1:
            logs = pick(x[1] > 0, self.each(functions.log, x), ONE)
            lo, hi = self.each(functions.exp, self.mul(logs, self.exact(Fraction(k)))) or ONE
            return where(x[0] > 0, lo, 0.0), where(x[1] > 0, hi, 0.0)
        a, b = (x, self._power(x, k - 1)) if k % 2 else (self._power(x, k // 2),) * 2
        return larger(self.mul_down(a[0], b[0]), 0.0), -self.mul_down(-a[1], b[1])

    def _root(self, x: Interval, n: int) -> Interval:
        """Guess each end, and keep the first guess whose n-th power proves it."""
        ends = []
        for end, side, found in ((x[0], 0, 0.0), (x[1], 1, inf)):
            guess, proved = np.sqrt(end) if n == 2 else np.power(end, 1 / n), False
            guess = guess if np.ndim(guess) else float(guess)
            if n > 2:  # one of Newton's steps, since 1/n was rounded
                better = guess + guess * (end / where(guess > 0, guess**n, 1.0) - 1) / n
                guess = where(abs(better) < inf, better, guess)
            for ulps in (0, 0.51, 2, 16):
                r = larger(guess + (2 * side - 1) * ulps * 2.0**-52 * guess, 0.0)
                lo, hi = self._power((r, r), n)
                good = ((lo >= end) if side else (hi <= end)) & (r < inf)
                found = where(good & (proved ^ True), r, found)
                if settled(proved := proved | good) is True:
                    break
            ends.append(found)
        return ends[0], ends[1]


def _below(x: Any, floor: float = 0.0) -> Any:
    """Below each real that rounds to x: |x|·2⁻⁵² is at least the gap, but for a subnormal x. There
    a sum is exact, and anything else needs the `floor`."""
    step = np.abs(x)
    step *= -(2.0**-52)
    if floor:
        step -= floor
    step += x
    return np.fmax(step, -inf, out=step)


def _above(x: Any, floor: float = 0.0) -> Any:
    step = np.abs(x)
    step *= 2.0**-52
    if floor:
        step += floor
    step += x
    return np.fmin(step, inf, out=step)


class Rough(Tight):
    def add_down(self, a: End, b: End) -> End:
        return self.single.add_down(a, b) if _plain(a, b) else _below(a + b)

    def _add_up(self, a: End, b: End) -> End:
        return -self.single.add_down(-a, -b) if _plain(a, b) else _above(a + b)

    def mul_down(self, a: End, b: End) -> End:
        return self.single.mul_down(a, b) if _plain(a, b) else _below(a * b, 1e-300)

    def div_down(self, a: End, b: End) -> End:
        return self.single.div_down(a, b) if _plain(a, b) else _below(a / b, 1e-300)

    def add(self, x: Interval, y: Interval) -> Interval:
        return self.add_down(x[0], y[0]), self._add_up(x[1], y[1])

    def mul(self, x: Interval, y: Interval) -> Interval:
        """Rounding keeps the products' order. One that is 0 × inf is left out: another is then 0
        or infinite on its side, or all are left out, which gives the reals."""
        (a, b), (c, d) = (y, x) if _plain(*x) else (x, y)
        if _plain(a, b):
            return self.single.mul(x, y)
        if _plain(c, d) and type(a) is type(b) and (c > 0 or d < 0):
            if c == d:
                lo, hi = (a * c, b * c) if c > 0 else (b * c, a * c)
            else:
                a, b = (a, b) if c > 0 else (b, a)
                lo, hi = np.minimum(a * c, a * d), np.maximum(b * c, b * d)
        else:
            p, q, r, s = a * c, a * d, b * c, b * d
            lo, hi = np.fmin(np.fmin(p, q), np.fmin(r, s)), np.fmax(np.fmax(p, q), np.fmax(r, s))
        return _below(lo, 1e-300), _above(hi, 1e-300)

    def _root(self, x: Interval, n: int) -> Interval:
        if n > 2 or type(x[0]) is not type(x[1]):
            return super()._root(x, n)
        return larger(_below(np.sqrt(x[0])), 0.0), _above(np.sqrt(x[1]))
