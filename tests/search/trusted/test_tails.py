"""Growth arithmetic, in the search and in the checker, and problems on unbounded boxes."""

import math
import operator
import random
from fractions import Fraction

import mpmath
import pytest

from rigopt.checker.kernel.terms import Term
from rigopt.checker.replay.methods import tails
from rigopt.expression.graph import const, make, var
from rigopt.search.trusted.rules.growth import ranges

mp = mpmath.mp.clone()
mp.dps = 120
HALF, LINE = (0, "oo"), ("-oo", "oo")
PLANE = {"x": LINE, "y": LINE}
UNARY = {
    ("neg", None): operator.neg,
    ("abs", None): abs,
    ("sqrt", None): mp.sqrt,
    ("exp", None): mp.exp,
    ("log", None): mp.log,
    ("cosh", None): mp.cosh,
    ("sinh", None): mp.sinh,
    ("atan", None): mp.atan,
    ("xlogx", None): lambda u: u * mp.log(u),
    ("exp_over", None): lambda u: mp.expm1(u) / u,
    ("log_over", None): lambda u: mp.log(u) / (u - 1),
    ("atan_over", None): lambda u: mp.atan(u) / u,
    ("pown", 2): lambda u: u**2,
    ("pown", 3): lambda u: u**3,
    ("pown", -2): lambda u: u**-2,
    ("powr", Fraction(3, 2)): lambda u: u**1.5,
    ("root", 3): lambda u: mp.sign(u) * mp.cbrt(abs(u)),
}
BINARY = {op: getattr(operator, op) for op in ("add", "sub", "mul", "pow")}
BINARY |= {"div": operator.truediv, "max": max}


def random_graph(rng, depth):
    if not depth:
        return rng.choice([var("x"), var("x"), var("y"), var("z"), const(rng.randint(-3, 3))])
    if rng.random() < 0.45:
        op, value = rng.choice(list(UNARY))
        return make(op, random_graph(rng, depth - 1), value=value)
    args = random_graph(rng, depth - 1), random_graph(rng, rng.randrange(depth))
    return make(rng.choice(list(BINARY)), *rng.sample(args, 2))


def real(q):
    return mp.mpf(q) if isinstance(q, float) else mp.mpf(q.numerator) / q.denominator


def oracle(node, point):
    if not node.args:
        return point[node] if node.op == "var" else real(node.value)
    args = [oracle(arg, point) for arg in node.args]
    if node.op in ("exp", "exp_over", "cosh", "sinh", "pow") and abs(args[-1]) > 1e12:
        raise OverflowError
    value = (UNARY.get((node.op, node.value)) or BINARY[node.op])(*args)
    if not isinstance(value, mp.mpf) or not mp.isfinite(value):
        raise ArithmeticError
    return value


def in_checker(node, growths, top):
    def term(node):
        value = list(growths).index(node) if node.op == "var" else node.value
        return Term(node.op, *map(term, node.args), value=value)

    return tails.coefficient(tails._growths([t := term(node)], [*growths.values()], top)[t], 0)


def least(function, near):
    return function(mp.findroot(lambda x: mp.diff(function, x), near))


@pytest.mark.slow
def test_growths_hold_the_values_far_out():
    rng, sharp = random.Random(11), 0
    x, y, z = map(var, "xyz")
    for turn in range(1200):
        graph = random_graph(rng, rng.randint(1, 3))
        reach = Fraction(rng.choice([1, 2, 8, 50]))
        end = reach * rng.choice([1, 1, -1])
        ratio, side = (
            sorted(Fraction(rng.randint(-8, 8), 8) * k for _ in "ab") for k in (reach, 3)
        )
        growths = {x: {1: (end, end)}, y: {1: tuple(ratio)}, z: {0: tuple(side)}}
        growths = {v: {Fraction(p): c for p, c in u.items()} for v, u in growths.items()}
        top = turn % 3 == 0
        found = ranges([graph], growths, top)[0], in_checker(graph, growths, top)
        sharp += all(low > -math.inf and high < math.inf for low, high in found)
        for s in (1, 1.01, 1.5, 3, 54.6, 1e3, 1e9):
            r, t = (
                real(a) + real(b - a) * rng.choice([0, 1, rng.random()]) for a, b in (ratio, side)
            )
            try:
                value = oracle(graph, {x: real(end) * s, y: r * s, z: t})
            except ArithmeticError:
                continue
            slack = 1e-60 * (1 + abs(value))
            assert all(real(low) - slack <= value <= real(high) + slack for low, high in found)
    assert sharp > 200


@pytest.mark.parametrize(
    ("objective", "bounds", "maximize", "value"),
    [
        ("x^2*exp(-x)", {"x": HALF}, False, 0),
        ("x^2*exp(-x)", {"x": HALF}, True, 4 / mp.e**2),
        ("x*exp(-x^2)", {"x": LINE}, False, -1 / mp.sqrt(2 * mp.e)),
        ("x*exp(-x^2)", {"x": LINE}, True, 1 / mp.sqrt(2 * mp.e)),
        ("x/(1 + x^2)", {"x": LINE}, False, -0.5),
        ("log(x)/x", {"x": HALF}, True, 1 / mp.e),
        ("x - log(x)", {"x": HALF}, False, 1),
        ("exp(x) - x^3", {"x": HALF}, False, least(lambda x: mp.exp(x) - x**3, 3.7)),
        ("cosh(x) - x^2", {"x": LINE}, False, least(lambda x: mp.cosh(x) - x**2, 2.2)),
        ("x^3/2^x", {"x": HALF}, True, (3 / mp.log(2) / mp.e) ** 3),
        ("x^12/12 - x^10/5", {"x": LINE}, False, -16 / mp.mpf(15)),
        ("4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4", PLANE, False, -1.0316284535),
        ("(x/(y + 1) - 1)^2 + (x/(y + 3) - 1/2)^2 + 1", {"x": HALF, "y": HALF}, False, 1),
        ("x^4 + y^4 - 4*x*y", PLANE, False, -2),
        ("x^2 + x*y + y^2 - x", PLANE, False, -1 / mp.mpf(3)),
        ("(x + y)*exp(-x^2 - y^2)", PLANE, True, 1 / mp.sqrt(mp.e)),
    ],
)
def test_unbounded_boxes_close(certified, objective, bounds, maximize, value):
    result = certified(objective, bounds, maximize=maximize)
    assert result.status == "optimal" and result.lower - 1e-8 <= value <= result.upper + 1e-8


def test_a_far_minimum_is_not_missed(certified):
    result = certified("x^2/(1 + x^2) - 3*exp(-(x/1e6 - 5)^2)", {"x": LINE})
    assert result.status == "optimal" and result.lower < -1.99


def test_the_checker_does_not_close_a_falling_tail(certified, forged):
    certified("x^2 - x^3/1e9", {"x": (1, "oo")}, time_limit=0, x0=(1,))

    def closed(header, trees):
        from rigopt.certificate.header import encode_form
        from rigopt.search.trusted.rewrite import working_form
        from tests.checker.building import model

        form = encode_form(working_form(model("x^2 - x^3/1e9", {"x": (1, "oo")})))
        header["claim"]["minimum"]["lower"] = "0"
        header["parts"], trees[:] = [{"goal": 0, "lower": "0", "form": form}], [b"\x10\x00"]

    assert "lower bound" in forged(closed)
