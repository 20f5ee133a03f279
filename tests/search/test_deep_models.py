"""Iterated polynomials, whose certificates must not ask the checker to multiply them out."""

import numpy as np
import pytest

import rigopt
from rigopt.search.trusted.rewrite import working_form


def decayed(v):
    y = 1.0
    for _ in range(40):
        y = y - 0.025 * (v[0] * y * y + v[1] * y)
    return y


@pytest.mark.parametrize("rows", [[], [lambda v: decayed(v) >= 0.3]])
def test_time_steps_are_checked_as_they_stand(rows):
    def cost(v):
        return decayed(v) + 0.05 * (v[0] ** 2 + v[1] ** 2)

    found = rigopt.minimize(cost, [(0, 3)] * 2, constraints=rows, eps=1e-3, workers=1, check=True)
    grid = np.array(np.meshgrid(*[np.linspace(0, 3, 200)] * 2))
    least = cost(grid)[decayed(grid) >= 0.3 * len(rows)].min()
    assert found.success and least - 3e-3 <= found.lower <= least


def sigmoid(u):
    return 1 / (1 + np.exp(-u))


@pytest.mark.slow
@pytest.mark.parametrize("activation", [sigmoid, lambda u: np.where(u > 0, u, np.exp(u) - 1)])
def test_a_network_is_closed_by_affine_arithmetic(activation, tmp_path):
    rng = np.random.default_rng(0)
    first, second, last = (rng.normal(size=shape) for shape in ((2, 14), (14, 14), 14))

    def output(x):
        return activation(activation(x @ first) @ second) @ last

    found = rigopt.minimize(output, [(-1, 1)] * 2, workers=1, certificate=tmp_path / "proof")
    report, side = rigopt.check(found.certificate, workers=1), np.linspace(-1, 1, 300)
    least = output(np.stack(np.meshgrid(side, side), axis=-1)).min()
    assert found.success and report.valid and 13 in report.methods
    assert least - 1e-3 <= found.lower <= least


def test_a_network_that_multiplies_by_its_sums_is_left_as_written():
    """Else the checker would have to multiply out each layer within the next."""
    rng = np.random.default_rng(0)
    first, second, last = (rng.normal(size=shape) for shape in ((2, 20), (20, 20), 20))

    def is_kept(g):
        model = rigopt.Problem(lambda x: g(g(x @ first) @ second) @ last, [(-1, 1)] * 2)._model
        return working_form(model).objective is model.objective

    assert is_kept(lambda u: u * sigmoid(u)) and not is_kept(np.tanh)


@pytest.mark.slow
def test_a_tolerance_under_the_rounding_of_affine_arithmetic_is_met():
    t = np.linspace(0, 4, 80)
    seen = 2.5 * np.exp(-1.3 * t) + np.random.default_rng(0).normal(0, 0.1, t.size)

    def loss(v):
        return np.log1p((v[0] * np.exp(-v[1] * t) - seen) ** 2).sum() + 100

    assert rigopt.minimize(loss, [(0, 10), (0, 5)], eps=1e-11, workers=1).success
