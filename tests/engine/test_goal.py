"""Deductions, from a tactic's guess to a certificate that the checker follows."""

import pytest

import rigopt
from rigopt.certificate.writing import write_sections
from rigopt.engine import goal
from rigopt.proving.tactics.tactic import SEARCH, Step
from tests.checker.building import sections

LINE = {"x": (0, 1)}


def halves(at, variable=0):
    return {"rule": "split", "variable": variable, "nodes": [["const", at]], "at": 0}


@pytest.fixture
def path(tmp_path, monkeypatch):
    def tactic(situation):
        if situation.depth == 2:
            yield SEARCH
        yield Step(halves("1/2", variable=7))
        low, high = (end.value for end in situation.goal.problem.ends())
        yield Step(halves(str((low + high) / 2)))

    monkeypatch.setattr(goal, "TACTICS", (tactic,))
    assert rigopt.prove("sin(x)*(1 - x) + x*x/9 <= 0.3", LINE, certificate=tmp_path / "cert")
    return tmp_path / "cert"


def test_a_derivation_is_written_and_accepted(path):
    assert sections(path)[0]["deductions"] and rigopt.check(path)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"goal": 2}, "not there"),
        ({"rule": "guess"}, "does not know"),
        ({"variable": -1}, "does not exist"),
        ({"nodes": [["const", "-1"], ["log", None, 0]], "at": 1}, "no real number"),
    ],
)
def test_a_wrong_deduction_is_rejected(path, change, reason):
    header, trees = sections(path)
    header["deductions"][0] |= change
    write_sections(path, header, [[tree] for tree in trees])
    assert reason in rigopt.check(path).reason


def test_a_premise_that_nothing_proves_is_rejected(path):
    header, _ = sections(path)
    write_sections(path, header | {"deductions": header["deductions"][:1], "parts": []}, [])
    assert "no tree proves" in rigopt.check(path).reason


def test_sides_that_touch_where_doubles_cancel_go_to_the_tactics():
    claim, box = "sqrt(1 - cos(x)^2) <= 6/5*abs(x)", {"x": (-1, 1)}
    assert rigopt.prove(claim, box, time_limit=60, check=True).status == "proved"
