"""Deductions about conditions, and `and` and `or`, given wrong hints and false claims."""

import random
from fractions import Fraction

import pytest

import rigopt
from rigopt.certificate.writing import write_sections
from rigopt.checker.kernel.deductions import DEDUCTIONS
from rigopt.checker.kernel.goals import Goal
from rigopt.checker.kernel.points import are_true
from rigopt.checker.kernel.problem import Problem, Variable
from rigopt.checker.kernel.terms import Rejected, Term, const
from tests.checker.building import sections

X = Term("var", value=0)
GRID = [Fraction(k, 2) for k in range(-2, 3)]
HINTS = {
    "known": lambda rng: {"terms": [rng.randrange(8)]},
    "cases": lambda rng: {"term": rng.randrange(6)},
    "either": lambda rng: {"constraint": 0},
    "suppose": lambda rng: {"keep": rng.choice([None, 0, 1])},
    "unfold": lambda rng: {},
    "assumed": lambda rng: rng.choice([{}, {"sign": 1}, {"sign": -1}]),
    "nonzero": lambda rng: {},
}


def term(rng, depth):
    if not depth:
        return rng.choice([X, X, const(rng.choice(GRID))])
    op = rng.choice(
        ["sub", "sub", "mul", "div", "min", "max", "max", "neg", "abs", "sqrt", "log", "select"]
    )
    a, b = term(rng, depth - 1), term(rng, rng.randrange(depth))
    if op == "select":
        return Term(op, Term(rng.choice(["lt", "le", "eq"]), X, term(rng, 0)), a, b)
    return Term(op, a) if op in ("neg", "abs", "sqrt", "log") else Term(op, a, b)


def fails(goal, x):
    """Whether the point is a counterexample; None if that is not decided."""
    f = goal.problem.objective
    bound = const(10**9 if goal.bound == float("inf") else goal.bound)
    below = Term("le" if goal.strict else "lt", f, bound)
    verdicts = are_true([below, *goal.problem.conditions()], ((x, x),))
    return False if False in verdicts else None if None in verdicts else True


@pytest.mark.parametrize("rule", HINTS)
def test_a_counterexample_to_a_goal_is_one_to_a_premise(rule):
    rng, tried = random.Random(rule), 0
    variables = (Variable("x", const(-1), const(1), False),)
    for _ in range(400):
        rows = ((term(rng, rng.randrange(2)), rng.choice(["<", "<=", "=="])),)
        problem = Problem(variables, term(rng, rng.randrange(1, 3)), rows, Fraction(0))
        goal = Goal(problem, rng.choice([0, 0, Fraction(1, 2)]), rng.random() < 0.5)
        try:
            premises = DEDUCTIONS[rule](goal, HINTS[rule](rng))
        except (Rejected, IndexError):
            continue
        tried += 1
        for x in (x for x in GRID if fails(goal, x)):
            assert not goal.is_evident()
            assert any(fails(premise, x) is not False for premise in premises)
    assert tried >= 10


def rewritten(tmp_path, claim, bounds, change):
    path = tmp_path / "cert"
    rigopt.prove(claim, bounds, certificate=path, workers=1)
    assert rigopt.check(path)
    header, trees = sections(path)
    change(header)
    write_sections(path, header, [[tree] for tree in trees])
    return rigopt.check(path)


def renaming(old, new):
    def change(header):
        (row,) = [row for row in header["problem"]["nodes"] if row[0] == old]
        row[0] = new

    return change


@pytest.mark.parametrize("other", ["and", "max"])
def test_a_proof_of_an_or_proves_nothing_stronger(tmp_path, other):
    assert not rewritten(tmp_path, "x < 0 or sqrt(x) > -1", {"x": (-1, 1)}, renaming("or", other))


@pytest.mark.parametrize("other", ["or", "min"])
def test_an_and_alone_is_false_beside_an_undefined_part(tmp_path, other):
    report = rewritten(tmp_path, "x > 0 and sqrt(x) > -1", {"x": (-2, -1)}, renaming("and", other))
    assert "not proved false" in report.reason


def test_a_proof_on_an_open_range_does_not_cover_its_end(tmp_path):
    def close(header):
        header["problem"]["constraints"][0][1] = "<="

    assert not rewritten(tmp_path, "log(x) < 1", {"x": "(0, 1]"}, close)


@pytest.mark.parametrize(
    "change",
    [
        lambda p: p["constraints"].append([p["objective"], "<="]),
        lambda p: p["nodes"].append(["neg", None, p["objective"]]),
    ],
)
def test_an_or_is_no_number(tmp_path, change):
    claim, bounds = "x < 0 or sqrt(x) > -1", {"x": (-2, -1)}
    assert (
        "where a number"
        in rewritten(tmp_path, claim, bounds, lambda h: change(h["problem"])).reason
    )


def test_a_statement_calls_or_only_what_has_that_meaning(tmp_path):
    claim, bounds = "x < 2 or sqrt(x) > -1", {"x": (0, 1)}
    assert " or " in rewritten(tmp_path, claim, bounds, lambda _: None).statement
    assert (
        "P = max("
        in rewritten(tmp_path, "x < 2 or sqrt(x + 1) > -1", bounds, to_version_1).statement
    )


def to_version_1(header):
    renaming("or", "max")(header)
    header.pop("deductions", None)
