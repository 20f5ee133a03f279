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
    "tiny": (lambda **coq: rigopt.prove("y > -pi/3 - 2.4e-20*x", PLANE, **coq), "proved"),
    "constant": (lambda **coq: rigopt.prove("exp(pi) > pi^E", {}, **coq), "proved"),
    "verified": (
        lambda **coq: rigopt.verify("x^2 - x", {"x": (0, 1)}, {"x": 0.5}, **coq),
        "confirmed",
    ),
    "equalities": (
        lambda **coq: rigopt.minimize(
            "x + 2*y + z",
            dict.fromkeys("xyz", (-2, 2)),
            constraints=["x^2 + y^2 + z^2 == 1", "x + y == z + 0.3"],
            eps=1e-3,
            **coq,
        ),
        "optimal",
    ),
    "integers": (
        lambda **coq: rigopt.minimize("(k - 2.4)^2", {"k": (0, None)}, integers=["k"], **coq),
        "optimal",
    ),
    "sequence": (
        lambda **coq: rigopt.prove("2^n >= n + 1", {"n": (0, None)}, integers=["n"], **coq),
        "proved",
    ),
    "touching": (lambda **coq: rigopt.prove("cos(x) > 1 - x^2/2", PLANE, **coq), "refuted"),
    "partial": (lambda **coq: rigopt.prove("y < 0.5 or log(y) > -1", PLANE, **coq), "proved"),
    "roots": (lambda **coq: rigopt.roots("tan(x)", {"x": (0, 4)}, **coq), "complete"),
    "arcs": (lambda **coq: rigopt.prove("asin(x/2)*acos(y/4) < 3", PLANE, **coq), "proved"),
    "cube_root": (
        lambda **coq: rigopt.minimize("x^(1/3) - x*sin(y)", PLANE, eps=1e-2, **coq),
        "optimal",
    ),
    "alternatives": (
        lambda **coq: rigopt.minimize(
            "x + y^2", PLANE, constraints="x > 1 or sqrt(y) >= 0.9", eps=1e-3, **coq
        ),
        "optimal",
    ),
    "kinks": (
        lambda **coq: rigopt.roots("Max(abs(x), 3*x) - 1", {"x": (-2, 2)}, **coq),
        "complete",
    ),
    "line": (lambda **coq: rigopt.roots("x - 1/3", {"x": (0, 1)}, **coq), "complete"),
    "waves": (
        lambda **coq: rigopt.prove("0.60 < Integral(sin(t^2), (t, 0, 30)) < 0.63", **coq),
        "proved",
    ),
    "rewritten": (
        lambda **coq: rigopt.prove("Integral(Max(t^2, asin(t/2)), (t, 1, 0)) < -0.3", **coq),
        "proved",
    ),
    "integral": (
        lambda **coq: rigopt.prove("0.5 < Integral(exp(-t^2)/(1 + t), (t, 0, 1)) < 0.6", **coq),
        "proved",
    ),
}
POSITIVE = dict.fromkeys("abc", "(0, oo)")
# A claim, its bounds and its hypotheses, and a lemma that its proof is to use.
SHARP = {
    "squares": ("a/(b + c) + b/(c + a) + c/(a + b) >= 3/2", POSITIVE, (), "product_ge"),
    "equality": ("a*b*c <= 1/27", POSITIVE, "a + b + c == 1", "zero_"),
    "cube_root": ("(a + b + c)/3 >= (a*b*c)^(1/3)", dict.fromkeys("abc", (0, "oo")), (), "rpow_"),
    "contact": ("sin(x) >= 2*x/pi", {"x": (0, "pi/2")}, (), "rises_before"),
    "logarithm": ("sqrt(x)*log(x) >= -2/E", {"x": "(0, 1]"}, (), "rises_within"),
    "infinity": ("(1 + 1/x)^x < E", {"x": (1, "oo")}, (), "exp_below"),
    "curve": ("exp(y) >= exp(x)*(1 + y - x)", dict.fromkeys("xy", (-2, 2)), (), "by_taylor"),
    "period": ("sin(x + sin(x)) + cos(x) < 1.9", {"x": (0, "oo")}, (), "sin_turns"),
    "poles": ("tan(x)^2 + cos(2*x) > 0.8", {"x": (0, "oo")}, "cos(2*x) > -0.9", "pole_turns"),
    "long_sum": (
        "sqrt((a*b*(a^2 - b^2) + b*c*(b^2 - c^2) + c*a*(c^2 - a^2))^2)"
        " <= 9/(16*sqrt(2))*(a^2 + b^2 + c^2)^2",
        dict.fromkeys("abc", ("-oo", "oo")),
        (),
        "add_gt_ge",
    ),
    "logic": ("x == 0 or y == 0", PLANE, "x*y == 0", "lra"),
    "linear": ("abs(x + y) <= abs(x) + abs(y)", PLANE, (), "abs_cases"),
    "optional": ("x <= 0 or log(x) <= x - 1", {"x": (-2, 2)}, (), "rises_"),
    "domain": ("acos(x + y) > -1", dict.fromkeys("xy", (0, 1)), "x + y <= 1", "asin_by_atan _ D0"),
    "edge": ("asin(x/3) + asin(asin(x/4)) < 3", {"x": (0, 3)}, (), "asin_by_atan _ D1"),
    "identity": ("sin(2*x) == 2*sin(x)*cos(x)", {"x": ("-oo", "oo")}, (), "sin_plus"),
}
# A claim with a place for a constant, its bounds, and a true and a false constant.
NEAR_MISSES = [
    ("x^2 + 49*y^2 >= {}*x*y", dict.fromkeys("xy", (-1, 1)), "14", "15"),
    ("sin(x) >= x - x^3/{}", {"x": (0, 3)}, "6", "7"),
]


def coqc(name):
    return subprocess.run(["coqc", name], capture_output=True, text=True)


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """The library, so that the checker of boxes is proved once for most of these tests."""
    folder = tmp_path_factory.mktemp("library")
    rigopt.minimize("x^2 + x", {"x": (-1, 1)}, coq=folder / "A.v", coq_library=True)
    subprocess.run(["coqc", "RigoptChecker.v"], cwd=folder, check=True)
    return folder / "RigoptChecker.vo"


@pytest.fixture
def library(compiled):
    shutil.copy(compiled, ".")


def together(names, more=""):
    """Check the files as modules of one, since Coq takes seconds to load its libraries."""
    # Under `Load`, Coq would list the subproofs that a tactic makes as axioms.
    texts = [Path(f"{name}.v").read_text() for name in names]
    modules = [f"Module M{k}.\n{text}End M{k}.\n" for k, text in enumerate(texts)]
    Path("All.v").write_text('Set Warnings "-require-in-module".\n' + "".join(modules) + more)
    ran = coqc("All.v")
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def assumptions(names):
    """What Coq prints of all their theorems."""
    results = "".join(f"(conj M{k}.result " for k in range(len(names))) + "I" + ")" * len(names)
    return together(names, f"Definition all := {results}.\nPrint Assumptions all.")


def assert_only_axioms_of_coq(output):
    axioms = re.findall(r"(?m)^(\S+)(?: :|$)", output.partition("Axioms:")[2])
    assert axioms and [name for name in axioms if not OF_COQ.fullmatch(name)] == []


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
    assert_only_axioms_of_coq(ran.stdout)


def test_each_kind_of_answer_is_accepted_and_rests_on_no_axiom_of_ours(library):
    for name, (answer, status) in CASES.items():
        assert answer(coq=f"{name}.v", coq_library=True).status == status, name
    assert_only_axioms_of_coq(assumptions(CASES))


def test_each_kind_of_deduction_is_accepted_and_rests_on_no_axiom_of_ours(library):
    for name, (claim, bounds, constraints, lemma) in SHARP.items():
        options = {"coq": f"{name}.v", "coq_library": True, "workers": 1}
        assert rigopt.prove(claim, bounds, constraints=constraints, **options), name
        assert lemma in Path(f"{name}.v").read_text(), name
    assert_only_axioms_of_coq(assumptions(SHARP))


def test_every_lemma_is_proved():
    shutil.copy(Path(rigopt.__file__).parent / "coq" / "lemmas.v", "Lemmas.v")
    ran = coqc("Lemmas.v")
    assert ran.returncode == 0, ran.stderr


def test_a_theorem_with_a_false_constant_fails():
    """The constant is changed throughout, so that the statement and its proof still agree. The
    true file is loaded in the same way, so that nothing else can be why the false one fails."""
    loads = []
    for k, (claim, bounds, true, untrue) in enumerate(NEAR_MISSES):
        assert rigopt.prove(claim.format(true), bounds, coq=f"T{k}.v", workers=1)
        assert rigopt.prove(claim.format(untrue), bounds).status == "refuted"
        text = Path(f"T{k}.v").read_text()
        Path(f"F{k}.v").write_text(re.sub(rf"\b{true}\b", untrue, text))
        loads.append(f'Module N{k}.\nFail Load "./F{k}.v".\nLoad "./T{k}.v".\nEnd N{k}.\n')
    together([], "".join(loads))


def formula(rng, depth):
    if not depth:
        return rng.choice(["x", "y", "x", "y", "pi", "0.7", "(-2/3)"])
    shapes = ["({} + {})", "({} - {})", "({} * {})", "({} / (2 + {}^2))", "Max({}, {})"]
    shapes += ["Min({}, {})", "sin({})", "cos({})", "atan({})", "abs({})", "(-{})^3", "tanh({})"]
    shapes += ["exp({}/9)", "sqrt(1 + {}^2)", "log(3 + sin({}))", "asinh({})", "(2 + cos({}))^(-2)"]
    return rng.choice(shapes).format(formula(rng, depth - 1), formula(rng, depth - 1))


def test_random_problems_are_accepted(library):
    rng = random.Random(20)
    for k in range(12):
        objective = f"{formula(rng, 3)} + x/7 - y/5"
        options = {"eps": 1e-3, "coq": f"A{k}.v", "coq_library": True}
        rigopt.minimize(objective, PLANE, constraints=f"{formula(rng, 1)} <= x + 1", **options)
    together(f"A{k}" for k in range(12))


@pytest.mark.parametrize("fault", ["raised", "piece"])
def test_a_spoilt_file_is_rejected(fault, library):
    rigopt.minimize("x^4 - 3*x^2 + x", {"x": (-3, 3)}, coq="A.v", coq_library=True)
    text = Path("A.v").read_text()
    if fault == "raised":  # in the statements and in the job alike, so that only the tree objects
        assert "-3.5139" in text and "(-35139" in text
        text = text.replace("-3.5139", "-3.5138").replace("-35139", "-35138")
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
