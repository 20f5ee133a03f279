"""Projected limited-memory BFGS, for problems with bounds only. Untrusted.

The line search brackets a point that meets the weak Wolfe conditions. That also carries the method
along kinks (Lewis and Overton), and up to a jump or the edge of the domain.
"""

from __future__ import annotations

from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from ....compiler.native import Floats1, Floats2, Floats3, Ints1, isfinite, native
from ...trusted.witness.jacobian import Floats, Jacobian
from ..quadratic import dot
from .lockstep import Iterates, Stopping, centre, clipped, iterates_at, length_scale, run

# The numbers that a search keeps.
_VALUE = 0  # at its point; inf before the first evaluation
_LENGTH = 1  # from the point to the trial, in units of the direction
_BARRIER = 2  # the least length that is known to be too long
_FIRST_SLOPE, _FIRST_VALUE = 3, 4  # where this line search began
_TRIES = 5
_PAIRS = 6  # how many were learnt since the memory was last cleared
_IDLE = 7  # line searches in a row that gained nothing beyond rounding
_NOISE = 8
_NUMBERS = 9
# Its vectors. The origin is where this line search began.
_GRADIENT, _DIRECTION, _ORIGIN, _ORIGIN_GRADIENT = range(4)

_MOST_TRIES, _MOST_IDLE = 60, 3


class State(NamedTuple):
    iterates: Iterates
    columns: Ints1
    numbers: Floats2
    vectors: Floats3
    moves: Floats3  # rings of the last steps, and of the gradient's changes over them
    changes: Floats3
    gradient: Floats1  # at the trial; this and the rest are scratch
    metric: Floats1
    curvatures: Floats1
    weights: Floats1


def descend(
    jacobian: Jacobian, starts: Floats, boxes: Floats, effort: float, stopping: Stopping
) -> tuple[Floats, int]:
    """Where the searches for the least value of the Jacobian's root end, and the work."""
    count, n = starts.shape
    memory = min(6 + 4 * n, max(8, 4000 // max(n, 64)))
    state = State(
        iterates_at(starts, boxes),
        jacobian.columns,
        np.zeros((count, _NUMBERS)),
        np.zeros((count, 4, n)),
        *np.zeros((2, count, memory, n)),
        *np.zeros((2, n)),
        *np.zeros((2, memory)),
    )
    state.numbers[:, _VALUE] = inf
    work = run(state.iterates, jacobian, partial(_turns, state), 800 + 30 * n, effort, stopping)
    return state.iterates.points, work


@native
def _turns(state: State, outputs: Floats3) -> int:
    iterates, going = state.iterates, 0
    for k in range(len(outputs)):
        lane = iterates.running[k]
        for e in range(len(state.columns)):
            state.gradient[state.columns[e]] = centre(outputs[k, 1 + e])
        if _search(state, lane, iterates.trials[k], outputs[k, 0]) or _plan(state, lane):
            length, direction = state.numbers[lane, _LENGTH], state.vectors[lane, _DIRECTION]
            for j in range(len(direction)):
                x = iterates.points[lane, j] + length * direction[j]
                iterates.trials[going, j] = clipped(x, iterates.boxes[lane, j])
            iterates.running[going] = lane
            going += 1
    return going


@native
def _search(state: State, lane: int, trial: Floats1, interval: Floats1) -> bool:
    """Move to the trial if it is lower. True if the line search goes on."""
    numbers, vectors, point = state.numbers[lane], state.vectors[lane], state.iterates.points[lane]
    expected, slope, moved = 0.0, 0.0, False
    for j in range(len(trial)):
        expected += vectors[_GRADIENT, j] * (trial[j] - point[j])
        moved = moved or trial[j] != point[j]
        if state.iterates.boxes[lane, j, 0] < trial[j] < state.iterates.boxes[lane, j, 1]:
            slope += state.gradient[j] * vectors[_DIRECTION, j]
    noise, first = interval[1] - interval[0], numbers[_VALUE] == inf
    rise = centre(interval) - numbers[_VALUE] if isfinite(noise) else inf
    length, steep = numbers[_LENGTH], -0.6 * numbers[_FIRST_SLOPE]
    numbers[_TRIES] += 1
    # Where the values differ by rounding only, the slope decides.
    if rise < 1e-4 * min(expected, 0.0) or (rise <= numbers[_NOISE] and abs(slope) <= steep):
        for j in range(len(trial)):
            point[j], vectors[_GRADIENT, j] = trial[j], state.gradient[j]
        numbers[_VALUE], numbers[_NOISE] = centre(interval), noise
        if first or slope >= -steep:
            return False
        numbers[_BARRIER] -= length
        numbers[_LENGTH] = min(4 * length, 0.5 * numbers[_BARRIER])
    elif first or (moved and -expected <= 0.01 * numbers[_NOISE] and rise <= numbers[_NOISE]):
        return False
    else:
        best = 0.5 * expected / (expected - rise) if rise < inf and expected < 0 else 0.4
        numbers[_BARRIER], numbers[_LENGTH] = length, length * min(max(best, 0.1), 0.5)
        if not moved:
            numbers[_BARRIER], numbers[_TRIES] = inf, _MOST_TRIES
    return numbers[_TRIES] < _MOST_TRIES


@native
def _learn(state: State, lane: int) -> None:
    """Store the last line search as a pair, and count it if it was idle."""
    numbers, vectors, point = state.numbers[lane], state.vectors[lane], state.iterates.points[lane]
    slot = int(numbers[_PAIRS]) % len(state.weights)
    for j in range(len(point)):
        state.moves[lane, slot, j] = point[j] - vectors[_ORIGIN, j]
        state.changes[lane, slot, j] = vectors[_GRADIENT, j] - vectors[_ORIGIN_GRADIENT, j]
        vectors[_ORIGIN, j], vectors[_ORIGIN_GRADIENT, j] = point[j], vectors[_GRADIENT, j]
    if numbers[_FIRST_SLOPE] == 0:
        return
    gained = numbers[_FIRST_VALUE] - numbers[_VALUE] > numbers[_NOISE] + 1e-40
    numbers[_IDLE] = 0.0 if gained else numbers[_IDLE] + 1
    if numbers[_TRIES] < _MOST_TRIES:
        numbers[_PAIRS] += 1
    else:  # at a wall: try the steepest way once, unless this was it
        numbers[_IDLE] += 1 if numbers[_PAIRS] or gained else _MOST_IDLE
        numbers[_PAIRS] = 0.0


@native
def _plan(state: State, lane: int) -> bool:
    """Begin a line search. False if the search has ended."""
    numbers, vectors, point = state.numbers[lane], state.vectors[lane], state.iterates.points[lane]
    gradient, direction, box = vectors[_GRADIENT], vectors[_DIRECTION], state.iterates.boxes[lane]
    _learn(state, lane)
    steepest = 0.0
    for j in range(len(point)):
        blocked = point[j] == box[j, 0 if gradient[j] > 0 else 1]
        scale = 0.0 if blocked else length_scale(point[j], box[j])
        state.metric[j], direction[j] = scale * scale, -gradient[j]
        steepest = max(steepest, abs(gradient[j]) * scale)
    if not (steepest > 0 and numbers[_VALUE] < inf and numbers[_IDLE] < _MOST_IDLE):
        return False
    _apply_inverse(state, lane, 0.05 / steepest)
    for j in range(len(point)):
        if state.metric[j] == 0 or point[j] == box[j, 0 if direction[j] < 0 else 1]:
            direction[j] = 0.0
    slope = dot(gradient, direction)
    numbers[_FIRST_SLOPE], numbers[_FIRST_VALUE] = slope, numbers[_VALUE]
    numbers[_LENGTH], numbers[_BARRIER], numbers[_TRIES] = 1.0, inf, 0.0
    return -inf < slope < -1e-12 * numbers[_NOISE]


@native
def _apply_inverse(state: State, lane: int, factor: float) -> None:
    """The two-loop recursion on the direction, in the variables whose metric is not zero."""
    direction, metric = state.vectors[lane, _DIRECTION], state.metric
    pairs, memory = int(state.numbers[lane, _PAIRS]), len(state.weights)
    oldest, scaled = max(pairs - memory, 0), False
    for pair in range(pairs - 1, oldest - 1, -1):
        slot = pair % memory
        move, change = state.moves[lane, slot], state.changes[lane, slot]
        curvature, along, square = 0.0, 0.0, 0.0
        for j in range(len(metric)):
            free = move[j] if metric[j] > 0 else 0.0
            curvature += free * change[j]
            along += free * direction[j]
            square += metric[j] * change[j] * change[j]
        state.curvatures[slot] = curvature if curvature > 0 and square > 0 else inf
        state.weights[slot] = along / state.curvatures[slot]
        if state.curvatures[slot] < inf and not scaled:
            factor, scaled = curvature / square, True
        for j in range(len(metric)):
            direction[j] -= state.weights[slot] * change[j]
    # After an idle search, what is left to gain lies in flat directions that no pair has seen.
    factor *= 1e4 ** state.numbers[lane, _IDLE]
    for j in range(len(metric)):
        direction[j] *= factor * metric[j]
    for pair in range(oldest, pairs):
        slot = pair % memory
        along = dot(state.changes[lane, slot], direction)
        weight = state.weights[slot] - along / state.curvatures[slot]
        for j in range(len(metric)):
            direction[j] += weight * state.moves[lane, slot, j] if metric[j] > 0 else 0.0
    state.iterates.work[0] += len(metric) * (20 + 4 * (pairs - oldest))
