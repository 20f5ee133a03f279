"""Lift-and-project cuts, each from one linear program of the relaxation's size (Bonami, 2012).

A point is cut off if it is no mixture f·z₁ + (1 − f)·z₀ of points of the relaxation on the two
sides of a fractional integer. The program looks for y = f·z₁. Its multipliers give an equation in
that integer and the slacks, and the cut is that equation's Gomory mixed-integer cut.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .....expression.form import Side, Split
from ....trusted.batch import Flags, Floats
from ....trusted.split_cuts import Cut
from ...highs import FAR, OPTIMAL, LinearProgram
from ...matrix import SparseMatrix
from ..sparse.program import SparseProgram
from ..sparse.rows import write_hint

_AWAY = 0.005  # the least distance of the equation's constant from a whole number
_NARROW = 1e-6  # a row's range, up to which it counts as an equality
_DYNAMISM = 1e5  # the greatest ratio of two weights
_NOISE = 1e-9
_RETRIES = 2  # with tangents at the two sides' points


class _Gomory(NamedTuple):
    """In the program's scaled columns."""

    weights: Floats
    split: Floats
    at: float
    multipliers: Floats  # of the split, on each side
    duals: Floats  # (2, rows)


class Separator:
    """Works on a program that has been solved on the whole box, without any cuts."""

    def __init__(self, program: SparseProgram, given: Floats) -> None:
        self._program, self._given, self._basis = program, given, program.start.basis
        self._whole: Flags = np.isin(np.arange(len(program.lp.cost)), program.integers)

    def separate(self, j: int, point: Floats, tangents: Floats) -> Cut | None:
        """From fractional column j of this point of the program."""
        program, tangents = self._program, tangents.copy()
        for _ in range(1 + _RETRIES):
            self._load(point, tangents)
            f = point[j] % 1
            reply = program.highs.solve(self._membership(j, f), self._basis)
            if reply.status != OPTIMAL:
                return None
            is_short = reply.point[j] < f * (math.ceil(point[j]) - 1e-4)
            if is_short and (found := self._gomory(j, f, reply.duals)):
                return self._cut(found)
            renewed = 0
            for side in (point - reply.point) / (1 - f), reply.point / f:
                program.read(side)
                renewed += program.renew(np.zeros(len(reply.duals)), tangents)
            if not renewed:
                break
        return None

    def _load(self, point: Floats, tangents: Floats) -> None:
        """The rows and then the columns become one list of things with bounds and values."""
        self._program.build(self._given, tangents)
        self._program.highs.work += 300_000
        lp = self._program.lp
        shape, size = (len(lp.least), len(lp.cost)), lp.starts[-1]
        rows = np.repeat(np.arange(shape[0]), np.diff(lp.starts))
        self._matrix = SparseMatrix(shape, rows, lp.column[:size], lp.weight[:size])
        self._low = np.concatenate([lp.least, np.where(lp.low > -FAR, lp.low, -np.inf)])
        self._high = np.concatenate([lp.most, np.where(lp.high < FAR, lp.high, np.inf)])
        self._values = np.concatenate([self._matrix @ point, point])

    def _limits(self, f: float) -> tuple[Floats, ...]:
        """Of each thing at y: from its low end for z₁ and its high end for z₀, and the reverse."""
        values = self._values
        low, high = np.minimum(self._low, values), np.maximum(self._high, values)
        return f * low, values - (1 - f) * high, f * high, values - (1 - f) * low

    def _membership(self, j: int, f: float) -> LinearProgram:
        (m, n), limits = self._matrix.shape, self._limits(f)
        least = np.maximum(*limits[:2])
        most = np.maximum(np.minimum(*limits[2:]), least)
        bounds = np.maximum(least[m:], -FAR), np.minimum(most[m:], FAR), least[:m], most[:m]
        return LinearProgram(-1.0 * (np.arange(n) == j), *bounds, *self._program.lp[5:])

    def _gomory(self, j: int, f: float, duals: Floats) -> _Gomory | None:
        (m, n), limits = self._matrix.shape, self._limits(f)
        duals = np.where(np.abs(duals) > _NOISE, duals, 0.0)
        reduced = -1.0 * (np.arange(n) == j) - self._matrix.transposed_times(duals)
        # z_j + Σ rates·things = 0. Each thing's slack is measured from the bound that held it.
        rates = np.concatenate([duals, np.where(np.abs(reduced) > _NOISE, reduced, 0.0)])
        by_low = np.where(rates > 0, limits[0] >= limits[1], limits[3] <= limits[2])
        ends = np.where(rates != 0, np.where(by_low, self._low, self._high), 0.0)
        if not np.isfinite(ends).all():
            return None
        constant, signs = -float(rates @ ends), np.where(by_low, 1.0, -1.0)
        part, slopes = constant % 1, rates * signs
        if not _AWAY < part < 1 - _AWAY:
            return None
        moves = np.where(self._whole & (rates[m:] != 0), np.ceil(slopes[m:] - part), 0.0)
        slopes[m:] -= moves
        split = moves * signs[m:]
        at = math.floor(constant) + float(split @ ends[m:])
        split[j] += 1
        sides = np.array([slopes / part, -slopes / (1 - part)])
        factors = np.where(self._high - self._low > _NARROW, sides.max(axis=0), 0.0)
        weights = self._matrix.transposed_times((factors * signs)[:m]) + (factors * signs)[m:]
        norm = float(np.linalg.norm(weights))
        if not (0 < norm < 1e9 and np.abs([*split, at]).max() < 1e9):
            return None
        multipliers = np.array([1 / part, 1 / (1 - part)])
        duals = ((factors - sides) * signs)[:, :m]
        return _Gomory(weights / norm, split, at, multipliers / norm, duals / norm)

    def _cut(self, found: _Gomory) -> Cut | None:
        """In the form's own columns, with tiny weights dropped where their columns allow it."""
        program, m = self._program, self._matrix.shape[0]
        frame, low, high = program.frame, self._low[m:], self._high[m:]
        weights = np.where(np.abs(found.weights) * _DYNAMISM > 1, found.weights, 0.0)
        weights[low == high] = 0.0
        # What the multipliers leave of a column must not point to an infinite end.
        used = np.array([self._matrix.transposed_times(duals) for duals in found.duals])
        used += np.outer(found.multipliers * [-1, 1], found.split)
        room = 1e-11 * abs(self._matrix).transposed_times(np.abs(found.duals).sum(axis=0))
        room += 1e-11 * np.abs(used).max(axis=0)
        weights = np.where(high == np.inf, np.maximum(weights, used.max(axis=0) + room), weights)
        weights = np.where(low == -np.inf, np.minimum(weights, used.min(axis=0) - room), weights)
        sides, hint = [], np.zeros(program.lifting.hint_at[-1])
        for multiplier, duals in zip(found.multipliers.tolist(), found.duals, strict=True):
            write_hint(program.lifting, frame, duals, 1.0, hint)
            sides.append(Side(multiplier, nonzeros(hint)))
        whole = tuple((i, round(k)) for i, k in nonzeros(found.split))
        split = Split(whole, round(found.at + float(found.split @ frame.shift)), tuple(sides))
        return Cut(nonzeros(weights / frame.scale), split) if weights.any() else None


def nonzeros(numbers: Floats) -> tuple[tuple[int, float], ...]:
    places = np.flatnonzero(numbers)
    return tuple(zip(places.tolist(), numbers[places].tolist(), strict=True))
