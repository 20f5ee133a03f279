"""A vertex of a linear program, with the inverse of its basis as a dense matrix.

With n columns, constraint j < n is the range of column j, and constraint n + r that of row r. A
basis is n constraints, each held at one end. `inverse[:, k]` is the edge along which the k-th of
them rises by 1, and `dual[k]` is what that costs. The row of a column that is held is a unit
vector, and is not stored.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....compiler.native import Floats1, Floats2, Ints1, native
from .program import FAR, LinearProgram

NONZEROS, PIVOTS, WORK = range(3)  # the counters
_NOISE = 1e-14
_INDEPENDENT = 1e-6


class Vertex(NamedTuple):
    counters: Ints1
    side: Ints1  # by constraint: 1 if it is held at its low end, −1 at its high end, or else 0
    place: Ints1  # in the basis, if it is held
    low: Floats1  # both ends are finite
    high: Floats1
    value: Floats1
    rate: Floats1  # along the latest edge
    norm: Floats1  # about the square of its length in terms of the basis (Harris's Devex)
    basis: Ints1  # the rest are by place
    dual: Floats1
    image: Floats1  # the latest constraint in terms of the basis
    nonzeros: Ints1  # of the image
    residual: Floats1
    inverse: Floats2


def new_vertex(rows: int, n: int) -> Vertex:
    side, place = np.zeros((2, n + rows), np.int64)
    low, high, value, rate, norm = np.zeros((5, n + rows))
    (basis, nonzeros), (dual, image, residual) = np.zeros((2, n), np.int64), np.zeros((3, n))
    by_place = basis, dual, image, nonzeros, residual, np.empty((n, n))
    return Vertex(np.zeros(3, np.int64), side, place, low, high, value, rate, norm, *by_place)


@native(vectorize=True)
def copy(source: Vertex, at: Vertex) -> None:
    at.side[:], at.place[:], at.basis[:] = source.side, source.place, source.basis
    at.low[:], at.high[:], at.value[:] = source.low, source.high, source.value
    at.norm[:], at.dual[:] = source.norm, source.dual
    for j in range(len(at.basis)):
        if at.side[j] == 0:
            at.inverse[j, :] = source.inverse[j]
            at.counters[WORK] += len(at.basis) // 4


@native
def load(lp: LinearProgram, wanted: Ints1, at: Vertex) -> None:
    """Hold the constraints that have a side in `wanted`, as far as they are independent."""
    n = len(lp.cost)
    for j in range(n):
        at.low[j], at.high[j] = max(lp.low[j], -1e8 * FAR), min(lp.high[j], 1e8 * FAR)
        at.side[j], at.place[j], at.basis[j] = -1 if wanted[j] < 0 else 1, j, j
        at.value[j], at.dual[j] = 0.0, 0.0
    for r in range(len(lp.least)):
        least, most = -1.0, 1.0  # beyond the row's reach, in place of an infinite end
        for e in range(lp.starts[r], lp.starts[r + 1]):
            a, b = lp.weight[e] * at.low[lp.column[e]], lp.weight[e] * at.high[lp.column[e]]
            least, most = least + min(a, b), most + max(a, b)
        at.low[n + r] = max(lp.least[r], min(least, lp.most[r] - 1.0))
        at.high[n + r] = min(lp.most[r], max(most, lp.least[r] + 1.0))
        at.side[n + r] = 0
    at.norm[:] = 1.0
    for i in range(n, len(wanted)):
        if wanted[i] == 0:
            continue
        express(lp, i, at)
        leaving, largest = -1, _INDEPENDENT
        for e in range(at.counters[NONZEROS]):
            k = at.nonzeros[e]
            if at.basis[k] < n and wanted[at.basis[k]] == 0 and abs(at.image[k]) > largest:
                leaving, largest = k, abs(at.image[k])
        if leaving >= 0:
            _edge(leaving, at)
            exchange(i, wanted[i], leaving, at)
    at.counters[WORK] += 3 * lp.starts[len(lp.least)] + 10 * len(wanted)


@native(vectorize=True)
def express(lp: LinearProgram, i: int, at: Vertex) -> None:
    """Write constraint i, which is not held, in terms of the basis."""
    n, image = len(at.basis), at.image
    image[:] = 0.0
    if i < n:
        _add_column(i, 1.0, image, at)
    else:
        for e in range(lp.starts[i - n], lp.starts[i - n + 1]):
            _add_column(lp.column[e], lp.weight[e], image, at)
    count = 0
    for k in range(n):
        at.nonzeros[count] = k
        count += int(abs(image[k]) > _NOISE)
    at.counters[NONZEROS] = count
    at.counters[WORK] += n


@native(vectorize=True)
def _add_column(j: int, weight: float, total: Floats1, at: Vertex) -> None:
    if at.side[j] != 0:
        total[at.place[j]] += weight
    elif weight != 0.0:
        row = at.inverse[j]
        for k in range(len(total)):
            total[k] += weight * row[k]
        at.counters[WORK] += len(total) // 5


@native
def _edge(k: int, at: Vertex) -> None:
    for j in range(len(at.basis)):
        at.rate[j] = at.inverse[j, k] if at.side[j] == 0 else 0.0
    if at.basis[k] < len(at.basis):
        at.rate[at.basis[k]] = 1.0
    at.counters[WORK] += 2 * len(at.basis)


@native
def follow(lp: LinearProgram, k: int, at: Vertex) -> None:
    """The rate of every constraint along edge k."""
    _edge(k, at)
    _multiply(lp, at.rate)
    at.counters[WORK] += lp.starts[len(lp.least)] + 6 * len(at.side)


@native
def _multiply(lp: LinearProgram, vector: Floats1) -> None:
    """The rows' part of a vector, from the columns' part."""
    for r in range(len(lp.least)):
        total = 0.0
        for e in range(lp.starts[r], lp.starts[r + 1]):
            total += lp.weight[e] * vector[lp.column[e]]
        vector[len(lp.cost) + r] = total


@native(vectorize=True)
def exchange(i: int, side: int, k: int, at: Vertex) -> None:
    """Hold constraint i in place k. Its image and that edge's rates are known."""
    n, image, count, old = len(at.basis), at.image, at.counters[NONZEROS], at.basis[k]
    if old < n:
        at.inverse[old, :] = 0.0
    at.side[old], at.side[i], at.place[i], at.basis[k] = 0, side, k, i
    scale = 1.0 / image[k]
    for j in range(n):
        if at.rate[j] != 0.0 and at.side[j] == 0:
            _eliminate(at.inverse[j], at.rate[j] * scale, k, at)
            at.counters[WORK] += 10 + min(count, n // 4)
    _eliminate(at.dual, at.dual[k] * scale, k, at)


@native(vectorize=True)
def _eliminate(row: Floats1, step: float, k: int, at: Vertex) -> None:
    image, count = at.image, at.counters[NONZEROS]
    if abs(step) < _NOISE:
        step = 0.0
    elif 5 * count > len(row):
        for place in range(len(row)):
            row[place] -= step * image[place]
    else:
        for e in range(count):
            row[at.nonzeros[e]] -= step * image[at.nonzeros[e]]
    row[k] = step


@native(vectorize=True)
def refine_point(lp: LinearProgram, at: Vertex) -> float:
    """One step of iterative refinement of the values. Returns the residual before it."""
    n, worst = len(at.basis), 0.0
    for j in range(n):
        if at.side[j] != 0:
            at.value[j] = end(j, at)
    _multiply(lp, at.value)
    for k in range(n):
        miss = end(at.basis[k], at) - at.value[at.basis[k]]
        at.residual[k], worst = miss, max(worst, abs(miss))
    count = 0
    for k in range(n):
        at.nonzeros[count] = k
        count += int(at.residual[k] != 0.0)
    for j in range(n):
        if at.side[j] == 0:
            row, move = at.inverse[j], 0.0
            for e in range(count):
                move += row[at.nonzeros[e]] * at.residual[at.nonzeros[e]]
            at.value[j] += move
            at.counters[WORK] += count
    _multiply(lp, at.value)
    at.counters[WORK] += 2 * lp.starts[len(lp.least)] + 8 * len(at.side)
    return worst


@native(vectorize=True)
def refine_duals(lp: LinearProgram, cost: Floats1, at: Vertex) -> None:
    """One step of iterative refinement of the multipliers, for this cost."""
    n, residual = len(at.basis), at.residual
    residual[:] = cost
    for k in range(n):
        i, dual = at.basis[k], at.dual[k]
        if i < n:
            residual[i] -= dual
        elif dual != 0.0:
            for e in range(lp.starts[i - n], lp.starts[i - n + 1]):
                residual[lp.column[e]] -= dual * lp.weight[e]
    for j in range(n):
        _add_column(j, residual[j], at.dual, at)
    at.counters[WORK] += 15 * n


@native
def end(i: int, at: Vertex) -> float:
    return at.low[i] if at.side[i] > 0 else at.high[i]
