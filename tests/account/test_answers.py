"""The account of each kind of answer."""

import hashlib
import json
import pickle
import re
from pathlib import Path

import pytest

import rigopt
from rigopt.account import subject
from tests.account.reading import read_back
from tests.account.test_truth import STORED, stored

pytestmark = pytest.mark.usefixtures("own_folder")

LINE, SQUARE = {"x": (-3, 3)}, {"x": (-3, 3), "y": (-3, 3)}
QUARTIC = "x^4 - 3*x^2 + x"


def said(answer, **options):
    return " ".join(str(answer.explain(**options)).split())


def test_an_optimum_and_its_certificate_tell_the_same():
    result = rigopt.maximize(f"-({QUARTIC})", LINE, certificate="own.cert")
    report = rigopt.check("own.cert")
    checksum = hashlib.sha256(Path("own.cert").read_bytes()).hexdigest()
    Path("own.cert").unlink()
    for account in (result.explain(), report.explain()):
        assert [text[:7] for text in read_back(account)] == ["f ≥ 3.5", "f ≤ 3.5"]
        assert checksum in str(account) and checksum in account.latex()
        assert rigopt.__version__ in account.latex()
    assert str(result.explain()).split("Proof.")[0] == str(report.explain()).split("Proof.")[0]
    assert "checker accepts" in said(report)
    assert "checker accepts" not in said(result)


def test_the_shares_of_a_paving_are_its_areas():
    paving = rigopt.pave("x^2 + y^2 <= 1", SQUARE)
    (share,) = re.findall(r"([\d.]+)% by interval bounds that show the conditions", said(paving))
    assert float(share) == pytest.approx(100 * paving.lower / 36, abs=0.06)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("question", "words"),
    [
        (lambda: rigopt.enclose(QUARTIC, LINE), "Its supremum is 57."),
        (lambda: rigopt.enclose(QUARTIC, LINE).maximum, "the supremum of f is 57."),
        (lambda: rigopt.verify(QUARTIC, LINE, {"x": 1}), "f = −1, which is worse by more than"),
        (lambda: rigopt.verify(QUARTIC, LINE, {"x": 4}), "we do not have −3 ≤ x ≤ 3"),
        (lambda: rigopt.verify(QUARTIC, LINE, value=-4), "−4 is not within 10⁻⁶"),
        (lambda: rigopt.verify(QUARTIC, LINE, value="-pi"), "So the claim is refuted"),
        (lambda: rigopt.minimize("x", LINE, constraints="x^2 >= 10"), "None of the points"),
        (lambda: rigopt.roots("x^2 == 2", LINE), "exactly 2 solutions. • x ≈ −1.41421356237"),
        (lambda: rigopt.prove("sqrt(x) >= 0", LINE), "Then √x has no value"),
        (lambda: rigopt.prove("pi > 3"), "Lemma. π > 3."),
    ],
)
def test_what_is_said(question, words):
    assert words in said(question()).replace("3 < π", "π > 3")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("version2/front", "The 5 listed points are feasible"),
        ("version2/minimax", "the infimum of the greatest value of f for 0 ≤ t ≤ 1"),
        ("version2/for_all_refuted", "with t = 1, the constraint t ≤ x does not hold"),
        ("version1/all_minimizers", "attained nowhere outside the listed"),
    ],
)
def test_what_is_said_of_stored_certificates(name, words):
    assert words in " ".join(str(stored(STORED[0].parents[1] / f"{name}.cert")).split())


def test_an_undecided_claim_is_no_lemma():
    claim = "sin(x*y) + x^2/9 + y^2/9 > -1"
    proof = rigopt.prove(f"({claim}) & (x < 4)", SQUARE, callback=lambda _: True)
    account = proof.explain()
    assert proof.status == "undecided"
    assert str(account).startswith("Not settled.")
    assert all(
        words in said(proof) for words in ("1 of the 2", "It remains to show", "What to try")
    )
    assert "begin{lemma}" not in account.latex()
    assert not any("> 0" in text or "> −1" in text for text in read_back(account))


@pytest.mark.slow
def test_what_does_not_fit_is_counted(monkeypatch):
    monkeypatch.setattr(subject, "PAGE", 1)
    report = rigopt.check(next(path for path in STORED if path.stem == "rule_eliminate"))
    monkeypatch.setattr("rigopt.account.inequalities.shorten", lambda _: False)
    assert "This takes" in said(report)
    assert "explain(full=True)" in said(report)
    assert "This takes" not in said(report, full=True)


def test_a_pickle_keeps_the_account():
    proof = rigopt.prove("exp(x) >= 1 + x", LINE)
    assert said(pickle.loads(pickle.dumps(proof))) == said(proof)


def test_nothing_is_told_without_a_proof():
    assert "no record of a proof" in said(rigopt.Result(status="optimal", lower=0.0, upper=1.0))
    Path("false.cert").write_bytes(b"no proof")
    assert said(rigopt.check("false.cert")).startswith("No account. The certificate is rejected")


def test_a_large_certificate_that_has_changed_is_not_told(monkeypatch):
    monkeypatch.setattr("rigopt.certificate.grounds._SMALL", 0)
    Path("own.cert").write_bytes(STORED[0].read_bytes())
    report = rigopt.check("own.cert")
    assert said(report).startswith("Lemma.")
    Path("own.cert").write_bytes(STORED[1].read_bytes())
    with pytest.raises(rigopt.InputError, match="has changed since it was checked"):
        report.explain()


def test_the_command(command):
    words = "prove", "exp(x) >= 1 + x", "x=-3:3", "--explain"
    ran = command(*words, "--latex", "own.tex", "--html", "own.html")
    assert (ran.code, "proved" in ran.out, "Lemma. For −3 ≤ x ≤ 3" in ran.out) == (0, True, True)
    assert "\\begin{lemma}" in Path("own.tex").read_text()
    assert "<svg" in Path("own.html").read_text(encoding="utf-8")
    assert json.loads(command(*words, "--json").out)["explanation"] in ran.out
    assert "Lemma." in command("check", str(STORED[0]), "--explain").out


def test_logic_is_told_as_logic():
    hypothesis = "(x > 2) | (x < -2)"
    text = said(rigopt.minimize("0", {"x": (-1, 1)}, constraints=hypothesis))
    assert text.startswith("Lemma. No point has −1 ≤ x ≤ 1 and ")
    assert "otherwise" not in text
