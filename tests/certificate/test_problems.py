"""The shipped problems meet their references with accepted certificates; planted faults do not."""

import csv
import math
from fractions import Fraction

import numpy as np
import pytest

import rigopt
from rigopt.search.heuristics.selection import RULES
from rigopt.search.trusted.incumbent import Incumbent
from tests.checker.building import model
from tests.shared import PROBLEMS

from .running import certify


def references(folder):
    lines = (PROBLEMS / folder / "reference.tsv").read_text(encoding="utf-8").splitlines()
    for row in csv.DictReader(lines, delimiter="\t"):
        yield pytest.param(PROBLEMS / folder / f"{row['name']}.toml", row, id=row["name"])


@pytest.mark.parametrize(
    ("file", "reference"),
    [case for folder in ("halving", "edges", "constrained") for case in references(folder)],
)
def test_the_reference_is_met_and_certified(tmp_path, file, reference):
    result = rigopt.solve(rigopt.load(file), certificate=tmp_path / "proof", workers=1)
    assert result.status in reference["status"].split("|")
    report = rigopt.check(tmp_path / "proof", workers=1)
    assert report.valid, report.reason
    ((lower, upper),) = report.bounds.values()
    assert result.lower <= lower and upper <= result.upper
    if result.status == "infeasible":
        assert lower == math.inf
    elif reference["value"] == "-inf":
        assert lower == -math.inf
    else:
        value, tolerance = Fraction(reference["value"]), Fraction(reference["tolerance"])
        assert lower - tolerance <= value <= upper + tolerance
        assert result.status != "optimal" or upper - lower <= Fraction(1, 10**6)


BOX = {"x": (-2, 2), "y": (-1, 2), "z": (-1, 1)}
FREE = model("(x - 1)^2 + x*y + cosh(y) + y*z + z^2", BOX)
TIED = model("x + 2*y + z^2", BOX, constraints="x^2 + x*y + y^2 <= 1")
PLANTED = {"second_order": FREE, "elimination": FREE, "propagation": TIED, "relaxation": TIED}


@pytest.mark.parametrize(
    "name", [pytest.param(k, marks=[pytest.mark.slow] * (k == "elimination")) for k in PLANTED]
)
def test_a_rule_that_cuts_off_too_much_is_caught(tmp_path, monkeypatch, name):
    rule, path = next(rule for rule in RULES if rule.name == name), tmp_path / "proof"
    rule = getattr(rule, "rule", rule)
    honest = rule.apply

    def greedy(self, *arguments):
        for effect in honest(self, *arguments):
            effect.box[:, 1, 0] = np.minimum(
                np.maximum(effect.box[:, 1, 0], 0.5), effect.box[:, 1, 1]
            )
            yield effect

    # The search would notice a bound above its own best point, so it is kept from finding one.
    monkeypatch.setattr(Incumbent, "accept", lambda self, witness: False)
    certify(path, PLANTED[name], 40, eager=True)
    assert rigopt.check(path, workers=1).valid
    monkeypatch.setattr(rule, "apply", greedy)
    certify(path, PLANTED[name], 40, eager=True)
    assert "the lower bound fails" in rigopt.check(path, workers=1).reason
