"""Method 9: its models hold mpmath's values, and it keeps every point that is below the bound."""

import random
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest

import rigopt
from rigopt.certificate.writing import write_sections
from rigopt.checker.kernel.intervals import Doubles
from rigopt.checker.kernel.problem import ARITY, Form, Row
from rigopt.checker.kernel.terms import Term, const
from rigopt.checker.replay.fast.arithmetic import Rough
from rigopt.checker.replay.methods.taylor import taylor
from rigopt.checker.replay.methods.taylor_models import frame, models
from rigopt.checker.replay.workspace import Workspace

from .building import check, sections
from .oracle import OPS, ORDERS, value
from .replay.fast.test_arithmetic import lane, stacked
from .test_arithmetic import X, Y, number, sample

ARGUMENTS = [X, Y, X - Y, X * Y, X * X + Y / 3, const(2), 1 / X]


@pytest.fixture(autouse=True)
def _settings():
    with mp.workprec(300), np.errstate(all="ignore"):
        yield


def featuring(rng, op):
    term = Term(op, *rng.choices(ARGUMENTS, k=ARITY[op]), value=rng.choice(ORDERS.get(op, [None])))
    return rng.choice([term, term * X - Y, term + X * Y])


def small_box(rng):
    width = rng.choice([0, 1e-9, 1e-3, 0.02, 0.02, 0.4])
    return tuple((x, x + width * rng.random()) for x in (number(rng) / 2, rng.uniform(-1, 1)))


def is_moderate(point):
    return all(x == 0 or abs(x) > 1e-3 for x in point)  # else mpmath takes very long


@pytest.mark.parametrize("op", OPS)
@pytest.mark.slow
def test_a_model_holds_the_values_on_one_box_and_on_lanes(op):
    rng, A, sharp = random.Random(op), Doubles(), 0
    for _ in range(5):
        term, boxes = featuring(rng, op), [small_box(rng) for _ in range(8)]
        (all_at_once,) = models(Rough(), [term], stacked(boxes))
        for k, box in enumerate(boxes):
            (one,), point = models(A, [term], box), sample(rng, box)
            if not is_moderate(point) or (true := value(term, point)) is None:
                continue
            for g, frames in (
                (one, [frame(A, side) for side in box]),
                (all_at_once, lane([frame(Rough(), side) for side in stacked(boxes)], k)),
            ):
                t = [(x - m) / r if r else 0 for x, (m, r) in zip(point, frames, strict=True)]
                near = sum(lane(c, k) * mp.fprod(t[i] for i in m) for m, c in g.terms.items())
                assert abs(true - near) <= lane(g.radius, k), (box, point)
            sharp += one.radius < 1e-4 * (1 + abs(true))
    assert sharp or op in ("pow", "atan2", "acosh")


@pytest.mark.slow
def test_no_weights_remove_a_point_below_the_bound():
    shrunk = removed = 0
    for seed in range(600):
        rng = random.Random(seed)
        f, g, h = (featuring(rng, rng.choice(["mul", "sin", "div", "max", "sqrt"])) for _ in "fgh")
        box = tuple((x, x + rng.choice([0.01, 0.3])) for x in (rng.uniform(0.2, 2), rng.random()))
        points = [sample(rng, box) for _ in range(12)]
        at = [[value(t, p) for t in (f, g, h)] for p in points]
        if None in at[0] or f.op == "max" or g.op == "max":
            continue
        objective = Term("max", f - const(float(at[0][0])), g - const(float(at[0][1])))
        high, lower = float(at[0][2]) + rng.gauss(0, 0.02), Fraction(rng.gauss(0, 0.02))
        form = Form(box, (False, False), objective, (Row(h, -np.inf, high, False),), (X, Y))
        weights = rng.choice([(), [rng.choice([0, -1, rng.random(), 1e300]) for _ in range(3)]])
        left = taylor(Workspace(form, lower, Doubles()), box, weights, None)
        removed, shrunk = removed + (left is None), shrunk + (left not in (None, box))
        for p, (*_, row) in zip(points, at, strict=True):
            least = value(objective, p)
            if None not in (least, row) and least < float(lower) and row <= high:
                assert left and all(a <= x <= b for x, (a, b) in zip(p, left, strict=True)), seed
    assert removed > 30 and shrunk > 30


@pytest.mark.slow
def test_a_disjunction_is_proved_with_its_domain_and_not_without(tmp_path):
    path, bounds = tmp_path / "proof", {"x": (-1, 1), "y": (-1, 1)}
    claim = "x + y < 0.01 or sqrt(x + y) + x*y > 0.09*x*x - 1"
    assert rigopt.prove(claim, bounds, certificate=path) and check(path).methods == (9,)
    header, trees = sections(path)
    assert header["claim"]["guarded"]
    for nodes in (header["problem"]["nodes"], header["parts"][0]["form"]["nodes"]):
        nodes[nodes.index(["const", "1/100"])] = ["const", "-1/100"]
    write_sections(path, header, [[tree] for tree in trees])
    assert "lower bound" in check(path).reason
