"""Removable singularities close, keep their holes, and give certificates that check."""

import math
import random
from collections import Counter
from fractions import Fraction

import mpmath as mp
import pytest

import rigopt
from rigopt.checker import check
from rigopt.expression.fused import FORMULAS, THROUGH_ZERO
from rigopt.expression.graph import const, make, ordered
from rigopt.expression.model import Model
from tests.certificate.running import certify
from tests.checker.oracle import value
from tests.expression.oracle import X, Y
from tests.random_problems import SIDES, coefficient, form_value, random_point, variable

WIEN = 3 + mp.lambertw(-3 * mp.exp(-3)).real  # where x³/(eˣ − 1) is greatest
CUBIC = mp.findroot(lambda x: x**x * (mp.log(x) + 1) - 3 * x**2, 2.5)


@pytest.mark.parametrize(
    ("objective", "bounds", "infimum"),
    [
        *((f"{f}(x)/x", (-0.5, 1), 1) for f in ("tan", "asin", "sinh", "atanh")),
        *((f"-{f}(x)/x", (-2, 3), -1) for f in ("sin", "atan", "tanh", "asinh")),
        *((f"x/{f}(x)", (-1, 2), 1) for f in ("sin", "atan", "tanh")),
        ("x^2/(1 - cos(x))", (-1, 2), 2),
        ("log(1 + x)/x + x/2", (-0.5, 1), 1),
        ("log(x)/(1 - x)", (1, 2), -1),
        ("(x + 40)/(1 - exp(-(x + 40)/10)) - x/2", (-90, 30), 30),
        ("-x^3/(exp(x) - 1)", (0, "oo"), -(WIEN**3) / mp.expm1(WIEN)),
        ("x*log(x/pi)", (0, 4), -math.pi / math.e),
        ("x^x", (0, 2), math.exp(-1 / math.e)),
        ("x^x", (-3, 2), -1),
        ("x^x - x^3", (1, "oo"), CUBIC**CUBIC - CUBIC**3),
        ("Piecewise((x*log(x), x > 0), (0, True))", (-1, 1), -1 / math.e),
    ],
)
def test_the_gap_closes(certified, objective, bounds, infimum):
    result, slack = certified(objective, {"x": bounds}, rtol=1e-9), 1e-14 * abs(infimum)
    assert result.status == "optimal" and result.lower - slack <= infimum <= result.upper + slack


def test_relative_entropy_closes_where_both_variables_vanish(certified):
    result = certified("x*log(x/y) + y^2", {"x": (0, 1), "y": (0, 1)})
    assert result.status == "optimal" and result.lower <= -math.exp(-2) / 4 <= result.upper + 1e-15


def test_scipys_entropies_close():
    special = pytest.importorskip("scipy.special")
    for function in (lambda v: -special.entr(v[0]), lambda v: special.xlogy(v[0], v[0] / v[1])):
        result = rigopt.minimize(function, [(0, 1), (0.5, 1)])
        assert result.success and result.lower - 1e-15 <= -1 / math.e <= result.upper + 1e-15


@pytest.mark.parametrize("objective", ["x/sin(x)", "tan(x)/x", "x/log(1 + x)", "x*log(x/(1 + x))"])
def test_the_hole_stays(certified, objective):
    assert certified(objective, {"x": (0, 0)}).status == "infeasible"


def singular(rng):
    """A product that has, or nearly has, a removable singularity."""
    u = rng.choice([X, X, X * Y, X / Y, X - Y, X + 1, X**2 - 1, make("sin", X), make("log", X)])
    v = coefficient(rng) * u
    f = rng.choice(
        [
            *(make(name, v) for name in THROUGH_ZERO),
            *(1 - make("cos", v), make("exp", v) - 1, make("log", 1 + v), make("log", u)),
        ]
    )
    partner = rng.choice([u, u, u, X, u - 1])
    product = rng.choice(
        [f / partner, partner / f, f * partner, f**2 / partner**3, Y * partner**2 / f, u**u * Y]
    )
    return rng.choice([product, product, make("select", make("lt", 0, u), product, X)])


def test_random_singular_products_keep_their_values_and_are_certified(tmp_path):
    seen = Counter()
    for seed in range(250):
        rng = random.Random(seed)
        variables = tuple(variable(name, *rng.choice(SIDES)) for name in "xy")
        model = Model(variables, singular(rng) + const(Fraction(1, 3)) * Y)
        outcome = certify(tmp_path / "proof", model, 12)
        report = check(tmp_path / "proof", workers=1)
        assert report.valid, (seed, report.reason)
        seen.update({n.op for n in ordered([outcome.form.objective])} & FORMULAS.keys())
        for _ in range(12):
            point = random_point(rng, outcome.form.box)
            with mp.workprec(200):
                old = value(model.objective, dict(zip("xy", map(mp.mpf, point), strict=True)))
                new = form_value(outcome.form, point)
                if max(abs(old or 0), abs(new or 0)) < 1e30:  # or the oracle missed an exact 0
                    assert old is new is None or abs(old - new) <= 1e-20 * (1 + abs(old)), seed
                    assert old is None or outcome.lower <= float(old) + 1e-12, seed
    assert seen.keys() == FORMULAS.keys(), seen


def test_a_product_that_is_always_zero_may_be_split_as_a_divisor(certified):
    nowhere = "1/((1 - x/x)*cos(x))"
    assert certified(nowhere, {"x": (0, 0)}).status == "infeasible"
    assert certified(f"Piecewise(({nowhere}, x > 2), (x, True))", {"x": (0, 1)}).success


@pytest.mark.parametrize("u", ["x*(x^120 + y)", "(x + 1)*(x^120 + y)", "(x^60 + y)^2"])
@pytest.mark.parametrize("formula", ["{0}/sin({0})", "log(1 + {0})/({0})", "{0}*log(z*{0})"])
def test_a_product_too_large_to_factor_is_certified(certified, formula, u):
    bounds = {"x": (0, 0.5), "y": (0.25, 0.5), "z": (1, 2)}
    assert certified(formula.format(u) + " + z", bounds, constraints="x*y >= 1/9", eps=0.1).success


@pytest.mark.parametrize("objective", ["(x - 1)^2/sin((x - 1)^2)", "-log(1 + (x - 1)^2)/(x - 1)^2"])
def test_a_small_product_of_sums_closes(certified, objective):
    assert certified(objective, {"x": (0.5, 2)}).status == "optimal"
