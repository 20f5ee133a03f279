"""Rounding errors close at their terms of first order, however the difference is written."""

import pytest

import rigopt

EXACT, ROUNDED = "sqrt(x^2 + y^2)", "sqrt((x^2*(1 + a) + y^2)*(1 + b))"


@pytest.mark.slow
@pytest.mark.parametrize("error", [f"({ROUNDED} - {EXACT})/{EXACT}", f"{ROUNDED}/{EXACT} - 1"])
def test_a_relative_error(error):
    """Each of the two factors adds up to half a unit."""
    bounds = {"x": (1, 100), "y": (1, 100)} | dict.fromkeys("ab", ("-2^-53", "2^-53"))
    found = rigopt.maximize(f"abs({error})", bounds, eps=0, rtol=1e-2, workers=1, check=True)
    assert found.success and 0.98 < found.lower * 2**53 <= found.upper * 2**53 < 1.02


@pytest.mark.slow
def test_a_divisor_whose_first_enclosure_holds_zero():
    """The error of the root is magnified by s/(x − s), which is greatest at x = 10 and y = 1."""
    exact, rounded = "(sqrt(x^2 - 4*y) - x)", "(sqrt(x^2 - 4*y)*(1 + a) - x)*(1 + b)"
    bounds = {"x": (5, 10), "y": (1, 2)} | dict.fromkeys("ab", ("-2^-53", "2^-53"))
    error, most = f"abs(({rounded} - {exact})/{exact})", 10 / (10 - 96**0.5)
    found = rigopt.maximize(error, bounds, eps=0, rtol=1e-2, workers=1, check=True)
    assert found.success and found.lower * 2**53 - 1e-9 <= most <= found.upper * 2**53 + 1e-9
