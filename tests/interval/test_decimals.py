"""Printed bounds are bounds, and the best ones of their length."""

import decimal
import math
import random
from fractions import Fraction as F

import numpy as np
import pytest

from rigopt.interval.decimals import down, up


def test_decimals_are_adjacent_and_on_the_right_sides():
    rng = random.Random(0)
    for _ in range(2000):
        double = math.ldexp(rng.uniform(-1, 1), rng.randint(-1070, 1023))
        value = rng.choice([double, F(double) / 7, rng.uniform(-1e4, 1e4)])
        digits = rng.choice([1, 3, 17, 120])
        lo, hi = down(value, digits), up(value, digits)
        assert F(lo) <= value <= F(hi)
        context = decimal.Context(prec=digits)
        assert F(hi) == value == F(lo) or F(context.next_plus(decimal.Decimal(lo))) == F(hi)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.5, "0.5"),
        (-0.0, "0"),
        (1200, "1200"),
        (np.float64(-3), "-3"),
        (F(1, 10**9), "1e-9"),
        (F(10**5000), "1e+5000"),
        (math.inf, "inf"),
        (np.float64("-inf"), "-inf"),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_exact_values_stay_short(value, text):
    assert down(value) == up(value) == text


def test_the_callers_decimal_context_is_ignored():
    with decimal.localcontext(prec=2, traps=[decimal.Inexact, decimal.FloatOperation]):
        assert (down(0.1), up(0.1)) == ("0.1", "0.10000000000000001")
