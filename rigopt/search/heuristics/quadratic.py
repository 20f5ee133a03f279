"""A convex quadratic program with elastic rows, by Goldfarb and Idnani's dual active-set method.

    minimize  gradient·d + ½·dᵀBd + Σ cap[k] · (distance of row k · d from [low[k], high[k]])

so that a multiplier lies in [−cap, cap] and no program is infeasible. A row that is not active has
the multiplier −cap, 0 or cap. The last n rows are the variables' own bounds, with infinite caps.
B is given by a `basis` Z with B⁻¹ = ZᵀZ. Rotations keep that, and make Z·(active rows)ᵀ triangular.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

import numpy as np

from ...compiler.native import Floats1, Floats2, Ints1, native, sqrt
from ..trusted.witness.jacobian import Floats, Indices
from .matrix import SparseMatrix


class Quadratic(NamedTuple):
    starts: Ints1  # the rows, compressed
    columns: Ints1
    entries: Floats1
    gradient: Floats1
    low: Floats1
    high: Floats1
    cap: Floats1
    norm: Floats1  # the unit in which rows' violations are compared
    noise: Floats1  # a violation too small to mend
    step: Floats1  # the answer d
    multipliers: Floats1  # positive at `high`
    active: Ints1  # row numbers; the arrays from here on are scratch
    place: Ints1  # 1 for an active row
    ends: Floats2  # for an active row: its level, and its multiplier's least and greatest value
    triangle: Floats2  # row i is Z·(active row i)
    image: Floats1
    ratios: Floats1


def quadratic(starts: Indices, columns: Indices, n: int) -> Quadratic:
    """Room for a program with these rows, followed by the bounds."""
    starts = np.concatenate([starts, starts[-1] + 1 + np.arange(n)])
    columns = np.concatenate([columns, np.arange(n)])
    count = len(starts) - 1
    low, high, noise, multipliers = np.zeros((4, count))
    gradient, step, image, ratios = np.zeros((4, n))
    return Quadratic(
        *(starts, columns, np.ones(len(columns)), gradient),
        *(low, high, np.full(count, inf), np.ones(count), noise, step, multipliers),
        *(np.zeros(n, dtype=np.int64), np.zeros(count, dtype=np.int64), np.zeros((count, 3))),
        *(np.zeros((n, n)), image, ratios),
    )


@native
def dot(a: Floats1, b: Floats1) -> float:
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total


@native
def add(target: Floats1, factor: float, source: Floats1) -> None:
    for j in range(len(target)):
        target[j] += factor * source[j]


@native
def row_times(qp: Quadratic, k: int, vector: Floats1) -> float:
    total = 0.0
    for e in range(qp.starts[k], qp.starts[k + 1]):
        total += qp.entries[e] * vector[qp.columns[e]]
    return total


@native
def _rotate(basis: Floats2, i: int, a: float, b: float) -> tuple[float, float]:
    """Turn rows i and i + 1 so that an image (a, b) gets a zero second part. Gives cos and sin."""
    length = sqrt(a * a + b * b)
    if length == 0:
        return 1.0, 0.0
    cos, sin = a / length, b / length
    for j in range(basis.shape[1]):
        first, second = basis[i, j], basis[i + 1, j]
        basis[i, j], basis[i + 1, j] = cos * first + sin * second, cos * second - sin * first
    return cos, sin


@native
def _drop(qp: Quadratic, basis: Floats2, count: int, position: int) -> None:
    qp.place[qp.active[position]] = 0
    for i in range(position, count - 1):
        cos, sin = _rotate(basis, i, qp.triangle[i + 1, i], qp.triangle[i + 1, i + 1])
        for later in range(i + 1, count):
            a, b = qp.triangle[later, i], qp.triangle[later, i + 1]
            qp.triangle[later, i], qp.triangle[later, i + 1] = cos * a + sin * b, cos * b - sin * a
        qp.active[i] = qp.active[i + 1]
        qp.triangle[i] = qp.triangle[i + 1]


@native
def _refine(qp: Quadratic, basis: Floats2, count: int) -> None:
    """Put the active rows back at their levels, from which the rounding of long steps took them."""
    for i in range(count):
        k = qp.active[i]
        miss = qp.ends[k, 0] - row_times(qp, k, qp.step)
        if abs(miss) > 0.25 * qp.noise[k]:
            add(qp.step, miss / qp.triangle[i, i], basis[i])


@native
def _worst(qp: Quadratic) -> int:
    """The inactive row that is furthest from where its multiplier needs it, or −1."""
    worst, most = -1, 0.0
    for k in range(len(qp.low)):
        if qp.place[k]:
            continue
        value, size = 0.0, 0.0
        for e in range(qp.starts[k], qp.starts[k + 1]):
            term = qp.entries[e] * qp.step[qp.columns[e]]
            value += term
            size += abs(term)
        y = qp.multipliers[k]
        top = qp.high[k] if y == 0 else qp.low[k] if y < 0 else inf
        bottom = qp.low[k] if y == 0 else qp.high[k] if y > 0 else -inf
        excess = max(value - top, bottom - value)
        if excess > qp.noise[k] + 1e-15 * size and excess > most * qp.norm[k] and qp.cap[k] > 0:
            worst, most = k, excess / qp.norm[k]
            upper_half = y > 0 or (y == 0 and value > top)
            qp.ends[k, 0] = top if value > top else bottom
            qp.ends[k, 1] = 0.0 if upper_half and qp.low[k] < qp.high[k] else -qp.cap[k]
            qp.ends[k, 2] = qp.cap[k] if upper_half or qp.low[k] == qp.high[k] else 0.0
    return worst


@native
def _directions(qp: Quadratic, basis: Floats2, count: int, k: int) -> float:
    """Fill `image` and `ratios` for row k. Gives its slope along the active rows, or 0."""
    whole, outside = 0.0, 0.0
    for i in range(len(qp.step)):
        qp.image[i] = row_times(qp, k, basis[i])
        whole += qp.image[i] * qp.image[i]
        outside += qp.image[i] * qp.image[i] if i >= count else 0.0
    qp.ratios[:] = qp.image
    for i in range(count - 1, -1, -1):
        qp.ratios[i] /= qp.triangle[i, i]
        add(qp.ratios[:i], -qp.ratios[i], qp.triangle[i])
    return outside if outside > 1e-25 * whole else 0.0


@native
def _enter(qp: Quadratic, basis: Floats2, count: int, k: int) -> int:
    """Move row k's multiplier until the row is at its level or the multiplier at an end.

    An active row whose multiplier reaches an end first is dropped. Gives the new active count.
    """
    n = len(qp.step)
    sign = 1.0 if row_times(qp, k, qp.step) > qp.ends[k, 0] else -1.0
    while True:
        slope = _directions(qp, basis, count, k)
        excess = max(sign * (row_times(qp, k, qp.step) - qp.ends[k, 0]), 0.0)
        own_end = qp.ends[k, 2] if sign > 0 else qp.ends[k, 1]
        length, blocker, end = abs(own_end - qp.multipliers[k]), -1, own_end
        inherited = qp.noise[k]
        for i in range(count):
            other, rate = qp.active[i], -sign * qp.ratios[i]
            inherited += abs(rate) * qp.noise[other]
            limit = qp.ends[other, 2] if rate > 0 else qp.ends[other, 1]
            if rate != 0 and (limit - qp.multipliers[other]) / rate < length:
                length, blocker, end = max((limit - qp.multipliers[other]) / rate, 0.0), i, limit
        reached = slope > 0 and excess / slope <= length
        length = excess / slope if reached else length
        redundant = slope == 0 and excess <= 4 * inherited and qp.multipliers[k] == 0
        if redundant or not length < inf:
            qp.noise[k] = max(2 * excess, 2 * qp.noise[k])
            return count
        qp.multipliers[k] += sign * length
        for i in range(count):
            qp.multipliers[qp.active[i]] -= sign * length * qp.ratios[i]
        for i in range(count, n if slope > 0 else count):
            add(qp.step, -sign * length * qp.image[i], basis[i])
        if reached:
            _activate(qp, basis, count, k)
            return count + 1
        qp.multipliers[k if blocker < 0 else qp.active[blocker]] = end
        if blocker < 0:
            return count
        _drop(qp, basis, count, blocker)
        count -= 1


@native
def _activate(qp: Quadratic, basis: Floats2, count: int, k: int) -> None:
    for i in range(len(qp.step) - 2, count - 1, -1):
        if qp.image[i + 1] != 0:
            cos, sin = _rotate(basis, i, qp.image[i], qp.image[i + 1])
            qp.image[i] = cos * qp.image[i] + sin * qp.image[i + 1]
    qp.triangle[count] = qp.image
    qp.active[count], qp.place[k] = k, 1


@native
def solve(qp: Quadratic, basis: Floats2) -> int:
    """Fill `step` and `multipliers`. Gives a rough count of the arithmetic done."""
    n = len(qp.step)
    qp.step[:] = 0.0
    qp.multipliers[:] = 0.0
    qp.place[:] = 0
    for i in range(n):
        add(qp.step, -dot(basis[i], qp.gradient), basis[i])
    count, rounds = 0, 1
    while rounds < 20 + 4 * len(qp.low):
        k = _worst(qp)
        if k < 0:
            break
        count = _enter(qp, basis, count, k)
        _refine(qp, basis, count)
        rounds += 1
    return rounds * (2 * n * n + 3 * len(qp.entries) + 100)


def shortest_step(
    slopes: SparseMatrix, gaps: Floats, noise: Floats, reach: Floats, scale: Floats
) -> Floats:
    """The least step within `reach` (n, 2), in units of `scale`, with slopes·step in `gaps` (m, 2).

    If there is none, the step is a compromise and not much longer than the gaps suggest.
    """
    m, n = slopes.shape
    scale = np.where(reach[:, 0] < reach[:, 1], scale, 0.0)
    slopes = slopes.only(slopes.entries * scale[slopes.columns] != 0)
    qp = quadratic(slopes.starts, slopes.columns, n)
    qp.entries[: len(slopes.entries)] = slopes.entries
    qp.low[:], qp.high[:] = np.concatenate([gaps, reach]).T
    qp.norm[:] = np.concatenate([abs(slopes) @ scale, scale])
    usable = qp.norm > 0
    needed = np.max(np.maximum(qp.low, -qp.high)[usable] / qp.norm[usable], initial=0)
    if needed == 0:
        return qp.step
    qp.cap[:m] = min(1e8 * needed, 1e3) / np.where(usable, qp.norm, inf)[:m]
    qp.noise[:m] = noise / 8
    solve(qp, np.diag(scale))
    return np.nan_to_num(qp.step)
