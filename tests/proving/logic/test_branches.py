"""Claims with any logic. Their proofs follow the formula, and not a normal form."""

import itertools
import random

import pytest
import sympy as sp

import rigopt
from rigopt.proving.logic.learning import Learner

LINE = None, None


def prove(claim, bounds, hypotheses=(), **options):
    return rigopt.prove(claim, bounds, constraints=hypotheses, check=True, workers=1, **options)


def test_a_claim_of_a_billion_clauses_has_a_small_certificate(tmp_path):
    claim = " or ".join(f"(x >= {k} and x < {k + 1})" for k in range(30))
    assert prove(claim, {"x": "[0, 30)"}, certificate=tmp_path / "a.cert")
    assert (tmp_path / "a.cert").stat().st_size < 10_000
    assert prove(claim, {"x": (0, 30)}).counterexample["x"] == 30


def test_parity_does_not_depend_on_the_order():
    names = [f"p{k}" for k in range(6)]
    flags = dict.fromkeys(names, bool)
    first, second = (f"Xor({', '.join(order)})" for order in (names, names[3:] + names[2::-1]))
    assert prove(f"Equivalent({first}, {second})", flags)
    assert sum(prove(first, flags).counterexample.values()) % 2 == 0


def test_equalities_inside_an_or():
    box, cases = {"x": (-3, 3), "y": (-3, 3)}, "x == 3 or (x == y and x*y == 2)"
    assert prove("x^2 + y^2 >= 4", box, cases)
    assert abs(prove("x^2 + y^2 != 4", box, cases).counterexample["x"]) == pytest.approx(2**0.5)


@pytest.mark.slow
def test_an_optimum_under_equalities_inside_an_or():
    box = {"x": (-3, 3), "y": (-3, 3)}
    best = rigopt.minimize("x + y", box, constraints="x == 1 or y == 2", check=True)
    assert best.status == "optimal" and best.lower <= -2 <= best.upper


def test_a_boolean_symbol():
    x, p = sp.symbols("x p")
    assert prove(sp.ITE(p, x >= 0, x <= 1), {x: (0, 1), p: bool})
    assert prove(sp.Implies(p, x > 0), {x: (0, 1), p: bool}).counterexample[p] == 1
    with pytest.raises(rigopt.InputError, match="needs a condition"):
        prove("not n", {"n": (0, 2)}, integers="n")


def test_a_counterexample_that_is_one_irrational_point():
    proof = prove("(x^2 - 2)^2 + (y^3 - x)^2 > 0", {"x": LINE, "y": LINE})
    assert proof.status == "refuted" and abs(proof.counterexample["y"]) == pytest.approx(
        2 ** (1 / 6)
    )


@pytest.mark.parametrize("seed", range(40))
def test_learning_agrees_with_a_truth_table(seed):
    rng, learner, names = random.Random(seed), Learner(), range(1, 9)
    clauses = [[k * rng.choice([1, -1]) for k in rng.sample(names, 3)] for _ in range(38)]
    for clause in clauses:
        learner.add(learner.note(clause))
    while learner.empty is None:
        if (false := learner.propagate()) is not None:
            learner.learn(false)
        elif free := [k for k in names if learner.level.keys().isdisjoint((k, -k))]:
            learner.decide(free[0])
        else:
            assert all(not learner.level.keys().isdisjoint(clause) for clause in clauses)
            return
    rows = map(set, itertools.product(*((k, -k) for k in names)))
    assert not any(all(row.intersection(clause) for clause in clauses) for row in rows)


@pytest.mark.slow
def test_an_optimum_on_equalities_that_repeat_one_another():
    rows = ["x^2 + y^2 == 3", "(x^2 + y^2 - 3)*(x + 5) == 0", "(y - exp(x))^2 == 0"]
    box = {"x": (-3, 3), "y": (-3, 3)}
    best = rigopt.minimize("x", box, constraints=rows, check=True, workers=1)
    assert best.status == "optimal" and best.upper == pytest.approx(-1.722822039719)
