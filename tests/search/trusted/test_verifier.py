"""The trusted part: what it accepts is true, and it refuses near misses."""

import math
from fractions import Fraction

import numpy as np
import pytest

from rigopt.search.trusted.witness.krawczyk import has_zero
from rigopt.search.trusted.witness.verifier import Verifier, witness_at
from tests.search.witnesses import assert_valid, model_of, value_at

F = Fraction
TINY = F(1, 10**40)


def around(x, radius):
    return F(x - radius), F(x + radius)


@pytest.mark.parametrize(
    ("objective", "bounds", "constraints", "inside", "outside"),
    [
        ("x", ("0.1", 1), [], F(1, 10), F(1, 10) - TINY),
        ("x", (0, "pi"), [], F(math.pi), F(math.nextafter(math.pi, 4))),
        ("x", (0, 1), ["10*x <= 7"], F(7, 10), F(7, 10) + TINY),
        ("x", (0, 1), ["10*x < 7"], F(7, 10) - TINY, F(7, 10)),
        ("x", (-1, 1), ["x < 0"], -(TINY**10), F(0)),
        ("x", (0, 1), ["3*x == 1"], F(1, 3), F(1, 3) + TINY),
        ("x", (-1, 1), ["exp(x) <= 1"], F(0), TINY),
        ("sqrt(x - 0.3)", (0, 1), [], F(3, 10), F(3, 10) - TINY),
        ("log(x - 0.3)", (0, 1), [], F(3, 10) + TINY, F(3, 10)),
        ("x", (0, 1), ["0/(3*x - 1) <= 1"], F(1, 3) + TINY, F(1, 3)),
    ],
)
def test_a_point_is_judged_exactly(objective, bounds, constraints, inside, outside):
    model = model_of(objective, {"x": bounds}, *constraints)
    witness = witness_at(model, [inside], F(0))
    assert_valid(model, witness)
    assert witness.coordinates == (inside,)
    assert witness_at(model, [outside], F(0)) is None


def test_the_tolerance_is_exact():
    model, tolerance = model_of("x", {"x": (-1, 1)}, "x == 0"), F(1, 10**8)
    for sign in (1, -1):
        assert witness_at(model, [sign * tolerance], tolerance)
        assert witness_at(model, [sign * (tolerance + TINY)], tolerance) is None
    assert float(tolerance) > tolerance
    assert Verifier(model, tolerance).at_doubles(np.array([1e-8]), 1.0) is None


def test_an_integer_must_be_whole():
    verifier = Verifier(model_of("k", {"k": ("0.5", 3)}, "k == 2", integers=["k"]), F(5))
    assert verifier.certify([F(2)])
    assert verifier.certify([2 + TINY]) is None
    assert verifier.certify(["low"]) is None
    assert verifier.certify([around(2, 2**-20)], [0]) is None
    assert verifier.at_doubles(np.array([2.5]), 1.0) is None


def test_the_value_is_sharp_despite_cancellation():
    rump = "333.75*y^6 + x^2*(11*x^2*y^2 - y^6 - 121*y^4 - 2) + 5.5*y^8 + x/(2*y)"
    model = model_of(rump, {"x": (0, 10**5), "y": (1, 10**5)})
    value = witness_at(model, [F(77617), F(33096)], F(0)).value
    assert 0 <= F(value) - F(-54767, 66192) < 1e-15


def test_verdicts_agree_with_rational_arithmetic():
    random, accepted = np.random.default_rng(1), 0
    for _ in range(60):
        a, b, c = random.integers(-9, 10, 3)
        point = {name: F(int(random.integers(-30, 30)), 10) for name in "xy"}
        text = f"({a})*x^2/7 + ({b})*x*y + ({c})*y^3/3"
        bounds = {"x": (-3, 3), "y": (-3, 3)}
        level = value_at(model_of(text, bounds).objective, point)
        shift, relation = int(random.integers(-1, 2)), random.choice(["<=", "<", "=="])
        model = model_of("x*y", bounds, f"{text} {relation} {level + shift * TINY}")
        witness = witness_at(model, list(point.values()), F(0))
        assert (witness is not None) == {"<=": shift >= 0, "<": shift > 0, "==": shift == 0}[
            relation
        ]
        accepted += witness is not None
    assert 15 < accepted < 45


ROOT = around(math.sqrt(2), 2**-40)


@pytest.mark.parametrize(
    ("high", "constraints", "ranges", "solved"),
    [
        (2, ["x^2 == 2"], around(math.sqrt(2) + 2**-39, 2**-40), [0]),  # beside the zero
        (2, ["x^2 == 2"], ROOT, []),
        (2, ["x^2 <= 2"], ROOT, [0]),
        (2, ["x^2 == 2", "x^2 == 2 + 1e-30"], ROOT, [0]),
        (2, ["x^2 == 2", "x^2 == 2 + 1e-30"], ROOT, [0, 1]),
        (2, ["x^2 == 2", "x^2 < 2"], ROOT, [0]),
        ("sqrt(2) - 1e-30", ["x^2 == 2"], ROOT, [0]),
        (2, ["x^2 == 2", "0/(x^2 - 2) <= 1"], ROOT, [0]),
        (2, ["x - 1 + 1e-15*(2*floor(x) - 1) == 0"], around(1, 2**-30), [0]),  # jumps over 0
        (2, ["x^2 == -1e-30"], around(0, 2**-30), [0]),
    ],
)
def test_false_claims_about_ranges_are_refused(high, constraints, ranges, solved):
    verifier = Verifier(model_of("x", {"x": (-2, high)}, *constraints), F(0))
    assert verifier.certify([ranges], solved) is None


def test_a_true_claim_about_ranges_is_accepted():
    model = model_of("x", {"x": (-2, 2)}, "x^2 == 2")
    assert_valid(model, Verifier(model, F(0)).certify([ROOT], [0]))


def test_krawczyk_accepts_only_boxes_that_hold_the_zero():
    """Linear systems of every condition, with a known zero inside or just outside the box."""
    random, accepted = np.random.default_rng(2), 0
    for _ in range(400):
        n = int(random.integers(1, 5))
        matrix = random.normal(size=(n, n))
        matrix[-1] += (10.0 ** random.integers(0, 18) * matrix[0]) * (n > 1)
        matrix *= 10.0 ** random.integers(-100, 100, (n, 1))
        radii = 2.0 ** random.integers(-40, -30, n)
        zero = [F(x) for x in radii * random.uniform(-1.5, 1.5, n) * random.choice([0.1, 1])]
        exact = [-sum(F(a) * x for a, x in zip(row, zero, strict=True)) for row in matrix]
        residuals = np.nextafter(np.array(exact, dtype=float)[:, None], [-np.inf, np.inf])
        slopes, ranges = np.stack([matrix, matrix], axis=-1), radii[:, None] * [-1, 1]
        if has_zero(residuals, slopes, np.zeros(n), ranges):
            accepted += 1
            assert all(abs(x) < radius for x, radius in zip(zero, radii, strict=True))
    assert accepted > 50


@pytest.mark.parametrize("slope", [(math.nan, math.nan), (1, math.inf), (-1, 1), (-0.1, 2.1)])
def test_krawczyk_refuses_slopes_that_may_vanish_or_are_unknown(slope):
    assert not has_zero(np.zeros((1, 2)), np.array([[slope]]), np.zeros(1), np.array([[-1.0, 1]]))
