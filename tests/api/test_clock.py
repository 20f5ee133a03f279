"""The time limit and Ctrl-C, wherever they fall. Time here is the number of looks at the clock."""

import itertools
import math
import time
import warnings

import pytest

import rigopt
from rigopt.expression import building, graph
from rigopt.search import assembly
from rigopt.search.trusted import first_bounds

BOX = {"x": (-2, 2), "y": (-2, 2)}
CAMEL = "4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4"
LEAST, MOST = -1.0316284534898774, 55.733333333333334
LONG = " + ".join(f"sin({k}*x + y)/{k}" for k in range(1, 5000))


@pytest.fixture
def ticking(monkeypatch):
    """Even a small problem can be stopped, and a limit of n is reached at about the nth look."""
    ticks = itertools.count()
    monkeypatch.setattr(time, "perf_counter", lambda: float(next(ticks)))
    monkeypatch.setattr(building, "FREE_STEPS", 0)
    monkeypatch.setattr(first_bounds, "_LARGE", 0)


def stages(answers):
    return {answer.message.removeprefix("the time limit was reached") for answer in answers}


@pytest.mark.parametrize("constraints", [(), "x^2 + y^2 <= 3"])
def test_bounds_hold_wherever_the_limit_falls(ticking, constraints):
    answers = [
        rigopt.minimize(CAMEL, BOX, constraints=constraints, time_limit=limit, workers=1)
        for limit in range(0, 260, 11)
    ]
    assert all(r.lower <= LEAST and r.upper >= LEAST - 1e-15 for r in answers)
    assert stages(answers) >= {" while reading the problem", " during set-up", ""}
    early = [r for r in answers if "set-up" in r.message]
    assert {r.status for r in early} == {"time_limit"}
    assert math.isfinite(early[-1].lower) and early[-1].upper == 0


def test_a_certificate_is_accepted_or_its_absence_explained(ticking, tmp_path):
    written = 0
    for limit in range(0, 420, 29):
        path = tmp_path / f"{limit}.cert"
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            r = rigopt.enclose(CAMEL, BOX, time_limit=limit, certificate=path, workers=1, eps=9)
        assert r.lower <= LEAST and r.upper >= MOST
        if r.certificate:
            written += 1
            assert rigopt.check(path, workers=1).valid
        else:
            assert not path.exists()
            assert "no certificate" in r.message or "not written" in str(caught[0].message)
    assert 0 < written < 15


def test_a_checkpoint_resumes_wherever_the_limit_fell(ticking, tmp_path):
    """A step that calls Arb can be left halfway."""
    f = "gamma(x + 3) + sin(x*y)^2"
    options = {"checkpoint": tmp_path / "saved", "check": True, "workers": 1, "eps": 0.1}
    with pytest.warns(rigopt.RigoptWarning, match="was not checked: the time limit"):
        for limit in range(0, 1000, 11):
            if (result := rigopt.minimize(f, BOX, time_limit=limit, **options)).success:
                break
    assert result.success and result.checked and result.lower <= 0.8856031944108887 <= result.upper


def test_verify_is_undecided_or_right(ticking):
    for claim in ({"point": [0, 0]}, {"value": 0}):
        answers = [rigopt.verify(CAMEL, BOX, time_limit=n, **claim) for n in range(0, 400, 17)]
        assert {r.status for r in answers} == {"undecided", "refuted"}
        assert all(r.lower <= LEAST for r in answers)


@pytest.mark.slow
def test_prove_is_undecided_or_right(ticking):
    for bound, verdict in (-2, "proved"), (-1, "refuted"):
        claim = f"{CAMEL} > {bound}"
        answers = [rigopt.prove(claim, BOX, time_limit=n, check=True) for n in range(0, 400, 23)]
        assert {r.status for r in answers} == {"undecided", verdict}
        assert all(r.checked or "time limit" in r.message for r in answers)


def test_all_minimizers_are_covered_after_a_stop_in_set_up(ticking):
    for limit in itertools.count():
        result = rigopt.minimize(CAMEL, BOX, all_minimizers=True, time_limit=limit)
        if "set-up" in result.message:
            break
    ((low, high), _), *others = (minimizer.box for minimizer in result.minimizers)
    assert low <= -2 and high >= 2 and not others and not result.isolated
    assert "time_limit" in str(result) and result.to_dict()["lower"] == "-inf"


@pytest.mark.parametrize("question", [rigopt.minimize, rigopt.maximize, rigopt.enclose])
def test_a_long_text_is_not_read_to_its_end(question):
    result = question(LONG + " + unknown", BOX, time_limit=0)
    assert (result.status, result.lower, result.upper) == ("time_limit", -math.inf, math.inf)


def test_a_small_problem_is_set_up_whatever_the_clock():
    assert rigopt.minimize(CAMEL, BOX, time_limit=0).message == "the time limit was reached"


def test_ctrl_c_in_reading_and_in_set_up_gives_an_answer(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    assert rigopt.minimize(interrupt, BOX).status == "interrupted"
    assert rigopt.verify(interrupt, BOX, value=0).status == "undecided"
    monkeypatch.setattr(assembly, "prepared_form", interrupt)
    result = rigopt.enclose(CAMEL, BOX)
    assert (result.status, result.lower, result.upper) == ("interrupted", -math.inf, math.inf)


def test_a_callback_is_not_stopped(ticking):
    finished = []

    def callback(_):
        for _ in range(2000):
            time.perf_counter()
        finished.append(graph.ordered([graph.var("x") + 1]))

    result = rigopt.minimize(CAMEL, BOX, time_limit=1000, callback=callback, workers=1)
    assert result.status == "time_limit" and finished
