"""The kernels against Arb, exact rationals and pyinterval."""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx

from benchmarks.ulps import FUNCTIONS, overestimates
from rigopt.compiler import Program
from rigopt.expression.fused import THROUGH_ZERO
from rigopt.expression.graph import make
from rigopt.interval import precise
from tests.interval.samples import (
    EMPTY,
    INF,
    INPUTS,
    MAX,
    TINY,
    boxes,
    enclose,
    nodes,
)

TIGHTEST = ["add", "sub", "neg", "mul", "div", "sqrt", "abs", "min", "max", "sign", "floor", "ceil"]
TIGHTEST += ["lt", "le", "eq", "meet", "hull", "known", "at_most", "at_least", "whole", "step"]
REVERSES = [f"{op}_rev" for op in ("mul", "abs", "pown", "sin", "cos", "tan")]
ELEMENTARY = ["pown", "powr", "pow", "root", "exp", "log", "xlogx", "sin", "cos", "tan", "asin"]
ELEMENTARY += ["acos", "atan", "atan2", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"]
WORST_ULPS = dict.fromkeys(("x + y", "x * y", "x / y", "sqrt", "x^2"), 0)
WORST_ULPS |= {"x^10": 20, "x^64": 128, "x^1001": 128, "x^y": 128, "tan": 12}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_point_is_enclosed_within_a_few_ulps(name):
    allowed = WORST_ULPS.get(name, 10)
    rows = overestimates(name, 1500, seed=1)
    assert len(rows) > 200
    assert [row for row in rows if not 0 <= min(row[:2]) <= max(row[:2]) <= allowed] == []


def compared(op, count):
    """(box, result, the same from the endpoint arithmetic on rationals and Arb)."""
    for seed, node in enumerate(nodes(op)):
        batch = boxes(count, seed)
        for box, found in zip(batch.tolist(), Program(INPUTS, [node])(batch)[:, 0], strict=True):
            args = [precise.exact(side) for side in box[: len(node.args)]]
            yield box, found, precise.apply(op, node.value, *args, precision=256)


@pytest.mark.parametrize("op", TIGHTEST)
def test_arithmetic_gives_the_tightest_interval(op):
    for box, found, exact in compared(op, 1500):
        assert np.array_equal(found, precise.rounded(exact), equal_nan=True), box


def nudged(end, direction):
    """Inward by the oracle's own error."""
    return end if isinstance(end, float) else end + direction * abs(end) / 2**200


@pytest.mark.parametrize("op", ELEMENTARY)
def test_an_interval_is_enclosed_closely_and_empty_exactly_outside_the_domain(op):
    for box, found, exact in compared(op, 1200 // len(nodes(op))):
        assert np.allclose(found, precise.rounded(exact), 1e-13, 1e-307, equal_nan=True), box
        if exact is not None:
            lo, hi = found.tolist()
            assert lo <= max(nudged(exact[0], 1), min(hi, -MAX)), box
            assert hi >= min(nudged(exact[1], -1), max(lo, MAX)), box


def members(batch, seed=0):
    """A finite point of each interval: an end, or one between them."""
    rng = np.random.default_rng(seed)
    lo, hi = np.moveaxis(np.clip(batch, -MAX, MAX), -1, 0)
    share = rng.choice([0, 1, 0.5, 0.3, 0.999], lo.shape)
    return np.clip(lo * (1 - share) + hi * share, lo, hi)


EVERYWHERE_BUT_ZERO = ("sin_over", "cos_over", "cos_over2", "exp_over")
QUOTIENTS = {
    "cos_over": lambda u: (1 - u.cos()) / u,
    "cos_over2": lambda u: (1 - u.cos()) / (u * u),
    "exp_over": lambda u: u.expm1() / u,
    "log_over": lambda u: u.log() / (u - 1),
    **{f"{f}_over": lambda u, f=f: getattr(u, f)() / u for f in THROUGH_ZERO},
    "self_power": lambda u: u**u,
}


@pytest.mark.parametrize("op", QUOTIENTS)
def test_a_quotient_with_a_hole_holds_its_values(op):
    batch = boxes(600)
    found = Program(INPUTS, nodes(op))(batch)[:, 0].tolist()
    tested = 0
    with ctx.workprec(4500):
        for u, (lo, hi) in zip(members(batch)[:, 0].tolist(), found, strict=True):
            if not 0 < abs(u) < 2000:  # NaN too: an empty interval has no member
                continue
            exact = QUOTIENTS[op](arb(u))
            if op in EVERYWHERE_BUT_ZERO or exact.is_finite():
                assert lo <= exact <= hi, u
                tested += 1
    assert tested > 30


@pytest.mark.parametrize("op", [op for op in QUOTIENTS if op != "self_power"])
def test_a_quotient_with_a_hole_converges_at_it(op):
    hole, limit = float(op == "log_over"), {"cos_over": 0, "cos_over2": 0.5}.get(op, 1)
    assert np.isnan(enclose(op, hole)).all()
    rounding = 1e-15 if op in EVERYWHERE_BUT_ZERO else 4e-15
    for size in (1e-3, 1e-9, 1e-200 + hole * 1e-15):
        found = enclose(op, (hole - size, hole + size))
        assert found == pytest.approx((limit, limit), abs=2 * size + rounding)


@pytest.mark.parametrize("op", REVERSES)
def test_a_reverse_keeps_every_solution(op):
    """z is the tightest interval around the image of a member of x, or is widened at random."""
    for seed, node in enumerate(nodes(op)):
        batch = boxes(2000 // len(nodes(op)), seed)
        points = members(batch)[:, 1 : len(node.args)]
        forward = op.removesuffix("_rev")
        images = np.array(
            [precise.enclose(forward, node.value, *zip(p, p, strict=True)) for p in points.tolist()]
        )
        wider = np.stack(
            [np.fmin(images, batch[:, 0])[:, 0], np.fmax(images, batch[:, 0])[:, 1]], 1
        )
        batch[:, 0] = np.where(np.arange(len(batch))[:, None] % 3, images, wider)
        lo, hi = Program(INPUTS, [node])(batch)[:, 0].T
        solution, x = points[:, -1], batch[:, len(node.args) - 1]
        kept = (x[:, 0] <= lo) & (lo <= solution) & (solution <= hi) & (hi <= x[:, 1])
        assert batch[~kept & ~np.isnan(images[:, 0])].tolist() == [], node.value


def test_the_centre_is_a_finite_member():
    batch = boxes(2000)
    x, (lo, hi) = batch[:, 0], Program(INPUTS, nodes("centre"))(batch)[:, 0].T
    inside = (x[:, 0] <= lo) & (lo == hi) & (hi <= x[:, 1]) & np.isfinite(lo)
    assert (inside == ~np.isnan(x[:, 0])).all()


ZERO_AT_ZERO = ("sin", "tan", "asin", "atan", "sinh", "tanh", "asinh", "atanh", "expm1", "sqrt")
EXACT = [
    *[(op, None, [0], 0) for op in ZERO_AT_ZERO],
    *[(op, None, [0], 1) for op in ("cos", "exp", "cosh")],
    *[(op, None, [1], 0) for op in ("log", "acos", "acosh", "xlogx")],
    *[("powr", Fraction(1, 7), [x], x) for x in (0, 1)],
    ("root", 5, [-1], -1),
    ("pown", 33, [-3], -(3.0**33)),
    ("pown", -2, [4], 1 / 16),
    ("pown", 0, [(-INF, INF)], 1),
    ("pown", 0, [EMPTY], EMPTY),
    ("pown", 10**400, [(-1, 1)], (0, 1)),
    ("pown", 10**400 + 1, [(-1, 2)], (-1, INF)),
    ("powr", Fraction(3, 2), [4], 8),
    ("pow", None, [0, 0], 1),
    ("pow", None, [3, 4], 81),
    ("pow", None, [-2, (2.5, 4.5)], (-8, 16)),
    ("pow", None, [-2, 0.5], EMPTY),
    ("pow", None, [0, (-2, -1)], EMPTY),
    ("pow", None, [-1, 2.0**60], 1),
    ("pow", None, [-1, (2.0**60, 2.0**61)], (-1, 1)),
    ("mul", None, [0, (-INF, INF)], 0),
    ("mul", None, [TINY, 0.5], (0, TINY)),
    ("add", None, [MAX, MAX], (MAX, INF)),
    ("div", None, [1, 0], EMPTY),
    ("log", None, [(-1, 0)], EMPTY),
    ("sqrt", None, [(-2, -1)], EMPTY),
    ("atanh", None, [(1, 2)], EMPTY),
    ("atan2", None, [0, 0], EMPTY),
    ("atan2", None, [0, (0, 1)], 0),
    ("exp", None, [(-INF, 0)], (0, 1)),
    ("tanh", None, [(-INF, INF)], (-1, 1)),
    ("sin", None, [(1e300, 2e300)], (-1, 1)),
    ("select", None, [1, 2, EMPTY], 2),
    ("select", None, [0, 2, EMPTY], EMPTY),
    ("select", None, [(0, 1), EMPTY, 3], 3),
    ("select", None, [(0, 1), 2, 3], (2, 3)),
    ("select", None, [EMPTY, 2, 3], EMPTY),
    ("step", None, [0], 1),
    ("step", None, [(-1, 0)], 0),
    ("centre", None, [(-MAX, MAX)], 0),
    ("centre", None, [(3, INF)], 3),
    ("centre", None, [(1, 2)], 1.5),
    ("mul_rev", None, [1, (-1, 1), (-0.5, 3)], (1, 3)),
]


@pytest.mark.parametrize(("op", "value", "args", "expected"), EXACT, ids=lambda x: str(x)[:20])
def test_what_is_exactly_known_stays_exact(op, value, args, expected):
    found = enclose(op, *args, value=value)
    assert np.array_equal(found, np.broadcast_to(expected, 2), equal_nan=True)


@pytest.mark.parametrize("x", [TINY, 1e-300, 1e-17, 1e-8, 0.9])
def test_signs_are_right_near_the_exact_points(x):
    for op in ZERO_AT_ZERO:
        assert enclose(op, x)[0] >= 0, op
    assert enclose("exp", x)[0] >= 1 >= enclose("exp", -x)[1]
    assert enclose("cosh", x)[0] >= 1 >= enclose("cos", x)[1]


def test_the_double_nearest_to_a_multiple_of_half_pi_is_tight():
    lo, hi = enclose("cos", math.ldexp(6381956970095103, 797))
    assert -4.6871659242547e-19 < lo < hi < -4.6871659242546e-19


def test_pyinterval_agrees():
    """Ours hold its results and are barely wider, except that its a/b, a·(1/b), is the wider."""
    pyinterval = pytest.importorskip("interval")
    a, b = INPUTS[:2]
    table = {a + b: lambda x, y: x + y, a * b: lambda x, y: x * y, a**2 - b: lambda x, y: x**2 - y}
    table[a / make("exp", b)] = lambda x, y: x / pyinterval.imath.exp(y)
    table[make("log", make("abs", a))] = lambda x, y: pyinterval.imath.log(abs(x))
    for op in ("exp", "expm1", "sin", "cos", "atan", "sinh", "cosh"):
        table[make(op, a)] = lambda x, y, op=op: getattr(pyinterval.imath, op)(x)
    batch = np.sort(np.random.default_rng(0).normal(0, 3, (200, 2, 2)), axis=2)
    for box, row in zip(batch.tolist(), Program([a, b], list(table))(batch), strict=True):
        for (node, function), found in zip(table.items(), row, strict=True):
            theirs = function(*(pyinterval.interval[tuple(side)] for side in box))
            lo, hi = theirs[0].inf, theirs[-1].sup
            assert found[0] <= lo <= hi <= found[1] or node.op == "div"
            assert found == pytest.approx([lo, hi], rel=1e-14)
