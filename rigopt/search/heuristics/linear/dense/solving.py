"""From a batch of boxes to hints: solve each relaxation, and if asked push on each variable."""

from __future__ import annotations

import math

from .....compiler.native import Floats1, Floats2, Floats3, Ints1, floor, native, sqrt
from ...programs.program import FAR
from ..branching import FRACTIONAL, advise
from ..frame import Frame, add_to_hint, form_value, write_cost
from ..lifting import Lifting
from .rows import add_row, add_tangents, build, read_point
from .simplex import (
    COLUMNS,
    ENTERING,
    INFEASIBLE,
    OPTIMAL,
    ROWS,
    WORK,
    Tableau,
    dual_simplex,
    objective,
    primal_simplex,
    start,
)

_MOST_ROUNDS = 30  # of tangents
_WORTH_PUSHING = 0.03  # of a side


@native
def solve_all(
    lifting: Lifting,
    frame: Frame,
    lp: Tableau,
    given: Floats3,
    level: float,
    hints: Floats3,
    counts: Ints1,
    point: Floats2,
    score: Floats2,
    root: Floats2,
) -> None:
    """Fill `hints[k, :counts[k]]` for box k, and where it stays open its point and scores."""
    columns = len(frame.slot)
    for k in range(given.shape[0]):
        counts[k] = 0
        if given[k, 0, 0] != given[k, 0, 0]:
            counts[k] = 1  # with no multipliers at all, the narrowing closes it
            continue
        ranges, facts = given[k, 1 : 1 + columns], given[k, 1 + columns :]
        build(lifting, ranges, facts, frame, lp)
        lp.count[WORK] += 30 * lp.count[ROWS]
        unit = write_cost(lifting, frame, lp.cost)
        _lean(lp, 1e-12)
        room = (level - form_value(lifting, 0, frame.shift)) / unit
        status = _solve(lifting, facts, frame, lp, room)
        counts[k] = 1
        if status == INFEASIBLE:
            add_to_hint(lifting, frame, lp.count[ENTERING], 1.0, hints[k, 0])
            for j in range(lp.count[COLUMNS]):
                add_to_hint(lifting, frame, lp.basis[j], -lp.image[j], hints[k, 0])
            continue
        _duals_to_hint(lifting, frame, lp, unit, hints[k, 0])
        hints[k, 0, 0] = 1.0
        if objective(lp) < room:
            read_point(frame, lp)
            gap = (room - objective(lp) if room < math.inf else 0.1) * unit
            advise(lifting, frame, ranges, facts, hints[k, 0], root, gap, point[k], score[k])
            _score_integers(lifting, frame, lp, point[k], score[k])
            if status == OPTIMAL and hints.shape[1] > 1:
                counts[k] = _push(lifting, frame, lp, level, hints[k])


@native
def _lean(lp: Tableau, amount: float) -> None:
    """Tilt the cost so that rounding cannot leave a reduced cost that points to infinity."""
    for j in range(lp.count[COLUMNS]):
        lp.cost[j] += amount * (int(lp.bound[2 * j] == -FAR) - int(lp.bound[2 * j + 1] == -FAR))


@native
def _solve(lifting: Lifting, facts: Floats2, frame: Frame, lp: Tableau, room: float) -> int:
    """Solve, add tangents, and solve again for as long as that closes the gap at a good rate."""
    start(lp)
    enough = room + 1e-9 * (1.0 + abs(room))
    most_pivots = 40 + 12 * lp.count[COLUMNS]
    status, last, slow = dual_simplex(lp, enough, most_pivots), -math.inf, 0
    for _ in range(_MOST_ROUNDS):
        value = objective(lp)
        slow += int(value - last < 0.1 * min(room - value, 1.0))
        if status != OPTIMAL or slow > 1 or add_tangents(lifting, facts, frame, lp) == 0:
            break
        status, last = dual_simplex(lp, enough, 3 * most_pivots), value
    return status


@native
def _duals_to_hint(lifting: Lifting, frame: Frame, lp: Tableau, unit: float, hint: Floats1) -> None:
    for j in range(lp.count[COLUMNS]):
        add_to_hint(lifting, frame, lp.basis[j], lp.dual[j] * unit, hint)


@native
def _push(lifting: Lifting, frame: Frame, lp: Tableau, level: float, hints: Floats2) -> int:
    """Minimize and maximize each variable under f ≤ level. Returns the number of hints."""
    add_row(lifting, frame, lp, 0, 0.0, 1.0, 0.0, -level)
    count, n = 1, len(lifting.integer)
    seen = frame.values  # per side, the least distance from it of any feasible point so far
    for turn in range(2 * n):
        j, side = frame.slot[turn % n], turn // n
        if turn % n == 0:
            seen[:] = math.inf
        for i in range(n):
            if frame.slot[i] >= 0:
                r = 2 * frame.slot[i] + side
                seen[i] = min(seen[i], lp.weight[r] * lp.point[frame.slot[i]] - lp.bound[r])
        if j < 0:
            continue
        r = 2 * j + side
        worth = _WORTH_PUSHING * min(-lp.bound[2 * j] - lp.bound[2 * j + 1], 1e4)
        if lifting.integer[turn % n]:
            worth = 1e-6 / frame.scale[turn % n]
        if seen[turn % n] <= worth:
            continue
        lp.cost[:] = 0.0
        lp.cost[j] = lp.weight[r]
        _lean(lp, 1e-9)
        solved = primal_simplex(lp, 20 + 3 * lp.count[COLUMNS])
        if solved and lp.weight[r] * lp.point[j] - lp.bound[r] > worth:
            _duals_to_hint(lifting, frame, lp, 1.0, hints[count])
            count += 1
    return count


@native
def _score_integers(
    lifting: Lifting, frame: Frame, lp: Tableau, point: Floats1, score: Floats1
) -> None:
    for i in range(len(point)):
        j, part = frame.slot[i], point[i] - floor(point[i])
        if j >= 0 and lifting.integer[i] and FRACTIONAL < part < 1.0 - FRACTIONAL:
            down, up = _penalty(lp, j, -1.0) * part, _penalty(lp, j, 1.0) * (1.0 - part)
            gain = sqrt(
                (down / frame.scale[i] + 1e-4 * part) * (up / frame.scale[i] + 1e-4 * (1.0 - part))
            )
            score[i] += 0.5 + 2.0 * gain / (gain + 0.01)


@native
def _penalty(lp: Tableau, j: int, sign: float) -> float:
    """The cost of moving column j by one unit, as far as one pivot can tell."""
    least = math.inf
    for k in range(lp.count[COLUMNS]):
        rate = sign * lp.inverse[j, k]
        if rate > 1e-9:
            least = min(least, lp.dual[k] / rate)
    return min(least, 1e3)
