"""Shortfalls against their definition, in exact arithmetic and by brute force."""

from fractions import Fraction

import numpy as np
import pytest

from rigopt.search.heuristics.front.thinning import _greedy_cover
from rigopt.search.trusted.front.archive import archive_of
from rigopt.search.trusted.front.points import Points


def points_of(values):
    return Points(values, values.copy(), np.full(len(values), None))


def filled(seed, objectives):
    """Points near a simplex, many of them equal in some objective, far from 0 or not."""
    rng = np.random.default_rng(seed)
    values = rng.dirichlet(np.ones(objectives), 90) + rng.exponential(0.02, (90, 1))
    values = (values.round(1) if seed % 2 else values) + [0, 1e6, -3][seed % 3]
    eps = 10.0 ** rng.integers(-4, 0, objectives)
    archive = archive_of(points_of(values[:0]), eps)
    for part in np.split(values, [1, 2, 20, 21, 60, 75]):
        archive = archive.added(points_of(part))
    return rng, values, archive


def exact_shortfall(values, vector, eps):
    def ratio(own):
        terms = zip(own, vector, eps, strict=True)
        return max((Fraction(v) - Fraction(y)) / Fraction(e) for v, y, e in terms)

    return max(min(map(ratio, values.tolist())), 0)


@pytest.mark.parametrize("objectives", [2, 3, 5])
@pytest.mark.parametrize("seed", range(6))
def test_a_shortfall_is_valid_and_sharp_and_the_points_are_the_efficient_ones(seed, objectives):
    rng, values, archive = filled(seed, objectives)
    vectors = values[:12] - rng.exponential(0.05, (12, objectives))
    for vector, found in zip(vectors, archive.shortfall(vectors), strict=True):
        exact = exact_shortfall(values, vector, archive.eps)
        assert exact <= found <= exact + 1e-3
    efficient = {
        tuple(v) for v in values if not ((values <= v).all(axis=1) & (values < v).any(axis=1)).any()
    }
    assert sorted(map(tuple, archive.points().values)) == sorted(efficient)


@pytest.mark.parametrize("seed", range(6))
def test_the_shortfall_above_a_line_holds_for_every_vector_there(seed):
    rng, values, archive = filled(seed, 2)
    least, weight = values[:6] - rng.exponential(0.2, (6, 2)), rng.exponential(1, 6)
    total = least[:, 0] + weight * least[:, 1] + rng.exponential(0.2, 6)
    found, _ = archive.shortfall_above(least, weight, total)
    assert (found <= archive.shortfall(least) + 1e-3).all()
    assert (found < archive.shortfall(least)).any()
    for low, w, s, ratio in zip(least, weight, total, found, strict=True):
        w, s, (a, b) = Fraction(w), Fraction(s), map(Fraction, low)
        for k in range(9):
            first = a + (s - w * b - a) * Fraction(k, 8)
            assert exact_shortfall(values, (first, (s - first) / w), archive.eps) <= ratio


@pytest.mark.parametrize("objectives", [2, 3])
def test_nothing_covers_an_unbounded_vector_and_no_point_covers_nothing(objectives):
    _, values, archive = filled(0, objectives)
    with np.errstate(all="ignore"):
        assert archive.shortfall(np.where(np.eye(objectives), -np.inf, 9.0)).min() == np.inf
    assert archive_of(points_of(values[:0]), archive.eps).shortfall(values).min() == np.inf


def test_the_greedy_cover_of_a_line_is_the_least():
    along = np.arange(4001) / 40
    chosen = _greedy_cover(np.column_stack([along, 100 - along]) * 0.999, lambda: False)
    assert len(chosen) == 50 and np.abs(along[:, None] - along[chosen]).min(axis=1).max() < 1.01
