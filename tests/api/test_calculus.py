"""Integrals, derivatives, sums and products in whole runs, each with its certificate checked."""

import math
import pickle

import mpmath as mp
import pytest
import sympy as sp
from scipy import integrate

import rigopt
from rigopt import checker

x, y, t = sp.symbols("x y t", real=True)
k, n = sp.symbols("k n", integer=True, positive=True)
QUICK = {"workers": 1}
CHECKED = QUICK | {"check": True}


def closes(result, value):
    assert result.status == "optimal", (result.status, result.lower, result.upper)
    assert result.lower - 1e-9 <= value <= result.upper + 1e-9


def proves(claim, bounds=None, **more):
    answer = rigopt.prove(claim, bounds, **CHECKED | more)
    assert answer.status == "proved", answer.message


def refutes(claim, bounds=None):
    answer = rigopt.prove(claim, bounds, **CHECKED)
    assert answer.status == "refuted", answer.message


def test_integral_with_a_parameter():
    closes(
        rigopt.minimize(sp.Integral((t**2 - x * t) ** 2, (t, 0, 1)), {x: (-1, 1)}, **CHECKED),
        1 / 80,
    )


@pytest.mark.slow
def test_best_fit_in_the_mean():
    """The best line to t^2 on [0, 1] meets it at 1/4 and 3/4."""
    closes(
        rigopt.minimize(
            "Integral(abs(t^2 - a - b*t), (t, 0, 1))",
            dict.fromkeys("ab", (-2, 2)),
            eps=1e-4,
            **CHECKED,
        ),
        1 / 16,
    )


def test_variable_limit():
    closes(
        rigopt.maximize("Integral(sin(t)/t, (t, 0, x))", {"x": (0, 20)}, **CHECKED),
        float(mp.si(mp.pi)),
    )


def test_improper_integral():
    closes(
        rigopt.minimize("Integral(exp(-t^2)*cos(x*t), (t, 0, oo))", {"x": (0, 2)}, **CHECKED),
        math.sqrt(math.pi) / 2 / math.e,
    )


@pytest.mark.parametrize(
    "integral, low, high",
    [
        ("Integral(1/log(t), (t, 2, 3))", "1.11842481", "1.11842482"),
        ("Integral(sin(t + exp(t)), (t, 0, 8))", "0.34740017", "0.34740018"),
        ("Integral(1/sqrt(1 - t^4), (t, 0, 1))", "1.31102877", "1.31102878"),
        ("Integral(Integral(exp(s*t), (s, 0, 1)), (t, 0, 1))", "1.31790215", "1.31790216"),
    ],
)
def test_value_of_an_integral(integral, low, high):
    proves(f"{low} < {integral} < {high}")


def test_a_bump_that_quadrature_misses():
    refutes("Integral(exp(-10^6*(t - 3/10)^2), (t, 0, 1)) < 1/10000")


def test_a_divergent_integral_has_no_value():
    assert rigopt.prove("Integral(1/t^2, (t, -1, 1)) < 0", **QUICK).status != "proved"


def test_scipy_quadrature_stands_for_the_integral():
    closes(
        rigopt.minimize(
            lambda v: integrate.quad(lambda u: (u * u - v[0] * u) ** 2, 0, 1)[0],
            [(-1, 1)],
            **CHECKED,
        ),
        1 / 80,
    )


@pytest.mark.parametrize(
    "claim",
    [sp.Derivative(sp.sin(x) / x, x) < 0, "diff(sin(x)/x, x) < 0", "diff(loggamma(x), x, 2) > 0"],
)
def test_derivative(claim):
    proves(claim, {x: "(0, pi]"})


def test_sum_in_text():
    proves("Sum(sin(k*x)/k, (k, 1, 5)) > 0", {"x": "(0, pi)"})


@pytest.mark.slow
def test_sum_up_to_a_variable():
    proves(sp.Sum(sp.sin(k * x) / k, (k, 1, n)) > 0, {x: "(0, pi)", n: (1, 10)})


def test_series():
    proves("Sum(exp(-k^2*x), (k, 1, oo)) < sqrt(pi/x)/2", {"x": (1, 2)})


@pytest.mark.parametrize(
    "claim, bounds",
    [
        ("Integral(exp(-t^2), (t, 0, x)) >= x - x^3/3", (0, 1)),
        ("Integral(exp(-t^2), (t, 0, x)) < 0.89", (0, "oo")),
        ("Integral(exp(-t^2/2), (t, x, oo)) < exp(-x^2/2)/x", (0.5, 4)),
        ("Integral(sin(t)/t, (t, 0, x)) > 0", "(0, 10]"),
        ("diff(Integral(exp(-x*t)/(1 + t), (t, 0, oo)), x) < 0", (1, 2)),
        ("diff(sqrt(x), x) > 0", "(0, 1]"),
    ],
)
def test_claim(claim, bounds):
    proves(claim, {"x": bounds})


@pytest.mark.parametrize(
    "claim",
    [
        "Integral(exp(-t^2), (t, 0, x)) <= x - x^3/3 + x^5/11",
        "Integral(t^(-1 - x), (t, 0, 1)) > 0",
        "Sum(1/k^x, (k, 1, oo)) > 0",
    ],
)
def test_false_claim(claim):
    refutes(claim, {"x": (0, 1)})


def test_in_a_constraint_and_in_a_bound():
    level = "Integral(exp(-t^2), (t, 0, x)) == 1/2"
    found = rigopt.minimize("x", {"x": (0, "Sum(1/k^2, (k, 1, oo))")}, constraints=level, **CHECKED)
    closes(found, float(mp.erfinv(1 / mp.sqrt(mp.pi))))
    with pytest.raises(rigopt.InputError, match="not proved to have a value"):
        rigopt.minimize("x", {"x": (0, "Sum(1/k, (k, 1, oo))")})


@pytest.mark.slow
def test_many_digits():
    found = rigopt.minimize(
        "x + Integral(1/sqrt(1 - t^4), (t, 0, 1))", {"x": (0, 1)}, eps="1e-60", **CHECKED
    )
    assert found.status == "optimal"
    with mp.workdps(80):
        assert found.precise[0] <= mp.beta(0.25, 0.5) / 4 <= found.precise[1]


def test_checkpoint_pickle_and_bare_checker(tmp_path):
    problem = "Integral(cos(x*t^2), (t, 0, 1))", {"x": (0, 20)}
    files = {"checkpoint": tmp_path / "saved", "certificate": tmp_path / "proof", **QUICK}
    stopped = rigopt.minimize(*problem, callback=lambda now: now.boxes > 4, **files)
    assert stopped.status != "optimal"
    resumed = pickle.loads(pickle.dumps(rigopt.minimize(*problem, **files)))
    closes(resumed, rigopt.minimize(*problem, **QUICK).upper)
    report = checker.check(tmp_path / "proof", workers=1)
    assert report and "integral(cos(x*t'^2), t' from 0 to 1)" in str(report)


def test_coq_is_refused_plainly(tmp_path):
    with pytest.raises(rigopt.InputError, match="coq cannot take an integral"):
        rigopt.minimize("Integral(exp(x*t^2), (t, 0, 1))", {"x": (0, 1)}, coq=tmp_path / "a.v")
