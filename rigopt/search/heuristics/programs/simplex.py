"""The dual and the primal simplex method, each with Harris's ratio test."""

from __future__ import annotations

import math

from ....compiler.native import Floats1, Floats2, Ints1, floor, native
from .basis import (
    NONZEROS,
    PIVOTS,
    Vertex,
    copy,
    end,
    exchange,
    express,
    follow,
    load,
    refine_duals,
    refine_point,
)
from .program import CUT_OFF, FAILED, INFEASIBLE, OPTIMAL, UNFINISHED, LinearProgram

_PRIMAL, _DUAL, _PIVOT = 1e-9, 1e-10, 1e-7  # tolerances
_PERTURBATION = 2e-7  # of the multipliers, against stalling
_NARROW = 1e-6  # a range that is taken for an equality until the rest is solved
_INACCURATE = 1e-6
_WIDE = 1e3  # a range to whose other end it is better not to jump
_MOST_TURNS = 3  # of the two methods, once the perturbation is gone


@native
def solve(
    lp: LinearProgram, start: Ints1, cutoff: float, rough: float, at: Vertex, duals: Floats1
) -> int:
    """From the sides in `start`. Fills in the rows' multipliers, or a ray, and gives the status.

    If the value is under `rough`, the rows may be missed by 1e-6.
    """
    most_pivots = 200 + 2 * len(lp.cost)
    load(lp, start, at)
    at.counters[PIVOTS] = 0
    refine_duals(lp, lp.cost, at)
    _flip(_WIDE, _PERTURBATION, at)
    for k in range(len(at.basis)):
        side, spread = at.side[at.basis[k]], 0.618034 * at.basis[k]
        at.dual[k] = side * (
            max(side * at.dual[k], 0.0) + _PERTURBATION * (1.0 + spread - floor(spread))
        )
    refine_point(lp, at)
    margin = 4.0 * _PERTURBATION * len(at.basis)
    status = _dual_simplex(lp, cutoff + margin, _NARROW, most_pivots, at, duals)
    for turn in range(_MOST_TURNS):
        if status == INFEASIBLE or status == FAILED:  # noqa: SIM109 (compiled code has no `in`)
            return status
        refine_duals(lp, lp.cost, at)
        is_cut_off = _dual_bound(at) > cutoff
        if is_cut_off or status == UNFINISHED:
            write_duals(lp, at, duals)
            return CUT_OFF if is_cut_off else status
        if objective(lp, at) < rough:
            status = primal_simplex(lp, _NARROW, most_pivots, at)
            write_duals(lp, at, duals)
            return status
        if turn == 0:
            _flip(_NARROW, 1e-7, at)
        refine_point(lp, at)
        before = at.counters[PIVOTS]
        status = _dual_simplex(lp, math.inf, 0.0, most_pivots, at, duals)
        if status == OPTIMAL and at.counters[PIVOTS] > before:
            refine_duals(lp, lp.cost, at)
        if status == OPTIMAL:
            status = primal_simplex(lp, 0.0, most_pivots, at)
        if status == OPTIMAL and (at.counters[PIVOTS] == before or turn + 1 == _MOST_TURNS):
            write_duals(lp, at, duals)
            return OPTIMAL
    return FAILED


@native
def probe(
    lp: LinearProgram,
    solved: Vertex,
    j: int,
    low: float,
    high: float,
    cutoff: float,
    most_pivots: int,
    at: Vertex,
    duals: Floats1,
) -> float:
    """About the program's value with column j, which is not held, in this range; or NaN."""
    copy(solved, at)
    at.low[j], at.high[j], at.counters[PIVOTS] = low, high, 0
    status = _dual_simplex(lp, cutoff, _NARROW, most_pivots, at, duals)
    if status == INFEASIBLE or status == CUT_OFF:  # noqa: SIM109
        return math.inf
    return math.nan if status == FAILED else objective(lp, at)


@native
def objective(lp: LinearProgram, at: Vertex) -> float:
    value = 0.0
    for j in range(len(lp.cost)):
        value += lp.cost[j] * at.value[j]
    return value


@native
def _dual_bound(at: Vertex) -> float:
    """What the multipliers show, whatever their signs."""
    value = 0.0
    for k in range(len(at.basis)):
        if abs(at.dual[k]) > 1e-15:
            value += at.dual[k] * (at.low[at.basis[k]] if at.dual[k] > 0 else at.high[at.basis[k]])
    return value


@native
def _flip(widest: float, slack: float, at: Vertex) -> None:
    """Hold each constraint of such a width at the end that its multiplier asks for."""
    for k in range(len(at.basis)):
        i = at.basis[k]
        if at.side[i] * at.dual[k] < -slack and at.high[i] - at.low[i] < widest:
            at.side[i] = -at.side[i]


@native
def write_duals(lp: LinearProgram, at: Vertex, duals: Floats1) -> None:
    duals[:] = 0.0
    for k in range(len(at.basis)):
        _write_dual(lp, at.basis[k], at.dual[k], at, duals)


@native
def _write_dual(lp: LinearProgram, i: int, dual: float, at: Vertex, duals: Floats1) -> None:
    """An end that is not the row's own follows from the columns' ranges, and gets none."""
    r = i - len(at.basis)
    if r >= 0 and dual > 1e-14 and at.low[i] == lp.least[r]:
        duals[r] = dual
    if r >= 0 and dual < -1e-14 and at.high[i] == lp.most[r]:
        duals[r] = dual


@native
def _dual_simplex(
    lp: LinearProgram, cutoff: float, narrow: float, most_pivots: int, at: Vertex, ray: Floats1
) -> int:
    """A multiplier of the wrong sign counts as 0."""
    is_fresh = True
    while at.counters[PIVOTS] < most_pivots:
        if cutoff < math.inf and objective(lp, at) > cutoff:
            return CUT_OFF
        i = _most_violated(max(narrow, _PRIMAL), at)
        if i < 0:
            return OPTIMAL
        side = 1 if at.value[i] < at.low[i] else -1
        miss = (at.low[i] if side > 0 else at.high[i]) - at.value[i]
        express(lp, i, at)
        k = _leaving(side, narrow, at)
        if k < 0 and abs(miss) < 100.0 * narrow:
            k = _leaving(side, 0.0, at)
        if k < 0 and is_fresh:
            ray[:] = 0.0
            _write_dual(lp, i, 1.0 * side, at, ray)
            for place in range(len(at.basis)):
                _write_dual(lp, at.basis[place], -side * at.image[place], at, ray)
            return INFEASIBLE if _is_ray(lp, ray, at) else FAILED
        if k < 0:
            refine_point(lp, at)
            is_fresh = True
            continue
        follow(lp, k, at)
        pivot, old = at.image[k], at.basis[k]
        if not abs(at.rate[i] - pivot) <= _INACCURATE * abs(pivot):
            return FAILED
        if at.side[old] * at.dual[k] < 0.0 and at.high[old] - at.low[old] > narrow:
            at.dual[k] = 0.0
        _move(miss / pivot, at.norm[i] / (pivot * pivot), at)
        exchange(i, side, k, at)
        at.norm[old] = max(at.norm[i] / (pivot * pivot), 1.0)
        at.counters[PIVOTS] += 1
        is_fresh = is_fresh and abs(miss / pivot) < 1e3
    return UNFINISHED


@native
def _is_ray(lp: LinearProgram, ray: Floats1, at: Vertex) -> bool:
    """Whether this sum of rows fails on the columns' ranges."""
    total, short, n = at.residual, 0.0, len(lp.cost)
    total[:] = 0.0
    for r in range(len(ray)):
        if ray[r] != 0.0:
            short += ray[r] * (at.low[n + r] if ray[r] > 0.0 else at.high[n + r])
            for e in range(lp.starts[r], lp.starts[r + 1]):
                total[lp.column[e]] += ray[r] * lp.weight[e]
    for j in range(n):
        if abs(total[j]) > 1e-13:
            short -= total[j] * (at.high[j] if total[j] > 0.0 else at.low[j])
    return short > 0.0


@native(vectorize=True)
def _move(step: float, norm: float, at: Vertex) -> None:
    value, rate, norms = at.value, at.rate, at.norm
    for i in range(len(value)):
        value[i] += step * rate[i]
        norms[i] = max(norms[i], min(rate[i] * rate[i] * norm, 1e12))


@native
def _most_violated(tolerance: float, at: Vertex) -> int:
    chosen, best = -1, 0.0
    for i in range(len(at.side)):
        miss = max(at.low[i] - at.value[i], at.value[i] - at.high[i])
        if miss > tolerance and at.side[i] == 0 and miss * miss > best * at.norm[i]:
            chosen, best = i, miss * miss / at.norm[i]
    return chosen


@native
def _leaving(side: int, narrow: float, at: Vertex) -> int:
    """The place whose multiplier reaches 0 first; among near ties that of the largest pivot."""
    reach, chosen, largest = math.inf, -1, _PIVOT
    for e in range(at.counters[NONZEROS]):
        largest = max(largest, _PIVOT * abs(at.image[at.nonzeros[e]]))
    for turn in range(2):
        for e in range(at.counters[NONZEROS]):
            k = at.nonzeros[e]
            i = at.basis[k]
            rate, room = side * at.side[i] * at.image[k], max(at.side[i] * at.dual[k], 0.0)
            if rate > largest and at.high[i] - at.low[i] > narrow:
                if turn == 0:
                    reach = min(reach, (room + (_DUAL if narrow == 0.0 else 1e-8)) / rate)
                elif room <= reach * rate:
                    chosen, largest = k, rate
    return chosen


@native
def primal_simplex(lp: LinearProgram, narrow: float, most_pivots: int, at: Vertex) -> int:
    """From a feasible vertex and its multipliers to the best one."""
    while at.counters[PIVOTS] < most_pivots:
        k, steepest = -1, _DUAL
        for place in range(len(at.basis)):
            i = at.basis[place]
            slope, width = -at.side[i] * at.dual[place], at.high[i] - at.low[i]
            if slope > steepest and width > narrow and slope * width > _DUAL:
                k, steepest = place, slope
        if k < 0:
            return OPTIMAL
        follow(lp, k, at)
        old = at.basis[k]
        way = at.side[old]
        i = _blocking(way, at.high[old] - at.low[old], at)
        at.counters[PIVOTS] += 1
        if i < 0:
            at.side[old] = -way
            _move(end(old, at) - at.value[old], 0.0, at)
            continue
        express(lp, i, at)
        if not abs(at.rate[i] - at.image[k]) <= _INACCURATE * abs(at.rate[i]):
            return FAILED
        side = 1 if way * at.rate[i] < 0.0 else -1
        step = ((at.low[i] if side > 0 else at.high[i]) - at.value[i]) / at.rate[i]
        _move(way * max(way * step, 0.0), 0.0, at)
        exchange(i, side, k, at)
    return UNFINISHED


@native
def _blocking(way: int, width: float, at: Vertex) -> int:
    """The constraint that the edge meets first within this distance, or −1."""
    reach, chosen, largest = width, -1, _PIVOT
    for turn in range(2):
        for i in range(len(at.side)):
            rate = abs(at.rate[i])
            if rate > largest and at.side[i] == 0:
                falls = way * at.rate[i] < 0.0
                room = max(at.value[i] - at.low[i] if falls else at.high[i] - at.value[i], 0.0)
                if turn == 0:
                    reach = min(reach, (room + 0.5 * _PRIMAL) / rate)
                elif room <= reach * rate:
                    chosen, largest = i, rate
    return chosen


@native
def tighten(
    lp: LinearProgram, tilt: Floats1, worth: Floats2, at: Vertex, cost: Floats1, duals: Floats2
) -> int:
    """Push columns toward the ends of their ranges, from a feasible vertex. Each that stays more
    than `worth[j, end]` away gives a row of multipliers. Returns how many do."""
    count, n = 0, len(cost)
    while count < len(duals):
        j, side, nearest = -1, 0, math.inf
        for i in range(n):
            for k in range(2):
                distance = at.value[i] - at.low[i] if k == 0 else at.high[i] - at.value[i]
                if distance <= worth[i, k]:
                    worth[i, k] = math.inf
                elif distance < nearest:
                    j, side, nearest = i, k, distance
        if j < 0:
            break
        cost[:], at.dual[:], at.counters[PIVOTS] = tilt, 0.0, 0
        cost[j] = 1.0 - 2.0 * side
        refine_duals(lp, cost, at)
        if primal_simplex(lp, _NARROW, 30 + n // 2, at) == FAILED:
            break
        refine_duals(lp, cost, at)
        if _dual_bound(at) - (at.low[j] if side == 0 else -at.high[j]) > worth[j, side]:
            write_duals(lp, at, duals[count])
            count += 1
        worth[j, side] = math.inf
    return count
