"""Input that keeps its meaning, but may not be what was meant."""

import pickle
import warnings

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import Bounds

import rigopt
from rigopt import InputError, Problem, RigoptWarning
from rigopt.readers import reading

x, y = sp.symbols("x y", real=True)
QUICK = {"workers": 1, "time_limit": 60}


def test_a_claim_that_sympy_decided():
    """The area is sqrt(pi). SymPy's `<` misses the bump, and hands over a bare True."""
    t = sp.Symbol("t")
    claim = sp.Integral(sp.exp(-((t - 300) ** 2)), (t, 0, sp.oo)) < sp.Rational(1, 10)
    with pytest.warns(RigoptWarning, match="evaluate=False") as caught:
        assert rigopt.prove(claim).assumptions
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "ask",
    [
        lambda **given: rigopt.minimize(x, {x: (0, 1)}, **given),
        lambda **given: rigopt.enclose(x, {x: (0, 1)}, **given),
        lambda **given: rigopt.prove(x < 2, {x: (0, 1)}, **given),
        lambda **given: rigopt.verify(x, {x: (0, 1)}, [0], **given),
        lambda **given: rigopt.pareto([x, 1 - x], {x: (0, 1)}, eps=0.5, **given),
        lambda **given: rigopt.minimize(x + y, {x: (0, 1)}, for_all={y: (0, 1)}, **given),
        lambda **given: rigopt.solve(pickle.loads(pickle.dumps(Problem(x, {x: (0, 1)}, **given)))),
    ],
)
def test_a_constraint_that_sympy_decided(ask):
    with pytest.warns(RigoptWarning, match="constraint 2 is True"):
        answer = ask(constraints=[x <= 1, x**2 >= 0])
    assert answer.to_dict()["assumptions"] == [
        "SymPy was right to decide that constraint 2 is True"
    ]


def test_a_decided_falsehood_keeps_its_answer():
    with pytest.warns(RigoptWarning, match="the claim is False"):
        assert rigopt.prove(x**2 < 0, {x: (0, 1)}).status == "refuted"
    with pytest.warns(RigoptWarning, match="a part of the claim is False"):
        assert rigopt.prove(sp.Implies(x**2 < 0, x < 2, evaluate=False), {x: (0, 1)}).assumptions


@pytest.mark.filterwarnings("error")
def test_what_sympy_left_open_is_not_assumed():
    for claim in (sp.Ge(x**2, 0, evaluate=False), sp.Piecewise((x, x > 0), (1, True)) > -1):
        assert rigopt.prove(claim, {x: (-1, 1)}).assumptions == ()


def test_a_domain_that_is_nearly_empty():
    """Only x = 1 is feasible, and SymPy has a value everywhere."""
    with pytest.warns(RigoptWarning, match=r"log\(x\)\^\(1/3\) has a real value"):
        rigopt.enclose(sp.Abs(sp.log(x) ** sp.Rational(1, 3)), {x: ("1/2", 1)}, **QUICK)


def domain_warnings(objective, bounds, **more):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Problem(objective, bounds, **more)._warn_of_thin_domain()
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    "objective, bounds, named",
    [
        ("y + sqrt(-x)", {"x": (0, None), "y": (0, 1)}, "sqrt(-x) has"),
        ("sqrt(x) + asin(x + y)", {"x": (1, 2), "y": (0, 1)}, "asin(x + y) has"),
        ("x^y", {"x": (-2, -1), "y": (0, 3)}, "x^y has"),
        ("sqrt(-(x - y)^2)", {"x": (0, 1), "y": (0, 1)}, "no interior"),
        ("log(x)", {"x": (-1, 1e-6)}, "<= x <= 1e-06"),
        ("sqrt(x - 1) + sqrt(1 - x)", {"x": (0, 3)}, "sqrt(x - 1) and sqrt(1 - x) together"),
        ("sqrt(2*x - x^2 - 1)", {"x": (0, 3)}, "only within 0.99"),
    ],
)
def test_a_thin_domain_is_named(objective, bounds, named):
    (message,) = domain_warnings(objective, bounds)
    assert named in message


def test_a_thin_domain_of_a_hypothesis():
    with pytest.warns(RigoptWarning, match="next to nothing"):
        assert rigopt.prove("x < 1/2", {"x": (0, 1)}, constraints="sqrt(-x) < 5")


@pytest.mark.parametrize(
    "objective, bounds, more",
    [
        ("sqrt(1 - x^2)", {"x": (-100, 100)}, {}),
        ("log(x - 1000)", {"x": (None, None)}, {}),
        ("sqrt(x) + y", {"x": (0, 0), "y": (0, 1)}, {}),
        ("x^n", {"x": (-2, -1), "n": (0, 3)}, {"integers": "n"}),
        ("Piecewise((sqrt(-x), x < 0), (x, True))", {"x": (0, 1)}, {}),
        ("x", {"x": (0, 1)}, {"constraints": "x < 2 or sqrt(-x) > 0"}),
        ("sqrt(max(x, 0))", {"x": (-1, 0)}, {}),
        (lambda v: np.sqrt(1 - v @ v), [(-1, 1)] * 20, {}),
        (lambda v: np.log(1 - v.sum()), [(0, 1)] * 12, {}),
    ],
)
def test_an_ordinary_domain_raises_no_alarm(objective, bounds, more):
    assert domain_warnings(objective, bounds, **more) == []


def test_ordinary_calls():
    assert rigopt.minimize(x**2, (x, 1, 2), **QUICK).upper == 1
    assert rigopt.minimize("x0 + x1", [(0.5, 2)] * 2, integers=[1, 0], **QUICK).upper == 1.5


def test_bounds_as_triples():
    expected = Problem(x + y, {x: (0, 1), y: (2, None)})
    assert Problem(x + y, [(x, 0, 1), sp.Tuple(y, 2, sp.oo)]) == expected
    assert Problem("x + y", (("x", 0, 1), ("y", 2, "oo"))) == expected
    assert Problem(x + y, (x, 0, 1), for_all=(y, 0, 1)) == Problem(
        x + y, {x: (0, 1)}, for_all={y: (0, 1)}
    )
    assert Problem("x2", ["[0, 1]"] * 3).variables == ("x0", "x1", "x2")
    with pytest.raises(InputError, match="given twice"):
        Problem(x, [(x, 0, 1), (x, 0, 2)])
    with pytest.raises(InputError, match="must all be pairs"):
        Problem(x, [(x, 0, 1), (0, 2)])


def test_integers_as_scipys_mask():
    expected = Problem(np.sum, [(0, 1)] * 3, integers=["x0", "x2"])
    for mask in ([1, 0, 1], np.array([1.0, 0.0, 1.0])):
        assert Problem(np.sum, Bounds(0, 1), integers=mask) == expected
    with pytest.warns(RigoptWarning, match="x0 is not an integer"):
        Problem(np.sum, [(0, 1)] * 2, integers=[0, 1])
    with pytest.raises(InputError, match="not positions"):
        Problem(np.sum, [(0, 1)] * 3, integers=[0, 1, 2])


@pytest.mark.parametrize("key", ["α", "xα", "x₁", "x[1]"])
def test_a_key_that_needs_quotes(loaded, key):
    for table in (f"[variables]\n{key} = [0, 1]", f"variables = {{y = [0, 1], {key} = [0, 1]}}"):
        with pytest.raises(InputError) as caught:
            loaded(f'minimize = "{key}"\n{table}\n', ".toml")
        assert f'needs quotes, as in "{key}" =' in str(caught.value)


@pytest.mark.parametrize("claim", ["log(1,5*x) <= 0", "max(x, 1,5) >= 5"])
def test_a_decimal_comma_in_a_call(claim):
    with pytest.warns(RigoptWarning, match=r"for a decimal write 1\.5"):
        assert rigopt.prove(claim, {"x": (1, 2)}).status != "undecided"


@pytest.mark.parametrize(
    "text, meaning",
    [
        ("ln(x + 2,25)", "log(x + 2, 25)"),
        ("Min(0,5*x, y)", "Min(0, 5*x, y)"),
        ("Heaviside(x - 0,5)", "Heaviside(x - 0, 5)"),
        ("norm([1,5, x])", "norm([1, 5, x])"),
        ("5% - y", "Mod(5, -y)"),
        ("x*5 % +y", "Mod(x*5, y)"),
        ("x% - y", "Mod(x, -y)"),
        ("20% (x + y)", "Mod(20, x + y)"),
    ],
)
def test_a_slip_keeps_its_meaning(text, meaning):
    with pytest.warns(RigoptWarning):
        assert reading.expression(text, "xy") is reading.expression(meaning, "xy")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "max(0,1-x)",
        "max(x, 1, 5) + log(x,2) + log(2.5,3) + max(x, 1,2.5)",
        "Rational(1,3) + besselj(0,2*x) + atan2(1,2) + Sum(k*x, (k,1,5))",
        "det([[1,2],[3,x]]) + det([[1,2], [3,x]])",
        "x % 3 + 5 % y + x%-3 + 7%y + x % -y",
    ],
)
def test_ordinary_commas_and_remainders(text):
    assert reading.expression(text, "xy").varies
