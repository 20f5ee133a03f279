import copy
import math
import pickle
import re
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.optimize import Bounds, LinearConstraint

import rigopt
from rigopt.api.interval import Interval
from rigopt.errors import InputError
from rigopt.expression.graph import PI
from rigopt.readers import reading
from rigopt.readers.problem import Problem

from .points import ranges

TENTH = Fraction(1, 10)


@pytest.mark.parametrize(
    ("given", "low", "high"),
    [
        ((0.1, "0.2"), Fraction(0.1), 2 * TENTH),
        ([Decimal("0.1"), TENTH], TENTH, TENTH),
        (np.array([1, 2]), 1, 2),
        ((np.float32(0.5), mpmath.mpf(0.75)), 0.5, 0.75),
        ((None, math.inf), None, None),
        (("−oo", "+Inf"), None, None),
        ((-sp.oo, mpmath.inf), None, None),
        ((-(10**400), Decimal("inf")), -(10**400), None),
        (sp.Interval(sp.Rational(1, 10), sp.oo), TENTH, None),
        (sp.Interval(2, 2), 2, 2),
        (sp.Reals, None, None),
        (mpmath.iv.mpf([-0.5, mpmath.inf]), -0.5, None),
        (Interval(1, 2), 1, 2),
    ],
    ids=lambda given: type(given).__name__,
)
def test_bounds_are_exact(given, low, high):
    assert ranges(reading.model("x", {"x": given})) == {"x": (low, high, False)}


def test_pyinterval_bounds():
    interval = pytest.importorskip("interval").interval
    assert ranges(reading.model("x", {"x": interval([1, 2])})) == {"x": (1, 2, False)}
    with pytest.raises(InputError, match="one component"):
        reading.model("x", {"x": interval([1, 2], [3, 4])})


def test_irrational_bounds_are_compared_exactly():
    for pair in (("pi", sp.pi), (mpmath.pi, "π")):
        (fixed,) = reading.model("x", {"x": pair}).variables
        assert fixed.low is fixed.high is PI
    assert reading.model("x", {"x": ("pi", "pi + 1e-200")}).variables[0].low is PI
    with pytest.raises(InputError, match="low > high"):
        reading.model("x", {"x": ("pi", math.pi)})


def test_bounds_by_position():
    expected = {"x0": (0, None, False), "x1": (-1, 1, True)}
    for bounds in (
        [(0, None), (-1, 1)],
        np.array([[0, np.inf], [-1, 1]]),
        Bounds([0, -1], [np.inf, 1]),
    ):
        for integers in (["x1"], np.array([False, True])):
            assert ranges(reading.model("x0", bounds, integers=integers)) == expected


def test_an_integer_range_without_an_integer_is_not_an_error():
    assert reading.model("k", {"k": (0.2, 0.8)}, (), "k").variables[0].integer


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": {"x": (2, 1)}}, "the bounds of x: low > high"),
        ({"bounds": {"x": (math.nan, 1)}}, "NaN"),
        ({"bounds": {"x": (sp.nan, 1)}}, "NaN"),
        ({"bounds": {"x": (0, 1j)}}, "complex"),
        ({"bounds": {"x": (0, "log(-1)")}}, "complex or undefined"),
        ({"bounds": {"x": (math.inf, None)}}, "low bound cannot be inf"),
        ({"bounds": {"x": (0, "y")}}, "unknown name 'y'"),
        ({"bounds": {"x": (0, sp.Symbol("y"))}}, "found the symbol y"),
        ({"bounds": {"x": (0, 10**5000)}}, "4,000 digits"),
        ({"bounds": {"x": ("sqrt(8)", "2*sqrt(2)")}}, "write them the same way"),
        ({"bounds": {"x": "[1, 1)"}}, "the interval is empty"),
        ({"bounds": {"x": (0, 1, 2)}}, "expected a pair"),
        ({"bounds": {"x": "01"}}, "expected a pair"),
        ({"bounds": {"x": (0, 1), sp.Symbol("x"): (0, 1)}}, "twice"),
        ({"bounds": {1: (0, 1)}}, "a name or a SymPy symbol"),
        ({"bounds": {}}, "no variables"),
        ({"bounds": None}, "bounds must map"),
        ({"integers": ["k"]}, "integers: the variable 'k' has no bounds"),
        ({"integers": [2]}, "takes names"),
        ({"objective": None}, "the objective: expected a number"),
        ({"constraints": ["x < 1", 5]}, "constraint 2: expected a comparison"),
        ({"args": (1,)}, "args is only for"),
        ({"maximize": "no"}, "True or False"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Problem(**{"objective": "x", "bounds": {"x": (0, 1)}, **arguments})


def test_exact_options():
    assert reading.exact("1e-100", "eps") == Fraction(1, 10**100)
    assert reading.exact(0.1, "eps") == Fraction(0.1)
    assert reading.exact(TENTH, "eps") == TENTH
    for bad, cause in (
        (-1e-3, "negative"),
        (math.nan, "NaN"),
        (math.inf, "finite"),
        ("pi", "rational"),
        (None, "number"),
        (True, "number"),
    ):
        with pytest.raises(InputError, match=f"^eps.*{cause}"):
            reading.exact(bad, "eps")


def test_a_problem_is_a_value():
    x = sp.Symbol("x")
    options = {"constraints": "x^2 <= 2*k", "integers": ["k"], "maximize": True}
    problem = Problem(sp.sin(x), {x: (0, "pi"), "k": (0, None)}, name="demo", **options)
    same = Problem("sin(x)", {"x": (0, sp.pi), "k": (0, "oo")}, **options)
    assert problem == same and hash(problem) == hash(same)
    assert problem != Problem("sin(x)", {"x": (0, 3), "k": (0, None)}, **options)
    for again in (pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
        assert (again, again.name, again._keys) == (problem, "demo", (x, "k"))
    assert problem.variables == ("x", "k")
    assert repr(problem) == "<Problem 'demo': maximize sin(x), 2 variables, 1 constraint>"
    assert str(problem) == (
        "maximize sin(x)\nsubject to\n  x^2 <= 2*k\nover\n  x in [0, pi]\n  k in [0, oo], integer"
    )
    with pytest.raises(AttributeError):
        problem.name = "other"


def test_doubles_are_shown_as_python_prints_them():
    assert str(Problem(lambda v: 0.1 * v[0], [(-0.3, 1e300)])).split("\n")[::2] == [
        "minimize 0.1*x0",
        "  x0 in [-0.3, 1e+300]",
    ]


@pytest.mark.slow
def test_a_traced_problem_pickles_without_its_function():
    problem = Problem(lambda v: sum(k * v[0] for k in range(3000)), [(0, 1)])
    assert pickle.loads(pickle.dumps(problem)) == problem


def bowl(v):
    return np.sum((v - 0.3) ** 2 + 1)


def test_scalar_bounds_hold_for_as_many_variables_as_the_other_arguments_have():
    scalar, start = Bounds(0, 1), [0.5] * 3
    assert rigopt.minimize(bowl, scalar, x0=start).upper == pytest.approx(3)
    assert rigopt.maximize(bowl, Bounds([0], 1), x0=start).lower == pytest.approx(4.47)
    assert rigopt.enclose(bowl, scalar, x0=start).lower == pytest.approx(3, abs=1e-5)
    assert rigopt.verify(bowl, scalar, [0.3] * 3).claimed == pytest.approx(3)
    assert rigopt.prove(lambda v: bowl(v) >= 2.5, scalar, x0=start)
    for given in ({"integers": [True, False]}, {"constraints": LinearConstraint([1, 1], 0, 1)}):
        assert Problem(bowl, scalar, **given) == Problem(bowl, [(0, 1)] * 2, **given)


@pytest.mark.parametrize("function", [bowl, lambda v: v[0] + v[1], lambda v: v[-1]])
def test_scalar_bounds_alone_do_not_tell_the_number_of_variables(function):
    with pytest.raises(InputError, match="number of variables is unknown"):
        rigopt.minimize(function, Bounds(0, 1))
    with pytest.raises(InputError, match="number of variables is unknown"):
        rigopt.prove(lambda v: function(v) >= 0, Bounds(0, 1))


def test_bounds_of_one_variable():
    assert Problem(bowl, Bounds([0], [1])).variables == ("x0",)
    assert Problem(lambda v: v[0] ** 2, Bounds(0, 1)) == Problem("x0^2", [(0, 1)])


def test_one_flag_holds_for_every_variable():
    box = [(0, 1)] * 2
    assert Problem(bowl, box, integers=True) == Problem(bowl, box, integers=[True] * 2)
    assert Problem(bowl, box, integers=False) == Problem(bowl, box)


def test_names_print_visibly_and_differently():
    names = ["a\n", "a\\n", "a\x1b[2J", "a\u202e", "a\ud800", "a\ud801", "a\u200b", "a\ufe0f"]
    names += ["a", "\u0430", "\xe9", "e\u0301", "b" * 300 + "1", "b" * 300 + "2"]
    problem = Problem(lambda v: v[2] + v[3] + v[4], dict.fromkeys(names, (0, 1)))
    lines = str(problem).split("\n")
    assert len(set(lines)) == len(lines) == len(names) + 2
    assert all(line.isascii() and line.isprintable() for line in [*lines, repr(problem)])
    assert "α in [0, 1]" in str(Problem("α", {"α": (0, 1)}))
