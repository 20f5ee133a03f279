"""A function is compared with its trace when it is read, and at the point of each answer."""

import pickle
from decimal import Decimal

import numpy as np
import pytest
from scipy import special

import rigopt
from rigopt.errors import InputError, RigoptWarning

from .points import is_plain

BOX = [(0, 1)]


def lying(v):
    """The trace misses a narrow dent at the minimizer."""
    dented = is_plain() and abs(v[0] - 0.5) < 1e-4
    return (v[0] - 0.5) ** 2 - dented


@pytest.mark.parametrize(
    "ask",
    [
        lambda: rigopt.minimize(lying, BOX),
        lambda: rigopt.maximize(lambda v: -lying(v), BOX),
        lambda: rigopt.solve(rigopt.Problem(lying, BOX)),
        lambda: rigopt.enclose(lying, BOX),
        lambda: rigopt.verify(lying, BOX, [0.5]),
        lambda: rigopt.verify(lying, BOX, value=0, eps=1e-10),
        lambda: rigopt.prove(lambda v: lying(v) + 2 * (lying(v) < -0.5) > 1e-10, BOX),
        lambda: rigopt.minimize("(x0 - 0.5)^2", BOX, constraints=lambda v: lying(v) >= -0.5),
        lambda: rigopt.minimize(
            "(x0 - 0.5)^2", BOX, constraints={"type": "ineq", "fun": lambda v: lying(v) + 0.5}
        ),
    ],
)
def test_the_point_of_an_answer_is_compared(ask):
    rigopt.Problem(lying, BOX)
    with pytest.raises(InputError, match="but its trace gives"):
        ask()


@pytest.mark.parametrize("bounds", [(0, 2.5), (None, None)])
def test_points_are_found_inside_a_small_domain(bounds):
    with pytest.raises(InputError, match="but its trace gives"):
        rigopt.Problem(lambda v: np.sqrt(v - 2).sum() + is_plain(), [bounds] * 6)


def test_nan_where_the_trace_has_a_value_is_a_difference():
    with pytest.raises(InputError, match="returns nan"):
        rigopt.Problem(lambda v: np.nan if is_plain() else v[0], BOX)


def test_a_function_that_takes_no_plain_numbers_is_reported():
    with pytest.warns(RigoptWarning, match="cannot be compared"):
        rigopt.Problem(lambda v: v[0] * Decimal("0.1"), BOX)


def test_rounding_at_a_zero_or_at_the_edge_of_the_domain_is_no_difference():
    assert rigopt.minimize(lambda v: special.j0(v[0]) ** 2, [(2, 3)]).success
    inside = lambda v: np.sqrt(2 - v[0] ** 2) <= 1  # noqa: E731
    assert rigopt.maximize("x0", [(0, 2)], constraints=inside).success


def test_a_problem_outlives_a_change_of_its_functions_data():
    shift = np.array([1.0])
    problem = rigopt.Problem(lambda v: v[0] + shift[0], BOX)
    shift[0] = 5
    assert rigopt.solve(problem).upper == pytest.approx(1)


def test_what_was_made_from_a_function_pickles():
    problem = rigopt.Problem(lambda v: v[0] ** 2, BOX, constraints=lambda v: v[0] >= 0.5)
    copy = pickle.loads(pickle.dumps(problem))
    assert copy == problem
    assert pickle.loads(pickle.dumps(rigopt.solve(problem))).upper == rigopt.solve(copy).upper
    square = pickle.loads(pickle.dumps(rigopt.inclusion(lambda v: v[0] ** 2, "x")))
    assert square([(1, 2)]).hi == 4
