"""Each part of a step that can take long asks whether the run is out of time."""

import math
import random
from fractions import Fraction
from unittest.mock import Mock

import numpy as np
import pytest

import rigopt
from rigopt.compiler.reference import Interpreted
from rigopt.compiler.tape import build_tape
from rigopt.expression.building import FREE_STEPS, Stopped, spend, stoppable
from rigopt.expression.graph import total, var
from rigopt.search.heuristics.linear.dense import rule as relaxation
from rigopt.search.heuristics.programs import highs
from rigopt.search.heuristics.repair import rational
from rigopt.search.heuristics.repair.attempts import Repair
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
    run = chain(*problem)
    finder = run.adviser.finder
    start = np.full((1, problem[0]), 7.3)
    whole = finder.descend(start).work
    answers = iter([False, False])
    run.seconds_left = lambda: 0 if next(answers, True) else 1
    assert finder.descend(start).work < whole / 2


def test_large_relaxations_stop_between_boxes_and_lose_none(monkeypatch):
    run, solved, solve_all = chain(3, "x0*x1 <= 0.5"), [], relaxation.solve_all
    run.context.stopping = lambda: len(solved) >= 3
    monkeypatch.setattr(relaxation, "_SLOW", 0)
    monkeypatch.setattr(relaxation, "solve_all", lambda *args: solved.append(solve_all(*args)))
    for _ in range(6):
        if taken := run.take():
            run.ledger.settle(taken[0], run.step(*taken[1:]))
    assert len(solved) == 3
    run.context.stopping = lambda: False
    outcome, fresh = run.run(), chain(3, "x0*x1 <= 0.5").run()
    assert outcome.status == "optimal"
    assert outcome.lower <= fresh.upper and fresh.lower <= outcome.upper


def test_a_dense_sum_is_not_sorted_into_a_tree():
    dense = " + ".join(f"sin(x{i}*x{j})" for i in range(5) for j in range(i))
    run = Search(rigopt.Problem(dense, [(0, 1)] * 5)._model, Settings())
    assert groups.groups(run.form) == []


def test_the_repair_of_a_point_ends_when_the_run_does(monkeypatch):
    """The line touches the circle at an irrational point, so no way of repair succeeds."""
    rows = ["x^2 + y^2 == 1", "x + y == sqrt(2)"]
    model = rigopt.Problem("x", dict.fromkeys("xy", (0, 1)), constraints=rows)._model
    counts = []
    for is_late in False, True:
        repair = Repair(model, Fraction(0), lambda is_late=is_late: is_late)
        monkeypatch.setattr(repair, "_linearized", Mock(wraps=repair._linearized))
        assert repair.prove(np.full(2, 0.5**0.5), math.inf, 0.0) is None
        counts.append(repair._linearized.call_count)
    assert counts[1] < counts[0]


def test_the_interpreter_stops_within_a_long_tape():
    x = var("x")
    tape = build_tape([x], [total([x * k for k in range(2, 3000)])])
    with stoppable(lambda: True):
        spend(FREE_STEPS)
        with pytest.raises(Stopped):
            Interpreted(tape).run(np.zeros((1, 1)), np.zeros((1, 1, 2)))


def test_an_exact_elimination_stops_between_two_rows():
    pivots = {0: {0: Fraction(1), 1: Fraction(1, 3)}}
    with stoppable(lambda: True):
        spend(FREE_STEPS)
        with pytest.raises(Stopped):
            rational._eliminate({1: Fraction(2), 2: Fraction(1)}, pivots, 1)


@pytest.mark.slow
def test_a_search_for_whole_points_knows_the_time_left(all_are_large, monkeypatch):
    """HiGHS would go on for seconds in its own smaller searches, which ask nobody."""
    rng, names, limits, new = random.Random(0), [f"b{i}" for i in range(40)], [], highs._new_solver
    weights = [[rng.randint(0, 99) for _ in names] for _ in range(5)]
    sums = [" + ".join(map("{}*{}".format, row, names)) for row in weights]
    rows = [f"{text} == {sum(row) // 2}" for text, row in zip(sums[1:], weights[1:], strict=True)]

    def new_solver(options):
        if "mip_max_nodes" in options:
            limits.append(options.get("time_limit", math.inf))
            raise KeyboardInterrupt
        return new(options)

    monkeypatch.setattr(highs, "_new_solver", new_solver)
    box = dict.fromkeys(names, (0, 1))
    rigopt.minimize(sums[0], box, constraints=rows, integers=names, time_limit=60, workers=1)
    assert len(limits) == 1 and 0 < limits[0] < 60


@pytest.mark.slow
def test_equalities_with_long_exact_solutions_are_left_to_the_interval_test():
    """In rationals, these take many seconds."""
    rng, n = random.Random(0), 300
    rows = []
    for _ in range(n // 2):
        terms = [f"{rng.random() + 0.1!r}*(x{j} - 1/3)" for j in rng.sample(range(n), 6)]
        rows.append(f"{' + '.join(terms)} == 1e-7")
    model = rigopt.Problem("x0", [(0, 1)] * n, constraints=rows)._model
    witness = Repair(model, Fraction(0)).prove(np.full(n, 1 / 3), math.inf, 0.0)
    assert len(witness.solved) == len(rows) and abs(witness.value - Fraction(1, 3)) < 1e-3
