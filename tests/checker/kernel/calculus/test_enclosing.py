"""Ranges, domains and slopes of binders on random boxes, against mpmath."""

import random
from fractions import Fraction
from math import inf

import mpmath as mp
import pytest

from rigopt.certificate.header import encode_table
from rigopt.checker.kernel.calculus import enclosing
from rigopt.checker.kernel.evaluation import Evaluation
from rigopt.checker.kernel.intervals import Rationals
from rigopt.checker.kernel.operations import CONTINUOUS, SMOOTH
from rigopt.checker.kernel.problem import read_nodes
from rigopt.checker.kernel.progress import watched_by
from rigopt.expression.graph import var
from rigopt.readers.text.parser import parse_number

X = {name: var(name) for name in "xy"}


def term(text):
    table, _ = encode_table([parse_number(text, X)], list(X.values()))
    return read_nodes(table, 2)[len(table) - 1]


def real(q):
    return mp.mpf(q.numerator) / q.denominator if isinstance(q, Fraction) else mp.mpf(q)


def holds(x, value):
    slack = mp.mpf(10) ** -20 * (1 + abs(value))
    return x is not None and real(x[0]) - slack <= value <= real(x[1]) + slack


def quad(f, a, b, *turns):
    if a > b:
        return -quad(f, b, a, *turns)
    return mp.quad(f, sorted({a, b, *(c for c in turns if a < c < b)}))


def roots(x):
    return (-mp.sqrt(x), mp.sqrt(x)) if x >= 0 else ()


# The formula, the ranges of x and y, and the true value, which is None where there is none.
FAMILIES = {
    "smooth": (
        "Integral(exp(-x*t^2)*cos(y*t), (t, -1, 2))",
        [(-1, 2), (-3, 3)],
        lambda x, y: quad(lambda t: mp.exp(-x * t * t) * mp.cos(y * t), -1, 2),
    ),
    "limits": (
        "Integral(1/(1 + t^2 + x^2), (t, x, y))",
        [(-2, 2), (-2, 2)],
        lambda x, y: (mp.atan(y / (r := mp.hypot(1, x))) - mp.atan(x / r)) / r,
    ),
    "kinks": (
        "Integral(abs(t^2 - x)*exp(t) + Max(t^2, y), (t, -1, 2))",
        [(-1, 3), (-1, 3)],
        lambda x, y: quad(
            lambda t: abs(t * t - x) * mp.exp(t) + max(t * t, y), -1, 2, *roots(x), *roots(y)
        ),
    ),
    "curved jumps": (
        "Integral(Piecewise((exp(t), t^2 < x), (y, True)), (t, -1, 2))",
        [(-1, 3), (-1, 3)],
        lambda x, y: quad(lambda t: mp.exp(t) if t * t < x else y, -1, 2, *roots(x)),
    ),
    "straight jumps": (
        "Integral(sign(x - 2*t)*exp(t), (t, y, 1))",
        [(-3, 3), (-2, 2)],
        lambda x, y: quad(lambda t: mp.sign(x - 2 * t) * mp.exp(t), y, 1, x / 2),
    ),
    "stairs": (
        "Integral(floor(t)*exp(y*t) + ceiling(-t), (t, 0, x))",
        [(-3, 3), (-1, 1)],
        lambda x, y: quad(lambda t: mp.floor(t) * mp.exp(y * t) + mp.ceil(-t), 0, x, *range(-3, 4)),
    ),
    "hole": (
        "Integral(sinh(t)/t, (t, x, y))",
        [(-2, 2), (-2, 2)],
        lambda x, y: mp.shi(y) - mp.shi(x),
    ),
    "pole": (
        "Integral(1/t^2, (t, x, y))",
        [(-2, 2), (-2, 2)],
        lambda x, y: 0 if x == y else 1 / x - 1 / y if x * y > 0 else None,
    ),
    "edge": (
        "Integral(sqrt(t - x), (t, 0, 1)) + y",
        [(-1, 1), (0, 1)],
        lambda x, y: y + ((1 - x) ** 1.5 - (-x) ** 1.5) * 2 / 3 if x <= 0 else None,
    ),
    "gamma": (
        "Integral(t^(x - 1)*exp(-y*t), (t, 0, oo))",
        [(-1, 3), (-1, 3)],
        lambda x, y: mp.gamma(x) / y**x if x > 0 and y > 0 else None,
    ),
    "logarithm": (
        "Integral(t^x*log(t)^2, (t, 1, 0))*y",
        [(-2, 2), (1, 2)],
        lambda x, y: -2 * y / (x + 1) ** 3 if x > -1 else None,
    ),
    "tail": (
        "Integral((-t)^(-x), (t, -oo, y))",
        [(0, 3), (-3, -0.5)],
        lambda x, y: (-y) ** (1 - x) / (x - 1) if x > 1 else None,
    ),
    "moving end": (
        "Integral(1/sqrt(x^2 - t^2), (t, 0, x))*y",
        [(-2, 2), (1, 2)],
        lambda x, y: mp.sign(x) * y * mp.pi / 2,
    ),
    "waves": (
        "Integral(cos(x*t + y)/(1 + t^2), (t, -oo, oo))",
        [(1, 1.2), (1, 1.2)],
        lambda x, y: mp.pi * mp.exp(-x) * mp.cos(y),
    ),
    "nested": (
        "Integral(exp(x*s + y*t^2), (s, 0, t), (t, 0, 1))",
        [(0.1, 2), (-1, 1)],
        lambda x, y: quad(lambda t: mp.expm1(x * t) / x * mp.exp(y * t * t), 0, 1),
    ),
    "zeta": (
        "Sum((k + y)^(-x), (k, 1, oo))",
        [(0, 3), (0, 1)],
        lambda x, y: mp.zeta(x, 1 + y) if x > 1 else None,
    ),
    "eta": (
        "Sum((-1)^k/k^x, (k, 1, oo))*y",
        [(-1, 2), (1, 2)],
        lambda x, y: -y * mp.altzeta(x) if x > 0 else None,
    ),
    "powers": (
        "Sum(k*x^k, (k, 1, oo)) + Sum(y^k/factorial(k), (k, 0, oo))",
        [(-1.5, 1.5), (-2, 2)],
        lambda x, y: x / (1 - x) ** 2 + mp.exp(y) if abs(x) < 1 else None,
    ),
    "Fourier series": (
        "Sum(cos(k*x + y)/k^2 + (-1)^k*sin(k*x)/k, (k, 1, oo))",
        [(0, 3), (-2, 2)],
        lambda x, y: (mp.expj(y) * mp.polylog(2, mp.expj(x))).real - x / 2,
    ),
    "product": (
        "Product(1 - x^2/k^2, (k, 1, oo))*y",
        [(-3, 3), (1, 2)],
        lambda x, y: y * mp.sincpi(x),
    ),
    "derivative of a series": (
        "diff(Sum(y/k^x, (k, 1, oo)), x)",
        [(0.5, 3), (1, 2)],
        lambda x, y: y * mp.zeta(x, derivative=1) if x > 1 else None,
    ),
    "derivative at a kink": (
        "diff(Integral(abs(x)*exp(y*t^2), (t, 0, 1)), x)",
        [(-1, 1), (-1, 1)],
        lambda x, y: mp.sign(x) * quad(lambda t: mp.exp(y * t * t), 0, 1) if x else None,
    ),
    "sine integral": (
        "Integral(sin(y*t)/t + sinc(t), (t, 0, x))",
        [(-2, 2), (-2, 2)],
        lambda x, y: mp.si(x * y) + mp.si(x),
    ),
    "derivative": (
        "diff(Integral(exp(x*y*t^2), (t, 0, x)), x)",
        [(-1, 1), (-1, 1)],
        lambda x, y: mp.exp(x**3 * y) + quad(lambda t: y * t * t * mp.exp(x * y * t * t), 0, x),
    ),
}


def random_box(rng, ranges):
    """Its ends are often whole, where the edges of the domains lie."""
    box = []
    for low, high in ranges:
        a = rng.choice([rng.uniform(low, high)] * 3 + [max(round(rng.uniform(low, high)), low)])
        b = min(max(a + rng.choice([0, 1e-6, 1e-3, 0.05, 0.5]) * rng.choice([1, -1]), low), high)
        box.append(tuple(sorted(map(Fraction, (a, b)))))
    return tuple(box)


def check_family(name, seeds):
    text, ranges, truth = FAMILIES[name]
    root, sharp = term(text), 0
    for seed in seeds:
        rng = random.Random(f"{name} {seed}")
        box = random_box(rng, ranges)
        e = Evaluation(Rationals(64), [root]).on(box)
        x, level = e.value[root], e.level[root]
        points = [[rng.choice([*side, (side[0] + side[1]) / 2]) for side in box] for _ in range(2)]
        with mp.workdps(25):
            values = [truth(*map(real, point)) for point in points]
            for value in values:
                assert not level if value is None else holds(x, value), (box, points)
            if level >= CONTINUOUS:
                A, slopes = e.A, e.gradient(root, box)
                steps = [A.exact(p - q) for p, q in zip(*points, strict=True)]
                assert holds(A.total(map(A.mul, slopes, steps)), values[0] - values[1]), box
        sharp += x is None or (level and x[1] - x[0] < inf)
    assert sharp


DEAR = ("Fourier series", "waves", "zeta", "powers", "moving end", "derivative of a series")


@pytest.mark.parametrize("name", [name for name in FAMILIES if name not in DEAR])
def test_range_domain_and_slopes(name):
    check_family(name, range(3))


@pytest.mark.slow
@pytest.mark.parametrize("name", FAMILIES)
def test_more_boxes(name):
    check_family(name, range(3, 6 if name in DEAR[:2] else 15))


@pytest.mark.parametrize("name", ["smooth", "kinks", "straight jumps", "gamma", "product"])
def test_slopes_tighten_with_the_box(name):
    """So the mean value form tightens at second order."""
    root, widths = term(FAMILIES[name][0]), []
    for width in (Fraction(1, 2**8), Fraction(1, 2**14)):
        box = tuple((low, low + width) for low in (Fraction(8, 5), Fraction(2, 5)))
        e = Evaluation(Rationals(64), [root]).on(box)
        assert e.level[root] >= CONTINUOUS
        widths.append(sum(high - low for low, high in e.gradient(root, box)))
    assert widths[1] < widths[0] / 32


@pytest.mark.slow
@pytest.mark.parametrize(
    "text, low, high, most",
    [
        ("Integral(Piecewise((1, t^3 < x), (0, True)), (t, 0, 1))", 0.25, 0.5, CONTINUOUS),
        ("Integral(sin(x*t)/t, (t, 0, oo))", -1, 1, CONTINUOUS),  # it jumps at 0
        ("Integral(x^2*exp(-x^2*t), (t, 0, oo))", -1, 1, CONTINUOUS),  # 1, but 0 at 0
        ("Sum(x^2/(1 + x^2)^k, (k, 0, oo))", -1, 1, CONTINUOUS),
        ("Integral(abs(x*t^2), (t, 0, 1))", 0, 0, SMOOTH),
        ("Integral(abs(t^2 - x), (t, 0, 1))", -1, 0, SMOOTH),
        ("Integral(floor(t), (t, 0, x))", 1, 1.5, SMOOTH),
        ("Integral(exp(t)*sqrt(t), (t, 0, x))", 0, 1, SMOOTH),
    ],
)
def test_no_regularity_is_claimed_that_is_not_there(text, low, high, most):
    root = term(text)
    assert Evaluation(Rationals(64), [root]).on(((low, high), (0, 0))).level[root] < most


@pytest.mark.parametrize(
    "text, low, width",
    [
        ("Integral(exp(-(t - x)^2/2)/(1 + exp(-t)), (t, -oo, oo))", 1.03, 1e-3),  # two scales
        ("Integral(Max(exp(t) - x, 0)*exp(-t^2/2), (t, -oo, oo))", 1.03, 1e-3),  # a curved kink
        ("Integral(1/sqrt(cos(t) - cos(x)), (t, 0, x))", 1, 0),  # cos(x) must cancel cos(1)
    ],
)
def test_an_ordinary_integral_has_slopes_and_a_narrow_range(text, low, width):
    root = term(text)
    e = Evaluation(Rationals(64), [root]).on(((low, low + width), (0, 0)))
    assert e.level[root] >= CONTINUOUS
    assert e.value[root][1] - e.value[root][0] < 10 * width + 1e-12


def test_hessian():
    root, box = term(FAMILIES["limits"][0]), ((0.5, 0.5), (1.5, 1.5))
    e = Evaluation(Rationals(64), [root]).on(box)
    assert e.level[root] == SMOOTH
    H = e.hessian(root, box)
    for i, j in ((0, 0), (0, 1), (1, 1)):
        with mp.workdps(30):
            orders = (2 - i - j, i + j)
            assert holds(H[i][j], mp.diff(FAMILIES["limits"][2], (0.5, 1.5), orders))
        assert H[i][j][1] - H[i][j][0] < 1e-12


CONSTANTS = {
    "Integral(1/log(t), (t, 2, 3))": lambda: mp.li(3) - mp.li(2),
    "Integral(exp(-10^6*(t - 3/10)^2), (t, 0, 1))": lambda: mp.sqrt(mp.pi) / 1000,
    "Integral(abs(sin(t)), (t, 0, 10))": lambda: 7 + mp.cos(10),
    "Integral(log(cos(t)), (t, 0, pi/2))": lambda: -mp.pi / 2 * mp.log(2),
    "Integral(t^(-99/100), (t, 0, 1))": lambda: 100,
    "Integral(log((t - 1/3)^2), (t, 0, 1))": lambda: 2 * (mp.log(4) / 3 - mp.log(3) - 1),
    "Integral(1/(t*log(t)^2), (t, 2, oo))": lambda: 1 / mp.log(2),
    "Integral(exp(-t^2), (t, oo, -oo))": lambda: -mp.sqrt(mp.pi),
    "Integral(airyaiprime(t), (t, -1, 1))": lambda: mp.airyai(1) - mp.airyai(-1),
    "Sum(log(k)/k^2, (k, 1, oo))": lambda: -mp.zeta(2, derivative=1),
    "Sum((-1)^k*log(k)/k, (k, 1, oo))": lambda: mp.log(2) * (mp.euler - mp.log(2) / 2),
    "Sum(1/(1 + k^2), (k, -oo, oo))": lambda: mp.pi * mp.coth(mp.pi),
    "Product(1 - 1/(4*k^2), (k, 1, oo))": lambda: 2 / mp.pi,
}
ROUGHER = {
    "Sum(sin(k)/k, (k, 1, oo))": lambda: (mp.pi - 1) / 2,
    "Sum(cos(pi*k)/sqrt(k), (k, 1, oo))": lambda: -mp.altzeta(0.5),
    "Sum(sin(k)^2/k^2, (k, 1, oo))": lambda: (mp.pi - 1) / 2,
    "Integral(sin(t)^2/t^2, (t, -oo, 0))": lambda: mp.pi / 2,
    "Integral(sin(t)*cos(t)/t, (t, 0, oo))": lambda: mp.pi / 4,
    "Integral(sin(t^2), (t, 0, oo))": lambda: mp.sqrt(mp.pi / 8),
    "Integral(exp(-s^2 - t^2), (s, 0, oo), (t, 0, oo))": lambda: mp.pi / 4,
    "Integral(exp(abs(s - t)), (s, 0, 1), (t, 0, 1))": lambda: 2 * (mp.e - 2),
    "Integral(diff(elliptic_k(t), t), (t, 0, 1/2))": lambda: mp.ellipk(0.5) - mp.pi / 2,
}


@pytest.mark.parametrize("text", [*CONSTANTS, *ROUGHER])
def test_constant(text):
    root, digits = term(text), 40 if text in CONSTANTS else 13
    e = Evaluation(Rationals(160 if text in CONSTANTS else 64), [root]).on(())
    low, high = e.value[root]
    assert e.level[root] == SMOOTH and high - low < Fraction(1, 10**digits)
    with mp.workdps(80):
        assert real(low) <= (CONSTANTS | ROUGHER)[text]() <= real(high)


@pytest.mark.parametrize(
    "text",
    [
        "Integral(1/t, (t, -1, 1))",
        "Integral(1/(t - 1/3)^2, (t, 0, 1))",
        "Integral(tan(t), (t, 0, 2))",
        "Integral(1/(t*log(t)), (t, 2, oo))",
        "Integral(t/(1 + t^2), (t, -oo, oo))",
        "Integral(sqrt(t), (t, -1/1000, 1))",
        "Integral(1, (t, 0, oo))",
        "Sum(1/k, (k, 1, oo))",
        "Sum((-1)^k, (k, 0, oo))",
        "Sum((1 + (-1)^k)/k, (k, 1, oo))",
        "Sum(1/(k - 7)^2, (k, 1, oo))",
    ],
)
def test_what_diverges_is_proved_to(text):
    root = term(text)
    assert Evaluation(Rationals(64), [root]).on(()).value[root] is None


@pytest.mark.parametrize(
    "text",
    [
        "Integral(sin(t), (t, 0, oo))",
        "Integral(sin(t)^2/t, (t, 1, oo))",
        "Integral(t*sin(t^2), (t, 0, oo))",
        "Integral(1/(t^2 - 2), (t, 0, 2))",
        "Integral(sqrt(1000000 - t)*exp(-t), (t, 0, oo))",
        "Sum(sin(k), (k, 1, oo))",
        "Sum(sin(k)^2/k, (k, 1, oo))",
        "Sum(cos(2*pi*k)/k, (k, 1, oo))",
        "Sum((-1)^k*cos(pi*k)/k, (k, 1, oo))",
        "Sum(cos(pi*k + pi*floor(k))/k, (k, 1, oo))",
        "Sum(cos(pi*k + pi*k^2)/k, (k, 1, oo))",
        "Sum(exp(-k)/(k - 1000000), (k, 1, oo))",
        "Sum((-1)^k/(sqrt(k) + (-1)^k), (k, 2, oo))",
        "Product(1 + 1/k, (k, 1, oo))",
        "Product(-1, (k, 1, oo))",
    ],
)
def test_what_has_no_value_is_never_said_to_have_one(text):
    node = parse_number(text, {})
    assert not enclosing.enclose(node.value, [(0, 0)], 64).is_defined


def test_a_long_quadrature_stops_when_it_is_told_to():
    root, pulses = term("Integral(sin(t + exp(t)), (t, 0, 7))"), []

    def watch(_):
        pulses.append(None)
        if len(pulses) >= 200:
            raise TimeoutError

    with pytest.raises(TimeoutError), watched_by(watch):
        Evaluation(Rationals(2000), [root]).on(())
    assert len(pulses) == 200
