"""Traced runs of every awkward kind."""

import functools
import math

import rigopt
from rigopt import halving

MARKUP = "</script><img src=x>$\\frac{$"
SQUARE = {"x": (-2, 2), "y": (-2, 2)}
RUNS = {
    "curve": (halving.minimize, "x*sin(3*x)", {"x": (-2, 3)}, {}),
    "maximum": (rigopt.maximize, "x*sin(3*x)", {"x": (-2, 3)}, {"all_minimizers": True}),
    "circle": (halving.minimize, "x + y", SQUARE, {"constraints": "x^2 + y^2 == 1"}),
    "infeasible": (rigopt.minimize, "x", SQUARE, {"constraints": "x^2 + y^2 <= -1"}),
    "infinite": (rigopt.minimize, "(x - 3)^2", {"x": (0, "oo")}, {}),
    "pole": (halving.minimize, "1/x", {"x": (-1, 1)}, {"max_evaluations": 3000}),
    "flat": (halving.minimize, "1", {"x": (1, 1), "n": (0, 3)}, {"integers": "n"}),
    "three": (rigopt.minimize, "sin(x*y*z) + x", {**SQUARE, "z": (0, 1)}, {}),
    "markup": (halving.minimize, lambda v: v[0] * (v[0] - 1), {MARKUP: (0, 1)}, {"eps": 0.1}),
    "black box": (
        halving.minimize,
        lambda v: math.sin(v[0]),
        [(0, 7)],
        {"black_box": True, "bound": "lipschitz", "L": 1},
    ),
}


@functools.cache
def traced(name):
    solve, objective, bounds, options = RUNS[name]
    return solve(objective, bounds, trace=True, **options)
