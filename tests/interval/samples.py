"""Awkward intervals, and a graph for every operation that a tape can hold."""

import math
import sys
from fractions import Fraction

import numpy as np

from rigopt.compiler import Program
from rigopt.expression.graph import make, var
from rigopt.expression.operations import OPERATIONS
from rigopt.interval.kernels.table import KERNELS
from tests.checker.special_oracle import FORMULAS as SHARED

INF, NAN, MAX, TINY = math.inf, math.nan, sys.float_info.max, 5e-324
EMPTY = (NAN, NAN)
INPUTS = [var(name) for name in "abc"]

# Kernels with conditions on their arguments, which only the tape builder may choose.
_CHOSEN = {"mul_positive", "mul_negative", "odd_power", "signed_power", "sin_cos"}
ARITIES = {
    op: entry.arity
    for op, entry in (KERNELS | OPERATIONS).items()
    if op not in _CHOSEN and op not in SHARED and entry.arity
}
ARITIES["pown_rev"] = 2
_WHOLE = [0, 1, 2, 3, 4, 7, 30, 65, 1000, 2**70 + 1, -1, -2, -3, -66]
_VALUES = {
    "pown": _WHOLE,
    "pown_rev": _WHOLE,
    "powr": [Fraction(text) for text in ("1/2", "-3/2", "1/7", "22/7", "-1/3", "1e-70", "1001/2")],
    "root": [3, 101],
    "polygamma": [1],
    "besselj": [-1],
}

_SPECIAL = [0, 0, 0, 1, 1, 2, 3, 0.5, 0.1, INF, INF, MAX, TINY, 3 * TINY, 2.0**-1022, 2.0**-537]
_SPECIAL += [
    2.0**512,
    2.0**53,
    2.0**44,
    709.8,
    745.1,
    math.pi,
    math.pi / 2,
    1 / math.e,
    1 - 2.0**-53,
]


def nodes(op):
    return [make(op, *INPUTS[: ARITIES[op]], value=value) for value in _VALUES.get(op, [None])]


def numbers(rng, shape):
    kinds = [
        rng.choice(_SPECIAL, shape),
        rng.uniform(0, 1.2, shape),
        rng.uniform(0, 10, shape),
        rng.integers(0, 9, shape) * 1.0,
        2 ** rng.uniform(-1074, 1023.9, shape),
        np.round(2 ** rng.uniform(0, 46, shape)) * (math.pi / 2),
    ]
    return np.choose(rng.integers(len(kinds), size=shape), kinds) * rng.choice([-1, 1], shape)


def boxes(count, seed=0):
    """Points, narrow, wide, unbounded and empty intervals, with zeros of both signs."""
    rng, shape = np.random.default_rng(seed), (count, len(INPUTS))
    one, other = numbers(rng, shape), numbers(rng, shape)
    with np.errstate(over="ignore"):
        kinds = [one, np.nextafter(one, INF), one + rng.uniform(0, 7, shape), other, other, other]
    found = np.sort(np.stack([one, np.choose(rng.integers(6, size=shape), kinds)], axis=2), axis=2)
    found[(found[..., 0] == INF) | (found[..., 1] == -INF)] = NAN
    return found


def enclose(op, *args, value=None):
    """One operation on one box. A number stands for a point."""
    inputs = INPUTS[: len(args)]
    box = [[np.broadcast_to(arg, 2) for arg in args]]
    return tuple(Program(inputs, [make(op, *inputs, value=value)])(np.array(box))[0, 0].tolist())
