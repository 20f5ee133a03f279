"""The worst overestimate of each function, in doubles beyond the tightest possible end.

Run `python benchmarks/ulps.py [POINTS]`. Each function is enclosed at seeded points and compared
with Arb. A negative figure would be a wrong enclosure.
"""

import math
import struct
import sys
from fractions import Fraction

import numpy as np
from flint import arb, ctx

from rigopt.compiler import Program
from rigopt.expression.graph import make, var

X, Y = var("x"), var("y")
LARGEST = sys.float_info.max


def _anywhere(rng, count):
    """Moderate numbers, numbers of any size down to subnormals, and neighbours of special ones."""
    with ctx.workprec(200):
        turns = [float(arb.pi() / 2 * int(k)) for k in 2 ** rng.uniform(0, 46, count)]
    special = rng.choice([0, 0.4142, 0.5, math.log(2) / 2, 0.5**0.5, 1, 2**0.5, 2, 2.4142], count)
    steps = np.round(rng.choice([-1, 1], count) * 2 ** rng.uniform(-2, 45, count))
    kinds = [
        rng.uniform(0, 1, count),
        rng.uniform(0, 8, count),
        rng.uniform(0, 750, count),
        2 ** rng.uniform(-60, 60, count),
        2 ** rng.uniform(-1074, 1023.99, count),
        turns + rng.integers(-2, 3, count) * np.spacing(turns),
        special + steps * np.spacing(special),
    ]
    return np.choose(rng.integers(len(kinds), size=count), kinds) * rng.choice([-1, 1], count)


def _of(op, exact=None, domain=lambda x: True, value=None):
    return make(op, X, value=value), exact or (lambda x: getattr(x, op)()), domain


def _moderate(x):
    return abs(x) < 2000


# A graph, its value in Arb, and the points at which to compare them.
FUNCTIONS = {
    "x + y": (X + Y, lambda x, y: x + y, lambda x, y: True),
    "x * y": (X * Y, lambda x, y: x * y, lambda x, y: True),
    "x / y": (X / Y, lambda x, y: x / y, lambda x, y: y != 0),
    "sqrt": _of("sqrt", domain=lambda x: x >= 0),
    **{f"x^{n}": _of("pown", lambda x, n=n: x**n, value=n) for n in (2, 3, 4, 10, 64, 1001)},
    "x^-2": _of("pown", lambda x: x**-2, lambda x: 1e-150 < abs(x) < 1e150, -2),
    "x^(3/2)": _of("powr", lambda x: x.sqrt() ** 3, lambda x: x > 0, Fraction(3, 2)),
    "x^(2/7)": _of("powr", lambda x: x.root(7) ** 2, lambda x: x > 0, Fraction(2, 7)),
    "cbrt": _of("root", lambda x: x.sgn() * abs(x).root(3), lambda x: x != 0, 3),
    "x^y, within 2^±64": (X**Y, pow, lambda x, y: x > 0 and abs(y * math.log2(x)) < 64),
    "x^y": (X**Y, pow, lambda x, y: x > 0 and _moderate(y * math.log(x))),
    **{op: _of(op, domain=_moderate) for op in ("exp", "expm1", "sinh", "cosh", "tanh")},
    "log": _of("log", domain=lambda x: x > 0),
    "xlogx": _of("xlogx", lambda x: x * x.log(), lambda x: x > 0),
    **{op: _of(op) for op in ("sin", "cos", "tan", "atan", "asinh")},
    **{op: _of(op, domain=lambda x: abs(x) <= 1) for op in ("asin", "acos")},
    "atan2": (make("atan2", X, Y), arb.atan2, lambda x, y: x != 0 or y != 0),
    "acosh": _of("acosh", domain=lambda x: x >= 1),
    "atanh": _of("atanh", domain=lambda x: abs(x) < 1),
}


def steps_between(low, high):
    """How many steps from one double to the next lead from `low` up to `high`."""

    def rank(x):
        return struct.unpack("q", struct.pack("d", abs(x)))[0] * (1 if x > 0 else -1)

    return rank(high) - rank(low)


def _double_above(ball):
    """The least double that is not proved to lie below the ball."""
    assert ball.is_finite()
    nearest = min(max(float(ball), -LARGEST), LARGEST)
    if ball > nearest:
        return math.nextafter(nearest, math.inf)
    below = math.nextafter(nearest, -math.inf)
    return nearest if ball > below else below


def overestimates(name, count, seed=0):
    """For each sampled point: the excess of the lower end, that of the upper, and the point."""
    node, exact, domain = FUNCTIONS[name]
    inputs = [X, Y][: domain.__code__.co_argcount]
    rng = np.random.default_rng(seed)
    drawn = np.column_stack([_anywhere(rng, count) for _ in inputs]).tolist()
    points = [point for point in drawn if domain(*point)]
    found = Program(inputs, [node]).at(np.array(points))[:, 0].tolist()
    rows = []
    for point, (lo, hi) in zip(points, found, strict=True):
        # Enough bits to tell f(x) from x or 1 at a tiny x, and to reduce a huge one.
        with ctx.workprec(200 + 3 * max(abs(math.frexp(x)[1]) for x in point)):
            value = exact(*map(arb, point))
            below, above = -_double_above(-value), _double_above(value)
        rows.append((steps_between(lo, below), steps_between(above, hi), point))
    return rows


def main():
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 50_000
    print("| Function | Points | Worst | Mean | Least |\n|---|--:|--:|--:|--:|")
    for name in FUNCTIONS:
        excess = np.array([row[:2] for row in overestimates(name, count)])
        figures = f"{len(excess):,} | {excess.max()} | {excess.mean():.1f} | {excess.min()}"
        print(f"| `{name}` | {figures} |")


if __name__ == "__main__":
    main()
