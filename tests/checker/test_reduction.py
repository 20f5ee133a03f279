"""The checker accepts the rewriter's forms, and no form that could change the minimum."""

import random
from dataclasses import replace
from fractions import Fraction
from math import inf

import mpmath as mp
import numpy as np
import pytest

from rigopt.certificate.header import encode_form, encode_problem
from rigopt.checker.kernel.algebra import Algebra
from rigopt.checker.kernel.problem import read_form, read_problem
from rigopt.checker.kernel.reduction import prove_reduction
from rigopt.checker.kernel.terms import Rejected
from rigopt.expression.form import Row
from rigopt.expression.graph import const, var
from rigopt.expression.model import Constraint, Model, Variable
from rigopt.readers.problem import load
from rigopt.search.trusted.rewrite import working_form
from tests.random_problems import random_graph
from tests.shared import PROBLEMS

from .building import model
from .oracle import value

XY = {"x": (-2, 3), "y": (0, "pi")}
VARIABLES = (Variable("x", None, None), Variable("y", const(0), const(1)))
x, y = var("x"), var("y")


def reduce(problem, form=None, tol=Fraction(0)):
    form = form or working_form(problem, tol)
    stated = read_problem(encode_problem(replace(problem, objective=problem.minimand), tol))
    prove_reduction(stated, read_form(encode_form(form), len(problem.variables)))


def reduce_to(objective, rewritten):
    problem = model(objective, XY)
    reduce(problem, replace(working_form(problem), objective=model(rewritten, XY).objective))


@pytest.mark.parametrize(
    ("objective", "rewritten"),
    [
        ("x^2 + 3*x + y", "y + (x + 1.5)^2 - 2.25"),
        ("sin(x^3 + x)", "sin(x*(x^2 + 1))"),
        ("1/(x^2 + 2*x + 1)", "(x + 1)^-2"),
        ("(x^2 + x)/(2*x*y + 2*x)", "0.5*x*(x + 1)*x^-1*(y + 1)^-1"),
        ("1/(1/(x + y))", "x + y"),
        ("1/(3*y*x^120 + 6*y*x^60 + 3*y)", "(x^60 + 1)^-2/y/3 + 0*(x^60 + 1)^2"),
        ("1/(x^120 - y^120)", "1/((x^60 - y^60)*(2*x^60 + 2*y^60)/2)"),
        ("1/(x^150 + x*y)", "1/x/(x^149 + y)"),
        ("log(x) - log(x) + y", "0*log(x) + y"),
        (
            "Piecewise((log(x), x > 0), (y, True)) + log(x)",
            "log(x) + Piecewise((log(x), x > 0), (y, True))",
        ),
    ],
)
def test_identities(objective, rewritten):
    reduce_to(objective, rewritten)


@pytest.mark.parametrize(
    ("objective", "rewritten", "reason"),
    [
        ("x^2 + y", "x^2 + y + 1e-300", "objective"),
        ("sin(x + y)", "sin(x - y)", "objective"),
        ("x", "sqrt(x)^2", "objective"),
        ("x", "x + 0*log(x)", "undefined"),
        ("x", "x^2/x", "undefined"),
        ("x", "x + 0/(y - y)", "undefined"),
        ("x + y", "1/(1/(x + y))", "undefined"),
        ("1/(x^120 - 1)", "1/((x^60 - 1)*(2*x^60 + 2))", "objective"),
        ("1/(x^220 - 1)", "1/((y*x^110 - y)*(x^110/y + 1/y))", "undefined"),
        ("1/(x^220 - 1)", "1/(x^220 - 1) + 0/(y*x^110 - y)", "undefined"),
        (
            "Piecewise((log(x), x > 0), (y, True))",
            "Piecewise((log(x), x > 0), (y, True)) + 0*log(x)",
            "undefined",
        ),
        (
            "Piecewise((x, x > 0), (y, True))",
            "Piecewise((x + 0*log(y), x > 0), (y, True))",
            "undefined",
        ),
    ],
)
def test_false_identities(objective, rewritten, reason):
    with pytest.raises(Rejected, match=reason):
        reduce_to(objective, rewritten)


def test_large_products_are_not_multiplied_out():
    bounds = {f"x{i}": (0, 1) for i in range(30)}
    power = f"({' + '.join(list(bounds)[:20])})^20"
    product = "*".join(f"(2*x{i} + x{i}^2 + x{(i + 1) % 30})" for i in range(30))
    reduce(model(f"{power} + 3*{product} + (x0 + 1)^1000000", bounds))


CONSTRAINED = model("x + y", XY, constraints=["2*x*y <= 1", "x*y >= -3", "x^2 + y^2 == 0.1"])


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"rows": (Row(x * y, -3.0, 0.5), Row(1 - 4 * x * y, -1.0, inf))}, None),
        ({"rows": (Row(x * y, -inf, 0.5000000000000001, True),)}, None),
        ({"rows": (Row(x * y, -inf, 0.5, True),)}, "row 0"),
        ({"rows": (Row(x * y, -2.9, 0.5),)}, "row 0"),
        ({"rows": (Row(-x * y, -inf, 0.5),)}, "row 0"),
        ({"rows": (Row(x - y, -inf, 1.0),)}, "row 0"),
        ({"rows": (Row(x**2 + y**2, 0.1, 0.1),)}, "row 0"),
        ({"rows": (Row(const(1), -inf, 0.0),)}, "row 0"),
        ({"box": np.array([[-2, 3], [0, np.pi]])}, "range of variable 1"),
        ({"box": np.array([[-1.9, 3], [0, 4]])}, "range of variable 0"),
        ({"integer": np.array([True, False])}, "integer"),
        ({"meanings": (y, x)}, "range of variable 0"),
    ],
)
def test_rows_and_boxes_must_follow(change, reason):
    form = replace(working_form(CONSTRAINED), **change)
    if reason is None:
        return reduce(CONSTRAINED, form)
    with pytest.raises(Rejected, match=reason):
        reduce(CONSTRAINED, form)


@pytest.mark.parametrize(
    ("constraint", "low", "high"),
    [("2*x <= 7", -9, 3), ("2*x < 8", -9, 3), ("2*x <= 8", -9, 4), ("1 - 3*x < 7", -1, 9)],
)
def test_only_an_integer_is_rounded_and_only_to_the_next_one(constraint, low, high):
    problem = model("x", {"x": (-9, 9)}, constraints=constraint, integers="x")
    form = replace(working_form(problem), rows=(), box=np.array([[low, high]], float))
    reduce(problem, form)
    for change in ([1, 0], [0, -1]):
        with pytest.raises(Rejected, match="range of variable 0"):
            reduce(problem, replace(form, box=form.box + change))
    if constraint != "2*x <= 8":
        with pytest.raises(Rejected, match="range of variable 0"):
            reduce(model("x", {"x": (-9, 9)}, constraints=constraint), form)


def test_a_form_for_exact_equalities_does_not_serve_relaxed_ones():
    reduce(CONSTRAINED, tol=Fraction(1, 10**8))
    with pytest.raises(Rejected, match="row"):
        reduce(CONSTRAINED, working_form(CONSTRAINED), Fraction(1, 10**8))


def test_a_defined_variable_is_substituted():
    problem = model("t", {"x": (1, 2), "t": (-5, 5)}, constraints=["3*t - log(x) == 1"])
    assert working_form(problem).meanings[1] is not var("t")
    reduce(problem)


@pytest.mark.slow
def test_the_forms_of_all_benchmark_problems():
    paths = sorted(PROBLEMS.rglob("*.toml"))
    assert len(paths) > 50
    for path in paths:
        model = load(path)._model
        reduce(Model((*model.variables, *model.for_all), model.minimand, model.constraints))


@pytest.mark.slow
def test_the_forms_of_random_problems():
    for seed in range(400):
        rng = random.Random(seed)
        objective, *others = (random_graph(rng, "xy", rng.randrange(1, 5)) for _ in range(3))
        constraints = [Constraint(g, rng.choice(["<=", "<", "=="])) for g in others[: seed % 3]]
        reduce(Model(VARIABLES, objective, tuple(constraints)), tol=Fraction(seed % 2, 1000))


@pytest.mark.slow
def test_equal_normal_forms_have_equal_values_and_needs_decide_the_domain():
    rng, algebra, first, repeats = random.Random(0), Algebra(2000), {}, 0
    points = [[mp.mpf(a), mp.mpf(b)] for a, b in ((0, 1), (1, 0), (-1, 1), (1, 1), (0.375, -2.5))]
    with mp.workprec(200):
        for _ in range(1500):
            graph = random_graph(rng, "xy", 2, ["log", "neg", "xlogx", "sin_over", "select"])
            term = read_problem(encode_problem(Model(VARIABLES, graph), Fraction(0))).objective
            twin = first.setdefault((algebra.key(term), frozenset(algebra.needs([term]))), term)
            repeats += twin is not term
            for point in points:
                a, b = value(term, point), value(twin, point)
                assert a is b is None or abs(a - b) <= 1e-40 * (1 + abs(a))
    assert repeats > 200
