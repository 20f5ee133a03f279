"""Optima that need a tactic: limits at the edge of a domain, and symmetry."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import special, stats

import rigopt
from rigopt.engine import optimum
from rigopt.proving.symmetries import in_order

SQUARE = {"x": (0, 1), "y": (0, 1)}


@pytest.mark.parametrize(
    ("objective", "least"),
    [
        ("-y*log((x + y)/y)", -math.log(2)),
        ("-y*log(1 + x/y)", -math.log(2)),
        ("y*(log(y) - log(x + y))", -math.log(2)),
        ("x*(log(x) + y) + y", -1 / math.e),
        ("(1 - x)*(log(1 - x) + y) + y", -1 / math.e),
        ("x*log(x^2) + y*log(sqrt(y))", -2.5 / math.e),
        ("sqrt(x)*log(x) + x*y", -2 / math.e),
        ("x*log(x/(x + y)) + y*log(y/(x + y))", -2 * math.log(2)),
        ("x*log(x/(x + y)) + y*log(y/(x + y)) + x*y/(x + y)", 0.5 - 2 * math.log(2)),
        ("x*log(x*exp(y)) + y", -1 / math.e),
    ],
)
def test_the_spelling_of_a_limit_does_not_matter(objective, least):
    found = rigopt.minimize(objective, SQUARE, workers=1, check=True)
    assert found.success and found.lower - 1e-15 <= least <= found.upper + 1e-15


@pytest.mark.slow
def test_a_limit_behind_scipys_branch():
    def f(x):
        return special.xlogy(x, x / x.sum()).sum() + x[0] * x[1] / x.sum()

    found = rigopt.minimize(f, [(0, 1)] * 2, workers=1, check=True)
    assert found.success and found.lower - 1e-15 <= 0.5 - 2 * math.log(2) <= found.upper + 1e-15


@pytest.mark.parametrize("objective", ["log(x)", "log(x) + y"])
@pytest.mark.slow
def test_no_level_is_claimed_at_a_pole(objective):
    found = rigopt.minimize(objective, SQUARE, workers=1)
    assert (found.status, found.lower) == ("precision_limit", -math.inf)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("objective", "rows", "least"),
    [
        ("a/(b + c) + b/(a + c) + c/(a + b)", (), 1.5),
        ("1/(a^3*(b + c)) + 1/(b^3*(a + c)) + 1/(c^3*(a + b))", "a*b*c == 1", 1.5),
    ],
)
def test_the_best_constant_of_an_inequality(objective, rows, least):
    box = dict.fromkeys("abc", "(0, oo)")
    found = rigopt.minimize(objective, box, constraints=rows, workers=1, check=True)
    assert found.success and found.lower <= least <= found.upper


@pytest.mark.slow
def test_the_gibbs_energy_of_two_phases_in_moles():
    def phase(n):
        return n @ np.log(n / n.sum()) + 3 * n[0] * n[1] / n.sum()

    def energy(n):
        return phase(n) + phase(np.array([0.5, 0.75]) - n)

    found = rigopt.minimize(energy, [(0, 0.5), (0, 0.75)], workers=1, check=True)
    sides = np.linspace(1e-3, 0.499, 60), np.linspace(1e-3, 0.749, 60)
    least = min(energy(np.array([a, b])) for a in sides[0] for b in sides[1])
    assert found.success and least - 1e-3 <= found.lower <= least


def spread(names):
    """Four points in a square, as far apart as can be."""
    pairs = [(i, j) for i in range(4) for j in range(i)]
    rows = [f"(x{i} - x{j})^2 + (y{i} - y{j})^2 >= d" for i, j in pairs]
    return rigopt.Problem("-d", dict.fromkeys(names, (0, 1.5)) | {"d": (0, 9)}, constraints=rows)


@pytest.mark.parametrize(
    "names",
    [[f"{c}{i}" for i in range(4) for c in "xy"], [f"{c}{i}" for c in "xy" for i in range(4)]],
)
def test_points_are_put_in_order_in_either_layout(names):
    model = spread(names)._model
    ordered, hints = in_order(model, Fraction(0), np.linspace(0.1, 0.9, 9))
    assert len(ordered.constraints) - len(model.constraints) == len(hints["permutations"]) >= 3


def test_a_near_symmetry_is_not_used():
    model = rigopt.Problem("a*b*c*d + a + b + c + (1 + 1e-30)*d", dict.fromkeys("abcd", (-1, 1)))
    assert in_order(model._model, Fraction(0), np.zeros(4)) is None


def test_a_symmetry_gives_the_same_optimum(monkeypatch):
    problem = spread([f"{c}{i}" for i in range(4) for c in "xy"])
    monkeypatch.setattr(optimum, "_SOON", (0, 0))
    monkeypatch.setattr(optimum, "_LAST", (0, 0))
    found = rigopt.solve(problem, workers=1, certificate="proof")
    assert found.success and found.lower <= -2.25 <= found.upper
    assert rigopt.check("proof", problem).rules == ("symmetric",)


@pytest.mark.slow
def test_a_mixture_of_scipys_densities_takes_no_more_boxes():
    seen = np.random.default_rng(0).normal([-1, 2], 0.7, (20, 2)).ravel()

    def density(x, mean, spread):
        return np.exp(-(((x - mean) / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))

    def solved(pdf):
        def surprise(v):
            return -np.log(pdf(seen, v[0], v[2]) + pdf(seen, v[1], v[3])).sum()

        return rigopt.minimize(surprise, [(-4, 0), (0, 4), (0.3, 3), (0.3, 3)], eps=1e-3, workers=1)

    own, scipys = solved(density), solved(stats.norm.pdf)
    assert scipys.success and abs(scipys.fun - own.fun) < 2e-3 and scipys.boxes < 1.5 * own.boxes
