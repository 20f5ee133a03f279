"""Directed rounding by arithmetic, with the processor left in round-to-nearest.

Each of + − × ÷ √ rounds to nearest, decides exactly on which side the true result lies, and steps
to the next double only if it must. So each gives what IEEE 754 directed rounding gives, through
overflow and underflow.
"""

from __future__ import annotations

import math

from ...errors import RigoptError
from . import lanes
from .lanes import Lane, Mask, minimum, neighbour, product_below, sign_bit, where

ROUNDOFF = 2.0**-53  # the largest relative error of rounding to nearest
TINY = math.ulp(0.0)
_SMALLEST_NORMAL, _THREE_QUARTER_ULP = 2.0**-1022, 1.5 * ROUNDOFF


class Rounding:
    """Upward where `sign` is 1, downward where it is −1. It may differ from lane to lane."""

    def __init__(self, sign: Lane) -> None:
        self.sign = sign

    @property
    def opposite(self) -> Rounding:
        return Rounding(-self.sign)

    def reversed_where(self, mask: Mask) -> Rounding:
        return Rounding(where(mask, -self.sign, self.sign))

    def pick(self, lower: Lane, upper: Lane) -> Lane:
        """Of two bounds, the one on this side."""
        if isinstance(self.sign, float):
            return upper if self.sign > 0 else lower
        return where(self.sign > 0, upper, lower)

    def _forward(self, x: Lane) -> Lane:
        """x on an axis that points this way."""
        return self.pick(-x, x) if isinstance(self.sign, float) else x * self.sign

    def _before(self, a: Lane, b: Lane) -> Mask:
        if isinstance(self.sign, float):
            return a < b if self.sign > 0 else b < a
        return a * self.sign < b * self.sign

    def _step(self, nearest: Lane, short: Mask) -> Lane:
        return neighbour(nearest, short, sign_bit(self._forward(nearest)))

    def add(self, a: Lane, b: Lane) -> Lane:
        # Taking the larger term from the sum is exact (Dekker), so that test decides. The other
        # can only be true rightly, since rounding is monotone.
        total = a + b
        return self._step(total, self._before(total - a, b) | self._before(total - b, a))

    def sub(self, a: Lane, b: Lane) -> Lane:
        return self.add(a, -b)

    def mul(self, a: Lane, b: Lane) -> Lane:
        """NaN for 0·inf."""
        product = a * b
        return self._step(product, product_below(-self._forward(a), b, -self._forward(product)))

    def div(self, a: Lane, b: Lane) -> Lane:
        """For b ≥ +0, where q < a/b means q·b < a."""
        quotient = a / b
        return self._step(quotient, product_below(self._forward(quotient), b, self._forward(a)))

    def sqrt(self, x: Lane) -> Lane:
        """For x ≥ 0."""
        x = abs(x)
        root = lanes.sqrt(x)
        return self._step(root, product_below(self._forward(root), root, self._forward(x)))

    def pad(self, y: Lane, margin: Lane) -> Lane:
        """y moved this way by the margin, less one rounding to nearest."""
        return y + self._forward(margin)

    def widen(self, y: Lane, relative: float) -> Lane:
        """A finite y moved by `relative` (≥ 2·ROUNDOFF), less one rounding. Signs and 0 stay.

        It moves by at least one double, even where the margin underflows.
        """
        return self.pad(y, abs(y) * relative + minimum(abs(y), TINY))


DOWN, UP = Rounding(-1.0), Rounding(1.0)


def require_default_arithmetic() -> None:
    """Refuse to go on if this thread's floating-point mode would void the proofs."""
    if _SMALLEST_NORMAL * 0.5 * 2.0 != _SMALLEST_NORMAL:
        raise RigoptError(
            "this thread flushes subnormal numbers to zero, so no bound would be rigorous; "
            "a library built with -ffast-math or -Ofast has probably turned that on"
        )
    if 1.0 + _THREE_QUARTER_ULP == 1.0 or -1.0 - _THREE_QUARTER_ULP == -1.0:
        raise RigoptError(
            "this thread's rounding mode is not round-to-nearest, so no bound would be rigorous; "
            "another library has probably changed it"
        )
