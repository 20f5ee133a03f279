"""A false claim about a front is rejected, on both paths."""

from pathlib import Path

import pytest

import rigopt
from rigopt.certificate.completion import subdividing
from rigopt.certificate.writing import write_sections

from .building import LEAF, check, sections

SQUARE = {"x": (-1, 2), "y": (-1, 1)}
OBJECTIVES = ["x^2 + y^2", "(x - 1)^2 + (y - 0.3)^2", "(x - 0.5)^2 + (y + 0.4)^2"]


@pytest.fixture(params=[2, 3])
def proof(request, monkeypatch):
    monkeypatch.setattr(subdividing, "EFFORT", 200)  # a false box is not subdivided for long
    objectives = OBJECTIVES[: request.param]
    rigopt.pareto(objectives, SQUARE, constraints="x + y <= 1", eps=0.1, certificate="c", workers=1)
    assert check("c").verdict == "covered"
    return sections(Path("c"))


def reason(header, trees):
    write_sections("changed", header, [[tree] for tree in trees])
    report = check("changed")
    assert not report.valid
    return report.reason


def test_a_smaller_eps(proof):
    proof[0]["claim"]["eps"] = ["1/50"] * len(proof[0]["claim"]["eps"])
    assert "could not be proved on the box" in reason(*proof)


def test_missing_points(proof):
    del proof[0]["claim"]["front"][1:]
    assert "could not be proved on the box" in reason(*proof)


def test_a_value_that_is_too_good(proof):
    proof[0]["claim"]["front"][0]["values"][1] = "-1/1000"
    assert "not defined and within its value" in reason(*proof)


@pytest.mark.parametrize("point", [["1", "1/2"], ["-3/2", "0"]])
def test_an_infeasible_point(proof, point):
    entry = proof[0]["claim"]["front"][0]
    entry.update(point=point, values=["99"] * len(entry["values"]))
    assert "the listed point violates" in reason(*proof)


def test_another_sense(proof):
    proof[0]["problem"]["objectives"][0][1] = True
    for entry in proof[0]["claim"]["front"]:
        entry["values"][0] = "0"
    assert "could not be proved on the box" in reason(*proof)


def test_a_method_for_one_objective(proof):
    """The form's objective is 0, for which any face would be as good as the box."""
    assert "for one objective" in reason(proof[0], [LEAF])


def test_other_variables(proof):
    header, _ = proof
    header["parts"][0]["form"]["meanings"].reverse()
    assert reason(*proof)


def test_another_kind_of_claim(proof):
    proof[0]["claim"] = {"kind": "enclose", "minimum": {"lower": "0", "upper": "inf"}}
    assert "only a front has several objectives" in reason(*proof)


def test_no_other_tree_may_use_the_method():
    rigopt.minimize("x^2 - x", {"x": (0, 1)}, certificate="c")
    assert "only the tree of a front" in reason(sections(Path("c"))[0], [bytes([22, 0])])
