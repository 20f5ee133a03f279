"""Pickles written by version 0.1.0. They must go on loading, so never write them anew."""

import json
import pickle
from pathlib import Path

import pytest

import rigopt

SAMPLES = Path(__file__).with_name("version1")
PRINTED = json.loads((SAMPLES / "printed.json").read_text(encoding="utf-8"))


def stored(name):
    return pickle.loads((SAMPLES / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", PRINTED)
def test_a_sample_prints_as_it_did_and_pickles_again(name):
    value = stored(name)
    assert str(value) == PRINTED[name] == str(pickle.loads(pickle.dumps(value)))
    if hasattr(value, "to_dict"):
        assert json.dumps(value.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("problem_sympy", 1), ("problem_function", 0), ("problem_or", -3)],
)
def test_a_stored_problem_is_solved(name, optimum):
    result = rigopt.solve(stored(name), equality_tol=0, workers=1)
    assert result.success and result.lower <= optimum <= result.upper


def test_stored_results_keep_their_details():
    assert [m.unique and not m.pole for m in stored("result_minimizers").minimizers] == [True] * 2
    assert str(stored("result_digits").precise.lower).startswith("-3.5139050389347")
    assert "Main solver" in stored("result_traced").html(beside=stored("result_halving"))
    assert stored("interval") == rigopt.Interval(1, "pi")
    assert 2 in stored("inclusion")({"x": (2, 2)})
