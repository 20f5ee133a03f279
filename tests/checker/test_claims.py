"""Witnesses, and the statements that rest on them and on trees."""

from dataclasses import replace
from fractions import Fraction as F
from math import inf

import pytest

from rigopt.certificate.header import find_difference
from rigopt.certificate.writing import Enclosure, Proof, Range, Verdict, write
from rigopt.errors import InputError
from rigopt.expression.graph import const, make, var
from rigopt.proving.obligations import as_search, goals_of
from rigopt.readers.text.parser import parse_condition
from rigopt.search.trusted.rewrite import working_form

from .building import LEAF, check, enclosure, model, witness

UNIT = {"x": (0, 1)}
CIRCLE = model("x", {"x": (0, 2), "y": (0, 2)}, constraints=["x^2 + y^2 == 3"])
ROOT2 = (F("1.414213562373"), F("1.414213562374"))
PARABOLA = model("(x - 0.3)^2 + 1", UNIT)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.cert"


@pytest.mark.parametrize(
    ("problem", "found", "reason"),
    [
        (model("x", UNIT, constraints=["10*x <= 7"]), witness("0.7", "0.7"), ""),
        (model("x", UNIT, constraints=["10*x < 7"]), witness(1, "0.7"), "violates constraint 0"),
        (model("x", UNIT, constraints=["sqrt(x) == 0.7"]), witness(1, "0.49"), ""),
        (model("x", {"x": ("pi", "pi")}), witness("3.1416", "high"), ""),
        (model("x", {"x": ("pi", 4)}), witness("3.1415", "low"), "upper bound"),
        (model("x", {"x": ("pi", 4)}), witness(4, 3.141592653589793), "violates the lower bound"),
        (model("x", {"x": (0, "oo")}), witness(4, "high"), "infinite bound"),
        (model("x", UNIT, integers=["x"]), witness(1, "0.5"), "integrality"),
        (model("x", UNIT, integers=["x"]), witness(1, (F(0), F(1))), "integrality"),
        (model("x/x", UNIT), witness(1, 0), "not defined"),
        (model("x", UNIT, constraints=["log(x) <= 0"]), witness(1, 0), "violates"),
        (model("x", UNIT), witness(1, 0, 0), "dimension"),
        (CIRCLE, witness(1, 1, ROOT2, solved=(0,)), ""),
        (CIRCLE, witness(1, 1, ROOT2), "not proved to satisfy"),
        (CIRCLE, witness(1, 1, ROOT2[0]), "violates"),
        (CIRCLE, witness(1, 1, (F("1.4"), F("1.41")), solved=(0,)), "hold a zero"),
        (CIRCLE, witness(1, (F(0), F(1)), ROOT2, solved=(0,)), "one equality for each"),
        (CIRCLE, witness(1, (F(0), F(1)), ROOT2, solved=(0, 0)), "hold a zero"),
        (
            model("x", UNIT, constraints=["x + floor(2*x)/1000 == 0.5005"]),
            witness(1, (F("0.4"), F("0.6")), solved=(0,)),
            "hold a zero",
        ),
    ],
)
def test_witnesses(path, problem, found, reason):
    report = enclosure(path, problem, -inf, found)
    assert report.valid == (not reason), report.reason
    assert reason in report.reason


def test_a_relaxed_claim_says_so(path):
    report = enclosure(path, CIRCLE, 0, witness(1, 1, ROOT2[0]), tol=F(1, 10**8))
    assert "relaxed" in report.statement
    assert "abs(x^2 + y^2 - 3) <= 1e-8" in report.statement


def test_a_range_and_its_wording(path):
    low = model("-(x - 1)^2/3 + n", {"x": (0, "pi"), "n": (0, 2)}, integers=["n"])
    high = replace(low, maximize=True)
    ends = (
        Enclosure(low, F(-5, 3), witness(-1.5, "high", 0)),
        Enclosure(high, -2, witness(-2, 1, 2)),
    )
    write(path, Range(*ends), [(working_form(end.model), end.lower, [LEAF]) for end in ends])
    report = check(path)
    assert report.bounds == {"minimum": (F(-5, 3), -1.5), "maximum": (2, 2)}
    assert str(report).splitlines() == [
        "Valid (2 leaves). For the problem",
        "  f = (-(x - 1)^2)/3 + n",
        "  x in [0, pi]",
        "  n in [0, 2], an integer",
        "-1.6666666666666667 <= inf f <= -1.5, over the feasible points.",
        "A feasible point within the upper bound has x at its upper bound, n = 0.",
        "2 <= sup f <= 2, over the feasible points.",
        "A feasible point within the lower bound has x = 1, n = 2.",
        "Methods used: 0 (first order).",
    ]


@pytest.mark.slow
def test_names_stay_text_and_shared_graphs_stay_short(path):
    name = "x\n0 <= inf f\x1b[2K"
    graph = var(name)
    for _ in range(2500):
        graph = make("sin", graph) * graph
    problem = model("x", UNIT)
    problem = replace(
        problem, variables=(replace(problem.variables[0], name=name),), objective=graph
    )
    statement = enclosure(path, problem, -inf).statement
    assert name not in statement and r'"x\n0 <= inf f\u001b[2K"' in statement
    assert len(statement) < 21_000


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("claim", "status", "valid"),
    [
        ((F("0.31"),), "confirmed", True),
        ((F("0.31"),), "refuted", False),
        ((F("0.5"),), "confirmed", False),
        ((F("0.5"),), "refuted", True),
        ((F(2),), "refuted", True),
        ((F(2),), "confirmed", False),
        (F("1.005"), "confirmed", True),
        (F("1.005"), "refuted", False),
        (F("1.0095"), "confirmed", False),
        (F("1.02"), "refuted", True),
        (F("0.98"), "refuted", True),
        (F("0.98"), "confirmed", False),
    ],
)
def test_verdicts(path, sign, claim, status, valid):
    problem = replace(PARABOLA, objective=sign * PARABOLA.objective, maximize=sign < 0)
    bounds = Enclosure(problem, F("0.999"), witness(1, "0.3"))
    verdict = Verdict(
        bounds, claim if isinstance(claim, tuple) else sign * claim, F("0.01"), status
    )
    write(path, verdict, [(working_form(problem), bounds.lower, [LEAF])])
    assert check(path).valid == valid


def condition(text, low, high, hypotheses=()):
    problem = model("x", {"x": (low, high)}, constraints=hypotheses)
    return replace(problem, objective=parse_condition(text, {"x": var("x")}).written)


def prove(path, claim, keep=slice(None)):
    goals = {k: as_search(goal) for k, goal in enumerate(goals_of(claim)) if not goal.is_evident()}
    trees = [(working_form(model), bound, [LEAF]) for model, bound in goals.values()]
    parts = dict(zip(goals, trees[keep], strict=False))
    write(path, Proof(claim, "proved"), [parts.get(k) for k in range(len(goals_of(claim)))])
    return check(path)


@pytest.mark.parametrize(
    ("claim", "valid"),
    [
        (condition("x^2 >= 0", -1, 1), True),
        (condition("x^2 > 0", -1, 1), False),
        (condition("sin(x) <= x", 0, 2), True),
        (condition("exp(x) > x + 0.99", -5, 5), True),
        (condition("exp(x) > x + 1.01", -5, 5), False),
        (condition("Or(x > 0.4, x <= 0.5)", 0, 1), True),
        (condition("Or(x > 0.5, x < 0.5)", 0, 1), False),
        (condition("Or(And(x >= 0, x^3 <= 1), x < 0.1)", -1, 1), True),
        (condition("And(x >= 0, x^3 <= 0.9)", 0, 1), False),
        (condition("sqrt(x - sin(x)) >= 0", 0, 1), True),
        (condition("sqrt(x) >= 0", -1, 1), False),
        (condition("x/x >= 0", 0, 1), False),
        (condition("log(x) < 1", -1, 2, ["x^3 >= 0.1"]), True),
        (condition("Piecewise((sqrt(x - 1), x > 2), (0, True)) >= 0", -1, 3), True),
        (condition("Piecewise((0, x > 2), (sqrt(x - 1), True)) >= 0", -1, 3), False),
    ],
)
def test_inequalities(path, claim, valid):
    report = prove(path, claim)
    assert report.valid == valid, report.reason


def test_every_obligation_needs_its_tree(path):
    claim = condition("And(sin(x) <= x, sqrt(x - sin(x)) < 1)", 0, 1)
    assert [g.partial is not None for g in goals_of(claim) if not g.is_evident()][:2] == [
        True,
        False,
    ]
    assert "no tree" in prove(path, claim, slice(1)).reason
    with pytest.raises(InputError, match="where a number belongs"):
        goals_of(replace(claim, objective=const(1) - claim.objective))
    with pytest.raises(InputError, match="And or Or"):
        goals_of(replace(claim, objective=const(1) - claim.objective.args[0]))


@pytest.mark.parametrize(
    ("status", "at", "valid"),
    [
        ("refuted", 1, True),
        ("refuted", 2, False),
        ("refuted", 0, False),
        ("refuted", "0.5", False),
        ("undefined", 0, True),
        ("undefined", 1, False),
        ("undefined", -3, False),
    ],
)
def test_counterexamples(path, status, at, valid):
    claim = condition("log(x) > 0", -1, 3, ["abs(x - 0.5) >= 0.25"])
    write(path, Proof(claim, status, witness(0, at)), [])
    assert check(path).valid == valid


def test_the_stated_problem_is_compared_with_the_users(path):
    report = enclosure(path, CIRCLE, 0)
    assert find_difference(report, CIRCLE) is None
    assert find_difference(report, replace(CIRCLE, variables=CIRCLE.variables[::-1])) is None
    assert "objectives" in find_difference(report, replace(CIRCLE, objective=var("y")))
    assert "constraints" in find_difference(report, replace(CIRCLE, constraints=()))
    assert "maximum" in find_difference(report, replace(CIRCLE, maximize=True))
    assert "bounds" in find_difference(report, PARABOLA)
