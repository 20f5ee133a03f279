"""Many local searches in step: one program evaluates all their trials, then each takes its turn."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....compiler.native import Floats1, Floats2, Floats3, Ints1, isfinite, native
from ...trusted.witness.jacobian import Floats, Jacobian, cost

_BUDGET = 200_000_000  # the work after which one search stops

Stopping = Callable[[], bool]  # whether the run is out of time, or interrupted


class Descent(NamedTuple):
    """Where local searches ended. Nothing in it is proved."""

    points: Floats  # (m, n)
    values: Floats  # (m,), inf where anything is undefined
    violations: Floats  # (m,), the most that a row misses its range by; see `LocalSolver`
    work: int  # nanoseconds, estimated from counts


class Iterates(NamedTuple):
    """What every solver keeps, with one row for each search."""

    boxes: Floats3
    points: Floats2  # the current iterates
    trials: Floats2  # the points to evaluate next, packed in the order of `running`
    running: Ints1  # the searches that go on
    work: Ints1  # one counter


def iterates_at(starts: Floats, boxes: Floats) -> Iterates:
    running = np.arange(len(starts), dtype=np.int64)
    boxes = np.ascontiguousarray(boxes)
    return Iterates(boxes, starts.copy(), starts.copy(), running, np.zeros(1, dtype=np.int64))


def run(
    iterates: Iterates,
    jacobian: Jacobian,
    turn: Callable[[Floats], int],
    evaluations: int,
    effort: float,
    stopping: Stopping,
) -> int:
    """Alternate evaluations with turns, which say how many searches go on. Gives the work."""
    count, boxes = len(iterates.running), iterates.boxes
    budget = effort * _BUDGET * math.sqrt(count)
    for _ in range(int(effort * evaluations)):
        iterates.work[0] += cost(jacobian.program, count)
        count = turn(jacobian.sample(iterates.trials[:count], boxes))
        if count == 0 or iterates.work[0] > budget or stopping():
            break
        if count < len(boxes):
            boxes = iterates.boxes[iterates.running[:count]]
    return int(iterates.work[0])


@native
def centre(interval: Floats1) -> float:
    """The midpoint of a slope; 0 if it has none."""
    middle = 0.5 * interval[0] + 0.5 * interval[1]
    return middle if isfinite(middle) else 0.0


@native
def length_scale(x: float, ends: Floats1) -> float:
    """A move that is large for this variable."""
    return min(ends[1] - ends[0], 30 * max(abs(x), 1.0))


@native
def clipped(x: float, ends: Floats1) -> float:
    return max(ends[0], min(ends[1], x))
