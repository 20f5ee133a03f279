"""One test for each way in which a search ends. The enclosure is valid after every one."""

import math
import os
import signal
import threading
from fractions import Fraction

import pytest

import rigopt
from rigopt.parallel.threads import search
from rigopt.search import plugins
from rigopt.search.heuristics import resources as memory
from rigopt.search.solver import Search
from rigopt.search.trusted.settings import Settings
from tests.shared import PROBLEMS

COSINES8 = rigopt.load(PROBLEMS / "box" / "cosines8.toml")._model
LEAST = -1.92589878986  # to 1.1e-6


def model(objective, constraints=(), **bounds):
    return rigopt.Problem(objective, bounds, constraints=constraints)._model


def encloses(outcome):
    return outcome.lower <= LEAST + 1.1e-6 and outcome.upper >= LEAST - 1.1e-6


def bounded(**settings):
    """A run that fails its test, by `interrupted`, rather than going on for ever."""
    return Settings(workers=1, watch=lambda now: now.boxes > 30_000_000, **settings)


@pytest.mark.parametrize("eps", ["1", "1e-3", "1e-12"])
def test_the_gap_closes_to_eps(eps):
    outcome = search(COSINES8, Settings(eps=Fraction(eps), workers=1))
    assert outcome.status == "optimal" and encloses(outcome)
    assert Fraction(outcome.upper) - Fraction(outcome.lower) <= Fraction(eps)


@pytest.mark.parametrize("goal", [-1.93, -1.92])
def test_a_goal_ends_the_run_on_either_side(goal):
    outcome = search(COSINES8, Settings(goal=goal, workers=1))
    assert outcome.status == "optimal" and encloses(outcome)
    assert outcome.lower >= goal if goal < LEAST else outcome.upper < goal


def test_no_time_gives_the_whole_line():
    outcome = search(COSINES8, Settings(time_limit=0))
    assert (outcome.status, outcome.lower, outcome.upper) == ("time_limit", -math.inf, math.inf)


def test_near_the_memory_limit_the_search_goes_deep_and_still_finishes():
    def most_bytes(limit):
        held = []
        watch = lambda _: held.append(run.ledger.pool.bytes)  # noqa: E731
        run = Search(COSINES8, Settings(workers=1, memory_limit=limit, watch=watch))
        outcome = run.run()
        assert outcome.status == "optimal" and encloses(outcome)
        return max(held)

    limit = most_bytes(None) // 2
    assert most_bytes(limit) <= limit


def test_going_deep_leaves_room_to_halve_every_side_many_times(monkeypatch):
    n, limit = 300, 10**8
    run = Search(rigopt.Problem("x0", [(0, 1)] * n)._model, Settings(memory_limit=limit))
    monkeypatch.setattr(type(run.ledger), "short_of_memory", True)
    assert run.batch_size() * (10 * n) * (16 * n + 64) < limit


def test_the_default_limit_keeps_under_the_caps_of_a_container_and_of_ulimit(monkeypatch, tmp_path):
    resource, cap = pytest.importorskip("resource"), tmp_path / "memory.max"
    monkeypatch.setattr(memory, "_CONTAINER_CAPS", [cap, tmp_path / "absent"])
    monkeypatch.setattr(resource, "getrlimit", lambda _: (1000 << 20, -1))
    for text, expected in ("4000000\n", 2_000_000), ("max\n", 300 << 20):
        cap.write_text(text)
        memory._recent_caps.cache_clear()
        assert Search(model("x", x=(0, 1)), Settings()).ledger.memory_limit == expected


def test_a_limit_too_small_for_the_stack_is_reported():
    outcome = search(COSINES8, Settings(workers=1, memory_limit=2000))
    assert outcome.status == "memory_limit" and encloses(outcome)


@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_an_exception_in_mid_step_loses_no_box(monkeypatch, error):
    calls, split = [], plugins.split

    def failing(*args):
        calls.append(args)
        if len(calls) == 4:
            raise error
        return split(*args)

    monkeypatch.setattr(plugins, "split", failing)
    outcome = search(COSINES8, Settings(workers=1))
    assert outcome.status == ("memory_limit" if error is MemoryError else "interrupted")
    assert encloses(outcome) and outcome.lower > -math.inf


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_returns_an_enclosure_and_restores_the_handler(workers):
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("signals reach only the main thread")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    sent = []

    def watch(_):
        if not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    try:
        outcome = search(COSINES8, Settings(workers=workers, watch=watch))
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert outcome.status == "interrupted" and encloses(outcome)


@pytest.mark.parametrize(
    ("problem", "least", "cause"),
    [
        (model("1/(x - y)", x=(0, 1), y=(0, 1)), -math.inf, "pole"),
        (model("log(x*y*z)", x=(0, 1), y=(0, 2), z=(0, 3)), -math.inf, "pole"),
        (model("x + sin(y)", x=("-oo", 0), y=(0, 9)), -math.inf, "unbounded"),
        (model("x", ["(x^2 - 2)^2 == 0"], x=(0, 2)), math.sqrt(2) + 1e-15, "equality_tol"),
    ],
)
@pytest.mark.slow
def test_a_gap_that_cannot_close_ends_by_itself(problem, least, cause):
    outcome = search(problem, bounded())
    assert outcome.status == "precision_limit" and cause in outcome.message
    assert outcome.lower <= least and outcome.obstacle is not None


@pytest.mark.parametrize(
    ("settings", "argument"), [({"eps": Fraction(0)}, "x"), ({"goal": 1.0}, "x + y*z")]
)
@pytest.mark.slow
def test_a_plateau_under_the_rounding_ends_by_itself(settings, argument):
    flat = model(f"sin({argument})^2 + cos({argument})^2", x=(0, 1), y=(0, 1), z=(0, 1))
    outcome = search(flat, bounded(**settings))
    assert outcome.status == "precision_limit"
    assert outcome.lower <= 1 <= outcome.upper


def test_a_coarse_local_minimum_does_not_end_the_search_for_a_fine_global_one():
    needle = "Piecewise(((x - 0.3)^2, abs(x - 0.3) < 1e-5), (1e13 + (x - 5)^2, True))"
    outcome = search(model(needle, x=(0, 10)), bounded())
    assert outcome.status == "optimal" and outcome.lower <= 0 <= outcome.upper
