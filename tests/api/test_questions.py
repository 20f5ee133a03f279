"""verify, prove and enclose. The checker must accept the certificate of every verdict."""

import math
import os
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import OptimizeResult, minimize, minimize_scalar

import rigopt
from rigopt.engine import goal
from tests.api.samples import (
    CIRCLE,
    HARD,
    LINE,
    LOCAL_MINIMIZER,
    MINIMIZER,
    MINIMUM,
    QUARTIC,
    SQUARE,
)

pytestmark = pytest.mark.usefixtures("own_folder")


def certified(question, *arguments, **options):
    answer = question(*arguments, certificate="proof", **options)
    report = rigopt.check("proof")
    assert report.valid, report.reason
    assert report.relaxed == answer.relaxed
    return answer, report.statement


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("claim", "status", "has_better"),
    [
        ({"point": [MINIMIZER]}, "confirmed", False),
        ({"point": {"x": "-1.3"}, "eps": 1e-5}, "confirmed", False),
        ({"point": {"x": "-1.3"}}, "refuted", True),
        ({"point": LOCAL_MINIMIZER}, "refuted", True),
        ({"point": [-1.2], "rtol": 0.1}, "confirmed", False),
        ({"value": MINIMUM + Fraction("0.9e-6")}, "confirmed", False),
        ({"value": MINIMUM - Fraction("0.9e-6")}, "confirmed", False),
        ({"value": MINIMUM + Fraction("1.1e-6")}, "refuted", True),
        ({"value": MINIMUM - Fraction("1.1e-6")}, "refuted", False),
    ],
)
def test_verify(sign, claim, status, has_better):
    claim = claim | {"value": sign * claim["value"]} if "value" in claim else claim
    verdict, statement = certified(
        rigopt.verify, f"{sign}*({QUARTIC})", LINE, maximize=sign < 0, **claim
    )
    assert verdict.status == status and bool(verdict) == (status == "confirmed")
    assert ("is not within" in statement) == (status == "refuted")
    assert verdict.lower <= sign * MINIMUM <= verdict.upper
    assert (verdict.better is not None) == has_better
    if has_better:
        x = Fraction(verdict.better["x"])
        assert x**4 - 3 * x**2 + x < sign * verdict.claimed - 1e-6


@pytest.mark.parametrize(
    ("point", "problem", "cause"),
    [
        ([4], {}, "the upper bound 3 of x by 1"),
        ([0.5], {"integers": "x"}, "the integrality of x"),
        ([0], {}, "the domain of the objective"),
        ([1], {"constraints": "x < 1"}, "x < 1"),
        ([1], {"constraints": "sqrt(-x) <= 1"}, "the domain of sqrt"),
        ([2**0.5], {"constraints": "x^2 == 2"}, "by 2.7e-16; equality_tol"),
    ],
)
def test_an_infeasible_point_is_refuted(point, problem, cause):
    verdict, statement = certified(rigopt.verify, "1/x", LINE, point, **problem)
    assert verdict.status == "refuted" and cause in verdict.message and verdict.boxes == 0
    assert "is not feasible" in statement


def test_verify_with_a_relaxed_equality():
    options = {"constraints": CIRCLE, "equality_tol": 1e-9}
    verdict, _ = certified(rigopt.verify, "x + y", SQUARE, [-(0.5**0.5)] * 2, **options)
    assert verdict.status == "confirmed" and verdict.relaxed


def test_verify_at_exact_constants():
    assert certified(rigopt.verify, "cos(x)", {"x": (0, "pi")}, ["pi"])[0]
    assert certified(rigopt.verify, "x^2", LINE, [0], eps=0)[0]
    assert rigopt.verify("sin(x)", LINE, [-sp.pi / 2])
    assert rigopt.verify("sin(x) + cos(x)", LINE, value="-sqrt(2)")
    assert rigopt.verify("exp(x)", {"x": (0, 1000)}, [1000]).status == "refuted"
    with pytest.raises(rigopt.InputError, match="rational"):
        rigopt.verify("sin(x)", LINE, ["-pi/2"], certificate="proof")


def test_verify_takes_scipys_function_and_result():
    def f(v):
        return np.sin(3 * v[0]) + v[0] ** 2 / 4

    assert rigopt.verify(f, [(-3, 3)], minimize(f, [-0.4])).status == "confirmed"
    assert rigopt.verify(f, [(-3, 3)], minimize(f, [1.5])).status == "refuted"
    assert rigopt.verify("(x - 1)^2", LINE, minimize_scalar(lambda x: (x - 1) ** 2))
    with pytest.warns(rigopt.RigoptWarning, match="fun is -57"):
        assert rigopt.verify(QUARTIC, LINE, OptimizeResult(x=[3.0], fun=-57.0), maximize=True)


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        ({"value": "-0.295836866004329074185735710767577113942471673468248355"}, "confirmed"),
        ({"value": "-0.295836866004329074185735710767577113"}, "refuted"),
        ({"value": "-0.295836866004329074185735710767577114"}, "refuted"),
        ({"point": ["1.0986122886681096913952452369"]}, "confirmed"),
        ({"point": ["1.09861228866810969"]}, "refuted"),
    ],
)
def test_verify_goes_beyond_doubles(claim, status):
    """The minimum is 3 − 3·log(3), at log(3)."""
    verdict, _ = certified(rigopt.verify, "exp(x) - 3*x", {"x": (0, 2)}, eps="1e-40", **claim)
    assert verdict.status == status


def test_verify_reads_and_gives_all_the_digits_of_a_point():
    problem = "3*x - exp(x)", {"x": (0, 2)}
    found = rigopt.maximize(*problem, eps="1e-60")
    assert rigopt.verify(*problem, found, maximize=True, eps="1e-50")
    rounded = rigopt.verify(*problem, ["1.09861228866810969"], maximize=True, eps="1e-50")
    assert "better by about 2.92e-36" in rounded.message
    assert rounded.to_dict()["x_precise"]["x"].startswith("1.09861228866810969139524523")
    assert "1.09861228866810969139524523" in str(rounded)


def test_a_strict_inequality_whose_margin_fades_is_proved():
    line = {"x": ("-oo", "oo")}
    assert rigopt.prove("exp(x) > 0", line, check=True)
    assert rigopt.prove("exp(x) >= 0", line)


def test_verify_stops_as_soon_as_it_knows():
    assert rigopt.verify(HARD, value=1, time_limit=30).better
    verdict, statement = certified(rigopt.verify, QUARTIC, LINE, [MINIMIZER], time_limit=0)
    assert verdict.status == "undecided" and "time limit" in verdict.message
    assert "is within" not in statement


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        ({}, "either the point"),
        ({"point": [0, 0], "value": 0}, "either the point"),
        ({"point": -4}, "write value="),
        ({"point": [0, None]}, "the point: y"),
        ({"value": math.nan}, "value: NaN"),
    ],
)
def test_bad_claims(claim, cause):
    with pytest.raises(rigopt.InputError, match=cause):
        rigopt.verify("x + y", SQUARE, **claim)


@pytest.mark.parametrize(
    ("inequality", "bounds", "hypotheses"),
    [
        ("sin(x) <= x", {"x": (0, 2)}, {}),
        ("x^2 >= 0", {"x": (-1, 1)}, {}),
        ("exp(x) > x + 0.99", {"x": ("-oo", "oo")}, {}),
        ("-1 < x*exp(-x) < 0.37 and x >= 0", {"x": (0, 9)}, {}),
        ("x < 0.5 or x > 0.25", LINE, {}),
        ("sqrt(x^2 - x + 1) > 0.8", LINE, {}),
        ("x^2 >= x", LINE, {"integers": "x"}),
        ("log(x) >= 0", LINE, {"constraints": "x >= 1"}),
        ("x + y < 1.42", SQUARE, {"constraints": CIRCLE}),
        (sp.Or(sp.Symbol("x") > 0, sp.Symbol("x") ** 3 < 1), LINE, {}),
        (lambda v: v[0] ** 2 + 1 > v[0], [(-3, 3)], {}),
    ],
)
def test_proved(inequality, bounds, hypotheses):
    proof, statement = certified(rigopt.prove, inequality, bounds, **hypotheses)
    assert proof and proof.status == "proved" and proof.counterexample is None
    assert "defined and true" in statement


@pytest.mark.parametrize(
    ("inequality", "at", "undefined"),
    [
        ("x^2 > 0", 0, None),
        ("(3*x - 1)^2 > 0", Fraction(1, 3), None),
        ("x < 0.5 or x > 0.5", 0.5, None),
        ("1/x^2 > -5", 0, "1/x^2"),
        ("x > -2 and 1/(x - 0.1) != 0", Fraction(1, 10), "1/(x - 0.1)"),
        ("log(x + 1) < 5", -1, "log(x + 1)"),
    ],
)
def test_the_only_counterexample_is_found(inequality, at, undefined):
    proof, statement = certified(rigopt.prove, inequality, {"x": (-1, 2)})
    assert not proof and proof.status == "refuted" and proof.counterexample == {"x": float(at)}
    assert float(proof.x_box[0, 0]) <= at <= float(proof.x_box[0, 1])
    assert proof.undefined == bool(undefined) == ("undefined" in statement)
    assert proof.message.startswith(undefined or "it is false")


def test_a_counterexample_meets_the_hypotheses():
    proof, _ = certified(rigopt.prove, "x + y < 1.41", SQUARE, constraints=CIRCLE)
    x, y = proof.counterexample.values()
    assert x + y >= 1.41 and math.hypot(x, y) == pytest.approx(1)


@pytest.mark.slow
def test_an_open_clause_does_not_hide_a_false_one():
    claim = "(cos(x) - x)^2 + sin(cos(x) - x)^3 >= 0 and x < 0.99"
    assert rigopt.prove(claim, {"x": (0.5, 1)}).counterexample["x"] >= 0.99


@pytest.mark.parametrize(
    ("inequality", "distance"),
    [
        ("(x^2 - 2)^2 + y > 0", lambda x, y: x - 2**0.5),
        ("(cos(x) - x)^-2 >= 0", lambda x, y: x - math.cos(x)),
        ("(cos(x + y) - x - y)^2 > 0", lambda x, y: math.cos(x + y) - x - y),
    ],
)
@pytest.mark.slow
def test_a_counterexample_may_be_a_simple_root(monkeypatch, inequality, distance):
    monkeypatch.setattr(goal, "_LONG_GRACE", (50_000, 8000))
    proof = rigopt.prove(inequality, {"x": (0, 2), "y": (0, 1)}, check=True)
    assert proof.status == "refuted" and abs(distance(*proof.counterexample.values())) < 1e-12


@pytest.mark.parametrize(
    ("inequality", "cause"),
    [
        ("(cos(x) - x)^2 + sin(cos(x) - x)^3 > 0", "touch"),
        ("1/((cos(x) - x)^2 + sin(cos(x) - x)^3) > 0", "is defined"),
    ],
)
@pytest.mark.slow
def test_touching_ends_by_itself(monkeypatch, inequality, cause):
    monkeypatch.setattr(goal, "_LONG_GRACE", (50_000, 8000))
    proof = rigopt.prove(inequality, {"x": (0.5, 1)}, certificate="proof")
    assert proof.status == "undecided" and cause in proof.message and not os.listdir()
    assert abs(proof.near["x"] - math.cos(proof.near["x"])) < 1e-4


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        ("exp(x - y) >= 1 + x - y", "proved"),
        ("tan(x)^2 >= 0", "refuted"),
        ("exp(x + y) == exp(x)*exp(y)", "proved"),
        ("abs(x) == max(x, -x)", "proved"),
        ("sin(x + y) == sin(x)*cos(y) + cos(x)*sin(y)", "proved"),
        ("sin(x + y) == sin(x)*cos(y) + cos(x)*sin(y) + 1e-300", "refuted"),
        ("sqrt(x^2) == x", "refuted"),
        ("x/x == 1", "refuted"),
        ("x < 0 or sqrt(x)^2 == x", "proved"),
        ("sin(pi/6) == 1/2", "proved"),
    ],
)
def test_contacts_and_equalities(claim, status):
    assert rigopt.prove(claim, {"x": (-1, 2), "y": (0, 1)}, check=True).status == status


def test_prove_refuses_tolerances():
    with pytest.raises(rigopt.InputError, match="unknown option 'eps'"):
        rigopt.prove("x < 9", LINE, eps=1)


def test_verdicts_agree_with_exact_ranges_of_cubics():
    rng, x = random.Random(5), sp.Symbol("x")
    for _ in range(8):
        p, q = (sp.Rational(rng.randint(-29, 29), 10) for _ in range(2))
        f = sp.expand(rng.choice([-1, 1]) * (2 * x**3 - 3 * (p + q) * x**2 + 6 * p * q * x))
        values = [f.subs(x, at) for at in (-3, p, q, 3)]
        least, most, margin = min(values), max(values), sp.Rational(1, 10**8)
        assert certified(rigopt.prove, f > least - margin, LINE)[0].status == "proved"
        assert certified(rigopt.prove, f <= most - margin, LINE)[0].status == "refuted"
        found, _ = certified(rigopt.enclose, f, LINE, eps=margin)
        assert least - margin <= Fraction(found.lower) <= least
        assert most <= Fraction(found.upper) <= most + margin
        assert found.status == "optimal" and least in found.interval


def test_enclose_reports_the_worse_end():
    pole, _ = certified(rigopt.enclose, "1/x", {"x": (0, 4)})
    assert (pole.status, pole.lower, pole.upper) == ("precision_limit", 0.25, math.inf)
    assert pole.message.startswith("for the maximum") and pole.minimum.success
    nothing, _ = certified(rigopt.enclose, "sqrt(x)", {"x": (-2, -1)})
    assert nothing.status == "infeasible" and nothing.interval.is_empty


def test_one_interrupt_stops_both_ends():
    found, _ = certified(rigopt.enclose, HARD, callback=lambda state: True)
    assert found.status == found.maximum.status == "interrupted" and found.maximum.boxes == 0
