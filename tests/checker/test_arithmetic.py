"""The checker's ranges, levels, slopes and reverses, against mpmath and exact rationals."""

import math
import operator
import random
from fractions import Fraction
from math import inf

import mpmath as mp
import pytest

from rigopt.checker.kernel.evaluation import Evaluation
from rigopt.checker.kernel.intervals import Doubles, Rationals, meet
from rigopt.checker.kernel.logic import DOMAINS
from rigopt.checker.kernel.operations import CONTINUOUS, DEFINED, OPERATIONS, SMOOTH
from rigopt.checker.kernel.problem import ARITY
from rigopt.checker.kernel.terms import Term, const
from rigopt.checker.replay.convexity import is_semidefinite
from rigopt.expression import operations

from .oracle import ALL_OPS, OPS, ORDERS, holds, real, value

ARITHMETICS = [Doubles(), Rationals(128)]
X, Y, Z = (Term("var", value=i) for i in range(3))
LANDMARKS = [0.0, 0.0, 1.0, -1.0, 0.5, 2.0, -2.0, 3.0, math.pi, -math.pi / 2, -1 / math.e, 1e-30]


@pytest.fixture(autouse=True)
def _precision():
    with mp.workprec(400):
        yield


def number(rng):
    return rng.choice(LANDMARKS) if rng.random() < 0.4 else rng.gauss(0, rng.choice([0.5, 3, 12]))


def side(rng):
    a, kind = number(rng), rng.randrange(8)
    b = a if kind == 0 else rng.choice([inf, -inf]) if kind == 1 else number(rng)
    return tuple(sorted((a, a + rng.random() / 4 if kind > 5 else b)))


def sample(rng, box):
    def within(lo, hi):
        lo, hi = max(lo, min(hi, 0) - 40), min(hi, max(lo, 0) + 40)
        marks = [x for x in LANDMARKS if lo <= x <= hi]
        return rng.choice([lo, hi, rng.uniform(lo, hi), rng.uniform(lo, hi), *marks[:2]])

    return [mp.mpf(within(*ends)) for ends in box]


def cases(op, count):
    rng = random.Random(op)
    for k in range(count):
        term = Term(op, *(X, Y, Z)[: ARITY[op]], value=rng.choice(ORDERS.get(op, [None])))
        yield rng, ARITHMETICS[k % 3 == 0], term, tuple(side(rng) for _ in term.args)


def test_the_checker_knows_every_operation_and_which_are_partial():
    assert operations.OPERATIONS.keys() <= OPERATIONS.keys()
    assert set(ALL_OPS) == {op for op, entry in operations.OPERATIONS.items() if entry.arity}
    partial = {op for op, entry in operations.OPERATIONS.items() if entry.domain}
    assert DOMAINS.keys() == partial | {"undefined"}


@pytest.mark.parametrize("op", OPS)
def test_range_level_slopes_and_reverse(op):
    for rng, A, term, box in cases(op, 40 if op in ("polygamma", "besselj") else 150):
        e = Evaluation(A, [term]).on(box)
        v, level = e.value[term], e.level[term]
        assert v is None or (v[0] <= v[1] and v[0] < inf and v[1] > -inf), box
        p, q = sample(rng, box), sample(rng, box)
        at_p, at_q = value(term, p), value(term, q)
        clauses = DOMAINS[op](term, *term.args) if op in DOMAINS else []
        assert (at_p is not None) == all(any(value(c, p) for c in clause) for clause in clauses)
        if at_p is None or at_q is None:
            assert level < DEFINED, box
            continue
        assert holds(v, at_p) and holds(v, at_q), (box, p, q)
        if level >= CONTINUOUS:
            moves = [(G, a - b) for G, a, b in zip(e.gradient(term, box), p, q, strict=True)]
            least = sum(min(real(end) * d for end in G) for G, d in moves if d)
            most = sum(max(real(end) * d for end in G) for G, d in moves if d)
            slack = (abs(at_p) + abs(at_q)) * 1e-100
            assert least - slack <= at_p - at_q <= most + slack, (box, p, q)
        if reverse := OPERATIONS[op].reverse:
            near = float(at_p)
            spread = abs(near) * 1e-15 + rng.choice([1e-300, 0.1, 5])
            z = meet(v, (near - spread, near + spread)) if math.isfinite(near) else v
            order = [] if term.value is None else [term.value]
            allowed = [of_argument(A, z, *box, *order) for of_argument in reverse]
            assert all(map(holds, allowed, p)), (box, z, p)


@pytest.mark.parametrize("op", OPS)
def test_a_point_has_a_tight_value_gradient_and_hessian(op):
    rng, smooth = random.Random(op), 0
    while smooth < 3:
        args = [X * Y, X + Y**2, X - Y][: ARITY[op]]
        term = X * Term(op, *args, value=rng.choice(ORDERS.get(op, [None])))
        x, y = rng.uniform(-2, 2), rng.uniform(-2, 2)
        box = ((x, x), (y, y))
        e = Evaluation(ARITHMETICS[smooth % 2], [term]).on(box)
        if e.level[term] < SMOOTH:
            continue
        smooth += 1
        G, H = e.gradient(term, box), e.hessian(term, box)
        found = [e.value[term], *G, *H[0], *H[1]]
        orders = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (1, 1), (0, 2)]
        for interval, order in zip(found, orders, strict=True):
            with mp.workprec(60):
                truth = mp.diff(lambda *p, term=term: value(term, p), (x, y), order)
            assert all(abs(real(end) - truth) <= 1e-8 * (1 + abs(truth)) for end in interval)


@pytest.mark.parametrize("A", ARITHMETICS)
@pytest.mark.parametrize(
    ("ends", "order", "least_at"),
    [
        ((-1.25, -0.875), 1, -1.25),
        ((-0.25, 3.0), 3, 3),
        ((-2.0, -1.0), 1, -1.5),
        ((-1.0, 0.25), 3, -0.5),
    ],
)
def test_an_odd_polygamma_is_tight_at_and_across_a_pole(A, ends, order, least_at):
    low, high = OPERATIONS["polygamma"].value(A, ends, order)
    near = mp.polygamma(order, least_at)
    assert 0.999 * near < real(low) <= near and high == inf


@pytest.mark.parametrize("order", range(4))
def test_polygamma_far_to_the_left(order):
    for x in (-100.3, -731.5):
        assert holds(v := OPERATIONS["polygamma"].value(Doubles(), (x, x), order), mp.psi(order, x))
        assert v[1] - v[0] < 1e-12 * (1 + abs(v[0]))
    low, high = OPERATIONS["polygamma"].value(Doubles(), (-1e13 - 0.75, -1e13 - 0.25), order)
    assert -inf < low < high < inf


def test_doubles_round_to_the_neighbouring_double():
    rng, A = random.Random(1), Doubles()

    def double():
        exponent = rng.choice([0, 0, 0, 30, -500, 500, 1000, 1023, -1000, -1070])
        return math.ldexp(rng.choice([1.0, 0.75, rng.uniform(1, 2)]), exponent) * rng.choice(
            [1, -1]
        )

    for _ in range(4000):
        a, b = double(), double()
        for ours, exact in (
            (A.add, operator.add),
            (A.mul, operator.mul),
            (A.div, operator.truediv),
        ):
            lo, hi = ours((a, a), (b, b))
            truth = exact(Fraction(a), Fraction(b))
            assert lo <= truth <= hi
            if all(1e-200 < abs(x) < 1e200 for x in (a, b, truth)):
                assert hi == lo if truth == float(truth) else hi == math.nextafter(lo, inf)


@pytest.mark.parametrize("A", ARITHMETICS)
@pytest.mark.parametrize(
    ("term", "x", "expected"),
    [
        (Term("sin", X), (0.0, 0.0), (0, 0)),
        (1 - Term("cos", X), (-4.0, 4.0), (0, 2)),
        (X**2, (-inf, 3.0), (0, inf)),
        (0 * X, (-inf, inf), (0, 0)),
        (Term("sqrt", X), (-1.0, 4.0), (0, 2)),
        (Term("root", X, value=3), (-8.0, 27.0), (-2, 3)),
        (Term("log", X), (0.0, 1.0), (-inf, 0)),
        (Term("exp", X), (-inf, 0.0), (0, 1)),
        (1 / X, (0.0, 2.0), (0.5, inf)),
        (1 / X, (0.0, 0.0), None),
        (X**0, (0.0, 0.0), (1, 1)),
        (Term("pow", X, X), (0.0, 0.0), (1, 1)),
        (Term("pow", -2, X), (0.5, 6.5), (-32, 64)),
        (Term("gamma", X), (3.0, 5.0), (2, 24)),
        (Term("exp_over", X), (-inf, 0.0), (0, 1)),
        (Term("min", Term("besselj", X, value=4), 0), (-6.0, 6.0), (0, 0)),
        (Term("max", Term("besselj", X, value=-1), 0), (0.0, 3.0), (0, 0)),
    ],
)
def test_exact_results_stay_exact(A, term, x, expected):
    assert Evaluation(A, [term]).on((x,)).value[term] == expected


@pytest.mark.parametrize("A", ARITHMETICS)
def test_huge_numbers_overflow_soundly_and_at_once(A):
    huge = Term("exp", const(10**40))
    for term in (huge, Term("exp", huge), Term("gamma", huge), const(3) ** 10**30):
        lo, hi = Evaluation(A, [term]).on(()).value[term]
        assert lo > 1e308 and hi == inf
    for op in OPS:
        for x in ((1e300, 1e300), (-1e300, -1e300), (-inf, -1e300), (5e-324, 1e-300)):
            term = Term(op, *[X] * ARITY[op], value=ORDERS.get(op, [None])[-1])
            v = Evaluation(A, [term]).on((x,)).value[term]
            assert v is None or (v[0] <= v[1] and v[0] < inf and v[1] > -inf)
    term = Term("sin", X)
    assert holds(Evaluation(A, [term]).on(((1e300, 1e300),)).value[term], mp.sin(1e300))


def test_a_thin_argument_on_a_domain_edge_leaves_other_slopes_alone():
    term, box = Term("sqrt", X) + Term("sqrt", X * Y) + 3 * Y, ((0.0, 0.0), (1.0, 2.0))
    e = Evaluation(Doubles(), [term]).on(box)
    assert e.level[term] == CONTINUOUS
    assert e.gradient(term, box)[1] == (3, 3)


def test_reused_values_equal_fresh_ones():
    rng, A = random.Random(2), Doubles()
    term = Term("sin", X * Y) + Term("sqrt", Z) * X + Term("exp", Y)
    reused, box = Evaluation(A, [term]), [side(rng) for _ in range(3)]
    for k in range(200):
        box[rng.randrange(3)] = side(rng)
        fresh = Evaluation(A, [term]).on(tuple(box))
        assert reused.on(tuple(box)).value[term] == fresh.value[term]
        assert reused.level[term] == fresh.level[term]
        if k % 3 == 0:
            assert reused.gradient(term, tuple(box)) == fresh.gradient(term, tuple(box))


def test_a_matrix_called_semidefinite_has_no_negative_eigenvalue():
    rng, accepted = random.Random(3), 0
    for _ in range(150):
        M = mp.matrix(3)
        for i in range(3):
            for j in range(i + 1):
                M[i, j] = M[j, i] = rng.choice([0, rng.uniform(-1, 1)]) + (i == j) * rng.randrange(
                    3
                )
        H = [[(float(M[i, j]),) * 2 for j in range(3)] for i in range(3)]
        least = min(mp.eigsy(M, eigvals_only=True))
        proved = is_semidefinite(Doubles(), H)
        assert least > -1e-60 if proved else least < 1e-9
        accepted += proved
    assert 20 < accepted < 130


@pytest.mark.parametrize(("op", "z"), [("sin", 0.0), ("tan", 0.0), ("cos", 1.0)])
def test_a_wave_is_reversed_exactly_at_zero(op, z):
    assert OPERATIONS[op].reverse[0](Doubles(), (z, z), (-1.0, 1.5)) == (0, 0)
