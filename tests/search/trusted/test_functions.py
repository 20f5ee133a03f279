"""Special functions from text to a checked certificate, against mpmath's own optima."""

import mpmath as mp
import pytest

from rigopt.compiler import Program
from rigopt.expression.graph import make, var


@pytest.mark.parametrize(
    ("objective", "bounds", "function", "near"),
    [
        ("x/2 - erf(x)", (0, 3), lambda x: x / 2 - mp.erf(x), 0.9),
        ("erfc(x) + x^2/5", (-3, 3), lambda x: mp.erfc(x) + x**2 / 5, 1),
        ("gamma(x)", (0, 6), mp.gamma, 1.5),
        ("loggamma(x) - x", (0, 9), lambda x: mp.loggamma(x) - x, 3),
        ("x/4 - LambertW(x)", (0, 6), lambda x: x / 4 - mp.lambertw(x), 1.8),
        ("besselj(2, x)", (0, 20), lambda x: mp.besselj(2, x), 6.7),
        ("sinc(x)", (-9, 9), mp.sinc, 4.5),
        ("Mod(x, 2) + (x - 3)^2", (2, 6), lambda x: x - 2 + (x - 3) ** 2, 2.4),
        ("real_root(x, 3) + x^2", (-3, 3), lambda x: x**2 - mp.cbrt(-x), -0.35),
        ("x*log(x)", (0, 1), lambda x: x * mp.log(x), 0.4),
        ("sin(x)/x", (-5, 5), mp.sinc, 4.5),
        ("(1 - cos(x))/x", (-5, 5), lambda x: (1 - mp.cos(x)) / x, -2.3),
    ],
)
def test_minimum(certified, objective, bounds, function, near):
    value = function(mp.findroot(lambda x: mp.diff(function, x), (near, near + 0.01)))
    result = certified(objective, {"x": bounds})
    assert result.status == "optimal" and result.lower - 1e-12 <= value <= result.upper + 1e-12


@pytest.mark.parametrize("name", ["entropy", "sinc", "whole_line"])
def test_edge_problems(certified, name):
    assert certified(name).status == "optimal"


def test_the_scheduler_knows_that_arb_is_slow():
    x = var("x")
    assert Program([x], [make("gamma", x)]).size > 1000 * Program([x], [make("exp", x)]).size
