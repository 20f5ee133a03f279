"""What scripts mean, and what their commands answer. Every `sat` and `unsat` here is checked."""

import re
from fractions import Fraction

import pytest

import rigopt
from tests.api.smt.scripts import DECLARATIONS, objection, random_assertions, responses
from tests.shared import ROOT

TRUE = [
    "(= (- 7 2 1) 4)",
    "(= (/ 12 2 3) 2)",
    "(= (div 100 7 2) 7)",
    "(=> false true false)",
    "(xor true true true)",
    "(not (< 1 3 2))",
    "(not (distinct 1 2 1))",
    "(not (= true true false))",
    "(not (distinct p q (not p)))",
    "(and (= (div (- 7) 2) (- 4)) (= (mod (- 7) 2) 1))",
    "(and (= (div 7 (- 2)) (- 3)) (= (div (- 7) (- 2)) 4) (= (mod (- 7) (- 2)) 1))",
    "(=> (and (= i (- 7)) (= j (- 2))) (and (= (div i j) 4) (= (mod i j) 1)))",
    "(=> (= x (- 0.5)) (and (= (to_int x) (- 1)) (not (is_int x))))",
    "((_ divisible 2) (* 6 i))",
    "(let ((x y) (y x)) (let ((d (- x y))) (= (+ d y) x)))",
    "(=> (< x y) (let ((x y) (y x)) (> x y)))",
    "(and (let ((p false)) (not p)) (or p (not p)))",
    "(= |x| x)",
    "(= (+ 0.1 0.2) 0.3 3e-1)",
    "(= -0x1.8p1 -3)",
    "(=> (< i j) (<= (+ i 1) j))",
    "(not (<= 0.2 i 0.8))",
    "(not (and (<= (- 0.8) i (- 0.2)) (> x 0)))",
    "(=> (< (- 1.5) i 0.5) (or (= i 0) (= i (- 1))))",
    "(= (* 0 (/ 1 0)) 0)",
    "(=> (= x y) (= (/ x 0) (/ y 0)))",
    "(=> (= i j) (= (mod i 0) (mod j 0)))",
    "(=> (= y 0) (= (ite (= y 0) 0 (/ x y)) 0))",
    pytest.param("(>= (ite (= y 0) 0 (/ (* y y) (abs y))) 0)", marks=pytest.mark.slow),
    "(not (exists ((k Int)) (= (* 2 k) (+ (* 2 i) 1))))",
]
# Each is true for one choice of the values outside the domains, and false for another.
OPEN = [
    "(= (/ 1 0) 5)",
    "(= (/ 0 0) 1)",
    "(= (/ 1 0) (/ 2 0))",
    "(= (mod 3 0) 3)",
    "(>= (mod 3 0) 0)",
    "(= (div 3 0) (mod 3 0))",
    "(>= (sqrt (- 1)) 0)",
    "(= (sqrt (- 1)) (^ (- 1) 0.5))",
    "(= (/ 1 0) (^ 0 (- 1)))",
    "(= (ite (> (log 0) 0) 1 2) 1)",
]


def answer(assertions, **options):
    return responses(f"{DECLARATIONS}{assertions}(check-sat)", check=True, **options)


@pytest.mark.parametrize("formula", TRUE)
def test_a_valid_formula_has_a_model_and_its_negation_has_none(formula):
    assert answer(f"(assert (not {formula}))") == ["unsat"]
    if "exists" not in formula:
        assert answer(f"(assert {formula})") == ["sat"]


def test_an_equality_may_repeat_the_others_through_a_chain_of_them():
    repeated = "(= (* x x) 2) (= (* y y) 8) (= y (* 2 x)) (= |z z| (+ x y))"
    assert answer(f"(assert (and {repeated}))") == ["sat"]


@pytest.mark.parametrize("formula", OPEN)
def test_no_answer_rests_on_a_value_outside_a_domain(formula):
    assert answer(f"(assert {formula})") == answer(f"(assert (not {formula}))") == ["unknown"]
    assert answer(f"(assert (or {formula} (> x 1)))") == ["sat"]


@pytest.mark.parametrize(
    ("assertions", "value"),
    [
        ("(= (* x x) 2) (< x 0)", "(root-obj (+ (^ x 2) (- 2)) 1)"),
        ("(<= (* x x) 2) (>= (* x x x x) 4) (> x 0)", "(root-obj (+ (^ x 2) (- 2)) 2)"),
        ("(<= (^ (- (* x x) 3) 2) 0) (> x 0)", "(root-obj (+ (^ x 2) (- 3)) 2)"),
        ("(= (* x y) 1) (= (* 1e40 y) 1)", f"{10**40}.0"),
        ("(or (< 1 x 1) (= (* 3 x) (- 1)))", "(- (/ 1.0 3.0))"),
        ("(= (cos x) x) (= y x) (>= y (cos x))", "(interval (closed 0.73908513321516064165"),
    ],
)
def test_a_model_on_a_thin_set(assertions, value):
    script = f"{DECLARATIONS}(assert (and {assertions}))(check-sat)(get-value (x))"
    status, given = responses(script, check=True)
    assert status == "sat" and given.startswith(f"((x {value}")


@pytest.mark.parametrize("digits", [30, pytest.param(60, marks=pytest.mark.slow)])
def test_a_model_between_strict_bounds_that_no_double_separates(digits):
    script = f"{DECLARATIONS}(assert (< 1 (* x x) (+ 1 1e-{digits})))(check-sat)(get-value (x))"
    top, bottom = re.findall(r"(\d+)\.0", responses(script, check=True)[1])
    assert 1 < Fraction(int(top), int(bottom)) ** 2 < 1 + Fraction(1, 10**digits)


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("(push 3)(assert false)(pop 1)(check-sat)(pop 2)(pop 1)", "sat error"),
        ("(push)(declare-const a Int)(pop)(declare-const a Real)"
         "(assert (< 0 a 1))(check-sat)", "sat"),
        ("(push)(declare-const a Int [1, 0])(check-sat)(pop)(check-sat)", "unsat sat"),
        ("(set-option :global-declarations true)(push)(declare-const a Int)(pop)"
         "(assert (= a 1))", ""),
        ("(assert false)(reset-assertions)(check-sat)(assert (= x 1))", "sat error"),
        ("(assert (! (> x 1) :named a))(check-sat-assuming ((not a)))(check-sat)", "unsat sat"),
        ("(define-fun f ((y Real)) Real (+ x y))(assert (let ((x 5)) (= (f x) 10)))"
         "(assert (= x 4))(check-sat)", "unsat"),
        ("(define-fun max ((a Int) (b Int)) Int a)(assert (= (max 1 2) 2))(check-sat)", "unsat"),
        ("(define-fun f ((a Int)) Bool (exists ((k Int)) (= a (* 2 k))))"
         "(assert (and (f 2) (f 4)))(check-sat)", "sat"),
        ("(declare-const -1 Int)(assert (> -1 0))(check-sat)", "sat"),
        ("(declare-const |a;(b| Bool)(declare-const |let| Bool)(assert (xor |a;(b| |let|))"
         "(check-sat)", "sat"),
        ("(push)(assert (bvule x y))(check-sat)(pop)(check-sat)", "error unknown sat"),
        ("(check-sat)(assert false)(get-model)", "sat error"),
        ("(check-sat)(exit)(check-sat)", "sat"),
        ("(set-logic QF_BV)(set-option :produce-proofs true)(get-proof)", "unsupported " * 3),
    ],
)  # fmt: skip
def test_commands(script, expected):
    found = responses(DECLARATIONS + script, check=True)
    assert [re.match(r"\(?(\w+)", text)[1] for text in found] == expected.split()


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("(declare-fun f (Real) Real)", "uninterpreted functions"),
        ("(declare-const b (_ BitVec 8))", "the sort (_ BitVec 8)"),
        ("(declare-datatypes () ())", "the command declare-datatypes"),
        ("(declare-const x Int)", "x is already declared"),
        ("(assert (= x #b01))", "#b01"),
        ("(assert (select x 1))", "select"),
        ("(assert (+ x 1))", "has the sort Real, not Bool"),
        ("(assert (= p 1))", "argument 2 of = has the sort Int"),
        ("(assert (= (mod x 2) 0))", "argument 1 of mod has the sort Real"),
        ("(assert (let ((a 1) (a 2)) p))", "a is bound twice"),
        ("(assert (> w 0))", "w is not declared"),
        ("(assert (> 1e99999 x))", "too large"),
        ("(assert (forall ((t Real)) (> t x)))", "two rational bounds"),
        ("(assert (or p (forall ((t Real [0, 1])) (> t x))))", "only as a whole assertion"),
        ("(assert " + "(not " * 10_001, "nested too deeply"),
        ('(echo "open', "never closed"),
        ("(declare-const |\ufffd| Real)", "is no symbol"),
        (")", "no opening one"),
    ],
    ids=lambda text: text[:30],
)
def test_what_is_not_understood_is_refused_by_name(command, words):
    (refusal,) = responses(DECLARATIONS + command)
    assert refusal.startswith('(error "line 1: ') and words in refusal


def test_each_answer_has_a_certificate_of_its_own(tmp_path):
    script = "(declare-const x Real)(check-sat)(assert (< x x))(check-sat)"
    assert responses(script, certificate=tmp_path / "a.cert") == ["sat", "unsat"]
    verdicts = [rigopt.check(tmp_path / name).verdict for name in ("a.cert", "a.2.cert")]
    assert verdicts == ["enclosed", "infeasible"]


def test_a_limit_gives_unknown_and_says_so():
    script = "(declare-const x Real)(assert (> x 0))(check-sat)(get-info :reason-unknown)"
    assert responses(script, time_limit=0) == ["unknown", "(:reason-unknown timeout)"]


def test_an_objective_is_enclosed():
    script = "(declare-const x Real [0, 3])(maximize (* x (- 3 x)))(check-sat)(get-objectives)"
    status, optimum = responses(script, check=True)
    ends = [float(text) for text in re.findall(r"closed ([\d.]+)", optimum)] or [9 / 4] * 2
    assert status == "sat" and ("interval" in optimum or "(/ 9.0 4.0)" in optimum)
    assert ends[0] <= 9 / 4 <= ends[1] <= ends[0] + 1e-6


def test_the_scripts_of_the_docs_answer_as_their_comments_say():
    page = (ROOT / "docs" / "smt.md").read_text(encoding="utf-8")
    scripts = re.findall(r"^```smt2\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    assert scripts
    for script in scripts:
        assert responses(script, check=True) == re.findall(r"; (.*)", script)


@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_linear_random_scripts_agree_with_z3(seed):
    pytest.importorskip("z3")
    assert objection(random_assertions(seed), check=True)[1] is None


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 80, 2))
def test_curved_random_scripts_agree_with_z3(seed):
    pytest.importorskip("z3")
    assert objection(random_assertions(seed), check=True, time_limit=3)[1] is None
