"""The special functions against mpmath, on both sides of the trust boundary."""

import math
import random
from fractions import Fraction
from math import inf

import mpmath as mp
import numpy as np
import pytest
from flint import ctx

from rigopt.checker.kernel.evaluation import Evaluation
from rigopt.checker.kernel.intervals import Doubles, Rationals
from rigopt.checker.kernel.operations import CONTINUOUS, DEFINED, OPERATIONS
from rigopt.checker.kernel.special import interpolation
from rigopt.checker.kernel.special.table import SPECIAL
from rigopt.checker.kernel.terms import Term
from rigopt.compiler import Program
from rigopt.expression import domain
from rigopt.expression.graph import make, var
from tests.checker.oracle import FORMULAS, holds, real, value

DOUBLES, RATIONALS = Doubles(), Rationals(120)
NAMES = [*SPECIAL, "erfinv", "besseli"]
MARKS = [0.0, 0.0, 1.0, 1.0, -1.0, 0.5, -0.5, 2.0, -2.0, 3.0, 0.875, 1.5, -3.5, 1 / 3, 7.0, 25.0]
SIZES = [pytest.param(2, id="few"), pytest.param(12, id="many", marks=pytest.mark.slow)]


@pytest.fixture(autouse=True)
def precise():
    with mp.workprec(100):
        yield


def side(rng, fixed):
    x = rng.choice([rng.choice(MARKS), rng.uniform(-1, 1), rng.uniform(0, 1), rng.uniform(-9, 12)])
    if fixed:
        return x, rng.choice([x, x, math.nextafter(x, inf)])
    width = rng.choice([0, 1e-12, 1e-4, 0.01, 0.25, 1, 6, inf])
    return rng.choice([(x, x + width), (x - width, x), (x - width / 8, x + width)])


def sample(rng, box):
    def within(lo, hi):
        lo, hi = max(lo, min(hi, 0) - 30), min(hi, max(lo, 0) + 30)
        marks = [x for x in MARKS if lo <= x <= hi] or [lo]
        return rng.choice([lo, hi, rng.uniform(lo, hi), rng.uniform(lo, hi), rng.choice(marks)])

    return [mp.mpf(within(*ends)) for ends in box]


def on_variables(op, order=None):
    count = OPERATIONS[op].arity
    term = Term(op, *(Term("var", value=i) for i in range(count)), value=order)
    return term, make(op, *map(var, range(count)), value=order)


def searched(node, box):
    """The search's range, and whether it proves the node defined and continuous."""
    outputs = [node, domain.defined([node]), domain.continuous([node])]
    found, *proved = Program(node.args, outputs)(np.array([box]))[0].tolist()
    return None if math.isnan(found[0]) else found, [x == [1, 1] for x in proved]


def check_ranges(op, count, seed=0):
    rng = random.Random(f"{op}{seed}")
    for k in range(count):
        term, node = on_variables(op, rng.choice([-3, 0, 1, 2]) if op == "besseli" else None)
        varying = rng.choice([[len(term.args) - 1], [0], range(3)])
        box = tuple(side(rng, i not in varying) for i in range(len(term.args)))
        e = Evaluation(RATIONALS if k % 5 == 4 else DOUBLES, [term]).on(box)
        found, proved = searched(node, box)
        for point in (sample(rng, box) for _ in range(4)):
            if (truth := value(term, point)) is None:
                assert e.level[term] < DEFINED and not any(proved), (box, point)
                continue
            assert holds(e.value[term], truth, 1e-25), (box, point)
            assert holds(found, truth, 1e-25), (box, point)
        assert proved[1] == (e.level[term] >= CONTINUOUS), box


@pytest.mark.parametrize("count", SIZES)
@pytest.mark.parametrize("op", NAMES)
def test_a_range_holds_every_value(op, count):
    check_ranges(op, count, count)


def inner_point(rng, f):
    while True:
        point = [rng.choice([rng.uniform(0, 1), rng.uniform(-6, 9), 2.0]) for _ in f.reach]
        if f.inside(*((x - 0.05, x + 0.05) for x in point)):
            return point


def check_derivatives(op, count, seed=0):
    rng, f = random.Random(f"{op}{seed}"), SPECIAL[op].f
    for _ in range(count):
        point, orders = inner_point(rng, f), [0] * len(f.reach)
        for _ in range(rng.choice([0, 1, 1, 2])):
            orders[rng.randrange(len(orders))] += 1
        width, fixed = (
            rng.choice([0, 1e-15, 1e-6, 0.02 if len(point) < 3 else 1e-4]),
            rng.randrange(len(point) + 1),
        )
        box = tuple((x, x + width * (i != fixed)) for i, x in enumerate(point))
        lo, hi = found = interpolation.interpolated(DOUBLES, f, box, orders)
        truth = mp.diff(FORMULAS[op], sample(rng, box), orders)
        assert holds(found, truth, 1e-20), (box, orders)
        assert hi - lo <= (1e-12 + 3e3 * width) * (1 + abs(truth)), (box, orders)


@pytest.mark.slow
@pytest.mark.parametrize("op", SPECIAL)
def test_derivatives_are_enclosed_tightly(op):
    check_derivatives(op, 3)


@pytest.mark.slow
@pytest.mark.parametrize("op", SPECIAL)
def test_a_majorant_bounds_the_function_around_a_cell(op):
    """By Cauchy's estimate, which is all that it is used for, and at the real corners."""
    rng, f = random.Random(op), SPECIAL[op].f
    for _ in range(4):
        pairs = zip(f.reach, inner_point(rng, f), strict=True)
        cell = tuple(interpolation.side_at(reach, Fraction(x)) for reach, x in pairs)
        bound = mp.mpf(float(interpolation._bound(f, cell)))
        for _ in range(3):
            at = [
                real(c) + real(R) * mp.expjpi(rng.choice([0, 1, 0.5, rng.random()]))
                for c, _, R in cell
            ]
            with mp.workprec(40):
                assert abs(COMPLEX[op](*at)) <= bound < inf, (cell, at)


def _complex_polylog(s, z):
    """By its integral, taken by parts so that it converges."""
    if s.real < 1:
        return z * mp.diff(lambda w: mp.polylog(s + 1, w), z) if abs(z) < 0.7 else 0
    return z * mp.rgamma(s) * mp.quad(lambda t: t ** (s - 1) / (mp.exp(t) - z), [0, 1, 10, 60])


COMPLEX = {
    **{op: getattr(mp, op.lower(), None) for op in SPECIAL},
    "erfcx": lambda z: mp.exp(z * z) * mp.erfc(z),
    "Ei": lambda z: mp.ei(z) if z.real > 0 else -mp.e1(-z),
    "airyaiprime": lambda z: mp.airyai(z, 1),
    "airybiprime": lambda z: mp.airybi(z, 1),
    "elliptic_k": mp.ellipk,
    "elliptic_e": mp.ellipe,
    "jv": mp.besselj,
    "iv": mp.besseli,
    "gammainc": lambda a, z: z**a * mp.rgamma(a + 1) * mp.hyp1f1(a, a + 1, -z),
    "gammaincc": lambda a, z: mp.gammainc(a, z, regularized=True),
    "betainc": lambda a, b, z: mp.betainc(a, b, 0, z, regularized=True),
    "polylog": _complex_polylog,
}


@pytest.mark.parametrize("op", SPECIAL)
def test_a_coarse_interpolant_stays_within_its_error(op):
    """With few nodes the error bound is all that makes the range right."""
    rng, f = random.Random(op), SPECIAL[op].f
    pairs = zip(f.reach, inner_point(rng, f), strict=True)
    cell = tuple(interpolation.side_at(reach, Fraction(x)) for reach, x in pairs)
    corner = [c + r for c, r, _ in cell]
    with ctx.workprec(100):
        coarse = interpolation.Interpolant(f, cell, [0] * len(cell), 1)
        found = coarse.range(DOUBLES, tuple((x, x) for x in corner), [0] * len(cell))
    assert holds(found, FORMULAS[op](*map(real, corner)), 0) and found[0] < found[1] < inf


@pytest.mark.parametrize(
    ("op", "box", "least", "most"),
    [
        ("Si", [(1e6, inf)], 1.5707, 1.5709),
        ("Si", [(0, inf)], 0, 1.853),
        ("Ci", [(0, inf)], -inf, 0.4722),
        ("fresnelc", [(-inf, inf)], -0.78, 0.78),
        ("airyai", [(-inf, inf)], -0.42, 0.536),
        ("airybi", [(-inf, -1e12)], -1e-3, 1e-3),
        ("Ei", [(-inf, -30)], -1e-14, 0),
        ("erfi", [(1e300, inf)], 1e300, inf),
        ("erfcx", [(1e12, 1e200)], 5.6418e-201, 5.6419e-13),
        ("elliptic_k", [(-inf, 0)], 0, 1.5708),
        ("elliptic_e", [(1, 5)], 1, 1),
        ("jv", [(0.5, 0.5), (0, inf)], -1, 1),
        ("jv", [(0, 3), (1e8, inf)], -1e-4, 1e-4),
        ("iv", [(0.5, 2), (1e300, inf)], 1e300, inf),
        ("besselk", [(-2, 1), (800, inf)], 0, 1e-300),
        ("bessely", [(1, 1), (0, 1e-9)], -inf, -1e8),
        ("expint", [(2, inf), (0, inf)], 0, 1),
        ("gammainc", [(1e300, inf), (0, 5)], 0, 1e-300),
        ("betainc", [(0, inf), (0, inf), (0, 1)], 0, 1),
        ("polylog", [(2, inf), (0.5, 1)], 0.5, 1.645),
        ("zeta", [(40, inf), (1, 1)], 1, 1 + 1e-12),
        ("zeta", [(1 - 1e-6, 1), (1, 1)], -inf, -9e5),
        ("zeta", [(1, 1 + 1e-6), (0.5, 0.5)], 9e5, inf),
    ],
)
def test_ranges_converge_at_edges_and_at_infinity(op, box, least, most):
    lo, hi = OPERATIONS[op].value(DOUBLES, *(tuple(map(float, side)) for side in box))
    assert least <= lo <= hi <= most


@pytest.mark.parametrize(
    ("op", "point"),
    [
        ("Ei", [0]),
        ("Ci", [0]),
        ("elliptic_k", [1]),
        ("erfinv", [1]),
        ("jv", [-0.5, 0]),
        ("iv", [0.5, -1]),
        ("besselk", [0, 0]),
        ("bessely", [0, 0]),
        ("expint", [1, 0]),
        ("gammainc", [0, 1]),
        ("betainc", [1, 1, 2]),
        ("polylog", [1, 1]),
        ("zeta", [1, 1]),
        ("zeta", [2, 0]),
    ],
)
def test_no_value_on_a_pole_or_outside_the_domain(op, point):
    assert OPERATIONS[op].value(DOUBLES, *((float(x),) * 2 for x in point)) is None


SIZES_OF_ENDS = [
    Fraction(1, 2**5000),
    5e-324,
    1e-200,
    0.5,
    3.0,
    1e3,
    1e9,
    1e40,
    1e308,
    Fraction(2**5000),
]


def check_extremes(op, count):
    rng = random.Random(op)
    for _ in range(count):
        ends = [
            rng.choice(SIZES_OF_ENDS) * rng.choice([1, 1, -1]) for _ in range(OPERATIONS[op].arity)
        ]
        exact = Fraction in map(type, ends)
        box = [rng.choice([(x, x), (x, x + 1), (x, inf), (-inf, x)]) for x in ends]
        order = [1] if OPERATIONS[op].parameter else []
        found = OPERATIONS[op].value(RATIONALS if exact else DOUBLES, *box, *order)
        assert found is None or (found[0] <= found[1] and found[0] < inf and found[1] > -inf), box
        yield box


@pytest.mark.slow
@pytest.mark.parametrize("op", [*NAMES, "jv_derivative", "zeta_derivative", "Si_derivative"])
def test_extreme_arguments_give_an_answer(op):
    assert len(list(check_extremes(op, 8))) == 8
