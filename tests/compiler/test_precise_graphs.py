"""Whole graphs in precise arithmetic."""

import math
from fractions import Fraction as F

from rigopt.compiler.precise import constant, evaluate
from rigopt.expression.graph import PI, UNDEFINED, const, make, span, var

x, y = var("x"), var("y")


def test_rumps_expression_is_exact():
    rump = (
        F(1335, 4) * y**6
        + x**2 * (11 * x**2 * y**2 - y**6 - 121 * y**4 - 2)
        + F(11, 2) * y**8
        + x / (2 * y)
    )
    values = {x: (77617.0, 77617.0), y: (F(33096), F(33096))}
    assert evaluate([rump], values) == [(F(-54767, 66192),) * 2]
    assert constant(10 * (const(7) / 10) - 7) == (0, 0)


def test_deep_graphs_stay_small_and_hold_the_value():
    node = x
    for _ in range(2000):
        node = (node + 2 / node) / 2
    [(lo, hi)] = evaluate([node], {x: (1.0, 1.0)}, precision=200)
    assert lo**2 < 2 < hi**2
    assert hi - lo < 2.0**-180 and hi.denominator.bit_length() < 4000


def test_repeated_squaring_widens():
    node = const(3)
    for _ in range(200):
        node = node * node
    assert constant(node)[1] == math.inf and constant(1 / node) == (0, 5e-324)


def test_leaves():
    results = evaluate([UNDEFINED + 1, span(0, math.inf), x], {x: (math.nan, math.nan)})
    assert results == [None, (0, math.inf), None]


def test_constants_get_the_precision_that_they_need():
    around_pi = (math.pi, math.nextafter(math.pi, 4))
    assert constant(PI) == constant(PI + 10**200 * make("exp", 1) - make("exp", 1) * 10**200)
    assert constant(PI) == around_pi
    assert constant(make("sin", PI)) == (-5e-324, 5e-324)
    assert all(map(math.isnan, constant(make("sqrt", make("sin", PI) - F(1, 10**100)))))
