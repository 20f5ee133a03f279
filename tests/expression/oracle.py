"""Graphs on boxes by the engine, and at points by mpmath."""

import random

import mpmath as mp
import numpy as np

from rigopt.compiler import Program
from rigopt.expression.graph import var
from tests.checker.oracle import value
from tests.random_problems import SIDES, featuring, random_graph, random_point

X, Y = VARIABLES = [var("x"), var("y")]


def at(node, point):
    return value(node, dict(zip("xy", map(mp.mpf, point), strict=True)))


def holds(interval, x, slack=1e-30):
    low, high = map(float, interval)
    return low - x <= slack * (1 + abs(x)) and x - high <= slack * (1 + abs(x))


def cases(op, count=3):
    """Pairs of a generator and a graph with this operation: plain at first, then nested."""
    rng = random.Random(op)
    for k in range(count):
        yield rng, featuring(rng, op, "xy") + (random_graph(rng, "xy", 2, [op]) if k else 0)


def enclosures(rng, outputs, count=8):
    """Pairs of a random box, wide or narrow or thin, and the outputs' intervals on it."""
    boxes = np.array([[rng.choice(SIDES) for _ in "xy"] for _ in range(count)], dtype=float)
    for box in boxes[2:]:
        corner = np.array(random_point(rng, box))
        box[:, 0], box[:, 1] = corner, corner + rng.choice([0, 1e-3, 0.1, 0.5])
    return zip(boxes, Program(VARIABLES, outputs)(boxes), strict=True)
