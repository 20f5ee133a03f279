"""Minimax and for-all constraints: the guarantee against dense sampling, and every way in."""

import csv
import json
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import rigopt
from rigopt import InputError
from rigopt.certificate.writing import write_sections
from tests.checker.building import check, sections
from tests.shared import PROBLEMS

FOLDER = PROBLEMS / "for_all"
ROWS = list(csv.DictReader((FOLDER / "reference.tsv").read_text().splitlines(), delimiter="\t"))
X, T = {"x": (-2, 2)}, {"t": (0, 1)}


def encloses(result, value):
    return result.success and result.lower <= value <= result.upper


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["name"])
@pytest.mark.slow
def test_the_shared_problems(row):
    result = rigopt.solve(FOLDER / f"{row['name']}.toml", workers=1, check=True)
    assert result.status == row["status"] and result.checked
    if row["value"]:
        value, tolerance = Fraction(row["value"]), Fraction(row["tolerance"])
        assert result.lower <= value + tolerance and value - tolerance <= result.upper


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_random_problems_against_a_grid(seed):
    """Both functions have slopes under 12, which bounds what the grid can miss."""
    a, b, c, d, e = np.random.default_rng(seed).uniform(-2, 2, 5).round(2)
    sign = -1 if seed % 2 else 1

    def f(x, t):
        return sign * (np.sin(a * x[0] + 3 * t[0]) + b * x[0] * t[0] + 0.3 * (x[0] - c) ** 2)

    def g(x, t):
        return np.cos(d * t[0] + x[0]) + e * x[0] * t[0] - 0.8

    solve = rigopt.maximize if seed % 2 else rigopt.minimize
    limits = [lambda x, t: g(x, t) <= 0] * (seed % 3 > 0)
    result = solve(f, X, for_all=T, constraints=limits, eps=1e-5, workers=1, check=True)
    xs, ts = np.linspace(-2, 2, 801)[None, :, None], np.linspace(0, 1, 2001)[None, None]
    safe = g(xs, ts).max(axis=1) <= (-0.004 if limits else np.inf)
    least = sign * (result.upper if seed % 2 else result.lower)
    assert ((sign * f(xs, ts)).max(axis=1)[safe] + 0.004 >= least).all()
    assert result.status in ("optimal", "infeasible")
    if result.success:
        assert (sign * f(result.x, ts) <= sign * result.fun + 1e-12).all()
        assert not limits or (g(result.x, ts) <= 1e-12).all()


def test_the_worst_cases_are_the_alternation_points():
    box = {"a": (-5, 5), "b": (-5, 5)}
    result = rigopt.minimize("abs(t^2 - a - b*t)", box, for_all=T)
    assert encloses(result, 0.125)
    assert np.allclose([case["t"] for case in result.worst_case], [0, 0.5, 1], atol=1e-3)
    assert len(result.to_dict()["worst_case"]) == 3 and "worst case" in str(result)
    assert pickle.loads(pickle.dumps(result)).worst_case == result.worst_case
    assert len(result.plot().axes) == 1


def test_sympy_and_an_integer_t():
    x, t = sp.symbols("x t")
    result = rigopt.minimize((x - t) ** 2, {x: (0, 9)}, for_all={t: ("1/2", "7/2")})
    assert encloses(result, 2.25) and result.worst_case[0][t] in (0.5, 3.5)
    whole = rigopt.minimize("(x - t)^2", {"x": (0, 9)}, for_all={"t": (0.5, 3.5)}, integers="t")
    assert encloses(whole, 1)


def test_a_point_is_infeasible_where_some_t_has_no_value():
    assert encloses(rigopt.minimize("x + 0*sqrt(x - t)", X, for_all=T, check=True), 1)
    hole = rigopt.minimize("x", X, constraints="0/(t - 1/3) <= 1", for_all=T, check=True)
    assert hole.status == "infeasible"


def test_verify():
    spike = rigopt.load(FOLDER / "hidden_spike.toml")
    assert rigopt.verify(spike, point=[0.5], check=True).status == "confirmed"
    assert rigopt.verify(spike, point=[1], check=True).status == "refuted"
    assert rigopt.verify(spike, value=0.75, check=True).status == "confirmed"
    assert rigopt.verify(spike, value=0, check=True).status == "refuted"
    short = rigopt.verify("x", X, [0.9], constraints="x >= t", for_all=T, check=True)
    assert short.status == "refuted" and "infeasible" in short.message


@pytest.mark.parametrize("calls", [1, 4, 12])
@pytest.mark.slow
def test_a_stopped_run_is_valid_and_resumes(calls):
    left, problem = iter(range(calls, -1, -1)), FOLDER / "rational_exp.toml"
    options = {"checkpoint": "run", "certificate": "c", "workers": 1}
    first = rigopt.solve(problem, callback=lambda _: not next(left, 0), **options)
    assert first.status == "interrupted" and first.lower <= 0.02096962 <= first.upper
    assert rigopt.check("c", problem)
    assert rigopt.solve(problem, **options).success and rigopt.check("c", problem)
    with pytest.raises(InputError, match="another problem"):
        rigopt.solve(FOLDER / "saddle.toml", **options)


def test_the_stored_checkpoint_resumes():
    Path("run").write_bytes((Path(__file__).parent.parent / "checkpoint/samples1").read_bytes())
    assert encloses(rigopt.solve(FOLDER / "hidden_spike.toml", checkpoint="run"), 0.75)


@pytest.mark.parametrize(
    "change",
    [{"lower": "76/100", "upper": "inf"}, {"lower": "-inf", "upper": "74/100"}, {"samples": []}],
    ids=str,
)
def test_a_false_claim_is_rejected(change):
    rigopt.solve(FOLDER / "hidden_spike.toml", certificate="c", workers=1)
    header, trees = sections(Path("c"))
    header["claim"]["minimum"] |= change
    write_sections("c", header, [[tree] for tree in trees])
    assert not check("c").valid


def test_a_sample_outside_the_range_is_rejected():
    rigopt.minimize("(x - t)^2", X, for_all=T, certificate="c", workers=1)
    header, trees = sections(Path("c"))
    header["claim"]["minimum"]["samples"][0]["point"] = ["2"]
    write_sections("c", header, [[tree] for tree in trees])
    assert "violates the upper bound" in check("c").reason


def test_the_command(command):
    words = "(x - t)^2 + s", "x=-2:2", "--for-all", "t=0:1", "--for-all", "s=-1:0"
    data = json.loads(command("minimize", *words, "--json").out)
    assert float(data["lower"]) <= 0.25 <= float(data["upper"]) and data["worst_case"]
    assert command("verify", *words, "--at", "x=0").code == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"for_all": {"x": (0, 1)}}, "x is in both the bounds and for_all"),
        ({"for_all": {"t": (1, 0)}}, "for_all"),
        ({"for_all": {"t": "(0, 1]"}}, "must be closed"),
        ({"for_all": {"t": (0.2, 0.8)}, "integers": "t"}, "holds no integer"),
        ({"for_all": T, "all_minimizers": True}, "all_minimizers does not apply"),
    ],
)
def test_bad_input(options, cause):
    with pytest.raises(InputError, match=cause):
        rigopt.minimize("x", X, **options)


def test_other_questions_refuse_it_by_name():
    with pytest.raises(InputError, match="for_all applies only to"):
        rigopt.enclose(FOLDER / "saddle.toml")


def test_a_range_after_the_flag_is_not_guessed_at(command):
    ran = command("minimize", "(x - t)^2 + s", "x=-2:2", "--for-all", "t=0:1", "s=0:1")
    assert ran.code == 2 and "its own --for-all" in ran.err


@pytest.mark.slow
def test_a_sample_at_a_singularity_that_balls_cannot_decide():
    result = rigopt.maximize(
        "x + log(sin(pi*t))", {"x": (0, 1)}, for_all={"t": (0.5, 1)}, time_limit=1, check=True
    )
    assert result.checked and result.x is None


@pytest.mark.parametrize(
    ("objective", "side", "value"),
    [
        ("x + sqrt(t - pi)", ("pi", "pi + 1"), 1),
        ("x + sqrt(2 - t^2)", (0, "sqrt(2)"), 2**0.5),
        ("abs(x - sqrt(sin(t)))", (0, "pi"), 0.5),
    ],
)
def test_a_domain_that_ends_at_an_irrational_bound(objective, side, value):
    result = rigopt.minimize(
        objective, {"x": (0, 1)}, for_all={"t": side}, time_limit=20, check=True
    )
    assert result.success and result.lower == pytest.approx(value, abs=1e-5)
