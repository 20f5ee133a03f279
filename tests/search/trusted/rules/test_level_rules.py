"""The rules that remove only infeasible points and points above the level."""

from dataclasses import replace

import pytest

from rigopt.expression.graph import make
from rigopt.expression.operations import HALF, OPERATIONS
from rigopt.search.heuristics.selection import RELAXATION, SPARSE_RELAXATION, TIGHTENING
from rigopt.search.trusted.rules import cells, exact, lagrangian
from rigopt.search.trusted.rules.elimination import Elimination
from rigopt.search.trusted.rules.propagation import Propagation
from rigopt.search.trusted.rules.shaving import Shaving, Sweeping
from tests.random_problems import OPS, chain_model, random_model

from .trials import assert_nothing_is_lost, trials


def constrained(start, count=None):
    """Each operation in an objective; every third problem is wild."""
    seeds = range(start, start + (count or len(OPS)))
    return (random_model(k, 1 + k % 2, wild=k % 3 == 0) for k in seeds)


def no_negative_roots(monkeypatch):
    one_sided = replace(OPERATIONS["pown"], reverse=lambda z, v, u: [make("abs", u)])
    monkeypatch.setitem(OPERATIONS, "pown", one_sided)


def every_curve_is_straight(monkeypatch):
    monkeypatch.setattr(lagrangian, "second_partials", lambda node: {})


def cuts_too_deep(monkeypatch):
    narrowed = lagrangian.narrowed
    monkeypatch.setattr(
        lagrangian, "narrowed", lambda demands: narrowed([(e + HALF, most) for e, most in demands])
    )


def greatest_for_least(monkeypatch):
    least = cells._least
    monkeypatch.setattr(cells, "_least", lambda values, *keys: abs(least(-abs(values), *keys)))


def rounds_up(monkeypatch):
    monkeypatch.setattr(exact, "round_down", lambda number: float(number) + 1e-9)


# A rule, its problems, what it must be seen to do, and a fault that the test must notice.
CASES = [
    (Propagation, lambda: constrained(0), ("closed", "shrunk"), no_negative_roots),
    (Shaving, lambda: constrained(100, 15), ("closed", "shrunk"), no_negative_roots),
    (Sweeping, lambda: constrained(100, 15), ("closed", "shrunk"), no_negative_roots),
    (RELAXATION, lambda: constrained(200), ("closed", "shrunk"), every_curve_is_straight),
    (TIGHTENING, lambda: constrained(300, 20), ("closed", "shrunk"), cuts_too_deep),
    (SPARSE_RELAXATION, lambda: constrained(600), ("closed", "shrunk"), every_curve_is_straight),
    (Elimination, lambda: map(chain_model, range(14)), ("closed", "shrunk"), greatest_for_least),
    (exact.Exact, lambda: constrained(400), ("closed",), rounds_up),
]
each_rule = pytest.mark.parametrize(
    ("rule", "models", "deeds", "fault"),
    CASES,
    ids=[getattr(case[0], "adviser", case[0]).__name__ for case in CASES],
)


@pytest.fixture(autouse=True)
def size(rule, request):
    if rule is SPARSE_RELAXATION:
        request.getfixturevalue("all_are_large")


@each_rule
@pytest.mark.slow
def test_no_point_under_the_level_is_lost(rule, models, deeds, fault):
    done = assert_nothing_is_lost(trials(rule, models()))
    assert done["points"] > 100
    assert all(done[deed] >= 5 for deed in deeds), done


@each_rule
def test_the_property_fails_for_a_broken_rule(rule, models, deeds, fault, monkeypatch):
    fault(monkeypatch)
    with pytest.raises(AssertionError, match="Step"):
        assert_nothing_is_lost(trials(rule, models()))
