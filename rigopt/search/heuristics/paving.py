"""Choices in a paving: the value of t to try, where to split a box, and which box comes first."""

from __future__ import annotations

import math

import numpy as np

from ...compiler.native import Flags1, Floats1, Floats2, Floats3, Ints1, log, native
from ..trusted.batch import Advice, Floats, Ints, middle
from ..trusted.sets.inside import Inside, Verdicts

_ROUNDS, _STARTS = 7, 32
_WORTH_A_SLAB, _THICKEST = 0.3, 0.849  # of a side. A split cannot be aimed nearer to its end


class WorstCases:
    """For each box, a value of t within `ranges` at which its middle fares worst."""

    def __init__(self, inside: Inside, ranges: Floats) -> None:
        self._margins, self._ranges, count = inside.margins, ranges, len(ranges)
        random = np.random.default_rng(0)
        spread = random.random((_STARTS * count, count))
        spread[:, 0] = np.linspace(0, 1, len(spread))
        corners = (np.arange(2 ** min(count, 6))[:, None] >> np.arange(count) % 6) & 1
        self._starts = np.concatenate([spread, corners])
        self._moves = np.concatenate([np.zeros((1, count)), np.eye(count), -np.eye(count)])

    def __call__(self, box: Floats) -> tuple[Floats, int]:
        x, step = middle(box), 1 / _STARTS ** (1 / len(self._ranges))
        best = self._best(x, np.repeat(self._starts[None], len(x), axis=0))
        for _ in range(_ROUNDS):
            step /= 2
            best = self._best(x, np.clip(best[:, None] + step * self._moves, 0, 1))
        count = len(self._starts) + _ROUNDS * len(self._moves)
        return self._value(best), 300_000 + len(x) * count * (30 + 4 * self._margins.size)

    def _value(self, share: Floats) -> Floats:
        low, high = self._ranges.T
        return np.clip((1 - share) * low + share * high, low, high)

    def _best(self, x: Floats, shares: Floats) -> Floats:
        m, count = shares.shape[:2]
        points = np.concatenate([x[:, None].repeat(count, axis=1), self._value(shares)], axis=2)
        margins = self._margins.at(points.reshape(m * count, -1))[..., 0]
        worst = np.nan_to_num(margins, nan=math.inf).max(axis=1, initial=-math.inf)
        return shares[np.arange(m), worst.reshape(m, count).argmax(axis=1)]


def advise(box: Floats, verdicts: Verdicts, rows: Ints, advice: Advice) -> Floats:
    keys = np.empty(len(box))
    _advise(
        box, verdicts.doubtful, verdicts.smear, rows, advice.score, advice.point, advice.aim, keys
    )
    advice.noise[rows] = 0.0
    advice.shrunk[rows] = 0.0  # a box that has shrunk is split all the same
    return keys


@native
def _advise(
    boxes: Floats3,
    doubtful: Floats3,
    smear: Floats2,
    rows: Ints1,
    score: Floats2,
    point: Floats2,
    aim: Flags1,
    keys: Floats1,
) -> None:
    """Split off the thickest slab that is inside, or else halve where the conditions vary most."""
    for k in range(len(boxes)):
        box, r, thickest, side, is_low = boxes[k], rows[k], _WORTH_A_SLAB, -1, False
        keys[k], widest = 0.0, 1e-300
        for i in range(len(box)):
            widest = max(widest, min(box[i, 1] - box[i, 0], 1e300))
        for i in range(len(box)):
            width = box[i, 1] - box[i, 0]
            keys[k] -= log(min(max(width, 1e-300), 1e300))
            score[r, i] = (
                smear[k, i] + 1e-6 * min(width, 1e300) / widest if width < 1e300 else 1e200
            )
            point[r, i] = math.nan
            if not (0.0 < width < 1e300 and doubtful[k, i, 0] <= doubtful[k, i, 1]):
                continue
            below, above = (
                (doubtful[k, i, 0] - box[i, 0]) / width,
                (box[i, 1] - doubtful[k, i, 1]) / width,
            )
            if max(below, above) > thickest:
                thickest, side, is_low = max(below, above), i, below > above
        aim[r] = side >= 0
        if side >= 0:
            share = (min(thickest - 0.002, _THICKEST) - 0.15) / 0.7
            share = share if is_low else 1.0 - share
            point[r, side] = (1.0 - share) * box[side, 0] + share * box[side, 1]
            score[r, side] = 0.0
            for i in range(len(box)):
                score[r, side] = max(score[r, side], 1.5 * score[r, i] + 1e-300)
