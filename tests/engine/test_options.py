"""No option weakens an answer, and a run that a limit stops says so."""

import random
from pathlib import Path

import pytest

import rigopt
from rigopt.api import clock, searching
from rigopt.search.heuristics import stagnation
from rigopt.search.solver import Search

LINE, SQUARE = ("-oo", "oo"), {"x": (0, 1), "y": (0, 1)}
INTEGERS = {"constraints": "2*x - 2*y == 1", "integers": True}
# A question that needs a tactic, its arguments, its status, and its optimum.
QUESTIONS = {
    "period": (rigopt.minimize, ("sin(x) + cos(x)", {"x": LINE}), {}, "optimal", -(2**0.5)),
    "algebra": (rigopt.maximize, ("x/(x + y)", SQUARE), {}, "optimal", 1),
    "series": (rigopt.minimize, ("(sin(x) - x)/x^3", {"x": (-1, 1)}), {}, "optimal", -1 / 6),
    "congruence": (rigopt.minimize, ("x", dict.fromkeys("xy", (0, "oo"))), INTEGERS, "infeasible"),
    "range": (rigopt.enclose, ("sin(x) + cos(x)", {"x": LINE}), {}, "optimal"),
    "value": (rigopt.verify, ("sin(x) + cos(x)", {"x": LINE}), {"value": "-1.414214"}, "confirmed"),
    "contact": (rigopt.prove, ("sin(x) >= x - x^3/6", {"x": (0, 3)}), {}, "proved"),
    "squares": (rigopt.prove, ("x^2 + y^2 >= 2*x*y", dict.fromkeys("xy", LINE)), {}, "proved"),
    "parts": (rigopt.prove, ("sqrt(x*y) <= (x + y)/2 and x < y + 2", SQUARE), {}, "proved"),
    "near miss": (rigopt.prove, ("sin(x) >= x - x^3/6.001", {"x": (0, 3)}), {}, "refuted"),
}
OPTIONS = {
    "workers": 2,
    "checkpoint": "saved",
    "check": True,
    "callback": lambda _: False,
    "progress": True,
    "time_limit": 3600,
    "memory_limit": "200MB",
    "trace": True,
    "all_minimizers": True,
}


def holds(name, options):
    ask, arguments, more, status, *value = QUESTIONS[name]
    if ask not in (rigopt.minimize, rigopt.maximize):
        options = {k: v for k, v in options.items() if k not in ("trace", "all_minimizers")}
    for _ in range(1 + ("checkpoint" in options)):
        answer = ask(*arguments, **more, **{"workers": 1} | options)
        assert answer.status == status, (options, answer.message)
        assert not value or answer.lower - 1e-15 <= value[0] <= answer.upper + 1e-15


@pytest.mark.parametrize("seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (1, 2))])
@pytest.mark.parametrize("name", QUESTIONS)
@pytest.mark.slow
def test_crossed_options_give_one_verdict(name, seed):
    chosen = random.Random(f"{name} {seed}").sample(sorted(OPTIONS), 5)
    holds(name, {option: OPTIONS[option] for option in chosen})


@pytest.mark.parametrize("option", ["trace", "checkpoint"])
@pytest.mark.parametrize("name", ["period", "algebra"])
def test_an_option_keeps_the_tactics(name, option):
    holds(name, {option: OPTIONS[option]})


def test_the_search_of_a_premise_is_saved_once_it_is_long(monkeypatch):
    monkeypatch.setattr(searching, "_LONG", 0)
    holds("period", {"checkpoint": "saved", "check": True, "eps": 1e-12})
    assert {path.name for path in Path().glob("saved*")} == {
        f"saved{number}{kind}" for number in ("", ".2") for kind in ("", ".proof")
    }


@pytest.mark.parametrize("name", ["period", "algebra", "series", "contact", "squares"])
def test_a_run_that_the_clock_stops_does_not_blame_the_problem(name, monkeypatch):
    """The time runs out at the k-th look at the clock, wherever that is."""
    ask, arguments, _, status, *_ = QUESTIONS[name]
    for k in (4**n for n in range(20)):
        looks = iter(range(k))
        monkeypatch.setattr(clock.Clock, "late", lambda _, looks=looks: next(looks, None) is None)
        answer = ask(*arguments, workers=1, time_limit=3600)
        if answer.status == status:
            break
        assert answer.status in ("time_limit", "undecided") and "time limit" in answer.message
    assert k > 1 and answer.status == status


def test_no_goal_is_searched_twice(monkeypatch):
    models, begin = [], Search.begin

    def spy(search, form):
        models.append((search.model, search.settings.goal, type(search.assembly)))
        begin(search, form)

    monkeypatch.setattr(Search, "begin", spy)
    claim = "exp(x - y) >= 1 + x - y - 1e-5 + 1e-6*sin(40*x)"
    assert rigopt.prove(claim, SQUARE, workers=1)
    assert models and len(set(models)) == len(models)


@pytest.mark.parametrize(
    "rows", [["0.2*x - 0.4*y == 0.1"], ["x^2 - 3*y^2 == 2"], ["x == 2*y", "x == 2*z + 1"]]
)
@pytest.mark.slow
def test_integers_that_cannot_meet(rows):
    box = dict.fromkeys("xyz", (0, "oo"))
    found = rigopt.minimize("x", box, constraints=rows, integers=True, check=True, workers=1)
    assert found.status == "infeasible"


@pytest.mark.slow
def test_all_minimizers_of_integers_that_cannot_meet():
    box = dict.fromkeys("xy", (0, "oo"))
    found = rigopt.minimize("x", box, **INTEGERS, all_minimizers=True, check=True, workers=1)
    assert (found.status, len(found.minimizers), found.isolated) == ("infeasible", 0, True)


def test_a_search_among_endless_integers_ends_and_says_why(monkeypatch):
    monkeypatch.setattr(stagnation, "_ENDLESS", 10**8)
    monkeypatch.setattr(stagnation, "_FAR", 100)
    box, row = dict.fromkeys("xy", (1, "oo")), "x == sqrt(2)*y"
    found = rigopt.minimize("x", box, constraints=row, integers=True, workers=1)
    assert found.status == "precision_limit" and "time_limit to search on" in found.message
