"""A convex quadratic form becomes squares, and stays the same polynomial."""

import random
from fractions import Fraction

import pytest
import sympy as sp

import rigopt
from rigopt.expression.graph import ordered, total, var
from rigopt.expression.rewriting import quadratic
from rigopt.expression.rewriting.polynomial import Rewriter
from rigopt.expression.rewriting.quadratic import Squares
from tests.random_problems import coefficient
from tests.search.mixed_integer import at


def rewritten(f, sign, unbounded=(), binary=()):
    rewriter = Rewriter([f], unbounded)
    return rewriter.build(Squares(rewriter, unbounded, binary).of(f, sign))


def has_products(f):
    return any(n.op == "mul" and all(arg.varies for arg in n.args) for n in ordered([f]))


@pytest.mark.parametrize("seed", range(24))
def test_the_value_stays_and_products_go_where_the_form_is_convex(seed):
    rng, n, sign = random.Random(seed), 8 + seed % 3, (-1) ** (seed // 12)
    root = sp.Matrix(n - seed % 4, n, lambda *_: rng.choice([-3, -2, -1, 1, 2, 3]))
    matrix = root.T * root - sp.eye(n) * sp.Rational(seed % 5 == 0, 3)
    xs = [var(f"x{i}") for i in range(n)]
    parts = [sign * Fraction(str(c)) * xs[k // n] * xs[k % n] for k, c in enumerate(matrix)]
    f = total([*parts, *(coefficient(rng) * x for x in xs)])
    g = rewritten(f, sign)
    for _ in range(5):
        point = [rng.uniform(-3, 3) for _ in xs]
        assert abs(at(f, xs, point) - at(g, xs, point)) < 1e-40
    assert has_products(g) != matrix.is_positive_semidefinite
    assert has_products(rewritten(f, -sign)) and has_products(rewritten(f, sign, binary=xs))


@pytest.mark.slow
def test_an_unbounded_convex_model_closes():
    bounds = {"x": ("-oo", "oo"), "y": ("-oo", "oo"), "n": (0, 5)}
    result = rigopt.minimize(
        "x^2 - 1.9*x*y + y^2 - x + (n - 2)^2",
        bounds,
        constraints="n + x >= 1",
        integers="n",
        check=True,
    )
    assert result.success and result.lower <= Fraction(-100, 39) <= result.upper


@pytest.mark.slow
def test_a_form_that_is_not_convex_is_not_taken_for_one():
    bounds = {"x": ("-oo", "oo"), "y": ("-oo", "oo")}
    result = rigopt.minimize(
        "x^2 - 2.001*x*y + y^2", bounds, constraints="x + y >= 1", time_limit=1
    )
    assert result.lower == float("-inf")


def test_a_form_that_two_roots_share_becomes_squares_while_the_checker_can_afford_it(monkeypatch):
    xs = [var(f"x{i}") for i in range(8)]
    shared = total([(9 if x is y else 1) * (x * y) for i, x in enumerate(xs) for y in xs[i:]])
    roots = [shared + xs[0], shared - xs[1]]

    def with_products():
        rewriter = Rewriter(roots)
        squares = Squares(rewriter, (), ())
        return [has_products(rewriter.build(squares.of(root, 1))) for root in roots]

    assert with_products() == [False, False]
    monkeypatch.setattr(quadratic, "_MOST_WORK", 8**3 * 36)
    assert with_products() == [False, True]


def test_a_rounded_covariance_in_the_form_of_a_matrix_product_becomes_squares():
    rng, xs = random.Random(0), [var(f"x{i}") for i in range(9)]
    root = sp.Matrix(4, 9, lambda *_: sp.Rational(rng.randint(1, 99), 7))
    matrix = (root.T * root).applyfunc(lambda c: sp.Rational(f"{float(c):.9f}"))
    rows = [
        total([Fraction(str(c)) * x for c, x in zip(row, xs, strict=True)])
        for row in matrix.tolist()
    ]
    f = total([x * row for x, row in zip(xs, rows, strict=True)])
    g, point = rewritten(f, 1), [rng.uniform(-3, 3) for _ in xs]
    assert not matrix.is_positive_semidefinite and not has_products(g)
    assert abs(at(f, xs, point) - at(g, xs, point)) < 1e-35


def test_a_free_variable_that_a_linear_equality_defines_is_substituted():
    bounds = dict.fromkeys("xyuv", ("-oo", "oo"))
    rows = ["u == 2*x + y", "v == x + y", "x + y >= 1"]
    result = rigopt.minimize("x*u + y*v", bounds, constraints=rows, check=True, time_limit=60)
    assert result.success and result.lower <= 1 <= result.upper
