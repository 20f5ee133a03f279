"""A linear program, and what a solver says of it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ....compiler.native import Floats1, Ints1
from ...trusted.batch import Floats

OPTIMAL, INFEASIBLE, CUT_OFF, UNFINISHED, FAILED = range(5)
FAR = 1e7  # stands in for an infinite bound; a multiplier on it simply proves nothing
PROBING_PIVOTS = 25
NOTHING = np.zeros(0)

Basis = Any
Stopping = Callable[[], bool]


class LinearProgram(NamedTuple):
    """Minimize cost·z with low ≤ z ≤ high and least ≤ A·z ≤ most. A is compressed by rows."""

    cost: Floats1
    low: Floats1
    high: Floats1
    least: Floats1
    most: Floats1
    starts: Ints1
    column: Ints1
    weight: Floats1


class Reply(NamedTuple):
    """`duals` is positive on a row held at `least`. If the program is infeasible it is a ray."""

    status: int
    value: float = math.nan
    point: Floats = NOTHING
    duals: Floats = NOTHING
    basis: Basis = None
