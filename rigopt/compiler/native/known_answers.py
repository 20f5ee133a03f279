"""A function that is compiled and compared with Python, before any other is trusted to LLVM.

It passes each kind of argument, and uses each function of the C library.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .scalars import exp, floor, log, power, sqrt
from .types import Floats2


def sample(rows: Floats2, whole: int, x: float, flag: bool) -> float:
    rows[0] = rows[1]
    total = exp(x) + log(x) * power(x, x) - floor(-x) / sqrt(x)
    for k in range(rows.shape[1]):
        total = total / 2 + rows[0, k] * ((whole >> k) % 7)
    return -total if flag else total


def passes(compiled: Callable[..., float]) -> bool:
    found, expected = (
        run(np.arange(10.0).reshape(2, 5), -(3**30), 1.7, True) for run in (compiled, sample)
    )
    return math.isclose(found, expected, rel_tol=1e-13)
