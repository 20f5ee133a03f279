"""The fast pass's two arithmetics and its elementary functions, against mpmath."""

import random
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest

from rigopt.checker.kernel.evaluation import Evaluation
from rigopt.checker.kernel.intervals import Doubles
from rigopt.checker.kernel.operations import CONTINUOUS, DEFINED, OPERATIONS
from rigopt.checker.kernel.problem import ARITY
from rigopt.checker.kernel.terms import Term
from rigopt.checker.replay.fast import elementary
from rigopt.checker.replay.fast.arithmetic import Rough, Tight
from tests.checker.oracle import OPS, ORDERS, holds, real, value
from tests.checker.test_arithmetic import X, Y, Z, sample, side

LANES = 48


@pytest.fixture(autouse=True)
def _settings():
    with mp.workprec(400), np.errstate(all="ignore"):
        yield


def lane(x, k):
    if isinstance(x, tuple | list):
        return tuple(lane(part, k) for part in x)
    return x[k].item() if isinstance(x, np.ndarray) else x


def stacked(boxes):
    return tuple((*np.array(sides).T.copy(),) for sides in zip(*boxes, strict=True))


@pytest.mark.parametrize("A", [Rough(), Tight()], ids=["rough", "tight"])
@pytest.mark.parametrize("op", OPS)
def test_range_level_slopes_and_reverse(op, A):
    rng = random.Random(op)
    for order in ORDERS.get(op, [None] * 3):
        term = Term(op, *(X, Y, Z)[: ARITY[op]], value=order)
        boxes = [[side(rng) for _ in term.args] for _ in range(LANES // len(ORDERS.get(op, " ")))]
        box, points = stacked(boxes), [(sample(rng, own), sample(rng, own)) for own in boxes]
        e = Evaluation(A, [term]).on(box)
        G, values = e.gradient(term, box), [[value(term, p) for p in pair] for pair in points]
        near = [float(max(min(at or 0, 1e300), -1e300)) for at, _ in values]
        z = stacked([[(v - abs(v) / 2**50 - 1e-300, v + abs(v) / 2**50 + 1e-300)] for v in near])
        reverse = OPERATIONS[op].reverse or []
        allowed = [f(A, *z, *box, *[order] * (order is not None)) for f in reverse]
        for k, ((p, q), (at_p, at_q)) in enumerate(zip(points, values, strict=True)):
            v, level = lane(e.value[term], k), lane(e.level[term], k)
            if at_p is None or at_q is None:
                assert level < DEFINED, boxes[k]
                continue
            assert holds(v, at_p) and holds(v, at_q), boxes[k]
            assert abs(at_p) > 1e300 or all(map(holds, lane(allowed, k), p)), boxes[k]
            if level >= CONTINUOUS:
                moves = [(g, a - b) for g, a, b in zip(lane(G, k), p, q, strict=True) if a != b]
                least = sum(min(real(end) * d for end in g) for g, d in moves)
                most = sum(max(real(end) * d for end in g) for g, d in moves)
                slack = (abs(at_p) + abs(at_q)) * 1e-100
                assert least - slack <= at_p - at_q <= most + slack, boxes[k]


def doubles(rng, count):
    """Of every size, with short and long significands."""
    exponents = rng.choice([0, 1, -30, 511, -511, 1020, -1022, -1060], count)
    digits = np.where(rng.random(count) < 0.3, rng.integers(-4, 5, count), rng.normal(size=count))
    return np.ldexp(digits, exponents + rng.integers(-2, 2, count))


@pytest.mark.parametrize("name", ["add_down", "mul_down", "div_down"])
def test_directed_rounding_against_rationals(name):
    rng, exact = np.random.default_rng(0), getattr(Fraction, f"__{name[:3]}__", None)
    a, b = doubles(rng, 4000), doubles(rng, 4000)
    b = np.where(b == 0, 3.0, np.abs(b)) if name == "div_down" else b
    found = [getattr(A, name)(a, b).tolist() for A in (Rough(), Tight())]
    same = 0
    for x, y, rough, tight in zip(a.tolist(), b.tolist(), *found, strict=True):
        true = (exact or Fraction.__truediv__)(Fraction(x), Fraction(y))
        assert rough <= true and tight <= true, (x, y)
        same += tight == getattr(Doubles(), name)(x, y)
    assert same > 3000


@pytest.mark.parametrize("name", ["exp", "log", "sin", "cos", "atan"])
def test_an_elementary_function_is_within_its_error(name):
    rng = np.random.default_rng(1)
    reach = {"exp": elementary.EXP_REACH, "log": 1e300, "atan": elementary.ATAN_REACH}
    reach = reach.get(name, elementary.SIN_REACH)
    sizes = np.exp(rng.uniform(-60, np.log(reach), 600))
    nodes = rng.integers(1, 2000, 600) * rng.choice([np.pi / 1024, np.log(2) / 512, 1 / 512], 600)
    x = np.concatenate([sizes, nodes, np.nextafter(nodes, 0), 1 + sizes[sizes < 1], [5e-324]])
    x *= 1 if name == "log" else rng.choice([-1, 1], len(x))
    shifts = [0] * len(x)
    if name == "exp":
        found, shifts = elementary.exp(x)
    elif name in ("sin", "cos"):
        found = elementary.sin(x, elementary.QUARTER * (name == "cos"))[0]
    else:
        found = getattr(elementary, name)(x)
    for at, head, tail, error, shift in zip(x, *found, shifts, strict=True):
        true = mp.ldexp(getattr(mp, name)(mp.mpf(at)), -int(shift))
        assert abs(mp.mpf(head) + mp.mpf(tail) - true) <= error <= 2.0**-56, at
