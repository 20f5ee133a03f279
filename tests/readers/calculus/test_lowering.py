"""What integrals, derivatives, sums and products are read as, by their values at points."""

import math
import pickle
import random
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy import integrate

import rigopt
from rigopt.compiler.precise import evaluate
from rigopt.expression.domain import defined
from rigopt.expression.graph import const, ordered, var
from rigopt.expression.model import Variable
from rigopt.expression.printing import text
from rigopt.readers import reading
from rigopt.readers.text.definitions import define
from rigopt.readers.text.parser import parse_number

DECLARED = [
    Variable("x", const(-3), const(3)),
    Variable("y", const(-3), const(3)),
    Variable("m", const(-2), const(4), True),
    Variable("n", const(-2), const(4), True),
]
UNKNOWN = "unknown"


def read(written):
    return reading.expression(written, DECLARED)


def at(node, **point):
    """The value, None if there is proved to be none, or UNKNOWN."""
    box = {v.node: (Fraction(point.get(v.name, 0)),) * 2 for v in DECLARED}
    value, exists = evaluate([node, defined([node])], box, 64)
    if value is None or exists == (0, 0):
        return None
    return float(value[0]) if exists == (1, 1) and value[1] - value[0] < 1e-9 else UNKNOWN


def is_plain(node):
    return all(part.op != "binder" for part in ordered([node]))


@pytest.mark.parametrize(
    "written, x, expected",
    [
        ("diff(abs(x), x)", 0, None),
        ("diff(abs(x), x)", -1, -1),
        ("diff(x*abs(x), x)", 0, 0),
        ("diff(x*abs(x), x, 2)", 0, None),
        ("diff(abs(x)^3, x, 2)", 0, 0),
        ("diff(abs(x)^3, x, 3)", 0, None),
        ("diff(abs(x^2), x, 2)", 0, 2),
        ("diff(abs(x) - Max(x, -x) + x, x)", 0, 1),
        ("diff(Min(x^2, 2*x - 1), x)", 1, 2),
        ("diff(sign(x), x)", 0, None),
        ("diff(x^2*sign(x), x)", 0, 0),
        ("diff(floor(x), x)", 1, None),
        ("diff(floor(x^2), x, 2)", 0, 0),
        ("diff(floor(-x^2), x, 2)", 0, None),
        ("diff(ceiling(x)*(x - 1)^2, x)", 1, 0),
        ("diff(Piecewise((x^2, x < 1), (2*x - 1, True)), x)", 1, 2),
        ("diff(Piecewise((x^2, x < 1), (2*x, True)), x)", 1, None),
        ("diff(Piecewise((5, x == 1), (x, True)), x)", 1, None),
        ("diff(Piecewise((log(x), x > 1), (x - 1, True)), x)", -1, 1),
        ("diff(log(x), x)", -1, None),
        ("diff(log(y) + x, x)", 1, None),
        ("diff(x/x, x)", 0, None),
        ("diff(sqrt(x), x)", 0, None),
        ("diff(x^(3/2), x)", 0, None),
        ("diff(asin(x), x)", 1, None),
        ("diff(sqrt(x^4), x)", 0, UNKNOWN),  # these exist, and must not be called undefined
        ("diff(x*sqrt(abs(x)), x)", 0, UNKNOWN),
        ("diff(x*cbrt(x), x)", 0, UNKNOWN),
        ("diff(sinc(x), x)", 0, UNKNOWN),
        ("diff(Piecewise((0, x == 0), (x^2*sin(1/x), True)), x)", 0, UNKNOWN),
        ("diff(x^3, (x, 0))", 2, 8),
        ("Subs(diff(x^3, x), x, 2*x)", 1, 12),
    ],
)
def test_a_derivative_has_a_value_just_where_it_exists(written, x, expected):
    found = at(read(written), x=x)
    assert found == expected or (expected is UNKNOWN and found == pytest.approx(0, abs=1e-9))


@pytest.mark.parametrize("seed", range(12))
def test_mixed_derivatives_against_mpmath(seed):
    rng = random.Random(seed)
    names = ["sin", "exp", "atan", "erf", "tanh", "cos"]
    f, g, h = rng.sample(names, 3)
    i, j, x, y = rng.randrange(5), rng.randrange(3), rng.uniform(0.2, 1), rng.uniform(0.2, 1)
    node = read(f"Derivative({f}(x*y + {g}(x))*sqrt(1 + {h}(y)^2)/abs(x + 1), x, {i}, (y, {j}))")
    f, g, h = (getattr(mp, name) for name in (f, g, h))
    with mp.workdps(30):
        truth = mp.diff(lambda x, y: f(x * y + g(x)) * mp.hypot(1, h(y)) / (x + 1), (x, y), (i, j))
    assert at(node, x=x, y=y) == pytest.approx(float(truth), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("kind", [sp.Sum, sp.Product])
def test_limits_that_are_variables_agree_with_sympy(kind):
    k, m, n = sp.symbols("k m n", integer=True)
    node = read(f"{kind.__name__}(k^2 + x + n + 3, (k, m, n + 1))")
    assert is_plain(node)
    for a in range(-2, 5):
        for b in range(-2, 5):
            truth = kind(k**2 + 1 + b + 3, (k, a, b + 1)).doit()
            assert at(node, x=1, m=a, n=b) == pytest.approx(float(truth))
    assert is_plain(read(kind(k + 5, (k, m, n))))


def test_a_term_that_is_not_reached_need_not_be_defined():
    node = read("Sum(1/(k - 3), (k, 1, n))")
    assert [at(node, n=n) for n in (2, 3)] == [-1.5, None]


@pytest.mark.parametrize(
    "written, truth",
    [
        ("Integral((t^2 - x*t)^2/y, (t, -1, 2))", lambda x, y, t: (t * t - x * t) ** 2 / y),
        (
            "Integral(abs(x - 2*t)*Max(t, y), (t, -1, 2))",
            lambda x, y, t: abs(x - 2 * t) * max(t, y),
        ),
        (
            "Integral(Piecewise((t, (t > x/2) & (t <= y)), (1, True)), (t, -1, 2))",
            lambda x, y, t: t if x / 2 < t <= y else 1,
        ),
    ],
)
def test_a_piecewise_polynomial_is_integrated_exactly(written, truth):
    node, rng = read(written), random.Random(written)
    assert is_plain(node)
    for _ in range(10):
        x, y = rng.uniform(-3, 3), rng.uniform(-3, 3)
        turns = sorted({-1, 2, *(c for c in (x / 2, y) if -1 < c < 2)})
        assert at(node, x=x, y=y) == pytest.approx(float(mp.quad(lambda t: truth(x, y, t), turns)))  # noqa: B023


@pytest.mark.parametrize(
    "written, x, expected",
    [
        ("Integral(0*log(x) + t, (t, 0, 1))", -1, None),
        ("Integral(t*log(x), (t, x, x))", -1, 0),
        ("Integral(t*log(x), (t, x, -1))", -1, 0),
        ("Integral(1, (t, 0, log(x)))", -1, None),
        ("Integral(x/t, (t, 0, 1))", 0, UNKNOWN),
        ("Integral(1/sqrt(x - t), (t, 0, x))", 0, 0),
        ("Integral(1/sqrt(x - t), (t, 0, x))", 1, 2),
        ("Integral(exp(-t)/sqrt(t - x), (t, x, oo))", 1, math.sqrt(math.pi) / math.e),
        ("Integral(x, (x, 0, x))", 2, 2),
        ("Sum(1/2^k, (k, n + 2, oo))", 0, 0.5),
        ("Sum(2^k, (k, -oo, n))", 0, 2),
        ("abs(Integral(exp(I*t), (t, 0, pi)))", 0, 2),
        ("im(Sum(I^k, (k, 0, 5)))", 0, 1),
    ],
)
def test_value(written, x, expected):
    found = at(read(written), x=x)
    assert found in (0, UNKNOWN) if expected is UNKNOWN else found == pytest.approx(expected)


def test_a_bound_variable_reaches_into_definitions_and_captures_no_argument():
    names = define({"x": var("x")}, {"h": "x^2", "g(a)": "Integral(a*x, (x, 0, 1))"})
    assert at(parse_number("Integral(h, (x, 0, 3)) + diff(h, x) + h", names), x=2) == 17
    assert at(parse_number("g(x)", names), x=2) == 1


@pytest.mark.parametrize(
    "written",
    [
        "Integral(exp(x*t^2), (t, y, 2))",
        "Integral(Integral(exp(s*t*x), (s, 0, t)), (t, 0, 1))",
        "Sum(x/k^2, (k, 1, oo)) + Product(1 + x/k^2, (k, 1, oo))",
        "diff(Integral(exp(x*t^2), (t, 0, 1)), x, 2)",
    ],
)
def test_printing_and_pickling_keep_the_function(written):
    node = read(written)
    assert pickle.loads(pickle.dumps(node)) is node is read(written)
    assert at(read(text(node)), x=1) == pytest.approx(at(node, x=1))


def test_sympy_and_text_agree():
    x, s, t = sp.symbols("x s t", real=True)
    given = sp.Integral(sp.exp(s * t), (s, 0, t), (t, 0, x)) + sp.Derivative(sp.sin(x), x, 2)
    written = "Integral(exp(s*t), (s, 0, t), (t, 0, x)) + diff(sin(x), x, x)"
    assert at(read(given), x=1) == pytest.approx(at(read(written), x=1))


@pytest.mark.slow
@pytest.mark.parametrize(
    "f",
    [
        lambda v: integrate.quad(
            lambda t, a: math.exp(-a * t) if t < 1 else t**-3, 0, np.inf, v[0]
        )[0],
        lambda v: integrate.quad(np.cos, v[1], v[0], epsabs=1e-12)[0],
        lambda v: integrate.quad(np.exp, 0, 1, weight="sin", wvar=v[0])[0],
        lambda v: integrate.quad(np.exp, 0, v[0], weight="alg-loga", wvar=(-0.5, 0.5))[0],
        lambda v: integrate.dblquad(lambda s, t: np.cos(v[0] * s + t), 0, 1, 0, lambda t: 2 * t)[0],
    ],
)
def test_scipy(f):
    node = reading.expression(f, [Variable(name, const(0.5), const(2)) for name in "xy"])
    assert at(node, x=1.5, y=0.75) == pytest.approx(f([1.5, 0.75]))


@pytest.mark.parametrize(
    "given, words",
    [
        ("Integral(x, x)", "both its limits"),
        (sp.Integral(sp.Symbol("x")), "both its limits"),
        ("Integral(t, (t, 0, 1)", "never closed"),
        ("Integral(t, (t, 0, t))", "'t' has no bounds"),
        ("Integral(t t, (t, 0, 1))", "position 12"),
        ("Integral(t, (t, oo, oo))", "same infinity"),
        ("Integral(t < 1, (t, 0, 1))", "not a condition"),
        ("Sum(k, (k, 1, x))", "must be an integer"),
        ("Sum(k, (k, 1, 5/2))", "must be an integer"),
        ("Sum(k, (k, oo, 1))", "wrong end"),
        ("Sum(Sum(j, (j, 1, k)), (k, 1, oo))", "finite bounds"),
        ("Sum(k, (k, 1, 10^9))", "too large"),
        ("diff(eigvalsh([[x, 1, 0], [1, -x, 1], [0, 1, 1]])[-1], x)", "eigenvalues of more"),
        (
            lambda v: integrate.solve_ivp(lambda t, y: -v[0] * y, (0, 1), [1.0]).y[0, -1],
            "differential",
        ),
        (lambda v: integrate.odeint(lambda y, t: -y, [v[0]], [0, 1])[-1, 0], "differential"),
        ("diff(x)", "write Derivative"),
        ("diff(x, 2)", "by a variable"),
        ("diff(x, x, -1)", "order of a derivative"),
        ("Integral(exp(a*b*c*d), (a, 0, 1), (b, 0, 1), (c, 0, 1), (d, 0, 1))", "nested at most 3"),
        (lambda v: integrate.quad(np.cos, 0, v[0])[1] + 1, "error estimate"),
        (lambda v: integrate.quad(np.cos, 0, v[0], weight="cauchy", wvar=1)[0], "not supported"),
    ],
)
def test_refusal(given, words):
    with pytest.raises(rigopt.InputError, match=words):
        read(given)


def test_a_differential_equation_without_variables_is_just_run():
    node = read(lambda v: v[0] * integrate.solve_ivp(lambda t, y: -y, (0, 1), [1.0]).y[0, -1])
    assert at(node, x=1) == pytest.approx(1 / math.e, rel=1e-2)
