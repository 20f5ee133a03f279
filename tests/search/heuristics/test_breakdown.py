"""Overflow or lost digits in one part of the box leave the rest to be searched."""

import warnings

import numpy as np
import pytest

import rigopt

LARGEST = 1.7976931348623157e308


@pytest.mark.parametrize(
    ("objective", "bounds", "least"),
    [
        ("cos(exp(x^2))", {"x": (0, 60)}, -1),
        ("sin(exp(x))", {"x": (0, 2000)}, -1),
        ("cos(x^x)", {"x": (1, 500)}, -1),
        ("cos(exp(exp(x)))", {"x": (0, 100)}, -1),
        ("cos(exp((x - 37)^2))", {"x": (-1e6, 3e6)}, -1),
        ("cos(exp(x^2)) + (y - 1)^2", {"x": (0, 60), "y": (0, 60)}, -1),
        ("cos(exp(x^2)) + cos(exp(y^2))", {"x": (0, 60), "y": (0, 60)}, -2),
        ("cos(exp(x^2 + y^2 + z^2))", dict.fromkeys("xyz", (0, 60)), -1),
    ],
)
def test_the_minimum_is_found_where_doubles_still_serve(objective, bounds, least, tmp_path):
    path = tmp_path / "proof.cert"
    result = rigopt.minimize(objective, bounds, workers=1, certificate=path)
    assert result.status == "optimal" and result.lower <= least <= result.upper
    assert rigopt.check(path, workers=1).valid


def test_a_bound_still_rises_where_the_digits_are_lost():
    # Beyond x = 30 the natural bound is under −2.9, and the values are over −1.07.
    result = rigopt.minimize("cos(exp(x^2)) - 2*x/(x^2 + 1)", {"x": (0, 60)}, workers=1)
    x = np.linspace(1.06, 1.08, 100_001)
    least = (np.cos(np.exp(x**2)) - 2 * x / (x**2 + 1)).min()
    assert result.status == "optimal" and result.upper == pytest.approx(least, abs=1e-6)


@pytest.mark.slow
def test_boxes_that_overflow_do_not_hide_a_narrow_well():
    well = "cosh(x)^2 - sinh(x)^2 - 2*exp(-1e10*(sin(x) + x*x - x - 7.3)^2)"
    result = rigopt.minimize(
        well, {"x": (0, 2000)}, workers=1, callback=lambda now: now.upper < -0.99 or now.boxes > 1e6
    )
    assert result.lower <= -1 <= result.upper < -0.99


def test_a_counterexample_is_found_beside_an_overflow():
    assert rigopt.prove("cos(exp(x^2)) > -0.9999", {"x": (0, 60)}, workers=1).status == "refuted"


@pytest.mark.parametrize("side", [(-LARGEST, LARGEST), (1e308, LARGEST), (5e-324, 1e-320)])
@pytest.mark.parametrize("state", ["warn", "raise"])
def test_extreme_bounds_trouble_neither_warnings_nor_numpy(side, state):
    bounds, f = {"x": side, "y": side}, "x/4 + y/4"
    options = {"workers": 1, "eps": 0, "rtol": 1e-6, "callback": lambda now: now.boxes > 2000}
    with warnings.catch_warnings(), np.errstate(all=state):
        warnings.simplefilter("error")
        results = [
            rigopt.minimize(f, bounds, x0=side, all_minimizers=True, trace=True, **options),
            rigopt.minimize(f, bounds, constraints="x - y <= 1", **options),
            rigopt.enclose(f, bounds, **options).minimum,
            rigopt.verify(f, bounds, side, **options),
        ]
        assert np.geterr()["over"] == state
    assert all(result.lower <= side[0] / 2 <= result.upper for result in results)


@pytest.mark.slow
def test_the_widest_box_is_drawn_without_a_warning(tmp_path):
    pytest.importorskip("matplotlib")
    result = rigopt.minimize("x", {"x": (-LARGEST, LARGEST)}, trace=True, workers=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        assert result.plot(tmp_path / "wide.png")._repr_png_() and result.html()


@pytest.mark.parametrize("options", [{}, {"all_minimizers": True}, {"eps": "1e-40"}])
def test_a_callback_runs_under_the_callers_error_state(options):
    seen = []
    with np.errstate(over="raise", under="warn", divide="ignore", invalid="print"):
        own = np.geterr()
        watch = lambda _: seen.append(np.geterr())  # noqa: E731
        rigopt.minimize("exp(x) - 3*x", {"x": (0, 2)}, workers=1, callback=watch, **options)
    assert seen and all(state == own for state in seen)
