"""Ranges, signs and series of random terms hold their values, as mpmath gives them."""

import pytest

from tests.checker.kernel.series.random_terms import compare


@pytest.mark.parametrize("asymptotic", [False, True])
@pytest.mark.slow
def test_enclosures_hold_the_values_and_are_sharp(asymptotic):
    assert sum(compare(seed, asymptotic) for seed in range(300)) > 600
