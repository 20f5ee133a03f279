"""Method 13: its planes hold mpmath's values, and it keeps every point that is below the bound."""

import random
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest

from rigopt.checker.kernel.intervals import Doubles
from rigopt.checker.kernel.problem import Form, Row
from rigopt.checker.kernel.terms import Term
from rigopt.checker.replay.fast.arithmetic import Rough
from rigopt.checker.replay.methods.affine import affine
from rigopt.checker.replay.methods.affine.arithmetic import Steps
from rigopt.checker.replay.methods.affine.curves import ball
from rigopt.checker.replay.workspace import Workspace

from .oracle import OPS, value
from .replay.fast.test_arithmetic import lane, stacked
from .test_arithmetic import X, Y, sample
from .test_taylor import featuring, is_moderate, small_box


@pytest.fixture(autouse=True)
def _settings():
    with mp.workprec(300), np.errstate(all="ignore"):
        yield


def reused(rng, op):
    u = featuring(rng, op)
    likelihood = Term("log", Term("exp", Term("tanh", u)) / (1 + Y**2) + 3 * Term("exp", X / 4))
    gate, root = 2 / (3 + Term("exp", Term("sin", u))), Term("sqrt", X - 1)
    branches = [Term("select", Term("lt", u, Y), u * u, v) for v in (Y - u, root)]
    chain = Term("sin", gate * gate - gate) * Term("pow", 2 + Y**2, gate)
    others = [likelihood, Term("min", u, X - u / 3), chain * chain - chain, *branches]
    return rng.choice([u, 3 * u - u * Y, *others])


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, 2])
def test_a_plane_holds_the_values_on_one_box_and_on_lanes(order):
    sharp = 0
    for op in OPS * order:
        rng = random.Random(f"{op}{sharp}")
        term, boxes = reused(rng, op), [small_box(rng) for _ in range(5)]
        steps = Steps([term], ((-np.inf, np.inf),) * 2, order)
        (all_at_once,) = steps.on(Rough(), stacked(boxes))
        for k, box in enumerate(boxes):
            if not is_moderate(point := sample(rng, box)) or (true := value(term, point)) is None:
                continue
            t = [(x - m) / r if r else 0 for x, (m, r) in zip(point, map(ball, box), strict=True)]
            t += [2 * t[0] ** 2 - 1, t[0] * t[1], 2 * t[1] ** 2 - 1] * (order - 1)
            for g in (*steps.on(Doubles(), box), all_at_once):
                vector, (low, high) = [lane(c, k) for c in g.vector], lane(g.range, k)
                error = lane(g.radius, k) + sum(map(abs, vector[len(t) :]))
                near = lane(g.centre, k) + mp.fdot(t[: len(vector)], vector[: len(t)])
                assert low <= true <= high and abs(true - near) <= error, (op, box, point)
                sharp += error < 1e-4 * (1 + abs(true))
    assert sharp > 100 * order


@pytest.mark.slow
def test_no_point_below_the_bound_is_removed():
    shrunk = removed = 0
    for seed in range(250):
        rng = random.Random(seed)
        f, g = (reused(rng, rng.choice(["mul", "sin", "div", "max", "sqrt", "abs"])) for _ in "fg")
        box = tuple((x, x + rng.choice([0.01, 0.3])) for x in (rng.uniform(0.2, 2), rng.random()))
        points = [sample(rng, box) for _ in range(8)]
        at = [(value(f, p), value(g, p)) for p in points]
        if None in at[0]:
            continue
        lower, high = (float(y) + rng.gauss(0, 0.02) for y in at[0])
        form = Form(box, (False, False), f, (Row(g, -np.inf, high, False),), (X, Y))
        shifts = [rng.choice([0.0, 0.01, 0.1]) for _ in box]
        hint = rng.choice([(), (0.0,), *[(rng.uniform(-1, 1), rng.uniform(-1, 1), *shifts)] * 2])
        left = affine(Workspace(form, Fraction(lower), Doubles()), box, hint, None)
        removed, shrunk = removed + (left is None), shrunk + (left not in (None, box))
        for p, (y, row) in zip(points, at, strict=True):
            if None not in (y, row) and y < lower and row <= high:
                assert left and all(a <= x <= b for x, (a, b) in zip(p, left, strict=True)), seed
    assert removed > 15 and shrunk > 15
