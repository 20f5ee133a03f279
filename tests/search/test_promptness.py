"""Each part of a step that can take long asks whether the run is out of time."""

import numpy as np
import pytest

import rigopt
from rigopt.search.heuristics.linear.dense import rule as relaxation
from rigopt.search.solver import Search
from rigopt.search.trusted.rules import groups
from rigopt.search.trusted.settings import Settings


def chain(n, constraints=(), integers=()):
    terms = " + ".join(f"100*(x{i + 1} - x{i}^2)^2 + (1 - x{i})^2" for i in range(n - 1))
    problem = rigopt.Problem(terms, [(-9, 20)] * n, constraints=constraints, integers=integers)
    return Search(problem._model, Settings(workers=1))


@pytest.mark.parametrize(
    "problem",
    [(6,), (6, "x0*x1 <= 0.5"), (101, "x0*x1 <= 0.5"), (6, (), ["x0", "x1"])],
    ids=["lbfgs", "sqp", "slp", "integers"],
)
def test_a_local_search_ends_when_the_run_does(problem):
    record = chain(*problem).record
    start = np.full((1, problem[0]), 7.3)
    whole = record.finder.descend(start).work
    answers = iter([False, False])
    record.stopping = lambda: next(answers, True)
    assert record.finder.descend(start).work < whole / 2


def test_large_relaxations_stop_between_boxes_and_lose_none(monkeypatch):
    run, solved, solve_all = chain(3, "x0*x1 <= 0.5"), [], relaxation.solve_all
    run.record.stopping = lambda: len(solved) >= 3
    monkeypatch.setattr(relaxation, "_SLOW", 0)
    monkeypatch.setattr(relaxation, "solve_all", lambda *args: solved.append(solve_all(*args)))
    for _ in range(6):
        if taken := run.take():
            run.ledger.settle(taken[0], run.step(*taken[1:]))
    assert len(solved) == 3
    run.record.stopping = lambda: False
    outcome, fresh = run.run(), chain(3, "x0*x1 <= 0.5").run()
    assert outcome.status == "optimal"
    assert outcome.lower <= fresh.upper and fresh.lower <= outcome.upper


def test_a_dense_sum_is_not_sorted_into_a_tree():
    dense = " + ".join(f"sin(x{i}*x{j})" for i in range(5) for j in range(i))
    run = Search(rigopt.Problem(dense, [(0, 1)] * 5)._model, Settings())
    assert groups.groups(run.form) == []
