"""Small linear least-squares problems, in variables that are scaled to the box [−1, 1]."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....compiler.native import Floats1, Floats2, native, sqrt
from ...trusted.residuals import Linear

_ROUNDS = 10


class Scratch(NamedTuple):
    matrix: Floats2
    factor: Floats2
    vectors: Floats2  # the gradient, a step, the goal of a round, the held variables, and a row
    rows: Floats2  # the residuals and their errors, and the changes of both along a step


def scratch_for(residuals: int, n: int) -> Scratch:
    return Scratch(np.empty((n, n)), np.empty((n, n)), np.empty((5, n)), np.empty((4, residuals)))


@native
def factorize(matrix: Floats2, held: Floats1, factor: Floats2) -> None:
    """Cholesky's, of the lower triangle, with unit rows for the held variables."""
    for i in range(len(held)):
        for j in range(i + 1):
            entry = matrix[i, j] if held[i] == 0.0 and held[j] == 0.0 else float(i == j)
            for k in range(j):
                entry -= factor[i, k] * factor[j, k]
            if i == j:
                factor[i, i] = sqrt(max(entry, 1e-14 * matrix[i, i] + 1e-280))
            else:
                factor[i, j] = entry / factor[j, j]


@native
def substitute(factor: Floats2, x: Floats1) -> None:
    n = len(x)
    for i in range(n):
        for k in range(i):
            x[i] -= factor[i, k] * x[k]
        x[i] /= factor[i, i]
    for i in range(n - 1, -1, -1):
        for k in range(i + 1, n):
            x[i] -= factor[k, i] * x[k]
        x[i] /= factor[i, i]


@native
def add_row(matrix: Floats2, row: Floats1, weight: float) -> None:
    for j in range(len(matrix)):
        scaled = weight * row[j]
        for k in range(j + 1):
            matrix[j, k] += scaled * row[k]


@native
def scale(matrix: Floats2, reach: Floats1) -> None:
    for j in range(len(matrix)):
        for k in range(j + 1):
            matrix[j, k] *= reach[j] * reach[k]


@native
def _quadratic_minimum(s: Scratch, d: Floats1) -> None:
    """From d, over the box, by an active set. The gradient is kept up to date, at the goal."""
    n, g, step, goal, held = len(d), s.vectors[0], s.vectors[1], s.vectors[2], s.vectors[3]
    for k in range(n):
        goal[k], held[k] = d[k], d[k] if abs(d[k]) == 1.0 and g[k] * d[k] <= 0.0 else 0.0
    for _ in range(3 * n):
        factorize(s.matrix, held, s.factor)
        for k in range(n):
            step[k] = -g[k] if held[k] == 0.0 else 0.0
        substitute(s.factor, step)
        share, stop = 1.0, -1
        for k in range(n):
            if abs(goal[k] + share * step[k]) > 1.0:
                share, stop = (math.copysign(1.0, step[k]) - goal[k]) / step[k], k
        for j in range(n):
            goal[j] = max(min(goal[j] + share * step[j], 1.0), -1.0)
            for k in range(n):
                g[j] += share * s.matrix[max(j, k), min(j, k)] * step[k]
        if stop >= 0:
            goal[stop] = math.copysign(1.0, step[stop])
            held[stop] = goal[stop]
            continue
        pull = 0.0
        for k in range(n):
            if held[k] * g[k] > pull:
                pull, stop = held[k] * g[k], k
        if stop < 0:
            return
        held[stop] = 0.0


@native
def _misfit(rows: Floats2, share: float) -> float:
    total = 0.0
    for i in range(rows.shape[1]):
        excess = max(abs(rows[0, i] + share * rows[2, i]) - rows[1, i] - share * rows[3, i], 0.0)
        total += excess * excess
    return total


@native
def _changes(linear: Linear, b: int, move: Floats1, rows: Floats2) -> None:
    for i in range(rows.shape[1]):
        mid, rad, value, error = linear.mid[b, i], linear.rad[b, i], 0.0, 0.0
        for k in range(len(move)):
            value, error = value + mid[k] * move[k], error + rad[k] * (move[k] * linear.side[b, k])
        rows[2, i], rows[3, i] = value, error


@native
def minimize(linear: Linear, b: int, level: float, s: Scratch, d: Floats1) -> tuple[float, int]:
    """About the d that makes Σ (|residual| − error)₊² least on box b, by Newton's steps. Returns
    that value and the steps. It stops once the tangent plane shows the level to be out of reach."""
    n, g, goal, row, value = len(d), s.vectors[0], s.vectors[2], s.vectors[4], 0.0
    m, reach, side = s.rows.shape[1], linear.reach[b], linear.side[b]
    for k in range(n):
        d[k] = -side[k]
    for i in range(m):
        s.rows[0, i], s.rows[1, i] = linear.mid[b, i, n], linear.error[b, i]
    for steps in range(_ROUNDS):
        s.matrix[:], g[:], value, fall = 0.0, 0.0, 0.0, 0.0
        for i in range(m):
            excess, sign = abs(s.rows[0, i]) - s.rows[1, i], math.copysign(1.0, s.rows[0, i])
            if excess > 0.0:
                value += excess * excess
                for k in range(n):
                    row[k] = sign * linear.mid[b, i, k] - side[k] * linear.rad[b, i, k]
                    g[k] += excess * row[k]
                add_row(s.matrix, row, 1.0)
        scale(s.matrix, reach)
        for k in range(n):
            g[k] *= reach[k]
            fall += 2.0 * (abs(g[k]) + g[k] * d[k])
            s.matrix[k, k] += 1e-9 * value
        enough = 0.1 * abs(level - value) if level < math.inf else 1e-14 * value
        if value - fall > 1.02 * level or not fall > enough or (level == math.inf and steps > 1):
            return value, steps + 1
        _quadratic_minimum(s, d)
        for k in range(n):
            row[k] = reach[k] * (goal[k] - d[k])
        _changes(linear, b, row, s.rows)
        share = 1.0
        while share > 0.01 and not _misfit(s.rows, share) <= value:
            share *= 0.4
        if share <= 0.01:
            return value, steps + 1
        for k in range(n):
            d[k] = goal[k] if share == 1.0 else d[k] + share * (goal[k] - d[k])
        for i in range(m):
            s.rows[0, i] += share * s.rows[2, i]
            s.rows[1, i] += share * s.rows[3, i]
    return value, _ROUNDS
