"""Both sums hold the integral, as mpmath finds it."""

import math
import random

import mpmath
import pytest

from rigopt.lab.answering import answer
from rigopt.lab.quadrature import sums
from rigopt.lab.state import State


@pytest.mark.parametrize(
    ("f", "antiderivative"),
    [
        ("x^2", lambda x: x**3 / 3),  # the second-order sum is exact, so only rounding is left
        ("cos(5*x)", lambda x: mpmath.sin(5 * x) / 5),
        ("x*exp(-x^2)", lambda x: -mpmath.exp(-(x**2)) / 2),
        ("abs(x)", lambda x: x * abs(x) / 2),
        ("sign(x - 0.25)", lambda x: abs(x - 0.25)),
    ],
)
def test_the_sums_hold_the_integral(f, antiderivative):
    rng = random.Random(0)
    with mpmath.workdps(40):
        for count in 1, 2, 7, 100:
            low, high = sorted(rng.sample(range(-9, 9), 2))
            found = sums(State(f=f, bounds=f"x={low}*pi/10:{high}*pi/10").model, count)
            true = antiderivative(high * mpmath.pi / 10) - antiderivative(low * mpmath.pi / 10)
            for ends in found.rectangles, found.second_order:
                assert ends[0] <= true <= ends[1] and math.isfinite(ends[1] - ends[0])


@pytest.mark.parametrize(
    ("f", "bounds", "own"),
    [
        ("1/x", "[-1, 1]", "there is no integral"),
        ("sqrt(x)", "[-1, 1]", "there is no integral"),
        ("1/sqrt(x)", "[0, 1]", "[1.99999999999, 2.00000000001]"),
    ],
)
def test_rectangles_claim_nothing_where_f_is_unbounded_or_undefined(f, bounds, own):
    view = answer({"state": {"f": f, "bounds": bounds, "view": "integral"}})
    assert {row[1] for row in view["table"][1:]} == {"[-∞, ∞]"}
    assert dict(view["facts"])["rigopt"] == own
