"""A normal form has its term's value wherever that is defined, and finds the usual identities."""

import os
import random
from dataclasses import replace
from fractions import Fraction

import mpmath as mp
import pytest

from rigopt.checker.kernel.exact import NormalForms, is_zero, simplify
from rigopt.checker.kernel.problem import ARITY
from rigopt.checker.kernel.terms import Rejected, Term, const, walk
from tests.checker import oracle
from tests.checker.kernel.exact.stating import stated

SCALE = int(os.environ.get("RIGOPT_SCALE", "1"))
IDENTITIES = """
sin(x)^2 + cos(x)^2 - 1
sin(x + y)*sin(x - y) - sin(x)^2 + sin(y)^2
tan(x/2) - sin(x)/(1 + cos(x))
cos(5*x) - 16*cos(x)^5 + 20*cos(x)^3 - 5*cos(x)
sin(x + pi/3) + sin(x - pi/3) - sin(x)
sqrt(1 - cos(x)^2) - abs(sin(x))
cosh(x)^2 - sinh(x)^2 - 1
tanh(x) - sinh(2*x)/(1 + cosh(2*x))
sinh(asinh(x)) - x
exp(x/2 + y)^2 - exp(x)*exp(2*y)
exp(2*log(x)) - x^2
log(x*y/z) - log(x) - log(y) + log(z)
log(exp(x)*sqrt(y)) - x - log(y)/2
sqrt(x*y)^2 - x*y
sqrt(x^2) - abs(x)
sqrt(4*x) - 2*sqrt(x)
x^(1/2)*x^(1/3) - x^(5/6)
real_root(x, 3)^3 - x
abs(x*y) - abs(x)*abs(y)
Max(x, y) + Min(-x, -y)
cos(asin(x)) - sqrt(1 - x^2)
tan(atan(x) + atan(y)) - (x + y)/(1 - x*y)
asin(x) + acos(x) - pi/2
2^x*3^x - 6^x
erf(x) + erf(-x)
sin(x/sqrt(3)) - sin(sqrt(3)*x/3)
sin(pi/12) - (sqrt(6) - sqrt(2))/4
cos(pi/5) - cos(2*pi/5) - 1/2
sin(pi/5)*sin(2*pi/5) - sqrt(5)/4
cos(pi/7) - cos(2*pi/7) + cos(3*pi/7) - 1/2
cos(pi/9)*cos(2*pi/9)*cos(4*pi/9) - 1/8
tan(pi/8) + 1 - sqrt(2)
sin(1001*pi/2) - 1
atan(2 - sqrt(3)) - pi/12
acos(-1/2) - 2*pi/3
asin(1) - pi/2
4*atan(1/5) - atan(1/239) - pi/4
log(12) - 2*log(2) - log(3)
log(1 + sqrt(2)) + log(sqrt(2) - 1)
log(sqrt(E)) - 1/2
sqrt(exp(-2)) - 1/E
8^(1/4)*2^(1/4) - 2
gamma(5/2) - 3*sqrt(pi)/4
gamma(4) - 6
""".strip().split("\n")
OTHERS = """
sqrt(x^2) - x
sqrt(x^2*y) - x*sqrt(y)
(x^2)^(1/4) - sqrt(abs(x)) + abs(x) - x
log(x^2) - 2*log(abs(x) + 1)
sqrt(1 - cos(x)^2) - sin(x)
asin(sin(x)) - x
atan(x) + atan(1/x) - pi/2
atan(x) + atan(y) - atan((x + y)/(1 - x*y))
atan(2) + atan(3) + pi/4
sin(3.14159265358979323846264338327950288419716939937510582097494459)
atan(1 + 1e-60) - pi/4
exp(pi*sqrt(163)) - 262537412640768744
exp(-1e5)
""".strip().split("\n")


@pytest.mark.parametrize("text", IDENTITIES)
def test_an_identity_is_found_and_its_near_miss_is_not(text):
    term = stated(text).objective
    assert is_zero(term)
    assert not is_zero(term + Fraction(1, 10**80))


@pytest.mark.parametrize("text", OTHERS)
def test_what_is_not_always_zero(text):
    assert not is_zero(stated(text).objective)


@pytest.mark.parametrize(
    "text, constraints, bounds",
    [
        ("sqrt(x^2) + x", [], {"x": (-1, 0)}),
        ("sqrt(x*y) - sqrt(x)*sqrt(y)", [], {"x": (0, 1), "y": (0, 1)}),
        ("sqrt(1 - x^2) - sqrt(1 - x)*sqrt(1 + x)", [], {"x": (-1, 1)}),
        ("abs(x - y) - x + y", ["x >= y"], {}),
        ("abs(x - pi) + x - pi", [], {"x": (0, "pi")}),
        ("x^y - exp(y*log(x))", ["x > 0"], {}),
        ("asin(x) - atan(x/sqrt(1 - x^2))", [], {"x": (-0.9, 0.9)}),
    ],
)
def test_signs_come_from_the_bounds_and_constraints(text, constraints, bounds):
    problem = stated(text, constraints, **bounds)
    assert is_zero(problem.objective, problem)
    if "log" not in text and "sqrt(x)" not in text:
        assert not is_zero(problem.objective)


@pytest.mark.parametrize(
    "text", ["(x + y + z + 1)^1000", "3^(10^30*x/x)", "sin(128*(x + y + z))*sin(x + y + z)^9"]
)
def test_work_is_bounded(text):
    term = stated(text).objective
    with pytest.raises(Rejected, match="too large"):
        NormalForms().of(term)
    assert simplify(term) is term


COMMON = "add sub mul mul div neg pown powr sqrt sqrt "
COMMON += "abs exp log log sin cos root pow"
COMMON = COMMON.split()
NUMBERS = [Fraction(k, d) for k in range(-4, 5) for d in (1, 1, 2, 3)]


def random_term(rng, depth):
    if not depth or rng.random() < 0.1:
        leaves = [Term("var", value=rng.randrange(2))] * 4 + [const(rng.choice(NUMBERS))] * 2
        return rng.choice([*leaves, Term("pi") * Fraction(1, rng.randint(1, 12))])
    op = rng.choice(COMMON if rng.random() < 0.8 else oracle.OPS)
    orders = [k for k in oracle.ORDERS.get(op, [None]) if k != 70]
    args = [random_term(rng, depth - 1) for _ in range(ARITY[op])]
    return Term(op, *args, value=rng.choice(orders))


def settled(term, point):
    """The value, or "unclear" if the oracle's rounding may decide it."""
    found = []
    for digits in (60, 90, 120):
        with mp.workdps(digits):
            reals = [oracle.real(x) for x in point]
            values = []
            for t in walk([term]):
                values.append(oracle.value(t, reals))
                if values[-1] and not 1e-25 < abs(values[-1]) < 1e4:
                    return "unclear"
            found.append(values[-1])
    if None in found:
        return None if found == [None] * 3 else "unclear"
    return found[-1] if max(found) - min(found) < 1e-25 else "unclear"


@pytest.mark.slow
def test_a_form_has_the_value_of_its_term():
    rng, compared, base = random.Random(1), 0, stated("x")
    for _ in range(100 * SCALE):
        term = random_term(rng, rng.randint(2, 4))
        sides = [sorted(rng.sample([-2, -1, 0, 0, 1, 2], 2)) for _ in range(3)]
        hypothesis, relation = random_term(rng, 1), rng.choice(["<", "<="])
        box = zip(base.variables, sides, strict=True)
        problem = replace(
            base,
            variables=tuple(v._replace(low=const(a), high=const(b)) for v, (a, b) in box),
            constraints=((hypothesis, relation),) * rng.randrange(2),
        )
        form = simplify(term, problem)
        for _ in range(4):
            point = [a + (b - a) * Fraction(rng.randrange(9), 8) for a, b in sides]
            g = settled(hypothesis, point) if problem.constraints else -1
            if g in (None, "unclear") or g > 0 or (g == 0 and relation == "<"):
                continue
            if (expected := settled(term, point)) not in (None, "unclear"):
                value = settled(form, point)
                assert value == "unclear" or abs(value - expected) < 1e-12
                compared += value != "unclear"
    assert compared > 100 * SCALE
