"""Seeded mixed-integer problems that are small enough to enumerate, by mpmath."""

import itertools
import random
from fractions import Fraction
from functools import cache

import mpmath as mp

from rigopt.expression.graph import make, total
from rigopt.expression.model import Constraint, Model
from tests.checker.oracle import value
from tests.random_problems import coefficient, variable

INTEGER_SIDES = [(0, 1), (0, 1), (0, 3), (-1, 2)]
REAL_SIDES = [(0, 2), (0, 4), (-1, 2), (0, None)]


@cache
def mixed_model(seed):
    """Three or four integers, and up to two real variables, each switched on by an integer."""
    rng = random.Random(seed)
    whole = [variable(name, *rng.choice(INTEGER_SIDES), True) for name in "abcd"[: 3 + seed % 2]]
    real = [variable(name, *rng.choice(REAL_SIDES)) for name in "xy"[: seed % 3]]
    nodes = [v.node for v in whole + real]

    def linear():
        return total([coefficient(rng) * node for node in rng.sample(nodes, 3)])

    def curved():
        u, v = rng.sample(nodes, 2)
        square, decay = (u - coefficient(rng)) ** 2, make("exp", -u / 2)
        return rng.choice([square, square, decay, u * v / 2, -make("log", 2 + u), u / (3 + u + v)])

    rows = [linear() - Fraction(rng.randint(1, 9), 4), linear() + curved() - Fraction(7, 3)]
    rows += [v.node - Fraction(7, 2) * rng.choice(whole).node for v in real]
    relations = ["<=", rng.choice(["<=", "<=", "<"]), "<=", "<="]
    objective = linear() + linear() + curved()
    return Model((*whole, *real), objective, tuple(map(Constraint, rows, relations)))


def grid(box, integer):
    """Every value of the integers, with the real variables at their ends and between them."""
    sides = []
    for (low, high), is_whole in zip(box.tolist(), integer, strict=True):
        high = min(high, 7.0)
        steps = [low + (high - low) * k / 4 for k in range(5)]
        sides.append(range(int(low), int(high) + 1) if is_whole else steps)
    return itertools.product(*sides)


def at(node, variables, point):
    with mp.workprec(200):
        return value(node, {x.value: mp.mpf(p) for x, p in zip(variables, point, strict=True)})


def knapsacks(n, seed=0):
    """The parts of a `Problem`: n items in a chain of overlapping knapsacks, and one budget for
    all of them, which leaves work for the tree after the cuts."""
    rng, names = random.Random(seed), [f"b{i}" for i in range(n)]
    gains = [f"{rng.randint(10, 40)}*{b}" for b in names]
    rows = [
        " + ".join(f"{rng.randint(5, 30)}*{b}" for b in names[i : i + 5]) + " <= 41"
        for i in range(0, n - 2, 3)
    ]
    rows.append(" + ".join(f"{rng.randint(50, 99)}*{b}" for b in names) + f" <= {25 * n}")
    objective = f"(x - 0.3)^2 - {' - '.join(gains)}"
    bounds = dict.fromkeys(names, (0, 1)) | {"x": (0, 1)}
    return {"objective": objective, "bounds": bounds, "constraints": rows, "integers": names}
