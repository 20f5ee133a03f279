"""What the rules of composition call convex is so between random points, by mpmath."""

import random
from fractions import Fraction

import mpmath as mp
import pytest

from rigopt.checker.kernel import curvature
from rigopt.checker.kernel.goals import Goal
from rigopt.checker.kernel.problem import read_problem
from tests.checker.forgeries.building import claims
from tests.checker.oracle import real, value

SHAPES = [
    *("A + B", "A - B", "A*B", "A/B", "max(A, B)", "min(A, B)", "-A", "3*A", "A/(-2)", "A + 2"),
    *("abs(A)", "exp(A)", "log(A)", "sqrt(A)", "cosh(A)", "tanh(A)", "acos(A)", "sin(A)", "2**A"),
    *("A**2", "A**3", "A**-1", "A**-2", "A**(3/2)", "A**(1/3)", "A**(-1/2)", "A**2/B", "1/A"),
    *("log(exp(A) + exp(B))", "sqrt(A**2 + B**2)", "sqrt(A**2 - A*B + B**2 + A)", "A*log(A)"),
    *("A*log(A/B)", "log(1 - 1/(1 + exp(A)))", "sqrt(A*B)", "A**2 + A*B + B**2", "A**2 + 3*A*B"),
    *("A*(log(A/B) - 3)", "(2 - log(A))*A", "A*(log(A) + log(B))"),
    *("log(exp(A - B)/(exp(x - B) + exp(y - B)))", "log(exp(A)*B**2)", "log(erfc(A))", "log(A/B)"),
    *("log(exp(x - A) + exp(y - B)) + A", "log(exp(x + A) - exp(y + A)/99) - A"),
    *("abs(A)**(3/2)", "max(A, 0)**(5/2)", "sqrt(abs(A))", "select(A < B, A**2, undefined)"),
]
SIDES = [(-2, 2), (0, 3), (1, 4), (-3, -1), (-1, 0), (Fraction(1, 4), Fraction(3, 4))]


def formula(rng, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(["x", "y", "x - y", "2*x + y", "1 - x", "y + 2"])
    a, b = (f"({formula(rng, depth - 1)})" for _ in "ab")
    return rng.choice(SHAPES).replace("A", a).replace("B", b)


def stated(text, box):
    sides = ", ".join(f"{low}:{high}" for low, high in box)
    problem = read_problem(claims(f"{text} >= 0", sides).header["problem"])
    return problem.objective, curvature.Curvature(Goal(problem).ranges())


def chords(seeds):
    """For each random formula that is called convex or concave: its excess over random chords."""
    for rng in map(random.Random, seeds):
        box = rng.choices(SIDES, k=2)
        f, rules = stated(text := formula(rng, rng.choice([1, 2, 2, 3])), box)
        for sign in (s for s in (1, -1) if not rules.is_affine(f) and rules.bends(f, s)):
            for _ in range(12):
                a, b = ([real(Fraction(rng.uniform(*side))) for side in box] for _ in "ab")
                between = [(3 * p + q) / 4 for p, q in zip(a, b, strict=True)]
                low, high, inside = (value(f, x) for x in (a, b, between))
                if None not in (low, high, inside):
                    excess = sign * (inside - (3 * low + high) / 4)
                    yield (text, box, sign), excess / (1 + abs(low) + abs(high))


@pytest.mark.parametrize(
    "seeds", [range(600), pytest.param(range(600, 4000), marks=pytest.mark.slow)]
)
@pytest.mark.slow
def test_no_chord_lies_on_the_wrong_side(seeds):
    with mp.workprec(200):
        found = list(chords(seeds))
    assert len(found) > len(seeds)
    assert not [case for case, excess in found if excess > 1e-40]


def test_the_property_fails_if_every_function_rises(monkeypatch):
    monkeypatch.setattr(curvature, "_has_sign", lambda x, sign: sign * max(x, key=abs) >= 0)
    assert any(excess > 1e-9 for _, excess in chords(range(300)))


@pytest.mark.parametrize(
    "text",
    [
        "log(1 + exp(x - y)) + log(exp(x) + 2*exp(y))",
        "-log(1 - 1/(1 + exp(x))) - log(1/(1 + exp(y)))",
        "x*(log(x/(x + y)) - 6) + (1 + 2*log(y))*y",
        "-log(exp(x - max(x, y))/(exp(x - max(x, y)) + exp(y - max(x, y)))) - log(erfc(x - y))",
        "x*x - 2*x*y + y*y",
        "sqrt(x**2 - x*y + y**2) + (x - 1)**2/y + 1/(x*y)",
        "x*log(x/y) - sqrt(x*y) + max(abs(x - y), 1)**3",
    ],
)
def test_the_usual_convex_functions_are_known(text):
    f, rules = stated(text, [(0, "oo")] * 2)
    assert rules.bends(f, 1) and not rules.bends(f, -1)


def relative(u="x", v="y", edge="0", test="x == 0", other="undefined"):
    inside = f"x*log({u}) - x*log({v})"
    return f"select((0 < x)*(0 < y), {inside}, select(min({test}, 0 <= y), {edge}, {other}))"


@pytest.mark.parametrize(
    ("text", "is_convex"),
    [
        ("abs(x - y)**(3/2)", True),
        ("select(x == 0, 0, x*log(x))", True),
        ("select(x == 0, 0*(x/y), x*log(x/y))", True),
        ("select(0 < y, -log(y), undefined)", True),
        (relative(), True),
        ("select(x == 0, -1, x*log(x))", False),
        ("select(x == 1, 0, x*log(x/2))", False),
        ("select(y == 0, 0, x*log(x))", False),
        ("select(x < 0, 0, x*log(x) - x*y)", False),
        ("select(x == 0, 0, x*log(x/sqrt(y - 1)))", False),
        ("select(x == 0, 0, x*log(x/(y - 1)))", False),
        (relative(edge="-1"), False),
        (relative(other="-1"), False),
        (relative(test="0 <= x"), False),
        (relative(u="y", v="x"), False),
    ],
)
def test_edges_of_domains(text, is_convex):
    f, rules = stated(text, [(0, 3)] * 2)
    assert rules.bends(f, 1) == is_convex and not rules.bends(f, -1)
