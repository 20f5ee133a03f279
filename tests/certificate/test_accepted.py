"""Every certificate that is written is accepted by the checker alone: awkward cases, and random
questions."""

import os
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest

import rigopt
from rigopt import checker
from rigopt.certificate.completion import subdividing
from rigopt.search.trusted.rewrite import working_form
from tests.checker.building import enclosure, witness

from .questions import KINDS, answer, question

ROOT_TWO = {"x": ("-sqrt(2)", "sqrt(2)")}
TOUCHING = "log(x) - 20/3*x >= -51/4"
EVERY = {"all_minimizers": True}


@pytest.fixture
def accepted(tmp_path):
    def ask(function, *arguments, **options):
        result = function(*arguments, certificate=tmp_path / "proof", workers=1, **options)
        report = checker.check(tmp_path / "proof", workers=1)
        assert report.valid, report.reason
        return result

    return ask


@pytest.mark.parametrize("options", [{}, EVERY])
@pytest.mark.parametrize(
    ("constraint", "most"),
    [("2*z <= 7", 3), ("2*z < 8", 3), ("1 - z/3 >= -1/2", 4), ("3*z == 6", 2), ("z <= pi", 3)],
)
def test_a_constraint_on_an_integer_is_rounded(accepted, constraint, most, options):
    given = {"constraints": constraint, "integers": "z", **options}
    result = accepted(rigopt.maximize, "z", {"z": (0, 10)}, **given)
    assert result.lower == most == result.x[0]


@pytest.mark.parametrize(
    ("objective", "bounds", "options", "least"),
    [
        ("x", {"x": ("log(2)", 1)}, {"eps": "1e-30"}, 0.6931471805599453),
        ("x^2", ROOT_TWO, EVERY, 0),
        ("x", {"x": ("1/pi", "tan(1)")}, EVERY, 0.3183098861837907),
    ],
)
def test_a_bound_may_hold_a_partial_operation(accepted, objective, bounds, options, least):
    result = accepted(rigopt.minimize, objective, bounds, **options)
    assert result.status == "optimal" and result.lower <= least + 1e-16 <= result.upper + 2e-16


@pytest.mark.parametrize("function", [rigopt.minimize, rigopt.maximize])
@pytest.mark.slow
def test_minimizers_whose_value_is_beyond_the_doubles(accepted, function):
    result = accepted(function, "x^2", {"x": ("1e200", "2e200")}, **EVERY)
    assert result.lower > 1e308


def test_a_hypothesis_proves_itself(accepted):
    assert accepted(rigopt.prove, TOUCHING, {"x": (2, 8)}, constraints=TOUCHING)


@pytest.mark.parametrize(
    ("objective", "high"),
    [
        ("-1/(x^102 + 2*x^51 + 1)", 1),
        ("-1/(x^102 + x)", "inf"),
        ("-1/((x^60 + 2)*(x^70 + 3) + x - x)", 1),
        ("-1/(u^102 + 2*u^51 + 1)".replace("u", "(1/(x^102 + 2*x^51 + 1))"), 1),
    ],
)
def test_a_large_divisor_may_be_refactored(accepted, objective, high):
    assert accepted(rigopt.minimize, objective, {"x": (0.5, high)}, eps=0.01).success


@pytest.mark.slow
def test_a_high_power_is_exact_at_a_witness(accepted):
    assert accepted(rigopt.verify, "x/(x^102 + 3*x)", {"x": ("1/3", "1/3")}, ["1/3"], eps="1e-30")


def test_huge_numbers_cancel_in_a_tail(accepted):
    assert accepted(rigopt.minimize, "(x/x)^-2", {"x": ("1e200", "2e200")}, eps=0).success


def test_a_subnormal_side_does_not_use_up_the_effort(accepted, monkeypatch):
    monkeypatch.setattr(subdividing, "EFFORT", 1000)
    f, bounds = "0.6*y - 3*x + 2", {"x": (0, "1e-320"), "y": (-2, 2)}
    given = {"constraints": [f"{f} > -0.8", f"{f} >= 1.75"], "eps": "1e-18"}
    assert accepted(rigopt.minimize, f, bounds, **given).success


@pytest.mark.parametrize("options", [{}, EVERY])
@pytest.mark.parametrize("side", [(0.2, 0.8), ("pi", "pi"), ("1e-320", "1e-320")])
def test_an_integer_with_no_value_is_infeasible(accepted, side, options):
    bounds = {"x": (-1, 1), "z": side}
    result = accepted(rigopt.minimize, "sin(9*x) + x", bounds, integers="z", **options)
    assert result.status == "infeasible"


@pytest.mark.parametrize("objective", ["x*y + 1", "x*y - 2e200*pi"])
def test_an_irrational_bound_gets_all_the_digits_that_matter(accepted, monkeypatch, objective):
    monkeypatch.setattr(subdividing, "EFFORT", 1000)
    bounds = {"x": ("1e200", "2e200"), "y": ("pi", "pi")}
    assert accepted(rigopt.maximize, objective, bounds, eps="1e-18").success


@pytest.mark.slow
def test_random_questions(tmp_path):
    """benchmarks/random_certificates.py runs more of them."""
    kinds, methods = Counter(), set()
    for seed in [15061, 470, *range(int(os.environ.get("RIGOPT_QUESTIONS", "72")))]:
        asked = question(seed)
        if answer(asked, tmp_path / "proof").certificate:
            report = checker.check(tmp_path / "proof", workers=1)
            assert report.valid, (seed, report.reason)
            kinds[asked.kind] += 1
            methods.update(report.methods)
    assert all(kinds[kind] >= 8 for kind in KINDS) and methods >= {0, 1, 4, 5, 6}


@pytest.mark.parametrize("quotient", ["tanh(x)/x", "(exp(x) - 1)/x"])
def test_a_quotient_within_any_precision_of_its_asymptote(tmp_path, quotient):
    """The minimand's exact bound 1/|x| at the witness is the upper bound."""
    far = rigopt.Problem(quotient, {"x": (-(10**15), -(10**15))})
    fused = replace(far._model, objective=working_form(far._model).objective)
    assert fused.objective.op.endswith("_over")
    found = witness(Fraction(1, 10**15), -(10**15))
    assert enclosure(tmp_path / "proof", fused, -float("inf"), found).valid
