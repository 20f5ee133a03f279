"""Our simplex method for sparse programs, against SciPy's solver."""

import math

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from rigopt.search.heuristics.programs.program import CUT_OFF, INFEASIBLE, OPTIMAL, LinearProgram
from rigopt.search.heuristics.programs.solver import Solver


def random_program(rng):
    """With small whole coefficients, so that many vertices are degenerate."""
    m, n = rng.integers(2, 25, 2)
    matrix = rng.integers(-3, 4, (m, n)) * (rng.random((m, n)) < 0.3) * 1.0
    low = rng.integers(-3, 1, n) * 1.0
    high = low + rng.integers(0, 5, n)
    values = matrix @ rng.integers(low, high + 1) + 9 * (rng.random(m) < 0.03)
    least, most = (values + s * rng.choice([0, 1, 2, math.inf], m) for s in (-1, 1))
    rows, columns = np.nonzero(matrix)
    starts, cost = np.searchsorted(rows, np.arange(m + 1)), rng.integers(-3, 4, n) * 1.0
    parts = cost, low, high, least, most, starts, columns.copy(), matrix[rows, columns]
    return LinearProgram(*parts), matrix


def least_value(lp, matrix):
    rows = LinearConstraint(matrix, lp.least, lp.most)
    found = milp(lp.cost, constraints=rows, bounds=Bounds(lp.low, lp.high))
    return found.fun if found.success else math.inf


def dual_bound(lp, matrix, duals, cost):
    duals = np.where(np.abs(duals) < 1e-9, 0, duals)
    reduced, held = cost - duals @ matrix, duals != 0
    rows = duals[held] @ np.where(duals > 0, lp.least, lp.most)[held]
    return rows + reduced @ np.where(reduced > 0, lp.low, lp.high)


@pytest.mark.parametrize("seed", range(4))
def test_values_multipliers_and_rays_from_a_cold_and_a_warm_start(seed):
    rng, statuses = np.random.default_rng(seed), set()
    for _ in range(25):
        (lp, matrix), solver, basis = random_program(rng), Solver(lambda: False), None
        for _ in range(3):
            reply, least = (
                solver._by_simplex(lp, basis, math.inf, -math.inf),
                least_value(lp, matrix),
            )
            statuses.add(reply.status)
            if least == math.inf:
                assert reply.status == INFEASIBLE and dual_bound(lp, matrix, reply.duals, 0) > 0
                break
            assert reply.status == OPTIMAL and reply.value == pytest.approx(least, abs=1e-7)
            assert dual_bound(lp, matrix, reply.duals, lp.cost) == pytest.approx(least, abs=1e-6)
            basis, j = reply.basis, rng.integers(len(lp.cost))
            lp.high[j] = (lp.low[j] + reply.point[j]) / 2
    assert statuses == {OPTIMAL, INFEASIBLE}


def test_a_program_is_cut_off_only_with_multipliers_that_show_it():
    rng, count = np.random.default_rng(0), 0
    for _ in range(40):
        lp, matrix = random_program(rng)
        if (least := least_value(lp, matrix)) < math.inf:
            reply = Solver(lambda: False)._by_simplex(lp, None, least - 1, -math.inf)
            count += reply.status == CUT_OFF
            assert least - 1 < dual_bound(lp, matrix, reply.duals, lp.cost) <= least + 1e-6
    assert count >= 10
