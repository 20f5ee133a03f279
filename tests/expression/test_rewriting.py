"""Rewriting changes neither values nor domains, by mpmath at points."""

import random
from collections import Counter
from fractions import Fraction

import mpmath as mp
import pytest

from rigopt.expression.graph import make, ordered, var
from rigopt.expression.model import Constraint, Model
from rigopt.expression.rewriting.polynomial import Rewriter
from rigopt.search.trusted.rewrite import outer_bounds, working_form
from tests.checker.oracle import real, value
from tests.random_problems import (
    coefficient,
    random_graph,
    random_model,
    random_point,
    variable,
)

from .oracle import X, Y, at

# No jumps or edges, on which the oracle's rounding could fall on either side.
FUSED = ["log", "sin", "cos", "exp", "neg", "abs", "xlogx", "sin_over", "max"]
POINTS = [(0, 0), (0, 1), (1, 0), (1, 1), (-1, 1), (2, -0.5), (0.375, 1.625), (-1.25, -0.75)]
LOG, SIN, COS, EXP = (make(op, X) for op in ("log", "sin", "cos", "exp"))


@pytest.fixture(autouse=True)
def precision():
    with mp.workprec(300):
        yield


def rewritten(f, unbounded=()):
    rewriter = Rewriter([f], unbounded, [X])
    return rewriter.build(rewriter.terms[f])


def same(a, b):
    return a is b if a is None or b is None else abs(a - b) <= 1e-50 * (1 + abs(a))


@pytest.mark.parametrize(
    ("f", "op"),
    [
        (X / X, "pown"),
        (0 * LOG + Y, "log"),
        (LOG - LOG, "log"),
        ((1 / X) ** -1, "pown"),
        (make("sqrt", X) ** 2, "sqrt"),
        (LOG**0, "log"),
        (3 * X * Y * LOG, "xlogx"),
        (SIN**2 / (2 * X**2), "sin_over"),
        ((2 - 2 * COS) / X**2, "cos_over2"),
        ((COS - 1) / X, "cos_over"),
        ((1 - EXP) * Y / X, "exp_over"),
        (X**3 / (EXP - 1), "exp_over"),
        ((2 * X + 2) / (1 - make("exp", -(X + 1) / 4)), "exp_over"),
        (X / SIN, "sin_over"),
        (make("tan", X * Y) / (X * Y), "tan_over"),
        (make("asin", X) / X, "asin_over"),
        (LOG / (1 - X), "log_over"),
        (X / make("log", 1 + X), "log_over"),
        (X * make("log", X / Y), "xlogx"),
        (X * make("log", X * Y), "xlogx"),
        (X * (LOG + Y), "xlogx"),
        (X**X, "self_power"),
    ],
)
def test_holes_stay_and_removable_singularities_are_fused(f, op):
    new = rewritten(f)
    assert op in {node.op for node in ordered([new])}
    assert all(same(at(f, point), at(new, point)) for point in POINTS)


@pytest.mark.slow
def test_random_graphs_keep_their_values_and_domains():
    rng, done = random.Random(1), Counter()
    for k in range(600):
        f = random_graph(rng, "xy", 2 + k % 3, FUSED)
        new = rewritten(f, [X][: k % 2])
        done["changed"] += new is not f
        for point in POINTS:
            old, found = at(f, point), at(new, point)
            # The oracle can miss an exact zero of a denominator, and then finds a huge number.
            if max(abs(old or 0), abs(found or 0)) < 1e40:
                assert same(old, found), (k, point)
                done["undefined" if old is None else "defined"] += 1
    assert min(done.values()) > 300, done


def with_objective_variable(seed):
    """Minimize a multiple of t, which a constraint ties to a random expression."""
    rng, base, t = random.Random(seed), random_model(seed), var("t")
    bounds = rng.choice([(None, None), (None, None), (-1, 2), (0, None)])
    tie = Constraint(base.objective + coefficient(rng) * t, rng.choice(["==", "<="]))
    return Model((*base.variables, variable("t", *bounds)), coefficient(rng) * t + X, (tie,))


def is_feasible(model, point, tol):
    for constraint in model.constraints:
        g = value(constraint.expression, point)
        if g is None or not {"<=": g <= 0, "<": g < 0, "==": abs(g) <= tol}[constraint.relation]:
            return False
    return value(model.objective, point) is not None


@pytest.mark.slow
def test_a_feasible_point_maps_into_the_form_with_its_value():
    done, tol = Counter(), Fraction(3, 2)
    for seed in range(200):
        wild = random_model(seed, seed % 3, wild=True)
        model, rng = with_objective_variable(seed) if seed % 2 else wild, random.Random(seed)
        form, names = working_form(model, tol), [v.name for v in model.variables]
        done["substituted"] += form.meanings != form.variables
        for _ in range(8):
            numbers = random_point(rng, list(map(outer_bounds, model.variables)), form.integer)
            point = dict(zip(names, map(mp.mpf, numbers), strict=True))
            whole = all(point[v.name] % 1 == 0 for v in model.variables if v.integer)
            if not whole or not is_feasible(model, point, real(tol)):
                continue
            image = dict(zip(names, (value(m, point) for m in form.meanings), strict=True))
            assert same(value(model.minimand, point), value(form.objective, image)), seed
            assert all(map(same, point.values(), (value(x, image) for x in form.originals))), seed
            limits = [*zip(form.variables, *form.box.T.tolist(), strict=True)]
            limits += [(row.expression, row.low, row.high) for row in form.rows]
            for node, low, high in limits:
                assert low - 1e-12 <= value(node, image) <= high + 1e-12, seed
            done["points"] += 1
    assert done["substituted"] > 40 and done["points"] > 300, done
