"""The linear rules keep a root that was planted in their box, and so do the checker's methods."""

import random
from fractions import Fraction
from math import inf

import numpy as np
import pytest

from rigopt.certificate.header import encode_form
from rigopt.checker.kernel.problem import read_form
from rigopt.checker.replay.steps import Steps
from rigopt.expression.graph import ZERO, const, make, substitute
from rigopt.expression.model import Constraint, Model, Variable
from rigopt.search.heuristics.preconditioning import Simplex
from rigopt.search.trusted.rewrite import working_form
from rigopt.search.trusted.rules.linear.enclosure import Linearizer
from rigopt.search.trusted.rules.linear.sparse import SparseElimination, plan
from rigopt.search.trusted.rules.linear.sums import WeightedSums
from tests.search.trusted.rules.trials import contains, steps_on

CURVES = [
    *(lambda u, op=op: make(op, u) for op in ("exp", "sin", "cos", "atan", "tan", "cosh")),
    *(lambda u, k=k: make("pown", u, value=k) for k in (2, 2, 3, 4)),
    lambda u: make("log", u + 30),
    lambda u: make("sqrt", u + 30),
    lambda u: make("pown", u + const(Fraction(1, 7)), value=-1),
]
WEIGHTS = [0.0, 1.0, -1.0, 0.3, -7.0, 1e-9, 5e-324, 1e100, -1e139]


def planted(seed):
    """Rows g(x) = g(root) or g(x) ≤ g(root), which share some of their terms."""
    rng = random.Random(seed)
    n = rng.randint(1, 4)
    variables = [Variable(f"x{i}", const(-4), const(4), i + seed % 4 == 0) for i in range(n)]
    root = [Fraction(rng.randint(-2, 2), 1 if v.integer else rng.choice([1, 3])) for v in variables]
    at = {v.node: const(x) for v, x in zip(variables, root, strict=True)}
    terms = list(at)
    for _ in range(4):
        u, v = rng.choice(terms), rng.choice(terms[:n])
        terms.append(u * v if rng.random() < 0.4 else rng.choice(CURVES)(v + rng.choice(terms[:n])))
    rows = []
    for _ in range(n + rng.choice([0, 0, 1])):
        weights = [const(Fraction(rng.choice([-9, -1, 2, 5]), rng.choice([1, 10]))) for _ in "abc"]
        g = sum(w * rng.choice(terms) for w in weights)
        g *= const(Fraction(10) ** rng.choice([0, 0, 0, 30, -30]))
        rows.append(Constraint(g - substitute([g], at)[0], rng.choice(["==", "==", "==", "<="])))
    return working_form(Model(tuple(variables), ZERO, tuple(rows))), root


def boxes_round(root, form, seed, count):
    rng = np.random.default_rng(seed)
    reach = 10 ** rng.choice([0.3, 0, -0.5, -1, -3, -8, -14], (count, 1, 1))
    reach = reach * rng.choice([0, 1e-3, 0.3, 1], (count, len(root), 2)) + 1e-15
    boxes = np.array(root, float)[:, None] + reach * [-1, 1]
    boxes[:, form.integer] = np.round(boxes[:, form.integer])
    return boxes


def checker_of(form):
    return Steps(read_form(encode_form(form), len(form.box)), inf)


def as_box(box):
    return tuple(map(tuple, box.tolist()))


def rules_of(form, bend):
    linearizer = Linearizer(form)
    yield WeightedSums(Simplex(linearizer).weights, form, linearizer, bend)
    if sparse := plan(linearizer, len(form.box)):
        yield SparseElimination(sparse, form, linearizer, bend)


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 80), marks=pytest.mark.slow)])
def test_no_root_is_lost_and_each_step_is_confirmed(seeds):
    shrunk = {17: 0, 18: 0}
    for seed in seeds:
        form, root = planted(seed)
        if not Linearizer.suits(form):
            continue
        boxes, checker = boxes_round(root, form, seed, 12), checker_of(form)
        for rule in rules_of(form, float(seed % 3 > 0)):
            for step in steps_on(rule, boxes, 1.0, [[]] * len(boxes)):
                assert not step.closed and contains(step.after.tolist(), root), (seed, step)
                assert (step.after[form.integer] % 1 == 0).all()
                if step.shrunk:
                    before, after = as_box(step.before), as_box(step.after)
                    assert checker.confirms(before, rule.method, step.hint, after), (seed, step)
                    shrunk[rule.method] += 1
    assert min(shrunk.values()) > 2 * len(seeds)


@pytest.mark.parametrize("seed", range(12))
def test_no_hint_makes_the_checker_remove_a_root(seed):
    (form, root), rng = planted(seed), random.Random(seed)
    checker, rows = checker_of(form), sum(row.expression.varies for row in form.rows)
    for box in map(as_box, boxes_round(root, form, seed, 8) if Linearizer.suits(form) else ()):
        weights = [rng.choice(WEIGHTS[: rng.choice([5, 9])]) for _ in range(3 * rows)]
        order = [float(rng.randrange(-1, len(box))) for _ in range(8)]
        for method, hint in ((17, weights), (18, order)):
            hint, (low, high) = [float(rng.randrange(2)), *hint], box[-1]
            assert not checker.confirms(box, method, hint, None)
            for side in ((low, float(root[-1]) - 1e-15), (float(root[-1]) + 1e-15, high)):
                assert not checker.confirms(box, method, hint, (*box[:-1], side))
