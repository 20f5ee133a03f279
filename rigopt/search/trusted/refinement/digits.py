"""How finely to compute, and exact boxes to compute on."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

from ....compiler.precise import evaluate
from ....expression.form import Form
from ....interval.precise import Pair
from ....interval.precise.rational import meet

Box = list[tuple[Fraction, Fraction]]


class Digits(NamedTuple):
    """Moving a point by 2^−`close` changes f by far less than the tolerance."""

    close: int
    bits: int  # the working precision

    @property
    def margin(self) -> Fraction:
        return Fraction(1, 1 << self.close)


def on_grid(q: Fraction, bits: int) -> Fraction:
    """The nearest multiple of 2^−bits."""
    return Fraction(round(q * (1 << bits)), 1 << bits)


def bits_of(q: Fraction) -> int:
    """About log₂ |q|."""
    return q.numerator.bit_length() - q.denominator.bit_length()


def centre(pair: Pair | None) -> Fraction | None:
    if pair is None or isinstance(pair[0], float) or isinstance(pair[1], float):
        return None
    return (pair[0] + pair[1]) / 2


def clipped(form: Form, box: Box, bits: int) -> Box | None:
    """The part of the box that the rows of the shape x − constant allow, or None."""
    sides = dict(zip(form.variables, box, strict=True))
    for row in form.rows:
        if row.expression.op != "sub":
            continue
        x, shift = row.expression.args
        if x not in sides or shift.varies or (ends := evaluate([shift], {}, bits)[0]) is None:
            continue
        low = ends[0] + Fraction(row.low) if row.low > -math.inf else row.low
        high = ends[1] + Fraction(row.high) if row.high < math.inf else row.high
        if (side := meet(sides[x], (low, high))) is None:
            return None
        sides[x] = Fraction(side[0]), Fraction(side[1])
    return list(sides.values())
