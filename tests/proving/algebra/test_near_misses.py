"""For each method a sharp claim, and seeded claims beside it that are false by very little."""

import random

import pytest

from tests.proving.algebra.claims import CLOSED, POSITIVE, REAL, cyclic, prove

# A margin, the range of its variables and its hypotheses. Each is 0 where all variables are 1.
SHARP = {
    "linear program": ("a^4 + b^4 + c^4 - a*b*c*(a + b + c)", REAL),
    "irrational zeros": ("(a^2 + b^2 + c^2)^2 - 3*(a^3*b + b^3*c + c^3*a)", REAL),
    "denominator": ("a^4*b^2 + a^2*b^4 + 1 - 3*a^2*b^2", REAL),
    "scaled by an equality": ("4 - a^2*b - b^2*c - c^2*a - a*b*c", CLOSED, "a + b + c == 3"),
    "ideal": ("2 + a*b*c - a*b - b*c - c*a", CLOSED, "a^2 + b^2 + c^2 + a*b*c == 4"),
    "slacks": (cyclic("a^2*b*(a - b)"), CLOSED, "a + b > c", "b + c > a", "c + a > b"),
    "power": ("(a + b + c)/3 - (a*b*c)^(1/3)", CLOSED),
    "shares": (cyclic("a/sqrt(a^2 + 8*b*c)") + " - 1", POSITIVE),
    "order": (cyclic("a^19*(a - b)*(a - c)"), CLOSED),
    "monotonicity": ("atan(a + b) - atan(2*sqrt(a*b))", (0, 3)),
    "logarithms": ("2*log(a + b) - log(4) - log(a) - log(b)", POSITIVE),
    "recurrence": ("gamma(a + 1) - a*gamma(a)", (1, 2)),
}
QUICK = ("linear program", "irrational zeros", "shares", "monotonicity")
NAMES = [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in SHARP]


@pytest.mark.parametrize("name", NAMES)
def test_the_sharp_claim_is_proved(name):
    margin, *given = SHARP[name]
    proof = prove(f"{margin} >= 0", *given, check=True)
    assert proof.status == "proved" and proof.checked


@pytest.mark.parametrize("name", NAMES)
def test_a_claim_that_is_false_by_a_hair_is_refuted(name):
    margin, *given = SHARP[name]
    hair = f"10^-{random.Random(name).randint(20, 40)}"
    proof = prove(f"{margin} >= {hair}*a", *given, check=True)
    assert proof.status == "refuted" and proof.checked


@pytest.mark.slow
@pytest.mark.parametrize("name", ["linear program", "denominator", "power"])
def test_a_claim_that_is_false_at_one_remote_point_is_not_proved(name):
    margin, *given = SHARP[name]
    far = 10 ** random.Random(name).randint(6, 12) + 1
    claim = f"({margin})*((a - {far})^2 + (b - 3)^2 - 10^-30) >= 0"
    assert prove(claim, *given, time_limit=2).status != "proved"


def test_a_violation_at_an_irrational_zero_is_found():
    claim = f"{SHARP['irrational zeros'][0]} >= 10^-30*(a - b)^4"
    proof = prove(claim, REAL, check=True)
    assert proof.status == "refuted" and proof.checked
