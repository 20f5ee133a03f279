"""Whatever a linear solver replies, the enclosure is right and its certificate is valid."""

import math
import random
import subprocess
import sys
from collections import Counter
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

import rigopt
from rigopt.checker import check
from rigopt.search.heuristics.programs import highs, solver
from rigopt.search.trusted.rewrite import outer_bounds
from tests.certificate.running import certify
from tests.search.mixed_integer import at, grid, knapsacks, mixed_model


def noisy(rng, numbers):
    return [x * rng.uniform(0.5, 1.5) + rng.uniform(-0.1, 0.1) for x in numbers]


def fail(*_):
    raise RuntimeError("HiGHS has failed")


# What becomes of each list of numbers in a reply, and of its status.
FAULTS = {
    "noise": (noisy, None),
    "negated": (lambda _, numbers: [-x for x in numbers], None),
    "zeros": (lambda _, numbers: [0.0] * len(numbers), None),
    "huge": (lambda rng, numbers: [rng.choice([x, 1e308, -1e308]) for x in numbers], None),
    "nan": (lambda rng, numbers: [rng.choice([x, math.nan, math.inf]) for x in numbers], None),
    "short": (lambda _, numbers: numbers[1:], None),
    "raises": (fail, None),
    "infeasible": (noisy, 8),
    "cut off": (noisy, 11),
    "optimal": (noisy, 7),
    "timed out": (noisy, 13),
}


class Corrupted:
    """The real solver, of whose replies every other one is changed."""

    def __init__(self, solver, fault, rng, seen):
        self._solver, (self._change, self._status) = solver, FAULTS[fault]
        self._rng, self._seen, self._is_bad = rng, seen, False

    def __getattr__(self, name):
        return getattr(self._solver, name)

    def _changed(self, numbers):
        return self._change(self._rng, list(numbers)) if self._is_bad else numbers

    def run(self):
        self._is_bad = self._rng.random() < 0.5
        self._seen[self._is_bad] += 1
        return self._solver.run()

    def getModelStatus(self):
        return self._status if self._is_bad and self._status else self._solver.getModelStatus()

    def getObjectiveValue(self):
        return self._changed([self._solver.getObjectiveValue()])[0]

    def getSolution(self):
        found = self._solver.getSolution()
        return SimpleNamespace(
            col_value=self._changed(found.col_value), row_dual=self._changed(found.row_dual)
        )

    def getDualRay(self):
        *rest, ray = self._solver.getDualRay()
        return *rest, self._changed(ray)

    def getSavedMipSolutions(self):
        found = self._solver.getSavedMipSolutions()
        return [SimpleNamespace(col_value=self._changed(s.col_value)) for s in found]


@cache
def least_on_a_grid(seed):
    """Which is the minimum if all variables are integers."""
    model, least = mixed_model(seed), math.inf
    nodes, box = [v.node for v in model.variables], np.array([*map(outer_bounds, model.variables)])
    for point in grid(box, [v.integer for v in model.variables]):
        rows = ((at(c.expression, nodes, point), c.relation) for c in model.constraints)
        if all(g is not None and (g < 0 or (g == 0 and how == "<=")) for g, how in rows):
            f = at(model.objective, nodes, point)
            least = least if f is None else min(least, f)
    return least


def assert_right(seed):
    outcome, least = certify("proof", mixed_model(seed), 3000), least_on_a_grid(seed)
    report = check("proof", workers=1)
    assert report.valid, (seed, report.reason)
    assert outcome.status in ("optimal", "infeasible"), seed
    assert float(outcome.lower) <= least + 1e-12 and float(outcome.upper) <= least + 1e-5, seed
    assert seed % 3 or float(outcome.upper) >= least - 1e-12, seed


@pytest.mark.parametrize("most_columns", [0, solver.MOST_COLUMNS], ids=["highs", "simplex"])
@pytest.mark.parametrize("first", range(0, 24, 8))
@pytest.mark.slow
def test_with_true_replies_the_minimum_is_that_of_an_enumeration(
    all_are_large, monkeypatch, first, most_columns
):
    monkeypatch.setattr(solver, "MOST_COLUMNS", most_columns)
    for seed in range(first, first + 8):
        assert_right(seed)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.slow
def test_wrong_replies_cost_only_time(all_are_large, monkeypatch, fault):
    new, rng, seen = highs._new_solver, random.Random(fault), Counter()
    monkeypatch.setattr(solver, "MOST_COLUMNS", 0)
    monkeypatch.setattr(highs, "_new_solver", lambda given: Corrupted(new(given), fault, rng, seen))
    for seed in rng.sample(range(24), 3):
        assert_right(seed)
    result = rigopt.minimize(**knapsacks(9), workers=1, check=True)
    assert result.success and result.upper == pytest.approx(best_knapsack())
    assert seen[True] >= 10


@pytest.mark.parametrize("fault", ["noise", "negated", "huge", "nan"])
@pytest.mark.slow
def test_wrong_replies_of_our_own_method_cost_only_time(all_are_large, monkeypatch, fault):
    solve, rng, seen = solver.simplex.solve, random.Random(fault), Counter()

    def corrupted(lp, sides, cutoff, rough, at, duals):
        status = solve(lp, sides, cutoff, rough, at, duals)
        if rng.random() < 0.5:
            return status
        seen[True] += 1
        duals[:] = FAULTS[fault][0](rng, duals.tolist())
        return rng.choice([status, *range(3)])

    monkeypatch.setattr(solver.simplex, "solve", corrupted)
    for seed in rng.sample(range(24), 3):
        assert_right(seed)
    result = rigopt.minimize(**knapsacks(9), workers=1, check=True)
    assert result.success and result.upper == pytest.approx(best_knapsack())
    assert seen[True] >= 10 or rigopt.compiler.program.chosen_backend() != "llvm"


@cache
def best_knapsack():
    """Python evaluates our own text, at each choice of items."""
    parts = knapsacks(9)
    choices = grid(np.array([(0, 1)] * 9), [True] * 9)
    points = [dict(zip(parts["integers"], p, strict=True)) | {"x": 0.3} for p in choices]
    feasible = [p for p in points if all(eval(row, {}, p) for row in parts["constraints"])]
    return min(eval(parts["objective"].replace("^", "**"), {}, p) for p in feasible)


@pytest.mark.slow
def test_highs_is_imported_only_for_a_large_model():
    script = (
        "import sys, rigopt\n"
        "for n in 20, 400:\n"
        "    rows = [f'x{i} + x{i + 1} >= 1' for i in range(n - 1)]\n"
        "    objective = ' + '.join(f'x{i}^2' for i in range(n))\n"
        "    assert rigopt.minimize(objective, [(0, 1)] * n, constraints=rows, eps=1e-3).success\n"
        "    print('highspy' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["False", "True"], "")
