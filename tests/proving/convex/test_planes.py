"""Convex models close by tangent planes, at values that other methods confirm."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, special

import rigopt
from rigopt.checker.kernel.deductions.tangents import under_level
from rigopt.proving.periods import as_problem

RNG = np.random.default_rng(0)
DATA = np.c_[np.ones(30), RNG.normal(size=(30, 5))]
SEEN = DATA @ np.linspace(-1, 1, 6) + 2 * RNG.normal(size=30)
LABELS, RISK = 1.0 * (SEEN > 0), DATA.T @ DATA / 30
BOX, FREE = [(-10, 10)] * 6, [(None, None)] * 6


def logistic(b):
    p = 1 / (1 + np.exp(-DATA @ b))
    return -np.sum(LABELS * np.log(p) + (1 - LABELS) * np.log(1 - p))


def least_deviations():
    costs, rows = np.r_[np.zeros(6), np.ones(60)], np.c_[DATA, np.eye(30), -np.eye(30)]
    return optimize.linprog(costs, A_eq=rows, b_eq=SEEN, bounds=FREE + [(0, None)] * 60).fun


def closed(f, bounds, **more):
    found = rigopt.minimize(f, bounds, workers=1, certificate="proof", **more)
    report = rigopt.check("proof", workers=1)
    assert found.success and report.valid
    return found, report.rules


@pytest.mark.parametrize("bounds", [BOX, pytest.param(FREE, marks=pytest.mark.slow)])
def test_logistic_regression(bounds):
    found, rules = closed(logistic, bounds)
    assert rules == ("tangent",)
    assert found.lower <= optimize.minimize(logistic, np.zeros(6)).fun <= found.upper + 1e-6


@pytest.mark.slow
def test_kinks_at_the_minimum():
    found, rules = closed(lambda b: np.abs(DATA @ b - SEEN).sum(), FREE)
    assert rules == ("tangent",) and found.lower - 1e-9 <= least_deviations() <= found.upper + 1e-9


@pytest.mark.slow
def test_a_constraint_and_free_variables():
    gain = np.arange(6.0)
    found, _ = closed(lambda w: -gain @ w, FREE, constraints=lambda w: w @ RISK @ w <= 1)
    assert found.lower - 1e-9 <= -np.sqrt(gain @ np.linalg.solve(RISK, gain)) <= found.upper + 1e-9


@pytest.mark.slow
def test_a_convex_claim_and_its_near_miss():
    least = optimize.minimize(logistic, np.zeros(6), tol=1e-12).fun
    assert rigopt.prove(lambda b: logistic(b) >= least - 1e-7, FREE, workers=1, check=True)
    near = rigopt.prove(lambda b: logistic(b) >= least + 1e-7, FREE, workers=1, check=True)
    assert near.status == "refuted"


def large_loss():
    rng = np.random.default_rng(0)
    data, seen = rng.normal(size=(400, 14)), rng.integers(0, 2, 400)
    return lambda b: np.sum(np.logaddexp(0, data @ b) - seen * (data @ b))


@pytest.mark.slow
def test_a_large_convex_model_needs_no_search():
    found, rules = closed(f := large_loss(), [(-10, 10)] * 14, time_limit=600)
    assert rules == ("tangent",) and not found.boxes
    assert found.lower <= optimize.minimize(f, np.zeros(14)).fun <= found.upper + 1e-6


def huber(e, edge=1.345):
    """The square of the edge is rounded, so the pieces do not quite meet."""
    return np.where(np.abs(e) <= edge, e**2 / 2, edge * np.abs(e) - edge**2 / 2)


def stable_logistic(b):
    u = DATA @ b
    return np.sum(np.maximum(u, 0) - LABELS * u + np.log1p(np.exp(-np.abs(u))))


def softmax(b):
    scores = DATA[:, :2] @ b.reshape(2, 3)
    shares = np.exp(scores - scores.max(axis=1, keepdims=True))
    shares = shares / shares.sum(axis=1, keepdims=True)
    return b @ b / 10 - np.log(shares[np.arange(30), np.arange(30) % 3]).sum()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("f", "bounds"),
    [
        (lambda b: huber(SEEN - DATA @ b).sum(), BOX),
        (lambda b: special.huber(0.5, SEEN - DATA @ b).mean(), FREE),
        (softmax, BOX),
        (stable_logistic, BOX),
        (lambda b: (np.abs(SEEN - DATA @ b) ** 1.5).sum(), BOX),
    ],
)
def test_smooth_losses_that_are_written_with_branches(f, bounds):
    found, rules = closed(f, bounds)
    assert rules == ("tangent",)
    assert found.lower <= optimize.minimize(f, np.zeros(6)).fun <= found.upper + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    "loss", [lambda e: np.where(e < 0, -e, e), lambda e: e * (1 - 2 * (e < 0))]
)
def test_kinks_that_are_written_as_branches(loss):
    found, rules = closed(lambda b: loss(DATA @ b - SEEN).sum(), FREE)
    assert rules == ("tangent",) and found.lower - 1e-9 <= least_deviations() <= found.upper + 1e-9


@pytest.mark.slow
def test_a_norm_that_vanishes_at_the_minimum():
    def f(b):
        return ((DATA @ b - SEEN) ** 2).sum() + 400 * np.linalg.norm(b[:4])

    found, rules = closed(f, BOX)
    least = np.linalg.lstsq(DATA[:, 4:], SEEN)[1][0]
    assert rules == ("tangent",) and found.lower - 1e-9 <= least <= found.upper + 1e-9


@pytest.mark.slow
def test_the_linear_parameters_of_a_minimax_problem_need_no_bounds():
    """By Chebyshev, the best error is 1/32."""

    def error(c, t):
        return abs(t[0] ** 6 - np.polyval(c, t[0]))

    found, rules = closed(error, FREE, for_all={"t": (-1, 1)})
    assert "tangent" in rules and found.lower <= 1 / 32 <= found.upper


@pytest.mark.slow
def test_a_penalty_bounds_hundreds_of_free_variables():
    """Soft thresholding gives the minimizer."""
    seen = np.random.default_rng(0).normal(size=310)

    def f(x):
        return ((x - seen) ** 2).sum() + np.abs(x).sum()

    found, rules = closed(f, [(None, None)] * 310)
    least = f(np.sign(seen) * np.maximum(np.abs(seen) - 0.5, 0))
    assert rules == ("tangent",) and found.lower - 1e-9 <= least <= found.upper + 1e-9


@pytest.mark.slow
def test_scipys_relative_entropy():
    """By the log sum inequality."""
    prior = np.linspace(1, 2, 20)
    found, rules = closed(
        lambda x: special.rel_entr(x, prior).sum(), [(0, 1)] * 20, constraints=lambda x: sum(x) == 1
    )
    assert rules == ("tangent",) and found.lower - 1e-9 <= -np.log(30) <= found.upper + 1e-9


@pytest.mark.slow
def test_a_portfolio_with_many_weights_at_their_bound():
    rng = np.random.default_rng(1)
    risk, gain = np.cov(rng.normal(size=(200, 30)).T), rng.normal(size=30) / 10
    rows = [lambda x: x.sum() == 1, lambda x: np.sqrt(x @ risk @ x) <= 0.3]
    assert closed(lambda x: -gain @ x, [(0, None)] * 30, constraints=rows)[1] == ("tangent",)


@pytest.mark.parametrize("seed", range(4))
def test_the_box_under_a_level_holds_its_points(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(2, 3))

    def f(x):
        return ((x[:2] - a[:2]) ** 2).sum() + np.where(x[0] < 0, np.abs(b @ x), np.exp(x[1]))

    model = rigopt.Problem(f, [(None, None)] * 3, constraints=lambda x: x[2] - x[0] == 0)._model
    low, high = np.array(under_level(as_problem(model, Fraction(1, 2)), Fraction(4))).T
    points = [x for x in 2 * rng.normal(size=(3000, 3)) if f(x) <= 4 and abs(x[2] - x[0]) <= 0.5]
    assert len(points) > 20 and np.isfinite([low[:2], high[:2]]).all()
    assert (low <= points).all() and (points <= high).all()
