"""Answers that were once wrong."""

import numpy as np
import pytest

import rigopt
from rigopt.search.trusted.rewrite import working_form
from rigopt.search.trusted.rules.shaving import Shaving
from tests.search.trusted.rules.trials import steps_on


@pytest.mark.parametrize(
    ("text", "least"),
    [
        ("x^2 + 2*x + (x + 1)^2 + (x + 1)^4", 23),
        ("(x + 1)^4 + (x + 1)^2 + x^2 + 2*x", 23),
        ("(x + 1)^4 + (x + 1)^2 - x^2 - 2*x", 17),
    ],
)
def test_a_completed_square_that_is_already_a_term(text, least):
    result = rigopt.minimize(text, {"x": (1, 2)})
    assert result.status == "optimal"
    assert result.lower <= least <= result.upper


def test_shaving_leaves_whole_ends_on_an_integer_side():
    """Monotonicity moves a side to its end, so an end of 250.5 would lose the point 251."""
    problem = rigopt.Problem("n", {"n": (0, 1002)}, constraints="n^3 >= 250.4^3", integers="n")
    form = working_form(problem._model)
    (step,) = steps_on(Shaving(form), form.box[None], np.inf, [[]])
    assert step.after.tolist() == [[251, 1002]]


def test_a_wave_that_grows_without_bound_ends_promptly():
    result = rigopt.minimize("x*sin(x)", {"x": (None, None)}, workers=1)
    assert (result.status, result.lower) == ("precision_limit", -np.inf)
    assert result.boxes < 50_000


@pytest.mark.filterwarnings("error")
def test_boxes_at_the_largest_double_raise_no_warning():
    result = rigopt.minimize("sqrt(y) - x", {"x": (0, None), "y": (0, 1)}, all_minimizers=True)
    assert result.lower == -np.inf


@pytest.mark.parametrize("side", [(0, 1e-300), (1, 1000)])
def test_numpy_has_no_complaint_about_huge_or_tiny_numbers(side):
    with np.errstate(all="raise"):
        for objective in ("1.5e308*sin(1e17*x) + y", "1e-300*x^2 + y^2"):
            result = rigopt.minimize(
                objective,
                {"x": side, "y": side},
                all_minimizers=True,
                callback=lambda now: now.boxes > 2000,
            )
            assert result.lower <= result.upper < np.inf


@pytest.mark.parametrize(
    ("claim", "bounds", "status"),
    [
        ("2 - cos(x - pi) - cos(y) >= 1e-40", {"x": ("pi", 4), "y": (-1, 0)}, "refuted"),
        ("x >= 1e-400", {"x": (0, 0)}, "refuted"),
        ("x^3 + y^3 + 1 >= 3*x*y - 1e-400", {"x": (0, 2), "y": (0, 2)}, "proved"),
    ],
)
def test_a_margin_under_all_doubles_breaks_no_deduction(claim, bounds, status):
    found = rigopt.prove(claim, bounds, time_limit=1, check=True)
    assert found.status in (status, "undecided")


def test_a_period_is_sought_on_a_range_beyond_all_doubles():
    result = rigopt.minimize("sin(x)", {"x": ("2^1024", "oo")}, time_limit=1)
    assert result.lower <= -1 <= result.upper
