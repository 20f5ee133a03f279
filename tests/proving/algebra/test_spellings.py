"""A claim keeps its verdict however it is spelt."""

import csv
import random

import pytest

from tests.proving.algebra.claims import prove
from tests.proving.test_inequalities import prove as prove_row
from tests.shared import PROBLEMS

with (PROBLEMS / "spellings.tsv").open(newline="") as file:
    ROWS = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
# The greater side, the smaller one, and the verdict. Both are positive.
CLAIMS = [
    ("a^2 + b^2", "2*a*b", "proved"),
    ("a + b", "2*sqrt(a*b)", "proved"),
    ("a/b + b/a", "2", "proved"),
    ("a^3 + b^3 + 1", "3*a*b", "proved"),
    ("a^2 + b^2", "(2 + 10^-30)*a*b", "refuted"),
]
SPELLINGS = [
    *(f"{f}({{0}}) >= {f}({{1}})" for f in ("exp", "log", "sqrt", "atan", "asinh", "tanh", "erf")),
    *(f"{f}(({{0}}) - ({{1}})) >= 0" for f in ("atan", "sinh", "erf")),
    *("({0})^3 >= ({1})^3", "(({0}) - ({1}))^3 >= 0", "({0})/({1}) >= 1", "1/({0}) <= 1/({1})"),
    *("({0})*exp(a) >= ({1})*exp(a)", "({0}) + sin(b) >= sin(b) + ({1})", "-({0}) <= -({1})"),
    *("2^({0}) >= 2^({1})", "log(({0})/({1})) >= 0", "exp(-({0})) <= exp(-({1}))"),
]


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(k, marks=pytest.mark.slow) for k in range(4, 40))]
)
def test_a_respelt_claim_keeps_its_verdict(seed):
    *sides, verdict = random.Random(seed).choice(CLAIMS)
    proof = prove(SPELLINGS[seed % len(SPELLINGS)].format(*sides), ("1/2", 2), check=True)
    assert proof.status == verdict and proof.checked


@pytest.mark.slow
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["name"])
def test_the_table_of_spellings(row):
    proof = prove_row(row, check=True)
    assert proof.status == row["expected"] and proof.checked
