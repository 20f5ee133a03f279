"""Precise enclosures hold mpmath's values, converge, and stay exact where they can."""

import math
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction as F
from math import inf

import flint
import mpmath
import pytest

from rigopt.expression.fused import THROUGH_ZERO
from rigopt.expression.operations import OPERATIONS
from rigopt.interval.precise import apply, enclose, exact, round_down, round_up, rounded
from rigopt.interval.precise.monotone import MONOTONE, short_cut
from tests.checker.special_oracle import FORMULAS as SHARED

mp = mpmath.mp.clone()
mp.prec = 500
LARGEST = sys.float_info.max


def real(q):
    return mp.mpf(q) if isinstance(q, float) else mp.mpf(q.numerator) / q.denominator


def power(x, y):
    return None if (x < 0 and y != int(y)) or (x == 0 and y < 0) else x**y


def off_poles(function):
    return lambda x: None if x <= 0 and x == int(x) else function(x)


def psi(n, x):
    if x > 0:
        return mp.psi(n, x)
    return (-1) ** n * mp.psi(n, 1 - x) - mp.pi * mp.diff(lambda t: mp.cot(mp.pi * t), x, n)


PLAIN = "sqrt exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf erfc sign"
ORACLES = {(op, None): getattr(mp, op) for op in [*PLAIN.split(), "floor", "ceil", "lambertw"]} | {
    ("add", None): lambda x, y: x + y,
    ("sub", None): lambda x, y: x - y,
    ("mul", None): lambda x, y: x * y,
    ("div", None): lambda x, y: x / y,
    ("neg", None): lambda x: -x,
    ("abs", None): abs,
    ("min", None): min,
    ("max", None): max,
    ("lt", None): lambda x, y: mp.mpf(x < y),
    ("le", None): lambda x, y: mp.mpf(x <= y),
    ("eq", None): lambda x, y: mp.mpf(x == y),
    ("pow", None): power,
    ("atan2", None): lambda y, x: mp.atan2(y, x) if x or y else None,
    ("xlogx", None): lambda x: x * mp.log(x) if x > 0 else None,
    ("self_power", None): lambda x: power(x, x),
    ("log_over", None): lambda x: mp.log(x) / (x - 1),
    **{(f"{f}_over", None): lambda x, f=f: getattr(mp, f)(x) / x for f in THROUGH_ZERO},
    ("cos_over", None): lambda x: 2 * mp.sin(x / 2) ** 2 / x,
    ("cos_over2", None): lambda x: 2 * mp.sin(x / 2) ** 2 / x**2,
    ("exp_over", None): lambda x: mp.expm1(x) / x,
    ("gamma", None): off_poles(mp.gamma),
    ("loggamma", None): lambda x: mp.loggamma(x) if x > 0 else None,
    **{("pown", n): lambda x, n=n: x**n for n in (0, 2, 3, -1, -2, 1001, -1000)},
    **{("powr", r): lambda x, r=r: power(x, real(r)) for r in (F(1, 3), F(-5, 2))},
    ("root", 3): lambda x: mp.sign(x) * mp.cbrt(abs(x)),
    **{("polygamma", n): off_poles(lambda x, n=n: psi(n, x)) for n in (0, 1, 2)},
    **{("besselj", n): lambda x, n=n: mp.besselj(n, x) for n in (0, 1, -3, 12)},
}
each_operation = pytest.mark.parametrize(("op", "value"), ORACLES, ids=str)


def truth(op, value, point):
    with mp.workprec(200 if op == "polygamma" else 500):
        try:
            result = ORACLES[op, value](*map(real, point))
        except ZeroDivisionError:
            return None
    return result if isinstance(result, mp.mpf) and mp.isfinite(result) else None


def holds(bounds, number):
    slack = abs(number) * mp.ldexp(1, -150)  # the oracle's own rounding
    return bounds is not None and real(bounds[0]) - slack <= number <= real(bounds[1]) + slack


def some_number(rng):
    return rng.choice(
        [
            F(rng.randint(-4, 4)),
            F(rng.randint(-30, 30), 10),
            F(rng.uniform(-2, 2)),
            F(rng.uniform(-20, 20)),
            F(rng.uniform(-1, 1) * 10 ** rng.randint(-12, 3)),
        ]
    )


def some_interval(rng):
    """An interval, and a finite part of it to draw points from."""
    a = some_number(rng)
    lo, hi = sorted([a, rng.choice([some_number(rng), a, a + F(rng.random() ** 4 * 4)])])
    return (-inf if rng.random() < 0.07 else lo, inf if rng.random() < 0.07 else hi), (lo, hi)


def some_member(rng, lo, hi):
    inside = lo + (hi - lo) * F(rng.random())
    return rng.choice([lo, hi, inside, inside, min(max(F(round(inside)), lo), hi)])


def test_every_operation_has_an_oracle():
    assert {op for op, _ in ORACLES} | {"select", *SHARED} == {
        op for op, row in OPERATIONS.items() if row.arity
    }


@each_operation
def test_containment(op, value):
    rng = random.Random(f"{op}{value}")
    checked = 0
    for _ in range(40 if op == "polygamma" else 120):
        args, parts = zip(*(some_interval(rng) for _ in range(OPERATIONS[op].arity)), strict=True)
        bounds = apply(op, value, *args, precision=rng.choice([24, 64, 100]))
        if bounds is not None:
            assert bounds[0] <= bounds[1] and bounds[0] < inf and bounds[1] > -inf
            assert all(type(end) is F or math.isinf(end) for end in bounds)
        for _ in range(4):
            point = [some_member(rng, *part) for part in parts]
            if (number := truth(op, value, point)) is not None:
                assert holds(bounds, number), (args, point)
                checked += 1
    assert checked > 40


@each_operation
def test_points_are_sharp_or_empty_and_short_intervals_converge(op, value):
    rng = random.Random(f"{op}{value}")
    for _ in range(12):
        point = [some_number(rng) for _ in range(OPERATIONS[op].arity)]
        number, bounds = truth(op, value, point), apply(op, value, *((a, a) for a in point))
        if number is None:
            assert bounds is None, point
        elif number == 0 or 1e-3000 < abs(number) < mp.mpf("1e3000"):
            assert holds(bounds, number)
            assert real(bounds[1] - bounds[0]) <= abs(number) * 2.0**-120 + 1e-300, point
            if all(a.denominator > 10 for a in point) and abs(number) > 1e-300:
                lo, hi = apply(op, value, *((a, a + abs(a) / 2**80) for a in point))
                assert real(hi - lo) <= abs(number) * 2.0**-50, point


@each_operation
def test_extreme_arguments_give_an_answer(op, value):
    sizes = [F(1, 2**70000), F(5e-324), F(10**40), F(LARGEST), F(10**400, 3), F(2**70000)]
    for a in [sign * size for size in sizes for sign in (1, -1)]:
        for x in (a, a), (a, a + 1):
            bounds = apply(op, value, *[x] * OPERATIONS[op].arity, precision=53)
            assert bounds is None or (bounds[0] <= bounds[1] and bounds[0] < inf > -bounds[1])


@pytest.mark.parametrize(
    ("op", "value", "args", "result"),
    [
        ("sqrt", None, [F(9, 49)], F(3, 7)),
        ("root", 3, [F(-8, 27)], F(-2, 3)),
        ("powr", F(-3, 2), [F(1, 100)], 1000),
        ("pow", None, [-2, 3], -8),
        ("pow", None, [0, 0], 1),
        ("pown", 10**9, [-1], 1),
        ("gamma", None, [5], 24),
        ("atan2", None, [0, 3], 0),
        ("besselj", 0, [0], 1),
        *[(op, None, [0], 0) for op in ("sin", "tan", "asin", "atan", "tanh", "erf", "lambertw")],
        *[(op, None, [0], 1) for op in ("cos", "exp", "cosh", "erfc")],
        *[(op, None, [1], 0) for op in ("log", "acos", "acosh", "loggamma", "xlogx")],
    ],
)
def test_exact_values_stay_exact(op, value, args, result):
    assert apply(op, value, *(exact((a, a)) for a in args)) == (result, result)


@pytest.mark.parametrize(
    ("op", "value", "args", "expected"),
    [
        ("exp", None, [(1e40, 1e40)], (LARGEST, inf)),
        ("exp", None, [(-1e40, -1e40)], (0, 5e-324)),
        ("pown", 10**9, [(0.5, 1.5)], (0, inf)),
        ("pown", 10**9 + 1, [(-3, -2)], (-inf, -LARGEST)),
        ("pow", None, [(2, 3), (1e300, 1e300)], (LARGEST, inf)),
        ("pow", None, [(-2, -1), (1.5, 3.5)], (-8, 4)),
        ("div", None, [(1, 2), (0, 4)], (0.25, inf)),
        ("mul", None, [(0, 0), (-inf, inf)], (0, 0)),
        ("log", None, [(-1, 1)], (-inf, 0)),
        ("xlogx", None, [(-1, 1)], (-1 / math.e, 0)),
        ("sin_over", None, [(-1e-9, 1e-9)], (1, 1)),
        ("cos_over", None, [(-1e-9, 1e-9)], (-5e-10, 5e-10)),
        ("cos_over2", None, [(-1e-9, 1e-9)], (0.5, 0.5)),
        ("exp_over", None, [(-inf, 0)], (0, 1)),
        ("exp_over", None, [(-1e9, -1e8)], (1e-9, 1e-8)),
        ("gamma", None, [(0, inf)], (0.8856031944108887, inf)),
        ("gamma", None, [(-1, 0)], (-inf, -3.544643611155005)),
        ("lambertw", None, [(-inf, math.e)], (-1, 1)),
        ("erfc", None, [(-inf, inf)], (0, 2)),
        ("select", None, [(1, 1), (2, 3), (math.nan, math.nan)], (2, 3)),
        ("select", None, [(0, 1), (math.nan, math.nan), (4, 5)], (4, 5)),
        ("select", None, [(0, 1), (2, 3), (4, 5)], (2, 5)),
        ("known", None, [(math.nan, math.nan)], (-inf, inf)),
        ("step", None, [(0, 0)], (1, 1)),
        ("step", None, [(-1, 0)], (0, 0)),
        ("centre", None, [(1, 2)], (1.5, 1.5)),
    ],
)
def test_known_ranges(op, value, args, expected):
    assert enclose(op, value, *args) == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("op", "value"),
    [("sin_over", None), ("cos_over", None), *(("besselj", n) for n in (0, 1, -3, 12))],
)
def test_envelopes_hold_at_the_peaks(op, value):
    with mp.workprec(60):
        for k in range(1, 400):
            a = F(k, 24)
            assert holds(apply(op, value, (a, inf)), ORACLES[op, value](real(a)))


@pytest.mark.parametrize(("op", "value"), MONOTONE)
def test_the_short_cut_holds_the_general_rule_and_is_as_sharp(op, value):
    rng, taken = random.Random(op), 0
    edges = [end for stretch in MONOTONE[op, value].stretches for end in stretch]
    for _ in range(300):
        x = sorted(rng.choice([*edges, *(float(some_number(rng)) for _ in range(9))]) for _ in "ab")
        if quick := short_cut(op, value, x):
            lo, hi = rounded(apply(op, value, exact(x), precision=200))
            assert quick[0] <= lo and hi <= quick[1], x
            assert quick == pytest.approx((lo, hi), rel=1e-15, abs=1e-320), x
            taken += 1
    assert taken > 15


def test_rounding_to_doubles_is_tight():
    rng = random.Random(1)
    for _ in range(2000):
        q = F(rng.randint(-(2**54), 2**54), rng.choice([1, 3])) * F(2) ** rng.randint(-1150, 990)
        lo, hi = round_down(q), round_up(q)
        assert lo <= q < math.nextafter(lo, inf)
        assert math.nextafter(hi, -inf) < q <= hi
    assert (round_down(F(LARGEST) + 1), round_up(F(LARGEST) + 1)) == (LARGEST, inf)


def test_threads_do_not_disturb_each_other_or_the_users_precision():
    def work(precision):
        return {apply("sin", None, (F(1, 3), F(1, 2)), precision=precision) for _ in range(200)}

    precisions, interval = [20, 64, 300, 1000], sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with flint.ctx.workprec(77), ThreadPoolExecutor(4) as pool:
            assert list(pool.map(work, precisions)) == list(map(work, precisions))
            assert flint.ctx.prec == 77
    finally:
        sys.setswitchinterval(interval)


def test_rational_work_does_not_load_arb():
    code = (
        "import sys; from rigopt.interval.precise import enclose;"
        "enclose('sqrt', None, enclose('div', None, (1, 1), (3, 3)));"
        "sys.exit('flint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
