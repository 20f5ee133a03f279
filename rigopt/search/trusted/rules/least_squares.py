"""Bounds and contraction for a fit, f = Σ rᵢ², from its linearized residuals.

Bound      For any numbers y, f = 2·Σ yᵢrᵢ − Σ yᵢ² + Σ (rᵢ − yᵢ)². The first two sums are linear in
           x but for the residuals' errors, and their least value φ on the box is at most f.
Contract   Where f is under the level L, that linear function is under L too. Also |r − y|² ≤ L − φ,
           so for any u, |Σ uᵢ·(rᵢ − yᵢ)| ≤ |u|·√(L − φ). Both are linear constraints: reason (i).

The hint is a number σ, a point p, the sides of `Linear`, and some vectors z. Each yᵢ is the
linearized residual at p, moved towards 0 by its error there. For each z, uᵢ = Jᵢ·z/(eᵢ² + σ), where
eᵢ is the error in the middle. A sum of m products in doubles is off by under (m + 8)·2⁻⁵² of the
sum of their sizes, which is added to its radius. The checker works out its own y, with other
rounding errors, so each bound has room for any y that close.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ....compiler.native import Floats1, Floats2, Floats3, Ints1, native, sqrt
from ....expression.form import Form
from ..batch import Advice, Floats, Ints
from ..residuals import Linear, Residuals
from .rule import Context, Effect, Rule, shrink_coarsely, shrinkage

_AT_ONCE = 16_384  # residuals, which stay in cache
_ROUNDING, _TINY = 2.0**-52, 1e-290
_ROOM = 1e-3  # of a radius: for its own rounding, and for the checker's enclosures
_NOISE = _ROUNDING  # in y, against the sizes of its terms
_WORTH_KEEPING = 0.1  # of a side


class Guess(NamedTuple):
    point: Floats2  # (boxes, n)
    sigma: Floats1
    directions: Floats3  # (boxes, n, n): one for each variable, or zeros


class Proved(NamedTuple):
    kept: Floats3
    lower: Floats1
    hint: Floats2
    size: Ints1


class FitAdviser(Protocol):
    def guess(
        self,
        residuals: Residuals,
        found: Floats,
        linear: Linear,
        level: float,
        rows: Ints,
        advice: Advice,
    ) -> tuple[Guess, int]:
        """Any guess is sound. Also returns its work, and fills in the advice."""


class DualBound(Rule):
    name, method, optional = "least_squares", 11, False

    def __init__(self, form: Form, adviser: FitAdviser) -> None:
        super().__init__(form)
        self._adviser = adviser

    @cached_property
    def residuals(self) -> Residuals:
        return Residuals(self.form)

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        residuals, level, (count, n, _) = self.residuals, context.cutoff, box.shape
        hint, size = np.zeros((count, (n + 1) ** 2)), np.zeros(count, np.int64)
        proved = Proved(box.copy(), np.empty(count), hint, size)
        step, work = max(_AT_ONCE // residuals.count, 1), residuals.cost * count
        y, sums = np.empty(residuals.count), np.empty((3, n + 1))
        for start in range(0, count, step):
            some = slice(start, start + step)
            found = residuals.evaluate(box[some])
            linear = residuals.linear(box[some], found)
            guess, spent = self._adviser.guess(
                residuals, found, linear, context.level, rows[some], advice
            )
            _prove(linear, guess, level, Proved._make(part[some] for part in proved), y, sums)
            work += spent + 100_000
        yield Effect(proved.kept, proved.lower, work, level, hint, size)


@native
def _prove(
    linear: Linear, guess: Guess, level: float, proved: Proved, y: Floats1, sums: Floats2
) -> None:
    n = linear.centre.shape[1]
    for b in range(len(linear.centre)):
        proved.lower[b] = linear.natural[b]
        if linear.natural[b] >= level:
            continue
        box, centre, hint = proved.kept[b], linear.centre[b], proved.hint[b]
        hint[0], size = guess.sigma[b], 2 * n + 1
        hint[1 : n + 1], hint[n + 1 : size] = guess.point[b], linear.side[b]
        noise = _dual_sums(linear, b, guess.point[b], y, sums)
        least = _least(sums, box, centre, -1, 1.0)
        if least > proved.lower[b]:
            proved.lower[b] = least
        proved.size[b] = size
        if not -math.inf < least < level < math.inf:
            continue
        is_empty = False
        for k in range(n):
            is_empty = is_empty or _contract(sums, box, centre, k, -math.inf, level)
        radius = sqrt((level - least) * (1.0 + 8.0 * _ROUNDING)) + noise
        for k in range(n):
            z = guess.directions[b, k]
            if z[k] != 0.0 and not is_empty:
                most = radius * _direction_sums(linear, b, z, guess.sigma[b], y, sums)
                before = box[k, 1] - box[k, 0]
                is_empty = _contract(sums, box, centre, k, -most, most)
                if is_empty or box[k, 1] - box[k, 0] < before:
                    hint[size : size + n], size = z, size + n
        proved.size[b] = size
        if is_empty:
            proved.lower[b] = level


@native
def _add(sums: Floats2, factor: float, mid: Floats1, rad: Floats1, count: int) -> None:
    """The rows of `sums` are midpoints, radii and sizes."""
    for k in range(count):
        sums[0, k] += factor * mid[k]
        sums[1, k] += abs(factor) * rad[k]
        sums[2, k] += abs(factor * mid[k])


@native
def _round(sums: Floats2, terms: int, count: int) -> None:
    for k in range(count):
        sums[1, k] += _ROOM * sums[1, k] + (terms + 8) * _ROUNDING * sums[2, k] + _TINY


@native
def _dual_sums(linear: Linear, b: int, point: Floats1, y: Floats1, sums: Floats2) -> float:
    """2·Σ y·r − Σ y², as a linear function. Its constant is summed with its errors (Knuth).
    Returns about how far another rounding may move y."""
    n, total, lost, squared = len(point), 0.0, 0.0, 0.0
    sums[:] = 0.0
    for i in range(len(y)):
        mid, rad = linear.mid[b, i], linear.rad[b, i]
        value, error, noise = mid[n], linear.error[b, i], _NOISE * abs(mid[n])
        for k in range(n):
            move = point[k] - linear.centre[b, k]
            value, error = value + mid[k] * move, error + rad[k] * move * linear.side[b, k]
            noise += _NOISE * abs(mid[k]) * (abs(point[k]) + abs(linear.centre[b, k]))
        y[i] = math.copysign(max(abs(value) - error, 0.0), value)
        squared += noise * noise
        for k in range(n):
            sums[1, k] += 2.0 * noise * abs(mid[k])
        sums[1, n] += 2.0 * noise * (abs(mid[n] - y[i]) + noise)
        if y[i] != 0.0:
            _add(sums, 2.0 * y[i], mid, rad, n)
            term = y[i] * (2.0 * mid[n] - y[i])
            added = total + term
            part = added - total
            total, lost = added, lost + ((total - (added - part)) + (term - part))
            sums[1, n] += abs(y[i]) * (
                2.0 * rad[n] + 2.0 * _ROUNDING * (2.0 * abs(mid[n]) + abs(y[i]))
            )
            sums[2, n] += abs(lost)
    sums[0, n] = total + lost
    sums[1, n] += _ROUNDING * abs(sums[0, n])
    _round(sums, len(y), n + 1)
    return sqrt(squared)


@native
def weight(linear: Linear, b: int, i: int, sigma: float) -> float:
    error = linear.error[b, i]
    for k in range(linear.side.shape[1]):
        error += linear.rad[b, i, k] * linear.reach[b, k] * abs(linear.side[b, k])
    return 1.0 / (error * error + sigma)


@native
def _direction_sums(
    linear: Linear, b: int, z: Floats1, sigma: float, y: Floats1, sums: Floats2
) -> float:
    """Σ u·(r − y), as a linear function. Returns at least |u|."""
    n, length = len(z), 0.0
    sums[:] = 0.0
    for i in range(len(y)):
        mid, u = linear.mid[b, i], 0.0
        for k in range(n):
            u += mid[k] * z[k]
        u *= weight(linear, b, i, sigma)
        _add(sums, u, mid, linear.rad[b, i], n + 1)
        sums[0, n], sums[2, n], length = (
            sums[0, n] - u * y[i],
            sums[2, n] + abs(u * y[i]),
            length + u * u,
        )
    _round(sums, 2 * len(y), n + 1)
    return sqrt(length + _TINY) * (1.0 + (len(y) + 8) * _ROUNDING)


@native
def _least(sums: Floats2, box: Floats2, centre: Floats1, without: int, sign: float) -> float:
    """Of the linear function times the sign, without one variable's term. −inf for a NaN."""
    n = len(centre)
    total, size = sign * sums[0, n] - sums[1, n], abs(sums[0, n]) + sums[1, n]
    for k in range(n):
        if k != without:
            below, above, slope = box[k, 0] - centre[k], box[k, 1] - centre[k], sign * sums[0, k]
            total += min(
                slope * below - sums[1, k] * abs(below), slope * above - sums[1, k] * abs(above)
            )
            size += (abs(slope) + sums[1, k]) * max(abs(below), abs(above))
    total -= (n + 8) * _ROUNDING * size + _TINY
    return total if total == total and size < math.inf else -math.inf


@native
def _contract(
    sums: Floats2, box: Floats2, centre: Floats1, k: int, low: float, high: float
) -> bool:
    """Shrink side k to where the linear function can be within these ends. True if it is empty."""
    slope, spread = abs(sums[0, k]), sums[1, k]
    if not (slope > 1.001 * spread and slope < math.inf):
        return False
    least, most = low + _least(sums, box, centre, k, -1.0), high - _least(sums, box, centre, k, 1.0)
    if sums[0, k] < 0.0:
        least, most = -most, -least
    least /= slope + spread if least > 0.0 else slope - spread
    most /= slope - spread if most > 0.0 else slope + spread
    room = (box[k, 1] - box[k, 0]) / 512.0 + 4.0 * _ROUNDING * abs(centre[k]) + _TINY
    least, most = (
        centre[k] + least - room - 1e-9 * abs(least),
        centre[k] + most + room + 1e-9 * abs(most),
    )
    if least > box[k, 1] or most < box[k, 0]:
        return True
    new = sums[2, :2]  # the sizes are no longer needed
    new[0], new[1] = (
        least if least > box[k, 0] else box[k, 0],
        most if most < box[k, 1] else box[k, 1],
    )
    if new[0] <= new[1] and shrinkage(box[k], new) >= _WORTH_KEEPING:
        shrink_coarsely(box[k], new)
    return False
