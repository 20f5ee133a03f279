"""Convex models close by tangent planes, at values that other methods confirm."""

import numpy as np
import pytest
from scipy import optimize

import rigopt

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
