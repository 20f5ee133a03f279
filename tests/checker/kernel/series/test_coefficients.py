"""Exact numbers, and each function's Taylor coefficients against mpmath."""

import random
from fractions import Fraction

import mpmath as mp
import pytest
from flint import arb, ctx, fmpq

from rigopt.checker.kernel.operations import PI
from rigopt.checker.kernel.series.coefficients import (
    ANALYTIC,
    Constant,
    Singular,
    apply,
    as_ball,
    is_zero,
    simplest,
    taylor,
)
from tests.checker import oracle

ORDERS = {**oracle.ORDERS, "power": [-3, 70, Fraction(1, 2), Fraction(-7, 3)]}


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(128), mp.workprec(160):
        yield


@pytest.mark.parametrize("op", sorted({*ANALYTIC, "power"}))
def test_coefficients_on_a_ball_hold_those_at_its_points(op):
    rng, f = random.Random(op), oracle.FORMULAS["powr" if op == "power" else op]
    for value in ORDERS.get(op, [None]):
        centre, radius = rng.uniform(0.3, 0.8), rng.choice([0, 2**-30, 2**-8])
        x = mp.mpf(centre) + radius * rng.choice([-1, 0.3, 1])
        true = mp.taylor(lambda u, k=value: f(u) if k is None else f(u, k), x, 5)
        for c, expected in zip(taylor(op, arb(centre, radius), 5, value), true, strict=True):
            assert c.overlaps(arb(mp.nstr(expected, 45)) * arb(1, 1e-36)), (value, expected)
            assert radius or c.rel_accuracy_bits() > 80


@pytest.mark.parametrize(
    ("op", "c", "value"),
    [
        ("log", arb(1, 1), None),
        ("log", arb(-2), None),
        ("asin", fmpq(1), None),
        ("asin", arb(2), None),
        ("power", arb(0, 1), -2),
        ("power", arb(-1), Fraction(1, 3)),
        ("lambertw", arb(-0.3, 0.1), None),
        ("loggamma", arb(-1.5), None),
        ("polygamma", arb(0.5, 1), 1),
    ],
)
def test_no_finite_series_where_a_function_is_not_analytic(op, c, value):
    try:
        coefficients = taylor(op, c, 3, value)
    except Singular:
        return
    assert not all(as_ball(c).is_finite() for c in coefficients)


def test_only_algebra_makes_a_constant_zero():
    pi = Constant(PI, arb.pi())
    tiny = apply("exp", fmpq(-1000))
    assert apply("sin", pi) == 0 and apply("cos", pi / 3) == fmpq(1, 2)
    assert is_zero(apply("sin", pi / 4) - apply("cos", pi / 4))
    for almost in (pi + tiny - pi, apply("sin", pi + tiny), apply("exp", tiny) - 1):
        assert 0 in as_ball(almost) and not is_zero(almost) and type(simplest(almost)) is Constant
    assert not is_zero((pi - pi) / (pi - pi) - 1)
