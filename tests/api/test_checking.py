"""What `check` says of a valid certificate must not mislead."""

import json

import pytest

import rigopt
from rigopt.checker import wording
from rigopt.cli import main

pytestmark = pytest.mark.usefixtures("own_folder")

LINE = {"x": (0, 3)}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.cert"


def test_a_relaxed_problem_is_not_called_the_one_given(path):
    problem = rigopt.Problem("x", LINE, constraints="x == 1")
    rigopt.solve(problem, equality_tol=1, certificate=path)
    report = rigopt.check(path, problem)
    assert report.valid and "This is the problem" not in report.statement
    assert "not the problem given but a relaxed one, with abs(h) <= 1 " in report.statement
    found = report.to_dict()
    assert (found["problem"], found["relaxed"], float(found["equality_tol"])) == (
        "relaxed",
        True,
        1,
    )
    assert rigopt.check(path, problem, equality_tol=1)
    for given in (problem, None):
        assert "relaxed to abs(h) <= 1" in rigopt.check(path, given, equality_tol=0).reason
    assert main(["check", str(path), "--equality-tol", "0.5"]) == 1


@pytest.mark.parametrize(("constraint", "tol"), [("x == 1", 0), ("x >= 1", 1)])
def test_a_problem_that_nothing_relaxed_is_the_one_given(path, constraint, tol):
    problem = rigopt.Problem("x", LINE, constraints=constraint)
    rigopt.solve(problem, equality_tol=tol, certificate=path)
    report = rigopt.check(path, problem, equality_tol=0)
    assert report.problem == "same" and report.statement.endswith("problem that was given.")
    assert rigopt.check(path).problem is None


@pytest.mark.parametrize(
    ("question", "subject", "options", "kind", "verdict"),
    [
        (rigopt.minimize, "x", {}, "enclose", "enclosed"),
        (rigopt.maximize, "x", {"constraints": "x > 5"}, "enclose", "infeasible"),
        (rigopt.verify, "x", {"value": 0}, "verify", "confirmed"),
        (rigopt.verify, "x", {"value": 1}, "verify", "refuted"),
        (rigopt.prove, "x < 4", {}, "prove", "proved"),
        (rigopt.prove, "x < 2", {}, "prove", "refuted"),
        (rigopt.prove, "1/x > 0", {}, "prove", "undefined"),
    ],
)
def test_the_json_has_the_kind_and_the_verdict(path, question, subject, options, kind, verdict):
    question(subject, LINE, certificate=path, **options)
    found = rigopt.check(path).to_dict()
    assert (found["status"], found["kind"], found["verdict"]) == ("valid", kind, verdict)


@pytest.mark.parametrize(("value", "word"), [(0, "infimum"), (3, "supremum")])
def test_a_bound_that_is_not_attained_is_not_called_a_minimum(path, value, word):
    inside = ["x > 0", "x < 3"]
    rigopt.verify("x", LINE, value=value, maximize=value > 0, constraints=inside, certificate=path)
    statement = rigopt.check(path).statement
    assert f"of the {word}" in statement and "imum" not in statement.replace("infimum", "")


def test_a_cut_says_what_it_hides_and_full_shows_it(path, monkeypatch, capsys):
    monkeypatch.setattr(wording, "MAX_TEXT", 400)
    bounds = {f"x{i}": (0, 1) for i in range(60)}
    rigopt.minimize("x0", bounds, constraints=["x0 >= 0.5", "x59 <= 0.25"], certificate=path)
    short, whole = rigopt.check(path), rigopt.check(path, full=True)
    assert "x59 - 0.25 <= 0" in short.statement and "x59 in" not in short.statement
    shown = short.statement.count(" in [0, 1]")
    assert f"it leaves out {60 - shown} of 60 variables, " in short.statement
    assert not short.complete and "--full" in short.statement
    assert whole.complete and whole.statement.count(" in [0, 1]") == 60
    assert "..." not in whole.statement
    assert main(["check", str(path), "--full", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["statement"] == whole.statement


def test_no_two_names_print_alike():
    names = ["\U0001f600", "\ud83d\ude00", "\\ud83d\\ude00", "\\U0001f600", '"x"', "x", "\\n", "\n"]
    printed = {wording.name(name) for name in names}
    assert len(printed) == len(names) and all(s.isascii() and s.isprintable() for s in printed)


def test_names_that_json_would_merge_stay_apart(path, tmp_path):
    pair, joined = "\ud83d\ude00", "\U0001f600"
    problem = rigopt.Problem(lambda v: v[0] - v[1], {pair: (0, 1), joined: (2, 3)})
    for _ in range(2):
        rigopt.solve(problem, certificate=path, checkpoint=tmp_path / "saved")
    statement = rigopt.check(path, problem).statement
    assert r'f = "\ud83d\ude00" - "\U0001f600"' in statement and "was given" in statement
