"""Questions about special functions, from end to end. Each proof is checked without repair."""

import itertools
import math
import random

import mpmath as mp
import numpy as np
import pytest
import sympy as sp

import rigopt
from rigopt import checker
from rigopt.readers import reading
from tests.checker.oracle import value

x = sp.Symbol("x", real=True)
slow = pytest.mark.slow


def proves(claim, bounds, folder):
    verdict = rigopt.prove(claim, bounds, workers=1, certificate=folder / "proof")
    assert verdict.status == "proved", verdict
    assert checker.check(folder / "proof").valid


def closes(question, f, bounds, best):
    found = question(f, bounds, workers=1, check=True)
    assert found.status == "optimal" and found.lower - 1e-12 <= best <= found.upper + 1e-12


@pytest.mark.parametrize(
    ("claim", "low", "high"),
    [
        (sp.digamma(x) < sp.log(x), 1, 10),
        (sp.zeta(x) > 1 / (x - 1), 2, 5),
        (sp.besseli(1, x) < sp.besseli(0, x), 0, 10),
        (sp.besselk(0, x) < sp.besselk(1, x), 1, 10),
        (sp.elliptic_k(x) > 1.5, 0, 0.9),
        (sp.Si(x) < 1.852, 0, 20),
        (sp.expint(1, x) < sp.exp(-x) / x, 1, 10),
        (sp.airyai(x) < 0.54, -5, 5),
        (sp.beta(x, x) < 1.1, 1, 5),
        (sp.lowergamma(3, x) < 2, 0, 20),
        (sp.li(x) > sp.log(sp.log(x)) + sp.EulerGamma, 2, 100),
        (
            sp.exp(-(sp.erfinv(2 * x - 1) ** 2)) / sp.sqrt(2 * sp.pi) >= 3 * x * (1 - x) / 2,
            0.01,
            0.99,
        ),
    ],
    ids=str,
)
def test_a_claim_in_sympy(claim, low, high, tmp_path):
    proves(claim, {x: (low, high)}, tmp_path)


TOUCHING = [
    ("Si(x) <= x", "[0, oo)"),
    ("besseli(0, x) >= 1 + x^2/4", "[-5, 5]"),
    ("besseli(1, x) < besseli(0, x)", "[0, oo)"),
    ("besselk(0, x) < besselk(1, x)", "(0, oo)"),
    ("besselk(0, x) > -log(x/2) - EulerGamma", "(0, 2]"),
    ("besselj(1/2, x)^2 <= 2*x/pi", "[0, 10]"),
    ("bessely(0, x) < 0.53", "(0, oo)"),
    ("elliptic_k(x) >= elliptic_e(x)", "[0, 1)"),
    ("elliptic_k(x) > log(4/sqrt(1 - x))", "[0, 1)"),
    ("zeta(x) > 1/(x - 1) + EulerGamma", "(1, oo)"),
    ("expint(1, x) < exp(-x)*log(1 + 1/x)", "(0, oo)"),
    ("digamma(x) < log(x) - 1/(2*x)", "(0, oo)"),
    ("polylog(2, x) >= x", "[-3, 1]"),
    ("polylog(2, x) <= pi^2/6*x", "[0, 1]"),
    ("diff(Si(x), x) <= 1", "[-5, 5]"),
    ("erfinv(x) >= sqrt(pi)/2*x", "[0, 1)"),
    ("erfi(x) >= erf(x)", "[0, oo)"),
    ("fresnelc(x) <= x", "[0, oo)"),
    ("airyai(x) > 0", "[0, oo)"),
    ("lowergamma(5/2, x) <= 2/5*x^(5/2)", "[0, oo)"),
    ("Ei(x) >= Ei(1) + E*(x - 1)", "[1, 3]"),
    ("abs(legendre(6, x)) <= 1", "[-1, 1]"),
    ("gammainc(x, x) > 1/2", "[1/2, 6]"),
    ("besselj(x, 1) > 0", "[0, 5]"),
    ("binomial(2*x, x) <= 4^x", "[0, 20]"),
]


@pytest.mark.parametrize(
    ("claim", "side"), [TOUCHING[0], *(pytest.param(*case, marks=slow) for case in TOUCHING[1:])]
)
def test_sides_that_touch_and_ranges_without_end(claim, side, tmp_path):
    proves(claim, {"x": side}, tmp_path)


@pytest.mark.parametrize(
    ("claim", "side"),
    [
        ("Si(x) <= x - x^3/17", "[0, 1]"),
        ("zeta(x) > 1/(x - 1) + 0.5773", "(1, 2]"),
        ("besselk(1/3, x) > 0", "[0, 1]"),
        ("elliptic_e(x) > 1", "[0, 1]"),
    ],
)
def test_a_near_miss_is_not_proved(claim, side):
    assert rigopt.prove(claim, {"x": side}, workers=1, check=True).status in (
        "refuted",
        "undefined",
    )


@slow
@pytest.mark.parametrize(
    ("f", "bounds", "best"),
    [
        ("Si(x)", {"x": ("-oo", "oo")}, mp.si(mp.pi)),
        pytest.param("airyai(x)", {"x": ("-oo", "oo")}, mp.airyai(mp.airyaizero(1, 1)), marks=slow),
    ],
)
def test_a_maximum(f, bounds, best):
    closes(rigopt.maximize, f, bounds, float(best))


def test_constants_to_many_digits():
    with mp.workdps(60):
        for text, true in [
            ("Catalan", mp.catalan),
            ("EulerGamma", mp.euler),
            ("airyai(-3)", mp.airyai(-3)),
        ]:
            digits = mp.nstr(true, 50)
            assert rigopt.prove(f"abs({text} - ({digits})) < 1e-49").status == "proved"


def test_a_likelihood_by_scipy_stats():
    stats, seen = pytest.importorskip("scipy.stats"), np.array([1.0, 2.0, 3.0])

    def f(v):
        return -stats.norm.logpdf(seen, v[0], v[1]).sum()

    closes(rigopt.minimize, f, [(-5, 5), (0.1, 5)], 1.5 * (math.log(4 * math.pi / 3) + 1))


def test_logsumexp():
    special = pytest.importorskip("scipy.special")
    closes(rigopt.minimize, special.logsumexp, [(0, 1)] * 2, math.log(2))


SAMPLED = ["Si({})", "airyai({})", "besselj(1/2, {})", "besselk(1, {})", "besseli(2, {})", "Ei({})"]
SAMPLED += [
    "expint(3, {})",
    "gammainc(3/2, {})",
    "elliptic_e({}/2)",
    "polylog(2, {}/2)",
    "erfinv({}/3)",
]
SAMPLED += [
    "betainc_regularized(1/2, 2, {}/2)",
    "fresnels({})",
    "zeta({} + 3/2)",
    "digamma({} + 1)",
]


def random_problem(seed):
    rng = random.Random(seed)

    def formula():
        parts = [rng.choice(SAMPLED).format(rng.choice(["x", "y", "(x*y/2)"])) for _ in range(2)]
        return f"{rng.choice([-2, -1, 1, 2])}*{parts[0]} + {rng.choice([-1, 1])}*{parts[1]}"

    return f"{formula()} + (x - y)^2/2 + {rng.randint(-2, 2)}*x/3", f"{formula()} + x - y"


@slow
@pytest.mark.parametrize("seed", range(4))
def test_a_random_problem_has_no_point_below_its_bound(seed, tmp_path):
    f, g = random_problem(seed)
    bounds, proof = dict.fromkeys("xy", (0, 2)), tmp_path / "proof"
    found = rigopt.minimize(
        f, bounds, constraints=f"{g} <= 1", eps=1e-3, workers=1, certificate=proof
    )
    assert checker.check(proof).valid
    nodes = [reading.expression(text, ["x", "y"]) for text in (f, g)]
    for point in itertools.product([0, 0.01, 0.7, 1.3, 2], repeat=2):
        objective, row = (
            value(node, dict(zip("xy", map(mp.mpf, point), strict=True))) for node in nodes
        )
        assert objective is None or row is None or row > 1 or found.lower <= objective + 1e-12, (
            point
        )
