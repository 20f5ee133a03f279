"""The table of classical inequalities, and optima that boxes alone do not close."""

import csv
import re
from math import e, inf, sqrt

import pytest

import rigopt
from tests.shared import PROBLEMS

with (PROBLEMS / "inequalities.tsv").open(newline="") as file:
    ROWS = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
LINE, SQUARE = {"x": (-inf, inf)}, {"x": (0, 1), "y": (0, 1)}
ERROR = "abs((x - x^3/6 + x^5/120 - x^7/5040 + x^9/362880)/sin(x) - 1)"


def prove(row, **options):
    ranges = (entry.split("=") for entry in row["bounds"].split())
    bounds = {name: tuple(ends.split(":")) for name, ends in ranges}
    hypotheses = [text for text in (row["hypotheses"] or "").split(";") if text.strip()]
    return rigopt.prove(row["claim"], bounds, constraints=hypotheses, workers=1, **options)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["name"])
def test_the_verdict_is_right_and_checked(row):
    proof = prove(row, check=True)
    assert proof.status == row["expected"] and proof.checked


@pytest.mark.parametrize(
    ("text", "bounds", "least"),
    [
        ("(sin(x) - x)/x^3", {"x": (-1, 1)}, -1 / 6),
        ("sin(x)/(x - pi)", {"x": (2, 4)}, -1),
        ("Min(x, 2)/x", {"x": (-1, 3)}, 2 / 3),
        ("sqrt(x)*log(x)", {"x": (0, 1)}, -2 / e),
        ("-x/(x + y)", SQUARE, -1),
        ("sin(x) + cos(x)", LINE, -sqrt(2)),
        ("log(1 + exp(x)) - x", LINE, 0),
    ],
)
def test_an_optimum_closes_with_a_certificate(text, bounds, least):
    seen = []
    result = rigopt.minimize(text, bounds, check=True, workers=1, callback=seen.append)
    assert result.status == "optimal" and result.checked and result.upper - result.lower <= 1e-6
    assert all(r.lower - 1e-15 <= least <= r.upper + 1e-15 for r in [*seen, result])


def test_both_ends_of_a_range_close():
    found = rigopt.enclose("(sin(x) - x)/x^3", {"x": (-1, 1)}, check=True)
    assert found.status == "optimal" and found.lower <= -1 / 6 < -0.1585290152 <= found.upper


def test_a_tiny_error_gets_digits_from_rtol_and_a_hint_without():
    bounds = {"x": ("-1/16", "1/16")}
    assert "rtol" in rigopt.maximize(ERROR, bounds).message
    found = rigopt.maximize(ERROR, bounds, eps=0, rtol=1e-3, check=True)
    assert 2.277e-20 < found.lower <= 2.27991e-20 <= found.upper < 2.283e-20
    assert "rtol" not in found.message


def test_a_counterexample_may_be_an_exact_constant():
    proof = rigopt.prove("sin(x) < 1", {"x": (0, 3)}, certificate="proof")
    assert proof.status == "refuted" and proof.x_box[0, 0] <= 1.5707963267948966
    assert re.search(r"x = .*(pi|atan)", rigopt.check("proof").statement)


def test_a_start_and_a_callback_outlast_a_change_of_variables():
    bounds, seen = dict.fromkeys("xyz", (0, 3)), []
    options = {"x0": [1, 1, 1], "callback": seen.append, "check": True}
    assert rigopt.prove("x*y*z <= 1", bounds, constraints="x + y + z == 3", **options) and seen


@pytest.mark.slow
def test_contact_at_an_unknown_point_is_undecided_with_its_place():
    proof = rigopt.prove("(cos(x) - x)^2 + sin(cos(x) - x)^3 >= 0", {"x": (0.5, 1)})
    assert proof.status == "undecided" and proof.near["x"] == pytest.approx(0.739085)
    assert "not known exactly" in proof.message and proof.boxes < 100_000


@pytest.mark.slow
def test_a_quotient_of_sines_beside_its_hole():
    """Its domain rests on sin(y) = 0 giving exactly y = 0."""
    bounds = {"x": (0, inf), "y": (-inf, "pi/2")}
    assert rigopt.prove("x/y <= sin(x)/sin(y)", bounds, constraints="x < y", check=True)
