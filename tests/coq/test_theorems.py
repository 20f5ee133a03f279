"""Coq is the oracle: it must accept each file that we write, and no file that we spoil."""

import random
import re
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest
import sympy as sp

import rigopt

pytestmark = [
    pytest.mark.coqc,
    pytest.mark.skipif(not shutil.which("coqc"), reason="needs coq and libcoq-interval"),
]

PLANE = {"x": (0, 2), "y": (-1, "pi")}
WAVE = "sqrt(x)*sin(3*y) + x^2/3"
OF_COQ = re.compile(
    r"(ClassicalDedekindReals|FunctionalExtensionality|Classical_Prop|FloatAxioms|PrimFloat"
    r"|PrimInt63|Uint63|Sint63)\.\w+"
)
ODD = sp.symbols(["fun", "a*)b", '"', "sin", "θ"])
# Each writes A.v, and has the status with which it ends.
CASES = {
    "maximum": (
        lambda **coq: rigopt.maximize(
            "Min(abs(x - 1/3), tanh(y)) + atan(x)*log(2 + y) - Max(x, y)^3"
            " + tan(x/3) + (2 + x)^(1/3)",
            PLANE,
            eps=1e-4,
            **coq,
        ),
        "optimal",
    ),
    "range": (
        lambda **coq: rigopt.enclose("x*exp(-x) - cosh(x)/9", {"x": (0, 3)}, **coq),
        "optimal",
    ),
    "unbounded": (
        lambda **coq: rigopt.minimize("(x - 1)^2 + cos(x)", {"x": (0, None)}, **coq),
        "optimal",
    ),
    "domain": (
        lambda **coq: rigopt.minimize("sqrt(x - 1/3) + x", {"x": (-1, 1)}, eps=1e-3, **coq),
        "optimal",
    ),
    "infeasible": (
        lambda **coq: rigopt.minimize("x", PLANE, constraints=["x*y >= 2", "x + y <= 2"], **coq),
        "infeasible",
    ),
    "names": (
        lambda **coq: rigopt.minimize(
            sum((x - 1) ** 2 for x in ODD), dict.fromkeys(ODD, (0, 3)), **coq
        ),
        "optimal",
    ),
    "proved": (
        lambda **coq: rigopt.prove("(x*y < 1 or x + y > 1.9) and exp(x) > x + 0.9", PLANE, **coq),
        "proved",
    ),
    "refuted": (lambda **coq: rigopt.prove("sqrt(x) < 1 or y > 0", PLANE, **coq), "refuted"),
    "undefined": (lambda **coq: rigopt.prove("log(y) < 2", PLANE, **coq), "refuted"),
    "constant": (lambda **coq: rigopt.prove("exp(pi) > pi^E", {}, **coq), "proved"),
    "verified": (
        lambda **coq: rigopt.verify("x^2 - x", {"x": (0, 1)}, {"x": 0.5}, **coq),
        "confirmed",
    ),
}


def coqc(name):
    return subprocess.run(["coqc", name], capture_output=True, text=True)


def split(text):
    """A file's own lines, around the checker. The checker is then compiled once for many files."""
    before, rest = text.split("(* A checker of trees")
    checker, after = rest.split("End Checker.\n")
    return before, f"(* A checker of trees{checker}End Checker.\n", after


def as_modules(texts):
    """One file with each as a module, since Coq takes seconds to load its libraries."""
    parts = [split(text) for text in texts]
    modules = [
        f"Module M{k}.\n{before}{after}End M{k}.\n" for k, (before, _, after) in enumerate(parts)
    ]
    head = "From Coq Require Import Reals.\nLocal Open Scope R_scope.\nRequire Interval.Tactic.\n"
    return head + parts[0][1] + re.sub(r"(?m)^(From Coq )?Require .*$", "", "".join(modules))


def test_a_theorem_can_be_applied_elsewhere_and_rests_on_no_axiom_of_ours():
    found = rigopt.minimize(WAVE, PLANE, constraints="x + y <= 2.5", coq="A.v")
    text = Path("A.v").read_text()
    lower, upper = re.search(r"(\S+) <= f x y\)", text)[1], re.search(r"f x y <= (\S+)\)", text)[1]
    assert (
        Fraction(lower) <= found.lower <= found.upper <= Fraction(upper) <= Fraction(lower) + 1e-6
    )
    assert coqc("A.v").returncode == 0
    Path("B.v").write_text(
        """Require Import Reals Lra A. Open Scope R_scope.
        Goal forall x, 0 <= x <= 1 -> -0.7 < sqrt x * sin (3 * 1) + x ^ 2 / 3.
        Proof.
          intros x H. pose proof PI2_1. assert (B := minimum_at_least x 1). unfold f in B. lra.
        Qed.
        Print Assumptions result."""
    )
    ran = coqc("B.v")
    assert ran.returncode == 0, ran.stderr
    axioms = re.findall(r"(?m)^(\S+)(?: :|$)", ran.stdout.partition("Axioms:")[2])
    assert axioms and [name for name in axioms if not OF_COQ.fullmatch(name)] == []


def test_each_kind_of_answer_is_accepted():
    texts = []
    for name, (answer, status) in CASES.items():
        assert answer(coq=f"{name}.v").status == status, name
        texts.append(Path(f"{name}.v").read_text())
    Path("All.v").write_text(as_modules(texts))
    ran = coqc("All.v")
    assert ran.returncode == 0, ran.stderr


def formula(rng, depth):
    if not depth:
        return rng.choice(["x", "y", "x", "y", "pi", "0.7", "(-2/3)"])
    shapes = ["({} + {})", "({} - {})", "({} * {})", "({} / (2 + {}^2))", "Max({}, {})"]
    shapes += ["Min({}, {})", "sin({})", "cos({})", "atan({})", "abs({})", "(-{})^3", "tanh({})"]
    shapes += ["exp({}/9)", "sqrt(1 + {}^2)", "log(3 + sin({}))", "asinh({})", "(2 + cos({}))^(-2)"]
    return rng.choice(shapes).format(formula(rng, depth - 1), formula(rng, depth - 1))


def test_random_problems_are_accepted():
    rng, texts = random.Random(20), []
    for _ in range(12):
        objective = f"{formula(rng, 3)} + x/7 - y/5"
        rigopt.minimize(
            objective, PLANE, constraints=f"{formula(rng, 1)} <= x + 1", eps=1e-3, coq="A.v"
        )
        texts.append(Path("A.v").read_text())
    Path("All.v").write_text(as_modules(texts))
    ran = coqc("All.v")
    assert ran.returncode == 0, ran.stderr


@pytest.mark.parametrize("fault", ["raised", "piece"])
def test_a_spoilt_file_is_rejected(fault):
    rigopt.minimize("x^4 - 3*x^2 + x", {"x": (-3, 3)}, coq="A.v")
    text = Path("A.v").read_text()
    if fault == "raised":  # in the statements and in the job alike, so that only the tree objects
        assert "-3.5139" in text and "(-35139" in text
        text = text.replace("-3.5139", "-3.5138").replace("(-35139", "(-35138")
    else:
        leaf = re.search(r"Definition (\w+) := Leaf", text)[1]
        cut, weights = (
            re.search(rf"Definition (\w+) := {kind}", text)[1] for kind in ("Cut", "With")
        )
        text = re.sub(
            r"(?m)^(Definition j0_0 :=) .*$",
            rf"\1 {cut} ({weights} {leaf}) ({weights} {leaf}).",
            text,
        )
    Path("A.v").write_text(text)
    ran = coqc("A.v")
    assert ran.returncode and "true = true" in ran.stderr and "Checker.check" in ran.stderr
