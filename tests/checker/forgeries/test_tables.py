"""Every certificate of the tables is rejected, and the claims that are called false are false."""

from fractions import Fraction
from itertools import product

import mpmath as mp
import pytest

from rigopt.checker.kernel.problem import read_bound, read_problem
from tests.checker.forgeries.building import LEAF, F, claims
from tests.checker.forgeries.tables import FALSE, MALFORMED
from tests.checker.oracle import real, value

SIMPLE = [0, 1, -1, 2, -2, *(Fraction(k, 4) for k in (2, -2, 1, -1, 3, -3))]
REFUTABLE = [name for name, row in FALSE.items() if isinstance(row.counterexample, tuple)]


@pytest.mark.parametrize("name", FALSE)
def test_a_proof_of_a_false_claim_is_rejected(name, tmp_path):
    assert not any(FALSE[name].reports(tmp_path / "forged.cert"))


@pytest.mark.parametrize(("words", "certificate"), MALFORMED, ids=[row[0] for row in MALFORMED])
def test_a_malformed_file_is_refused_with_its_reason(words, certificate, tmp_path):
    for report in certificate.reports(tmp_path / "forged.cert"):
        assert not report and words in report.reason


def is_refuted(certificate):
    """Whether mpmath finds a simple feasible point at which the claim fails."""
    problem, claim = read_problem(certificate.header["problem"]), certificate.header["claim"]
    numbers = [real(Fraction(x)) for x in [*certificate.counterexample, *SIMPLE]]
    for x in product(numbers, repeat=len(problem.variables)):
        if all(value(condition, x) == 1 for condition in problem.bounds() + problem.conditions()):
            f = value(problem.objective, x)
            if claim["kind"] == "prove":
                if f != 1:
                    return True
            elif f is not None and f < real(read_bound(claim["minimum"]["lower"])):
                return True
    return False


@pytest.mark.parametrize("name", REFUTABLE)
def test_a_false_claim_has_a_counterexample(name):
    with mp.workprec(200):
        assert is_refuted(FALSE[name])


@pytest.mark.parametrize(
    "certificate",
    [
        claims("x*x >= 0", "-1:1").by("identity", multiplier=F(1), sum=F("x**2"), lemmas=[]),
        claims("x + y > 0", "0:1, int 1:oo"),
        claims("x >= 1", "1:2", "x <= 3").part(LEAF),
    ],
)
def test_the_builders_can_write_a_true_proof(certificate, tmp_path):
    assert all(certificate.reports(tmp_path / "true.cert"))
    assert not is_refuted(certificate)
