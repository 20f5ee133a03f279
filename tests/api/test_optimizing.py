"""minimize, maximize and solve: their options and their stopping rules."""

import datetime
import errno
import math
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import rigopt
from rigopt.api.options import Options
from rigopt.certificate.log import ProofLog
from tests.api.samples import CIRCLE, COSINES, HARD, LINE, MINIMIZER, MINIMUM, QUARTIC, SQUARE

pytestmark = pytest.mark.usefixtures("own_folder")


def test_minimum_and_its_mirror():
    low = rigopt.minimize(QUARTIC, LINE, eps="1e-9")
    high = rigopt.maximize(f"-({QUARTIC})", LINE, eps="1e-9")
    assert low.lower <= MINIMUM <= low.upper == low.fun
    assert high.fun == high.lower <= -MINIMUM <= high.upper
    for result in (low, high):
        assert result.success and result.gap <= 1e-9
        assert result.x == pytest.approx([MINIMIZER], abs=1e-4)
        assert result.nfev >= result.boxes >= result.nit > 0
    x = Fraction(low.x[0])
    assert x**4 - 3 * x**2 + x <= low.upper


def test_point_follows_the_bounds_and_answers_to_symbols_and_names():
    x, n = sp.Symbol("x", real=True), sp.Symbol("n", integer=True)
    f = (x - 1) ** 2 + (n - sp.Rational(7, 3)) ** 2
    result = rigopt.minimize(f, {x: (1, 4), n: (-5, 5)})
    assert result.x.tolist() == [1, 2] and list(result.point) == [x, n]
    assert result.point["n"] == result.point[n] == 2 and type(result.point[n]) is int
    assert f.subs(result.point) == sp.Rational(1, 9)
    assert "x" in result.point and "z" not in result.point and result.point.get("x") == 1
    assert rigopt.minimize("x", {"x": (3, 4)}).point[x] == 3
    with pytest.raises(KeyError):
        result.point["z"]


def test_x_box_holds_a_point_that_no_double_is():
    result = rigopt.minimize("x + y", {"x": ("0.1", "0.1"), "y": (2, 3)})
    (low, high), side = result.x_box.tolist()
    assert low < Fraction(1, 10) < high and result.x[0] == 0.1 and side == [2, 2]


def test_infeasible():
    low = rigopt.minimize("x", LINE, constraints="x^2 >= 10")
    high = rigopt.maximize("x", LINE, constraints="x^2 >= 10")
    assert (low.lower, low.upper, high.lower, high.upper) == (math.inf,) * 2 + (-math.inf,) * 2
    assert low.status == high.status == "infeasible" and not low.success
    assert low.x is low.point is low.x_box is None


def test_only_a_relaxed_equality_is_labelled():
    relaxed = rigopt.minimize("x", SQUARE, constraints=CIRCLE, equality_tol="0.21")
    assert relaxed.relaxed and relaxed.lower <= Fraction("-1.1") <= relaxed.upper
    for shown in (repr(relaxed), relaxed._repr_html_()):
        assert "optimal (relaxed)" in shown and "0.21" in shown
    assert relaxed.to_dict()["relaxed"] is True
    assert not rigopt.minimize("x", SQUARE, constraints="x >= y", equality_tol=0.1).relaxed


def test_rtol_stops_what_eps_cannot():
    huge = f"1e20*({QUARTIC})"
    assert rigopt.minimize(huge, LINE, rtol=1e-6).status == "optimal"


@pytest.mark.parametrize(
    ("status", "options"),
    [
        ("time_limit", {"time_limit": 0}),
        ("time_limit", {"time_limit": datetime.timedelta(milliseconds=100)}),
        ("memory_limit", {"memory_limit": "100 B"}),
        ("interrupted", {"callback": lambda state: state.boxes > 10}),
        ("interrupted", {"callback": lambda state: next(iter(()))}),
        ("interrupted", {"callback": lambda state: signal.raise_signal(signal.SIGINT)}),
    ],
)
def test_a_limit_keeps_the_enclosure(status, options):
    result = rigopt.solve(HARD, **options)
    assert result.status == status and not result.success
    assert result.lower <= 0 <= result.upper


def test_callback_sees_valid_bounds_close_in():
    states = []
    result = rigopt.maximize(f"-({QUARTIC})", LINE, callback=states.append)
    assert states and {state.status for state in states} == {"running"}
    for state, later in zip(states, [*states[1:], result], strict=True):
        assert state.lower <= later.lower <= -MINIMUM <= state.upper
        assert state.boxes <= later.boxes


def test_callback_errors_reach_the_caller_and_leave_no_file():
    with pytest.raises(ZeroDivisionError):
        rigopt.minimize(QUARTIC, LINE, callback=lambda state: 1 / 0, certificate="proof")
    assert os.listdir() == []


@pytest.mark.parametrize("x0", [{"y": -1, "x": "1/2"}, [0.5, -1], np.array([0.5, -1.0])])
def test_x0_is_tried_first(x0):
    result = rigopt.minimize("(x - 0.5)^2 + (y + 1)^2", SQUARE, x0=x0, time_limit=0)
    assert result.x.tolist() == [0.5, -1] and result.boxes == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"eps": -1}, "eps must not be negative"),
        ({"rtol": math.nan}, "rtol: NaN"),
        ({"equality_tol": "tiny"}, "equality_tol"),
        ({"time_limit": -1}, "time_limit must not be negative"),
        ({"memory_limit": "lots"}, "'2GB'"),
        ({"memory_limit": "1.2.3MB"}, "memory_limit"),
        ({"memory_limit": 0}, "at least one byte"),
        ({"workers": 0}, "workers must be a whole number"),
        ({"workers": 1.5}, "workers must be a whole number"),
        ({"workers": True}, "workers must be a whole number"),
        ({"callback": 3}, "callback must be a function"),
        ({"progress": "yes"}, "progress must be True or False"),
        ({"certificate": True}, "certificate must be the path"),
        ({"certificate": "."}, "it is a folder"),
        ({"certificate": "absent/proof"}, "No such file"),
        ({"certificate": "p" * 300}, "too long"),
        ({"timelimit": 1}, "did you mean time_limit"),
        ({"x0": [1]}, "expected 2 coordinate"),
        ({"x0": {"x": 1}}, "'y' is missing"),
        ({"x0": {"x": 1, "y": 1, "z": 1}}, "'z' is not a variable"),
        ({"x0": [0, 3]}, "y = 3 is above its upper bound"),
        ({"x0": [-3, 0]}, "x = -3 is below its lower bound"),
        ({"x0": [math.nan, 0]}, "x0: x: NaN"),
        ({"x0": [0, math.inf]}, "must be finite"),
        ({"x0": {0, 1}}, "a dict or a sequence"),
    ],
)
def test_bad_options_are_refused_before_the_search(options, cause):
    with pytest.raises(rigopt.InputError, match=cause):
        rigopt.minimize("x + y", SQUARE, **{"callback": pytest.fail} | options)


@pytest.mark.parametrize(
    ("given", "size"),
    [(5000, 5000), (2e9, 2 * 10**9), ("2GB", 2 * 10**9), ("1.5 mib", 3 << 19), ("64k", 64000)],
)
def test_memory_sizes(given, size):
    assert Options.read({"memory_limit": given}).memory_limit == size


def test_certificate_states_the_result_and_its_problem():
    result = rigopt.solve(COSINES, certificate=Path("proof"))
    report = rigopt.check(result.certificate, COSINES)
    assert report and report.bounds == {"minimum": (result.lower, result.upper)}
    assert os.listdir() == ["proof"]
    other = rigopt.check("proof", rigopt.Problem(QUARTIC, LINE))
    assert not other and "another problem" in other.reason and not other.bounds


def test_a_damaged_certificate_is_a_report_and_a_missing_one_an_error():
    rigopt.maximize(QUARTIC, LINE, certificate="proof")
    assert rigopt.check("proof").bounds["maximum"][0] == 57
    Path("proof").write_bytes(Path("proof").read_bytes()[:-1])
    assert rigopt.check("proof").status == "rejected"
    for path in ("absent", "."):
        with pytest.raises(rigopt.InputError, match="cannot read"):
            rigopt.check(path)


@pytest.mark.parametrize(
    ("owner", "name"), [(ProofLog, "_write"), (ProofLog, "tree"), (os, "fsync")]
)
def test_a_full_disk_loses_only_the_certificate(monkeypatch, owner, name):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    Path("proof").write_text("older")
    monkeypatch.setattr(owner, name, full)
    with pytest.warns(rigopt.RigoptWarning, match="proof was not written: No space left"):
        result = rigopt.minimize(QUARTIC, LINE, certificate="proof")
    assert result.success and result.lower <= MINIMUM <= result.upper and not result.certificate
    assert os.listdir() == ["proof"] and Path("proof").read_text() == "older"


def test_calls_from_several_threads_agree_with_one():
    def run(_):
        result = rigopt.solve(COSINES, workers=1)
        return result.lower, result.upper, result.boxes

    with ThreadPoolExecutor(3) as threads:
        assert set(threads.map(run, range(3))) == {run(0)}
