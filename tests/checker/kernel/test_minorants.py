"""A line under a function with branches is under it at every point, by mpmath."""

import random
from fractions import Fraction

import mpmath as mp

from rigopt.checker.kernel import minorants
from rigopt.checker.kernel.intervals import ONE
from rigopt.checker.kernel.terms import Rejected, walk
from tests.checker.oracle import real, value

from .test_curvature import stated

SHAPES = ["abs(A)", "max(A, B)", "min(A, B)", "sign(A)", "(A < B)", "(A <= B)", "A + B", "A - B"]
SHAPES += ["select(A < B, C, D)", "select(abs(A) <= 1, C**2, D)", "A*(B < 0)", "exp(A)", "A**2"]
POINTS = [Fraction(k, 4) for k in range(-12, 13)]  # the usual joints are among them


def formula(rng, depth):
    if not depth:
        return rng.choice(["x", "1 - x", "2*x + 1", "x", "1/2", "0"])
    text = rng.choice(SHAPES)
    for letter in "ABCD":
        text = text.replace(letter, f"({formula(rng, rng.randrange(depth))})")
    return text


def margins(seeds):
    for rng in map(random.Random, seeds):
        f, _ = stated(formula(rng, 3) + " + 0*x", [(-3, 3)])
        x = next(t for t in walk([f]) if t.op == "var")
        slope, point = rng.choice(POINTS) / 2, rng.choice(POINTS)
        try:
            least = minorants.piecewise(x, {f: ONE}).least(slope, point, (-3.0, 3.0))
        except Rejected:
            continue
        with mp.workprec(400):
            lowest = min(value(f, [real(p)]) - real(slope * p) for p in POINTS)
            yield lowest - real(Fraction(least))


def test_no_value_is_under_the_line():
    found = list(margins(range(120)))
    assert min(found) > -1e-100 and sum(margin < 1e-30 for margin in found) > 30


def test_the_property_fails_if_a_branch_is_mistaken(monkeypatch):
    monkeypatch.setitem(minorants.SWITCHES, "select", lambda c, a, b: (a, b, b))
    monkeypatch.setattr(minorants, "_shared", minorants.Piecewise)
    assert min(margins(range(60))) < -0.1
