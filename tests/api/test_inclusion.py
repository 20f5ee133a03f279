"""The public inclusion functions."""

import pickle
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
import sympy as sp

from rigopt.api.inclusion import inclusion
from rigopt.api.interval import Interval
from rigopt.errors import RigoptError

FORMS = ["natural", "mean_value", "both"]
ORACLES = {
    "x^2 - x*y + sin(3*x)*exp(y)": lambda x, y: x**2 - x * y + mpmath.sin(3 * x) * mpmath.exp(y),
    "sqrt(x) - x*log(y)": lambda x, y: mpmath.sqrt(x) - x * mpmath.log(y) if x >= 0 < y else None,
    "floor(x) - x + abs(y) - y/2": lambda x, y: mpmath.floor(x) - x + abs(y) - y / 2,
    "Piecewise((x, x < y), (x - 3, True))": lambda x, y: x if x < y else x - 3,
    "atan2(y, x) + 1/x": lambda x, y: mpmath.atan2(y, x) + 1 / x if x else None,
    "erf(x) - x*besselj(1, y)": lambda x, y: mpmath.erf(x) - x * mpmath.besselj(1, y),
}


@pytest.mark.parametrize("text", ORACLES)
def test_every_form_holds_the_values_and_defined_is_never_wrong(text):
    rng = np.random.default_rng(3)
    corners = rng.integers(-8, 8, size=(120, 2)) / 4
    boxes = np.stack([corners, corners + rng.choice([0, 0.01, 0.25, 1.5], size=(120, 2))], axis=-1)
    functions = [inclusion(text, "x y", form) for form in FORMS]
    natural, mean_value, both = (f(boxes) for f in functions)
    defined = functions[0].defined(boxes)
    assert defined.any()
    with mpmath.workprec(200):
        for k, box in enumerate(boxes):
            for t in rng.choice([0, 1, 0.5, rng.random()], size=(6, 2)):
                point = np.clip(box[:, 0] + t * (box[:, 1] - box[:, 0]), *box.T)
                value = ORACLES[text](*map(mpmath.mpf, point))
                if value is None:
                    assert not defined[k]
                else:
                    assert all(e[k, 0] <= value <= e[k, 1] for e in (natural, mean_value, both))
    np.testing.assert_array_equal(both[:, 0], np.maximum(natural[:, 0], mean_value[:, 0]))


def test_the_mean_value_form_converges_quadratically():
    f = inclusion("x - x^2", ["x"], form="mean_value")
    assert all(f([(0.5 - r, 0.5 + r)]).width < 5 * r * r for r in (1e-1, 1e-3, 1e-5))


def test_ways_to_give_an_expression_and_a_box():
    x, y = sp.symbols("x y")
    for expression in "x - 2*y", x - 2 * y, lambda v: v[0] - 2 * v[1]:
        f = pickle.loads(pickle.dumps(inclusion(expression, [x, y])))
        assert f.variables == ("x", "y") and f.defined([0, 0]) is True
        for box in [(0, 1), Interval(2)], {"y": "2", x: (0, 1)}, np.array([[0, 1], [2, 2]]):
            assert f(box) == Interval(-4, -3)


def test_ends_that_are_not_doubles_are_rounded_outward():
    f = inclusion("x", "x")
    assert f(["0.1"]) == Interval("0.1")
    for end in 2**53 + 1, F(1, 3):
        assert Interval(f(np.array([[[end, end]]]))[0]) == Interval(end)


@pytest.mark.parametrize("form", FORMS)
def test_empty_and_unbounded_boxes(form):
    f = inclusion("x^2", "x, y", form)
    assert f([1, Interval.empty()]).is_empty
    assert Interval(1, None) in f([(1, None), 0])
    assert f(np.zeros((0, 2, 2))).shape == (0, 2)


def test_assumptions_are_held_to_the_box():
    p = sp.Symbol("p", positive=True)
    f = inclusion(sp.sqrt(p**2), ["p"])
    assert f([(1, 2)]) == Interval(1, 2)
    with pytest.raises(RigoptError, match="positive"):
        f([(-1, 2)])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: inclusion("x", "x", form="taylor"), "form must be"),
        (lambda f: inclusion("x + z", "x"), "z"),
        (lambda f: inclusion("x", {"x", "y"}), "in order"),
        (lambda f: inclusion("1", []), "no variables"),
        (lambda f: f([(0, 1)]), "list of 2"),
        (lambda f: f({"x": 1}), "'y' has no interval"),
        (lambda f: f({"x": 1, "y": 1, "z": 1}), "'z' is not a variable"),
        (lambda f: f([0, (2, 1)]), "y: .*low > high"),
        (lambda f: f(np.zeros((3, 1, 2))), r"shape \(m, 2, 2\)"),
        (lambda f: f(np.array([[[0, 1], [2, 1.0]]])), r"boxes\[0, 1\]"),
        (lambda f: f(np.array([[[0, np.nan], [0, 1]]])), r"boxes\[0, 0\]"),
        (lambda f: f(np.zeros((1, 2, 2), complex)), "complex"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(RigoptError, match=message):
        call(inclusion("x + y", "x y"))
