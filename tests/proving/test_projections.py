"""Fits without bounds close at the value that SciPy finds, once their amplitudes are solved for."""

import numpy as np
import pytest
from scipy import optimize

import rigopt

T, FREE, POSITIVE = np.arange(1, 9) / 2, (None, None), (0, None)
NOISE = np.random.default_rng(0).normal(0, 0.05, T.size)


def wave(v):
    return v[0] * np.sin(v[2] * T) + v[1] * np.cos(v[2] * T)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("curve", "true", "bounds"),
    [
        (wave, [1, 2, 3], [FREE, FREE, (1, 5)]),
        (lambda v: v[0] * np.exp(-v[1] * T), [3, 0.7], [POSITIVE] * 2),
        (lambda v: v[0] * (1 - np.exp(-v[1] * T)), [3, 0.7], [POSITIVE] * 2),
        (lambda v: v[0] * np.exp(-v[1] * T) + v[2], [3, 0.7, 1], [FREE, POSITIVE, FREE]),
    ],
)
def test_a_fit_without_bounds(curve, true, bounds):
    seen = curve(true) + NOISE
    found = rigopt.minimize(
        lambda v: ((curve(v) - seen) ** 2).sum(), bounds, workers=1, certificate="proof"
    )
    report, best = rigopt.check("proof"), optimize.least_squares(lambda v: curve(v) - seen, true)
    assert found.success and report.valid and "projection" in report.rules
    assert found.lower <= 2 * best.cost <= found.upper + 1e-9


@pytest.mark.slow
def test_bounds_that_hold_the_fit_back_are_kept():
    seen = wave([-1, 2, 3]) + NOISE
    found = rigopt.minimize(
        lambda v: ((wave(v) - seen) ** 2).sum(), [POSITIVE, FREE, (2.9, 3.1)], workers=1, check=True
    )
    ends = [0, -np.inf, 2.9], [np.inf, np.inf, 3.1]
    best = optimize.least_squares(lambda v: wave(v) - seen, [1, 2, 3], bounds=ends)
    assert found.success and found.lower <= 2 * best.cost <= found.upper + 1e-6
