"""Deductions that the prover seldom chooses for a small claim, from hints that are given here."""

import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest

from rigopt.api.proving import _read
from rigopt.certificate.derivation import Derivation
from rigopt.checker.kernel.deductions import DEDUCTIONS
from rigopt.checker.kernel.goals import goals
from rigopt.coq.searching import Prover
from rigopt.coq.theorems import Theorems
from rigopt.coq.theory import Theory
from rigopt.coq.writing import written

pytestmark = [
    pytest.mark.coqc,
    pytest.mark.skipif(not shutil.which("coqc"), reason="needs coq and libcoq-interval"),
]
SYMMETRIC = {"rule": "symmetric", "permutations": [[1, 0, 2], [1, 2, 0], [0, 2, 1]]}
ENDS = {"nodes": [["const", "0"], ["const", "1"]], "ends": [0, 1]}
CONCAVE = {"rule": "concave", "variable": 0, "apart": False, **ENDS}


@pytest.mark.parametrize(
    ("claim", "names", "hints", "lemma"),
    [("a*b + b*c + c*a >= 0", "abc", SYMMETRIC, "apply S0"), ("x >= x^3", "x", CONCAVE, "by_conc")],
)
def test_its_translation_is_accepted(claim, names, hints, lemma):
    problem, _ = _read(claim, dict.fromkeys(names, (0, 1)), (), (), (), None)
    theory = Theory(problem._model, Fraction(0), is_claim=True)
    (goal,) = goals(theory.problem)
    premises = tuple(Derivation() for _ in DEDUCTIONS[hints["rule"]](goal, hints))
    derivation = Derivation(hints=hints, premises=premises)
    theorems = Theorems(theory, lambda _: False, Prover(pytest.fail))
    text = written(theory, theorems.inequality([derivation], False), False)
    assert lemma in text
    Path("A.v").write_text(text)
    ran = subprocess.run(["coqc", "A.v"], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
