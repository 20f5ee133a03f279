"""Taylor models against mpmath's values, and the rule that is built on them."""

import itertools
import math
import random
from dataclasses import replace
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest

from rigopt.expression.graph import const, make, var
from rigopt.expression.operations import OPERATIONS
from rigopt.search.trusted.rewrite import working_form
from rigopt.search.trusted.rules.taylor import bounds, program
from rigopt.search.trusted.rules.taylor.program import TaylorProgram
from rigopt.search.trusted.rules.taylor.rule import Taylor, pieces
from tests.checker.oracle import value
from tests.random_problems import OPS, featuring, maximum_model, random_boxes, random_graph

from .trials import assert_nothing_is_lost, sampled, steps_on

X = [var(name) for name in "xyz"]


def polynomial(model, t):
    products = [t[i] * t[j] for i in range(len(t)) for j in range(i + 1)]
    return sum(c * m for c, m in zip(model[:-1], [1, *t, *products], strict=True))


def escapes(graphs, scales):
    """How many values were compared, and those that lie outside their model."""
    compared, outside = 0, []
    for seed, graph in enumerate(graphs):
        rng = random.Random(seed)
        sizes = np.array([[rng.choice(scales)] for _ in range(6)])
        centre = np.array([[rng.uniform(-2, 2) for _ in X] for _ in sizes]) * np.maximum(sizes, 1)
        radius = np.array([[rng.choice([0, 1, rng.random()]) for _ in X] for _ in sizes]) * sizes
        with np.errstate(all="ignore"), mp.workprec(300):
            models = TaylorProgram(X, [graph])(centre, radius)[:, 0].tolist()
            for model, c, r in zip(models, centre.tolist(), radius.tolist(), strict=True):
                for _ in range(3 if model[-1] < math.inf else 0):
                    t = [mp.mpf(rng.choice([-1, 1, rng.uniform(-1, 1)])) for _ in X]
                    point = {x.value: m + k * s for x, m, k, s in zip(X, c, r, t, strict=True)}
                    if (exact := value(graph, point)) is not None:
                        compared += 1
                        outside += [(seed, point)] * (abs(exact - polynomial(model, t)) > model[-1])
    return compared, outside


def each_operation():
    return [featuring(random.Random(k), op, "xyz") for k, op in enumerate(OPS)]


def test_a_model_holds_every_value_of_each_operation():
    compared, outside = escapes(each_operation(), [1e-9, 0.01, 0.1, 0.3, 1])
    assert compared > 400
    assert not outside


def test_a_model_holds_the_values_of_deep_graphs_at_any_scale():
    cheap = ["sqrt", "atan", "abs", "max", "select", "log", "neg"]
    graphs = [random_graph(random.Random(k), "xyz", 5, cheap) for k in range(80)]
    compared, outside = escapes(graphs, [1e-170, 1e-12, 0.02, 0.3, 5, 1e90])
    assert compared > 400
    assert not outside


def test_a_wrong_derivative_would_be_noticed(monkeypatch):
    flat = replace(OPERATIONS["sin"], partials=lambda v, u: [const(0)])
    monkeypatch.setitem(OPERATIONS, "sin", flat)
    monkeypatch.setattr(program, "_curve", program._curve.__wrapped__)
    assert escapes([make("sin", 9 * X[0])] * 3, [0.3])[1]


def test_the_radius_is_of_the_third_order():
    x, y, z = X
    graph = make("atan", x * y / make("sqrt", z + x)) * make("exp", y - z) + x**3
    radii = np.array([[0.02] * 3, [0.002] * 3])
    wide, narrow = TaylorProgram(X, [graph])(np.ones((2, 3)), radii)[:, 0, -1]
    assert 900 < wide / narrow < 1200


def test_no_corner_or_grid_point_is_under_the_bound_or_wrongly_cut_off():
    rng, grid, cut = random.Random(1), [Fraction(k, 2) for k in range(-2, 3)], 0
    for _ in range(25):
        model = [rng.choice([0, 0.1, 1, 3]) * rng.uniform(-1, 1) for _ in range(10)] + [0.01]
        low, kept = bounds.least(np.array(model), np.empty(3)), np.array([[-1.0, 1.0]] * 3)
        any_left = bounds.contract(np.array(model), kept)
        cut += not any_left or np.abs(kept).min() < 1
        for t in itertools.product(grid, repeat=3):
            least_there = polynomial([*map(Fraction, model)], t) - Fraction(model[-1])
            assert low <= least_there
            inside = any_left and all(a <= x <= b for x, (a, b) in zip(t, kept, strict=True))
            assert inside or least_there > 0
    assert cut > 3


def test_pieces_are_listed_once_from_the_left():
    x, y, z = X
    assert pieces(make("max", make("max", y, x), make("max", y, z + const(1)))) == [y, x, z + 1]


def steps_near_the_least_point(seeds):
    """Each box is tried at levels just above and just below the best of its sampled points."""
    for seed in seeds:
        rng, form = random.Random(seed), working_form(maximum_model(seed))
        for box in random_boxes(rng, form, 3):
            points = sampled(rng, form, box, 12)
            for gap in (1e-3, -0.05) if points else ():
                level = float(min(f for _, f in points)) + gap
                yield from steps_on(Taylor(form), box[None], level, [points])


@pytest.mark.slow
def test_no_point_under_the_level_is_lost():
    steps = list(steps_near_the_least_point(range(len(OPS))))
    done = assert_nothing_is_lost(steps)
    assert done["points"] > 100
    assert min(done["closed"], done["shrunk"], sum(bool(step.hint) for step in steps)) >= 5


def test_the_property_fails_without_the_radii(monkeypatch):
    call = TaylorProgram.__call__

    def without_radii(*given):
        models = call(*given)
        models[..., -1] = 0
        return models

    monkeypatch.setattr(TaylorProgram, "__call__", without_radii)
    with pytest.raises(AssertionError, match="Step"):
        assert_nothing_is_lost(steps_near_the_least_point(range(len(OPS))))
