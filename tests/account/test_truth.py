"""Each identity and bound that an account prints is read back, and tested."""

import pytest

import rigopt
from rigopt.account import accounts, deductions
from rigopt.checker.kernel.deductions import DEDUCTIONS
from tests.account.reading import confirmed, read_back
from tests.shared import ROOT

STORED = sorted((ROOT / "tests" / "checker").glob("version[23]/rule_*.cert"))
POSITIVE = dict.fromkeys("abc", "(0, oo)")


def stored(path):
    with open(path, "rb") as file:
        return accounts.account(accounts.grounds_of(file, ""), accounts.Remarks(), False)


@pytest.mark.parametrize(
    ("formula", "conditions"),
    [
        ("2·f = (a − b)² + b²", ["f = a² − a·b + b²"]),
        ("|r| ≤ 10⁻⁵", ["0 < x ≤ 1/4", "sin(x) − x + x³/6 = x⁵·(1/120 + r)"]),
        ("sin(x) ≥ 0.48", ["1/2 ≤ x ≤ 1"]),
        ("exp(x) ≈ 2.7185", ["x = 1"]),
        ("x·y ≤ 1/5", ["x, y ∈ [0, 1]", "x + y = 1"]),
    ],
)
def test_the_reader_finds_a_false_formula(formula, conditions):
    with pytest.raises(AssertionError, match=r"fails at|no identity"):
        confirmed(formula, conditions)


def test_series():
    account = rigopt.prove("sin(x) >= x - x^3/6", {"x": (0, 3)}).explain()
    assert "f = x⁵·(1/120 + r) with |r| ≤" in str(account)
    assert len(read_back(account)) == 5


@pytest.mark.parametrize(
    ("claim", "bounds", "identity"),
    [
        ("x^2 + y^2 >= 2*x*y", {"x": (-1, 2), "y": (-1, 2)}, "f = (x − y)²"),
        ("x^2 - 2*x + 1 >= 0", {"x": (-3, 3)}, "f = (x − 1)²"),
        ("sqrt(x*y) <= (x + y)/2", {"x": (0, 1), "y": (0, 1)}, "f = (√x − √y)²/2"),
    ],
)
def test_a_short_identity(claim, bounds, identity):
    assert identity in read_back(rigopt.prove(claim, bounds).explain())


def test_a_refutation_has_both_sides():
    proof = rigopt.prove("exp(x) >= 1 + 2*x", {"x": (0, 1)})
    found = read_back(proof.explain())
    assert [text.split(" ≈ ")[0].split(" = ")[0] for text in found] == ["1 + 2·x", "exp(x)"]


@pytest.mark.slow
@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_each_kind_of_deduction(path):
    account = stored(path)
    assert "checker's deduction" not in str(account)
    has_no_formula = ("no such point", "No point has", "too long")
    assert read_back(account) or any(words in str(account) for words in has_no_formula)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("claim", "bounds", "hypotheses"),
    [
        ("cos(x) <= 1 - 2*x^2/pi^2", {"x": ("-pi", "pi")}, []),
        ("log(x) <= x - 1", {"x": "(0, oo)"}, []),
        ("sqrt(x)*log(x) >= -2/E", {"x": "(0, 1]"}, []),
        ("(1 + 1/x)^x < E", {"x": (1, "oo")}, []),
        ("x + y <= sqrt(2)", {"x": (-1, 1), "y": (-1, 1)}, ["x^2 + y^2 <= 1"]),
        ("a*b*c <= 1/27", POSITIVE, ["a + b + c == 1"]),
        ("a/(b + c) + b/(a + c) + c/(a + b) >= 3/2", POSITIVE, []),
    ],
)
def test_classical_inequalities(claim, bounds, hypotheses):
    account = rigopt.prove(claim, bounds, constraints=hypotheses).explain()
    assert len(read_back(account)) >= 3
    assert len(str(account).splitlines()) <= 25
    assert "too long" not in str(account)


def test_a_deduction_without_a_wording_gets_a_plain_sentence(monkeypatch):
    assert deductions.WORDINGS.keys() <= DEDUCTIONS.keys()
    monkeypatch.delitem(deductions.WORDINGS, "taylor")
    account = stored(next(path for path in STORED if path.stem == "rule_taylor"))
    assert "Apply the checker's deduction “taylor”. It remains" in " ".join(str(account).split())
    assert "exp(y) ≥ 0" in read_back(account)


def test_an_identity_that_the_kernel_rejects_is_not_shown(monkeypatch):
    from rigopt.account import shortening
    from rigopt.checker.kernel.terms import Term, const

    wrong = [(const(1), Term("var", value=0) ** 2)]
    monkeypatch.setattr(shortening, "_sums", lambda *_: iter(wrong))
    text = str(rigopt.prove("x^2 - 2*x + 2 >= 0", {"x": (-3, 3)}).explain())
    assert "identity" not in text
    assert "bound" in text
