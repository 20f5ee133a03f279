"""Sequential quadratic programming, for problems with rows and few variables. Untrusted.

Each step solves an elastic quadratic program with a damped BFGS matrix. A search along an arc, bent
by a second-order correction, then lowers the objective plus penalties on the rows' violations. A
search that stalls starts over with new scales, until that gains nothing.
"""

from __future__ import annotations

from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from ....compiler.native import Floats1, Floats2, Floats3, isfinite, native, sqrt
from ...trusted.witness.jacobian import Floats, Jacobian
from ..quadratic import Quadratic, add, dot, quadratic, row_times, solve
from .lockstep import Iterates, Stopping, centre, clipped, iterates_at, length_scale, run

# The numbers that a search keeps.
_TRIES = 0  # trials since the last step; −1 before the first evaluation
_LENGTH = 1  # of the current trial, as a share of the step
_MERIT = 2
_GAIN = 3  # the fall in merit that the quadratic program predicts
_SIZE = 4  # the objective's change over a large move
_STIFFNESS = 5  # the multipliers' cap, in units of size
_RESTARTS = 6
_LAST_VALUE, _LAST_VIOLATION = 7, 8  # at the last restart
_STUCK = 9  # steps in a row that were elastic at the greatest stiffness
_NUMBERS = 10
# Its vectors. The arc is t·step + t²·bend, and a pull is the BFGS matrix times its move.
_STEP, _PULL, _BEND, _BEND_PULL, _SCALE = range(5)
# Its vectors by row. Row 0 is the objective.
_VALUE, _NOISE, _MULTIPLIER, _PENALTY = range(4)

_FIRST_STIFFNESS, _LAST_STIFFNESS = 1e1, 1e8
_MOST_TRIES, _MOST_RESTARTS, _MOST_STUCK = 14, 6, 3
_PROGRESS = 0.5  # an elastic step that leaves more than this share of the violation is too soft
_FUTILE = 1e-3  # and one that gains less than this share of it is stuck
_SOFTEN = 0.5  # the least factor on the whole BFGS matrix after a step that found it too stiff


class State(NamedTuple):
    iterates: Iterates
    qp: Quadratic
    ranges: Floats2  # of the rows
    numbers: Floats2
    vectors: Floats3
    by_row: Floats3
    slopes: Floats2  # the Jacobian's entries
    bases: Floats3
    move: Floats1  # scratch, as the next two
    pull: Floats1
    change: Floats1


def descend(
    jacobian: Jacobian,
    ranges: Floats,
    starts: Floats,
    boxes: Floats,
    effort: float,
    stopping: Stopping,
) -> tuple[Floats, int]:
    """Where the searches end, and the work. The Jacobian's first root is the objective."""
    count, n = starts.shape
    state = State(
        iterates_at(starts, boxes),
        quadratic(jacobian.starts, jacobian.columns, n),
        ranges,
        np.zeros((count, _NUMBERS)),
        np.zeros((count, 5, n)),
        np.zeros((count, 4, len(ranges))),
        np.zeros((count, len(jacobian.columns))),
        np.zeros((count, n, n)),
        *np.zeros((3, n)),
    )
    state.numbers[:, _TRIES] = -1
    work = run(state.iterates, jacobian, partial(_turns, state), 100 + 5 * n, effort, stopping)
    return state.iterates.points, work


@native
def _turns(state: State, outputs: Floats3) -> int:
    iterates, going = state.iterates, 0
    for k in range(len(outputs)):
        lane = iterates.running[k]
        if _turn(state, lane, iterates.trials[k], outputs[k]):
            t, vectors = state.numbers[lane, _LENGTH], state.vectors[lane]
            for j in range(len(state.move)):
                x = iterates.points[lane, j] + t * (vectors[_STEP, j] + t * vectors[_BEND, j])
                iterates.trials[going, j] = clipped(x, iterates.boxes[lane, j])
            iterates.running[going] = lane
            going += 1
    return going


@native
def _violation(value: float, ends: Floats1) -> float:
    return max(ends[0] - value, value - ends[1], 0.0)


@native
def _turn(state: State, lane: int, trial: Floats1, outputs: Floats2) -> bool:
    """Verifier the trial and prepare the next. False if the search has ended."""
    numbers, by_row = state.numbers[lane], state.by_row[lane]
    merit, noise = centre(outputs[0]), outputs[0, 1] - outputs[0, 0]
    for i in range(1, len(state.ranges)):
        merit += by_row[_PENALTY, i] * _violation(centre(outputs[i]), state.ranges[i])
        noise += by_row[_PENALTY, i] * (outputs[i, 1] - outputs[i, 0])
    first, t = numbers[_TRIES] < 0, numbers[_LENGTH]
    rise = merit - numbers[_MERIT] if isfinite(noise) else inf
    stalled = False
    if rise < inf and (first or rise <= noise - 1e-3 * t * numbers[_GAIN]):
        _accept(state, lane, trial, outputs)
        stalled = first
    elif first:
        return False
    elif numbers[_TRIES] < _MOST_TRIES:
        numbers[_TRIES] += 1
        if not (numbers[_TRIES] == 1 and t == 1 and rise < inf and _correct(state, lane, outputs)):
            best = 0.5 * t * numbers[_GAIN] / (rise + t * numbers[_GAIN])  # on a parabola
            numbers[_LENGTH] *= min(max(best, 0.15), 0.5)
        return True
    else:
        stalled = True
    while not stalled or _restart(state, lane):
        if _plan(state, lane):
            return True
        stalled = True
    return False


@native
def _accept(state: State, lane: int, trial: Floats1, outputs: Floats2) -> None:
    """Move to the trial, and teach the BFGS matrix the change in the Lagrangian's gradient."""
    qp, vectors, by_row = state.qp, state.vectors[lane], state.by_row[lane]
    move, pull, change, rows = state.move, state.pull, state.change, len(state.ranges)
    t = state.numbers[lane, _LENGTH]
    for j in range(len(move)):
        move[j] = trial[j] - state.iterates.points[lane, j]
        pull[j] = t * (vectors[_PULL, j] + t * vectors[_BEND_PULL, j])
        change[j], state.iterates.points[lane, j] = 0.0, trial[j]
    for i in range(rows):
        by_row[_VALUE, i], by_row[_NOISE, i] = centre(outputs[i]), outputs[i, 1] - outputs[i, 0]
        for e in range(qp.starts[i], qp.starts[i + 1]):
            slope, j = centre(outputs[rows + e]), qp.columns[e]
            change[j] += by_row[_MULTIPLIER, i] * (slope - state.slopes[lane, e])
            by_row[_NOISE, i] += 2e-16 * abs(slope * trial[j])
            state.slopes[lane, e] = slope
    expected, found = dot(move, pull), dot(move, change)
    if not (0 < expected < inf and isfinite(found)):
        return
    factor = max(found / expected, _SOFTEN) if found < 0.5 * expected and t == 1 else 1.0
    expected *= factor
    add(pull, factor - 1, pull)
    share = 1.0 if found >= 0.2 * expected else 0.8 * expected / (expected - found)  # Powell's
    found = share * found + (1 - share) * expected
    geometric = sqrt(found) * sqrt(expected)
    for j in range(len(move)):
        change[j] = (share * change[j] + (1 - share) * pull[j]) / found - pull[j] / geometric
    for i in range(len(move)):
        add(state.bases[lane, i], -dot(state.bases[lane, i], change), move)
        add(state.bases[lane, i], 1 / sqrt(factor) - 1, state.bases[lane, i])


@native
def _restart(state: State, lane: int) -> bool:
    """Forget the curvature and take new scales, unless the last restart gained nothing."""
    numbers, by_row, scale = state.numbers[lane], state.by_row[lane], state.vectors[lane, _SCALE]
    value, violation = by_row[_VALUE, 0], 0.0
    for i in range(1, len(state.ranges)):
        violation += max(_violation(by_row[_VALUE, i], state.ranges[i]) - 8 * by_row[_NOISE, i], 0)
    lower = value < numbers[_LAST_VALUE] - 1e-10 * abs(value) - 1e-14 * numbers[_SIZE]
    closer = violation < 0.5 * numbers[_LAST_VIOLATION]
    if numbers[_RESTARTS] and not (numbers[_RESTARTS] < _MOST_RESTARTS and (lower or closer)):
        return False
    numbers[_RESTARTS] += 1
    numbers[_LAST_VALUE], numbers[_LAST_VIOLATION] = value, violation
    for j in range(len(scale)):
        scale[j] = length_scale(state.iterates.points[lane, j], state.iterates.boxes[lane, j])
    size = 1e-4 * numbers[_SIZE]
    for e in range(state.qp.starts[1]):
        size = max(size, abs(state.slopes[lane, e]) * scale[state.qp.columns[e]])
    numbers[_SIZE] = size if size > 0 else 1.0
    numbers[_STIFFNESS], numbers[_STUCK] = _FIRST_STIFFNESS, 0.0
    by_row[_PENALTY] = 0.0
    state.bases[lane] = 0.0
    for j in range(len(scale)):
        state.bases[lane, j, j] = 0.5 * scale[j] / sqrt(numbers[_SIZE])
    return True


@native
def _pose(state: State, lane: int) -> None:
    """Write the quadratic program at the search's point."""
    qp, numbers, by_row = state.qp, state.numbers[lane], state.by_row[lane]
    rows, scale = len(state.ranges), state.vectors[lane, _SCALE]
    for j in range(len(scale)):
        x, k = state.iterates.points[lane, j], rows + j
        qp.low[k], qp.high[k] = (
            state.iterates.boxes[lane, j, 0] - x,
            state.iterates.boxes[lane, j, 1] - x,
        )
        qp.norm[k], qp.noise[k], qp.gradient[j] = scale[j], 1e-16 * abs(x) + 1e-30 * scale[j], 0.0
    for i in range(rows):
        norm = 0.0
        for e in range(qp.starts[i], qp.starts[i + 1]):
            qp.entries[e] = state.slopes[lane, e] if scale[qp.columns[e]] > 0 else 0.0
            norm += abs(qp.entries[e]) * scale[qp.columns[e]]
        value = by_row[_VALUE, i]
        qp.low[i], qp.high[i] = state.ranges[i, 0] - value, state.ranges[i, 1] - value
        qp.norm[i] = max(norm, _violation(value, state.ranges[i]))
        qp.noise[i] = by_row[_NOISE, i] + 1e-30 * norm
        qp.cap[i] = numbers[_STIFFNESS] * numbers[_SIZE] / qp.norm[i] if norm > 0 else 0.0
    for e in range(qp.starts[1]):
        qp.gradient[qp.columns[e]] = qp.entries[e]


@native
def _solve(state: State, lane: int, pull: Floats1) -> None:
    """Solve the program, and find B·step from its multipliers."""
    qp = state.qp
    state.iterates.work[0] += solve(qp, state.bases[lane])
    qp.multipliers[0] = 1.0
    pull[:] = 0.0
    for k in range(len(qp.low)):
        for e in range(qp.starts[k], qp.starts[k + 1]):
            pull[qp.columns[e]] -= qp.multipliers[k] * qp.entries[e]


@native
def _plan(state: State, lane: int) -> bool:
    """Choose the next step and the penalties. False if it promises nothing."""
    qp, numbers = state.qp, state.numbers[lane]
    vectors, by_row = state.vectors[lane], state.by_row[lane]
    _pose(state, lane)
    _solve(state, lane, vectors[_PULL])
    whole, left = 0.0, 0.0  # the penalties now, and after the step
    noise = by_row[_NOISE, 0] + 1e-14 * abs(by_row[_VALUE, 0]) + 1e-22 * numbers[_SIZE]
    elastic, mendable = False, False
    by_row[_MULTIPLIER, 0] = 1.0
    for i in range(1, len(state.ranges)):
        y, value = qp.multipliers[i], by_row[_VALUE, i]
        now = _violation(value, state.ranges[i])
        then = _violation(value + row_times(qp, i, qp.step), state.ranges[i])
        capped = y != 0 and abs(y) == qp.cap[i]
        penalty = abs(y) if capped else max(1.5 * abs(y), 0.5 * (by_row[_PENALTY, i] + abs(y)))
        by_row[_MULTIPLIER, i], by_row[_PENALTY, i] = y, penalty
        whole += penalty * now
        left += penalty * then
        noise += penalty * qp.noise[i]
        elastic = elastic or capped
        mendable = mendable or (now > 4 * qp.noise[i] + 1e-20 * qp.norm[i] and then < 0.6 * now)
    merit, gain = by_row[_VALUE, 0] + whole, whole - left - dot(qp.gradient, qp.step)
    if elastic and left > _PROGRESS * whole:
        numbers[_STUCK] += numbers[_STIFFNESS] >= _LAST_STIFFNESS or gain < _FUTILE * left
        numbers[_STIFFNESS] = min(10 * numbers[_STIFFNESS], _LAST_STIFFNESS)
    length = 1.0
    for j in range(len(qp.step)):
        reach = 10 * length_scale(state.iterates.points[lane, j], state.iterates.boxes[lane, j])
        length = min(length, reach / abs(qp.step[j])) if reach > 0 else length
        vectors[_STEP, j], vectors[_BEND, j], vectors[_BEND_PULL, j] = qp.step[j], 0.0, 0.0
    numbers[_MERIT], numbers[_GAIN] = merit, max(gain, 0.0)
    numbers[_LENGTH], numbers[_TRIES] = length, 0.0
    hopeful = gain > 2 * noise or mendable or elastic
    return hopeful and isfinite(gain) and numbers[_STUCK] < _MOST_STUCK


@native
def _correct(state: State, lane: int, outputs: Floats2) -> bool:
    """Bend the arc by what the rows' linear model missed at the trial, if that bend is short."""
    qp, vectors, by_row = state.qp, state.vectors[lane], state.by_row[lane]
    _pose(state, lane)
    harm = 0.0
    for i in range(1, len(state.ranges)):
        missed = centre(outputs[i]) - by_row[_VALUE, i] - row_times(qp, i, vectors[_STEP])
        qp.low[i] -= missed
        qp.high[i] -= missed
        harm += by_row[_PENALTY, i] * abs(missed)
    if harm < 0.1 * state.numbers[lane, _GAIN]:
        return False
    _solve(state, lane, state.pull)
    add(qp.step, -1.0, vectors[_STEP])
    add(state.pull, -1.0, vectors[_PULL])
    bend, step = 0.0, 0.0
    for j in range(len(qp.step)):
        if vectors[_SCALE, j] > 0:
            bend += abs(qp.step[j]) / vectors[_SCALE, j]
            step += abs(vectors[_STEP, j]) / vectors[_SCALE, j]
    if not bend < step:
        return False
    vectors[_BEND], vectors[_BEND_PULL] = qp.step, state.pull
    return True
