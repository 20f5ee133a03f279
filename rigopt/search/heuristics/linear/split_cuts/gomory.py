"""Gomory's mixed-integer cut of any combination of the relaxation's rows.

The rows and then the columns are one list of quantities, each with two ends. A combination of the
rows is an equation in their slacks, and rounding it gives a split and the multipliers on its sides.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .....expression.form import Side, Split
from ....trusted.batch import Flags, Floats
from ....trusted.split_cuts import Cut
from ...matrix import SparseMatrix
from ...programs.program import FAR
from ..sparse.program import SparseProgram
from ..sparse.rows import write_hint

_AWAY = 0.005  # the least distance of the equation's constant from a whole number
_NARROW = 1e-6  # a range, up to which it counts as an equality
_DYNAMISM = 1e5  # the greatest ratio of two weights
_NOISE = 1e-9


class Rounding(NamedTuple):
    """Of Σ slopes·slacks = part + a whole number. The cut is Σ factors·slacks ≥ 1."""

    moves: Floats  # whole numbers, which the split takes out of the slopes
    sides: Floats  # the factors that each side of the split needs
    factors: Floats


def is_away(part: Floats | float) -> Flags:
    return np.asarray((part > _AWAY) & (part < 1 - _AWAY))


def rounding(slopes: Floats, part: Floats | float, whole: Flags, widths: Floats) -> Rounding:
    """The slacks are the last axis. Any others hold further equations."""
    moves = np.where(whole & (slopes != 0), np.ceil(slopes - part), 0.0)
    sides = np.array([(slopes - moves) / part, (moves - slopes) / (1 - part)])
    return Rounding(moves, sides, np.where(widths > _NARROW, sides.max(axis=0), 0.0))


class Slacks:
    """The program as it was last built, at a point of its scaled columns."""

    def __init__(self, program: SparseProgram, point: Floats) -> None:
        self._program, lp = program, program.lp
        shape, size = (len(lp.least), len(lp.cost)), lp.starts[-1]
        rows = np.repeat(np.arange(shape[0]), np.diff(lp.starts))
        self.matrix = SparseMatrix(shape, rows, lp.column[:size], lp.weight[:size])
        self.low = np.concatenate([lp.least, np.where(lp.low > -FAR, lp.low, -np.inf)])
        self.high = np.concatenate([lp.most, np.where(lp.high < FAR, lp.high, np.inf)])
        self.values = np.concatenate([self.matrix @ point, point])
        self.whole = np.concatenate([np.zeros(shape[0], np.bool_), program.whole])

    def rates(self, duals: Floats, integers: Floats) -> Floats:
        """With them, integers·z + Σ rates·quantities = 0."""
        duals = np.where(np.abs(duals) > _NOISE, duals, 0.0)
        reduced = -integers - self.matrix.transposed_times(duals)
        return np.concatenate([duals, np.where(np.abs(reduced) > _NOISE, reduced, 0.0)])

    def cut(self, rates: Floats, integers: Floats, by_low: Flags) -> Cut | None:
        """Of that equation, with each slack measured from the low end or from the high one."""
        m = self.matrix.shape[0]
        ends = np.where(rates != 0, np.where(by_low, self.low, self.high), 0.0)
        if not np.isfinite(ends).all():
            return None
        constant, signs = -float(rates @ ends), np.where(by_low, 1.0, -1.0)
        if not is_away(part := constant % 1):
            return None
        moves, sides, factors = rounding(rates * signs, part, self.whole, self.high - self.low)
        split = (moves * signs)[m:]
        at = math.floor(constant) + float(split @ ends[m:])
        split += integers
        weights = self.matrix.transposed_times((factors * signs)[:m]) + (factors * signs)[m:]
        norm = float(np.linalg.norm(weights))
        if not (0 < norm < 1e9 and np.abs([*split, at]).max() < 1e9):
            return None
        multipliers = np.array([1 / part, 1 / (1 - part)]) / norm
        duals = ((factors - sides) * signs)[:, :m] / norm
        weights = self._cleaned(weights / norm, duals, np.outer(multipliers * [-1, 1], split))
        if not weights.any():
            return None
        frame, whole = self._program.frame, tuple((i, round(k)) for i, k in _nonzeros(split))
        proofs = tuple(map(self._side, multipliers.tolist(), duals))
        at = round(at + float(split @ frame.shift))
        return Cut(_nonzeros(weights / frame.scale), Split(whole, at, proofs))

    def _cleaned(self, weights: Floats, duals: Floats, of_split: Floats) -> Floats:
        """With tiny weights dropped where their columns allow it."""
        m = self.matrix.shape[0]
        low, high = self.low[m:], self.high[m:]
        weights = np.where((np.abs(weights) * _DYNAMISM > 1) & (low != high), weights, 0.0)
        # What the multipliers leave of a column must not point to an infinite end.
        used = np.array([self.matrix.transposed_times(own) for own in duals]) + of_split
        room = 1e-11 * abs(self.matrix).transposed_times(np.abs(duals).sum(axis=0))
        room += 1e-11 * np.abs(used).max(axis=0)
        weights = np.where(high == np.inf, np.maximum(weights, used.max(axis=0) + room), weights)
        return np.where(low == -np.inf, np.minimum(weights, used.min(axis=0) - room), weights)

    def _side(self, multiplier: float, duals: Floats) -> Side:
        lifting = self._program.lifting
        hint = np.zeros(lifting.hint_at[-1])
        write_hint(lifting, self._program.frame, duals, 1.0, hint)
        return Side(multiplier, _nonzeros(hint))


def _nonzeros(numbers: Floats) -> tuple[tuple[int, float], ...]:
    places = np.flatnonzero(numbers)
    return tuple(zip(places.tolist(), numbers[places].tolist(), strict=True))
