"""Iterated polynomials, whose certificates must not ask the checker to multiply them out."""

import numpy as np
import pytest

import rigopt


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
