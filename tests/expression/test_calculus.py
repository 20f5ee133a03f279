"""Domains, slopes, derivatives and contraction, for every operation, against mpmath."""

import math
from collections import Counter
from functools import partial

import mpmath as mp
import numpy as np
import pytest

from rigopt.compiler import Program
from rigopt.expression.calculus import gradient, hessian, mean_value_form
from rigopt.expression.contraction import narrowed
from rigopt.expression.domain import continuous, defined, smooth
from rigopt.expression.graph import ZERO, make, span
from tests.checker.oracle import OPS
from tests.random_problems import random_point

from .oracle import VARIABLES, X, Y, at, cases, enclosures, holds

each_operation = pytest.mark.parametrize("op", OPS)


@pytest.fixture(autouse=True)
def precision():
    with mp.workprec(300):
        yield


@each_operation
def test_defined_is_one_exactly_where_there_is_a_value(op):
    for rng, f in cases(op):
        condition = defined([f])
        for box, (proved,) in enclosures(rng, [condition]):
            point = random_point(rng, box)
            has_value = at(f, point) is not None
            assert at(condition, point) == has_value
            assert holds(proved, has_value)


@each_operation
def test_slopes_and_the_mean_value_form_hold_where_continuity_is_proved(op):
    compared = 0
    for rng, f in cases(op):
        form = mean_value_form(f, VARIABLES)
        for box, (proved, bound, *slopes) in enclosures(
            rng, [continuous([f]), form.bound, *form.slopes]
        ):
            if proved[0] != 1:
                continue
            p, other = random_point(rng, box), random_point(rng, box)
            assert holds(bound, at(f, p))
            for i, q in enumerate([(other[0], p[1]), (p[0], other[1])]):
                if abs(q[i] - p[i]) > 1e-9:
                    assert holds(slopes[i], (at(f, q) - at(f, p)) / (mp.mpf(q[i]) - p[i]))
                    compared += 1
    assert compared


def difference(f, point, i, h=2**-50):
    """A central difference of a function of a point."""
    ahead, behind = ([mp.mpf(x) + move * (k == i) for k, x in enumerate(point)] for move in (h, -h))
    return (f(ahead) - f(behind)) / (2 * h)


def slope(f, i, point):
    return difference(partial(at, f), point, i)


@each_operation
@pytest.mark.slow
def test_derivatives_hold_where_smoothness_is_proved(op):
    compared = 0
    for rng, f in cases(op):
        places, second = [(0, 0), (1, 0), (1, 1)], hessian(f, VARIABLES)
        outputs = [smooth([f]), *gradient(f, VARIABLES), *(second.get(p, ZERO) for p in places)]

        for box, (proved, *found) in enclosures(rng, outputs, 14):
            if proved[0] == 1:
                p = random_point(rng, box)
                bends = [difference(partial(slope, f, j), p, i) for i, j in places]
                exact = [slope(f, 0, p), slope(f, 1, p), *bends]
                assert all(holds(*pair, 1e-15) for pair in zip(found, exact, strict=True)), p
                compared += 1
    assert compared


@pytest.mark.parametrize(
    ("f", "levels"),
    [
        (make("sqrt", X), (1, 1, 0)),
        (make("abs", X), (1, 1, 0)),
        (make("sign", X), (1, 0, 0)),
        (make("log", X), (0, 0, 0)),
        (make("select", make("lt", Y, 0), make("log", X), X), (1, 1, 1)),
    ],
)
def test_the_three_levels_differ_at_an_edge(f, levels):
    program = Program(VARIABLES, [condition([f]) for condition in (defined, continuous, smooth)])
    assert tuple(program(np.array([[[0.0, 1.0], [1.0, 2.0]]]))[0, :, 0]) == levels


@pytest.mark.slow
def test_contraction_keeps_every_point_that_meets_the_demand():
    done = Counter()
    for op in OPS:
        for rng, f in cases(op, 2):
            low, high = rng.choice([(-math.inf, 0), (0.5, math.inf), (-1, 1)])
            intervals, alive = narrowed([(f, span(low, high))])
            nodes = list(intervals)
            for box, (life, *found) in enclosures(rng, [alive, *intervals.values()]):
                for point in (random_point(rng, box) for _ in range(3)):
                    if (v := at(f, point)) is not None and low <= v <= high:
                        assert life[0] <= life[1], op
                        assert all(map(holds, found, (at(node, point) for node in nodes))), op
                        done["kept"] += 1
                sides = [found[nodes.index(x)] for x in VARIABLES]
                done["emptied" if math.isnan(life[0]) else "shrunk"] += not np.array_equal(
                    sides, box
                )
    assert min(done[deed] for deed in ("kept", "emptied", "shrunk")) > 50, done
