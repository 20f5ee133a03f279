"""Clusters of like points: each has a copy in the ordered problem, which has the same minimum."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from scipy import optimize

import rigopt
from rigopt.compiler import Program
from rigopt.proving.clusters import as_cluster
from rigopt.search.trusted.rewrite import outer_bounds


def morse(r):
    return np.exp(3 * (1 - r)) * (np.exp(3 * (1 - r)) - 2)


def energy(axes, weight=1):
    def total(v):
        pairs = list(combinations(v.reshape(-1, axes), 2))
        terms = [morse(np.linalg.norm(p - q)) for p, q in pairs]
        return weight * terms[0] + sum(terms[1:])

    return total


def in_order_and_in_frame(points):
    d = np.linalg.norm(points[:, None] - points, axis=2)
    ends = list(np.unravel_index(d.argmax(), d.shape))
    rest = [k for k in range(len(points)) if k not in ends]
    ends.sort(key=lambda i: d[i, rest].min())
    points = points[[*ends, *sorted(rest, key=lambda k: d[ends[0], k])]] - points[ends[0]]
    triangle = np.linalg.qr(points[1:].T, "r")
    return np.r_[0 * points[:1], np.triu(triangle).T * np.sign(np.diag(triangle))].ravel()


@pytest.mark.parametrize(("count", "axes"), [(4, 3), (6, 2), (6, 3)])
def test_each_cluster_has_a_copy(count, axes):
    f, rng = energy(axes), np.random.default_rng(count)
    ordered, _ = as_cluster(rigopt.Problem(f, [(-1, 2)] * (count * axes))._model, Fraction(0))
    low, high = np.array([outer_bounds(v) for v in ordered.variables]).T
    roots = [ordered.objective, *(c.expression for c in ordered.constraints)]
    program = Program([v.node for v in ordered.variables], roots)
    for points in rng.uniform(-1, 2, (50, count, axes)):
        copy = in_order_and_in_frame(points)
        value, *rows = program.at(copy[None])[0, :, 0]
        assert (low <= copy).all() and (copy <= high).all() and max(rows) <= 0
        assert value == pytest.approx(f(points.ravel()))


@pytest.mark.parametrize("f", [energy(3, weight=1 + 2**-40), lambda v: energy(3)(v) + v[0]])
def test_unlike_points_are_left_alone(f):
    assert as_cluster(rigopt.Problem(f, [(-1, 2)] * 12)._model, Fraction(0)) is None


@pytest.mark.slow
def test_four_free_points_in_a_plane_form_a_rhombus():
    found = rigopt.minimize(energy(2), [(-2, 2)] * 8, workers=1, certificate="proof")
    report = rigopt.check("proof", workers=1)
    best = optimize.minimize(energy(2), [0, 0, 1, 0, 0.5, 0.8, 0.5, -0.8], tol=1e-12).fun
    assert found.success and found.lower <= best <= found.upper + 1e-9
    assert report.valid and report.rules == ("cluster",)


def test_the_morse_potential_is_bounded_exactly():
    assert rigopt.minimize(energy(3), [(-2, 2)] * 12, workers=1, check=True).boxes < 10_000
