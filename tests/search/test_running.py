"""The search as a whole: reference values, determinism, threads and the NumPy back end."""

import csv
from fractions import Fraction

import pytest

import rigopt
from rigopt.parallel.threads import search
from rigopt.search import plugins
from rigopt.search.trusted.settings import Settings
from tests.shared import PROBLEMS

with (PROBLEMS / "box" / "reference.tsv").open() as file:
    BOX = {row["name"]: row for row in csv.DictReader(file, delimiter="\t")}


def load(name, folder="box"):
    return rigopt.load(PROBLEMS / folder / f"{name}.toml")._model


def meets(outcome, row):
    value, tolerance = Fraction(row["value"]), Fraction(row["tolerance"])
    reaches = row["kind"] == "attained" or outcome.upper >= value - tolerance
    return outcome.lower <= value + tolerance and reaches


@pytest.mark.parametrize("name", BOX)
@pytest.mark.slow
def test_box_problem_is_solved_within_a_budget_of_boxes(name):
    outcome = search(load(name), Settings(workers=1, watch=lambda now: now.boxes > 2_000_000))
    assert outcome.status == "optimal" and meets(outcome, BOX[name])


@pytest.mark.parametrize(("folder", "name"), [("box", "cosines8"), ("constrained", "hs071")])
def test_one_worker_repeats_exactly(folder, name):
    def history():
        seen = []
        watch = lambda now: seen.append((now.lower, now.upper, now.boxes, now.witness))  # noqa: E731
        search(load(name, folder), Settings(workers=1, watch=watch))
        return seen

    first = history()
    assert len(first) > 3 and first == history()


@pytest.mark.parametrize("name", ["cosines8", "rana4", "mixed_rastrigin5"])
def test_threads_keep_every_snapshot_valid(name):
    seen = []
    outcome = search(load(name), Settings(workers=4, watch=seen.append))
    assert outcome.status == "optimal"
    assert all(meets(state, BOX[name]) for state in [*seen, outcome])


def test_threads_write_a_certificate_that_checks(tmp_path):
    problem = rigopt.load(PROBLEMS / "box" / "cosines6.toml")
    rigopt.solve(problem, workers=4, certificate=tmp_path / "proof")
    assert rigopt.check(tmp_path / "proof", workers=1).valid


def test_a_fault_on_any_thread_reaches_the_caller(monkeypatch):
    calls, split = [], plugins.split

    def failing(*args):
        calls.append(args)
        if len(calls) == 6:
            raise ZeroDivisionError
        return split(*args)

    monkeypatch.setattr(plugins, "split", failing)
    with pytest.raises(ZeroDivisionError):
        search(load("cosines8"), Settings(workers=3))


@pytest.mark.parametrize(
    ("folder", "name"), [("box", "camel6"), ("box", "caprasse"), ("constrained", "circle")]
)
def test_numpy_takes_the_same_steps_as_llvm(monkeypatch, tmp_path, folder, name):
    """The interpreter also checks every index that the compiled loops use."""
    problem = rigopt.load(PROBLEMS / folder / f"{name}.toml")

    def run():
        result = rigopt.solve(problem, workers=1, certificate=tmp_path / "proof")
        return result.status, result.lower, result.upper, result.boxes

    compiled = run()
    monkeypatch.setenv("RIGOPT_BACKEND", "numpy")
    assert run() == compiled and compiled[0] == "optimal"
