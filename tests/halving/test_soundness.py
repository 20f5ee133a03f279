"""Seeded properties, against exact rationals."""

import itertools
import random
from collections import Counter
from fractions import Fraction

import pytest

import rigopt
from rigopt.halving import lower_bounds
from rigopt.halving.boxes import Space
from rigopt.halving.functions import Formula, Range
from rigopt.halving.lipschitz import certified_L, certified_M


def descend(space, rng, depth):
    box = space.whole
    for _ in range(depth):
        if edges := space.longest_edges(box, every=rng.random() < 0.3):
            box = rng.choice(space.divide(box, edges))
    return box


def test_halves_cover_and_counts_rebuild_them():
    rng = random.Random(1)
    ends = [("0.1", "pi"), (-1.7e308, 1.7e308), (0, 2e-323), ("1/3", "1/3"), (-7.5, 1000)]
    for pair in itertools.combinations(range(5), 2):
        bounds = {f"x{k}": ends[k] for k in pair}
        space = Space(rigopt.Problem(0, bounds, integers=bounds.keys() & {"x4"})._model.variables)
        for depth in range(0, 130, 5):
            box = descend(space, rng, depth)
            assert space.rebuild(box.counts) == box
            for j in space.longest_edges(box, every=True):
                (a, b), (c, d) = space.halves(j, box.sides[j])
                assert (a, d) == box.sides[j] and c - b == space.integer[j] and a <= b < d


def test_the_lipschitz_bound_is_rounded_outward():
    rng = random.Random(2)
    for _ in range(3000):
        scale = 10.0 ** rng.choice([-320, -160, 0, 150])
        low, c, high = sorted(rng.uniform(-1, 1) * scale for _ in range(3))
        L, value = rng.random() * scale, rng.choice([0.0, rng.uniform(-1, 1)])
        g = lower_bounds.lipschitz(L)(((low, high),), ((c, c),), Range(value, value))
        r = max(Fraction(high) - Fraction(c), Fraction(c) - Fraction(low))
        assert g.low <= Fraction(value) - Fraction(L) * r


@pytest.mark.parametrize("seed", range(12))
def test_no_bound_exceeds_a_value_on_its_box(seed):
    """Linear and concave functions meet (1.10) and (1.11) with equality at a corner."""
    rng = random.Random(seed)
    a, b, c, d = (Fraction(rng.randint(1, 99), 7) * (k <= seed % 4) for k in range(4))
    text = f"({a})*(x + y) - ({b})*(x + y)^2 + ({c})*x^3*y + ({d})*x*y"
    model = rigopt.Problem(text, {"x": ("-0.3", "0.9"), "y": ("-0.7", "0.5")})._model
    space, f = Space(model.variables), Formula(model, Counter())
    L, M = (certify(model, space.whole.sides) for certify in (certified_L, certified_M))
    bounds = lower_bounds.interval(f), lower_bounds.lipschitz(L), lower_bounds.gradient(f, L, M)
    for depth in range(120):
        box = descend(space, rng, depth)
        centre = space.centre(box)
        highest = max(g(box.sides, centre, f.at(centre)).low for g in bounds)
        for x, y in itertools.product(*(map(Fraction, side) for side in box.sides)):
            assert highest <= a * (x + y) - b * (x + y) ** 2 + c * x**3 * y + d * x * y


@pytest.mark.parametrize(
    ("text", "certify", "exact"),
    [
        ("x^2 - 3*x*y", certified_L, 8),
        ("x^2 - 3*x*y", certified_M, 8),
        ("abs(x) + max(x, 2*y)", certified_L, 3),
        ("sin(40*x)", certified_M, 1600),
        ("atan(1e6*(x - 0.123))", certified_L, 10**6),
    ],
)
def test_certified_constants_are_true_and_close(text, certify, exact):
    model = rigopt.Problem(text, {"x": (-1, 1), "y": (-1, 1)})._model
    assert exact <= certify(model, ((-1.0, 1.0),) * 2) <= exact * (1.4 if "max" in text else 1.01)
