"""A bound on a box that reaches to infinity, where the natural bound is ∞ − ∞ or 0·∞.

Call a side far if it reaches 1e30, and let T > 0 be the greatest distance of a far side from 0. At
each point some far variable is largest in size, and is ±T·s with s ≥ 1. Each other far one is then
r·s with |r| ≤ T. So growth arithmetic bounds f and the rows on each of these cases, and the ranges
of r are halved until every piece is infeasible or has a high enough bound: reason (i).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ....expression.form import Form
from ....expression.graph import ordered
from ....interval.precise import round_down
from ..batch import Advice, Floats, Ints
from .growth import Growth, divides, ranges
from .rule import Context, Effect, Rule

Piece = list[tuple[Fraction, Fraction]]  # a far side holds the range of its r

_FAR = 1e30
_SUMS = ("add", "sub")
_MOST_FAR = 8
_MOST_PIECES = 400
_FINEST = 1 << 10  # parts of T
_NODE_WORK = 15_000


class Tail(Rule):
    """It is slow, so it lives on credit: some at first, a little at each step. Success is cheap."""

    name, method, optional = "tail", 7, False

    def __init__(self, form: Form) -> None:
        super().__init__(form)
        self._cost = _NODE_WORK * len(ordered(form.roots))
        self._divides = any(divides(node) and node.args[-1].op in _SUMS for node in form.nodes)
        self._credit = 3_000_000 if form.rows else 200_000_000

    @classmethod
    def suits(cls, form: Form) -> bool:
        return bool((np.abs(form.box) >= _FAR).any())

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        self._credit += 10_000 + 20 * len(box)
        if self._credit < self._cost or not abs(context.level) < _FAR**10:
            return
        far = np.abs(box).max(axis=2) >= _FAR
        reach = np.where(far, np.maximum(box[..., 0], -box[..., 1]), 0).max(axis=1)
        hopeful = np.flatnonzero((reach >= 1) & (far.sum(axis=1) <= _MOST_FAR))
        lower, work = np.full(len(box), -math.inf), 0
        for k in hopeful[np.argsort(-reach[hopeful], kind="stable")]:
            if self._credit < self._cost or context.stopping():
                break
            lower[k], pieces = self._bound(
                box[k], far[k].tolist(), Fraction(reach[k]), context.level
            )
            work += pieces * self._cost
            self._credit -= pieces * self._cost // (16 if lower[k] >= context.level else 1)
        if work:
            yield Effect(box, lower, work, math.inf)

    def _bound(
        self, box: Floats, far: list[bool], reach: Fraction, level: float
    ) -> tuple[float, int]:
        """A bound that is at least the level, or else −inf; and the number of pieces tried."""
        pieces, lower, count = _cases(box.tolist(), far, reach), math.inf, 0
        most = min(_MOST_PIECES, 2 * self._credit // self._cost)
        while pieces:
            piece, count = pieces.pop(), count + 1
            bound = self._on_piece(piece, far, False)
            if bound < level and self._divides:
                bound = self._on_piece(piece, far, True)
            if bound >= level:
                lower = min(lower, bound)
                continue
            i = max(np.flatnonzero(far).tolist(), key=lambda i: piece[i][1] - piece[i][0])
            low, high = piece[i]
            if (high - low) * _FINEST <= reach or count >= most:
                return -math.inf, count
            halves = (low, (low + high) / 2), ((low + high) / 2, high)
            pieces += [[*piece[:i], half, *piece[i + 1 :]] for half in halves]
        return lower, count

    def _on_piece(self, piece: Piece, far: list[bool], top: bool) -> float:
        sides: list[Growth] = [{Fraction(is_far): x} for x, is_far in zip(piece, far, strict=True)]
        growths = dict(zip(self.form.variables, sides, strict=True))
        f, *values = ranges(self.form.roots, growths, top)
        for row, (low, high) in zip(self.form.rows, values, strict=True):
            if low > row.high or high < row.low:
                return math.inf
        return round_down(f[0])


def _cases(box: list[list[float]], far: list[bool], reach: Fraction) -> list[Piece]:
    """One piece for each far variable and each sign with which it can be the largest."""
    sides = [
        (-reach * (low < 0), reach * (high > 0)) if is_far else (Fraction(low), Fraction(high))
        for (low, high), is_far in zip(box, far, strict=True)
    ]
    return [
        [*sides[:i], (end, end), *sides[i + 1 :]]
        for i, side in enumerate(sides)
        for end in side
        if far[i] and end
    ]
