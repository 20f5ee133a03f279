"""Gaps finer than doubles, against values that mpmath computes in other ways."""

import json
import random
from fractions import Fraction

import mpmath
import pytest

import rigopt
from rigopt.cli import main
from rigopt.search.trusted.definite import is_definite

mp = mpmath.mp.clone()
mp.dps = 150
SQUARE = {"x": (-2, 2), "y": (-2, 2)}
SIAM = "-3.30686864747523728007611377089851565716648236"


def assert_encloses(result, value, eps):
    lower, upper = (mp.mpf(end) for end in result.precise[:2])
    assert result.status == "optimal"
    assert result.lower <= lower <= value + 1e-140 and value - 1e-140 <= upper <= result.upper
    assert upper - lower <= mp.mpf(eps)


def test_the_hundred_digit_challenge(certified):
    result = certified("siam4", eps="1e-100")
    x, y = map(mp.mpf, result.precise.point.values())
    value = mp.exp(mp.sin(50 * x)) + mp.sin(60 * mp.exp(y)) + mp.sin(70 * mp.sin(x))
    value += mp.sin(mp.sin(80 * y)) - mp.sin(10 * (x + y)) + (x**2 + y**2) / 4
    assert_encloses(result, value, "1e-100")
    assert repr(result).count(SIAM) == 2 and SIAM in certified.report.statement


@pytest.mark.parametrize(
    ("objective", "bounds", "parts", "value"),
    [
        ("x", {"x": ("0.1", "0.7")}, {}, mp.mpf(1) / 10),
        ("x*exp(x)", {"x": ("0.1", "0.7")}, {"maximize": True}, mp.exp("0.7") * 7 / 10),
        ("(y - x/9)^2 - x", {"x": (1, "pi"), "y": (0, 1)}, {}, -mp.pi),
        ("exp(x) - 3*x + (y + 3)^2*exp(x)", SQUARE, {}, 3 - 3 * mp.log(1.5)),
        ("x^4 - 3*x^2", {"x": ("-oo", "oo")}, {}, mp.mpf(-9) / 4),
        ("abs(x - 1/3) + 1/7", {"x": (0, 1)}, {}, mp.mpf(1) / 7),
        ("(x - 1/3)^2 + exp(y/2) - y", SQUARE, {"integers": ["y"]}, mp.exp(0.5) - 1),
        ("x + y", SQUARE, {"constraints": ["x^2 + y^2 <= 1"]}, -mp.sqrt(2)),
        ("x + y", SQUARE, {"constraints": ["x^2 + y^2 == 0.3"]}, -mp.sqrt("0.6")),
        ("x^2 + y^2", SQUARE, {"constraints": ["x*y >= 0.7"]}, mp.mpf("1.4")),
        ("x + 2*y", SQUARE, {"constraints": ["3*x + y >= 1", "x + 7*y >= 1"]}, mp.mpf("0.5")),
        ("y", SQUARE, {"constraints": ["y == exp(x) - 3*x"]}, 3 - 3 * mp.log(3)),
        ("gamma(x)", {"x": (1, 2)}, {}, mp.gamma(mp.findroot(mp.digamma, 1.46))),
    ],
)
@pytest.mark.slow
def test_fifty_digits(certified, objective, bounds, parts, value):
    assert_encloses(certified(objective, bounds, **parts, eps="1e-50"), value, "1e-50")


@pytest.mark.slow
def test_random_minima(certified):
    rng = random.Random(3)
    for _ in range(8):
        a, b, c = (rng.randint(2, 9) for _ in range(3))
        result = certified(f"exp(x) - {a}*x/3 + {b}*(y - x/{c})^2", SQUARE, eps="1e-40")
        assert_encloses(result, mp.mpf(a) / 3 * (1 - mp.log(mp.mpf(a) / 3)), "1e-40")


def test_cancellation_and_size(certified):
    assert_encloses(certified("cancellation", eps="1e-30"), mp.mpf(-54767) / 66192, "1e-30")
    result = certified("huge_argument")
    assert_encloses(result, -1, "1e-6")
    assert mp.sin(mp.mpf(result.precise.point["x"])) <= result.upper
    assert_encloses(
        certified("1e12*(2 + sin(x)) + 1/3", {"x": (0, 7)}), 10**12 + mp.mpf(1) / 3, 1e-6
    )


def test_equal_minima_with_all_minimizers(certified):
    result = certified("camel6", eps="1e-40", all_minimizers=True)
    assert result.status == "optimal" and result.gap <= 1e-40 and len(result.minimizers) == 2
    assert "-1.031628453489877350416365437149" in repr(result)


def test_bounds_that_are_not_doubles(certified):
    assert_encloses(certified("1/(x - 0.1)", {"x": ("0.1", 1)}), mp.mpf(10) / 9, "1e-6")
    for claim, low in (("sqrt(x - 0.1) >= 0", "0.1"), ("x >= 0.1", "0.1"), ("3*x >= 1", "1/3")):
        assert rigopt.prove(claim, {"x": (low, 4)}, certificate=certified.path).status == "proved"
        assert rigopt.check(certified.path)
    assert rigopt.prove("x >= 0.1 + 1e-40", {"x": ("0.1", 1)}).status == "refuted"


@pytest.mark.parametrize("objective", ["1/x", "sin(x + 1/3) + x^2/7"])
@pytest.mark.slow
def test_hopeless_gaps_end(certified, objective):
    assert certified(objective, {"x": (-1, 1)}, eps=0).status == "precision_limit"


@pytest.mark.slow
def test_a_stronger_bound_is_rejected(certified, forged):
    certified("x + y", SQUARE, constraints=["x^2 + y^2 <= 1"], eps="1e-30")

    def raised(header, _):
        claim = header["claim"]["minimum"]
        lower = str(Fraction(str(-mp.sqrt(2))) + Fraction(1, 10**60))
        claim["lower"] = claim["upper"] = header["parts"][0]["lower"] = lower
        claim["upper"] = "0"

    assert "lower bound" in forged(raised)


def test_json_has_all_the_digits(capsys):
    assert main(["maximize", "x - x^3", "x=0:1", "--eps", "1e-60", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    lower, upper = mp.mpf(found["lower"]), mp.mpf(found["upper"])
    assert lower <= 2 / mp.sqrt(27) <= upper <= lower + mp.mpf("1e-60")
    assert abs(mp.mpf(found["x_precise"]["x"]) - 1 / mp.sqrt(3)) < 1e-55


def test_an_ordinary_result_has_mpmath_numbers_too():
    result = rigopt.minimize("(x - 0.3)^2 + 1/3", {"x": (0, 1)})
    assert result.precise == (result.lower, result.upper, result.point)
    assert isinstance(result.precise.lower, mpmath.mpf)


def test_definite_matrices_have_positive_eigenvalues():
    rng, proved = random.Random(5), 0
    for _ in range(150):
        entries = {
            (i, j): (x := rng.uniform(-1, 1) + 1.2 * (i == j), x + rng.random() / 20)
            for i in range(3)
            for j in range(i + 1)
        }
        if is_definite(entries, 3):
            proved += 1
            corner = {place: rng.choice(ends) for place, ends in entries.items()}
            rows = [[corner[max(i, j), min(i, j)] for j in range(3)] for i in range(3)]
            assert min(mpmath.eigsy(mpmath.matrix(rows), eigvals_only=True)) > 0
    assert 20 < proved < 130
