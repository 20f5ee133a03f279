"""Boxes travel in batches: one row of each array for each box."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass
class Batch:
    """What is proved about some boxes."""

    box: Floats  # (m, n, 2)
    lower: Floats  # (m,) no point of the box that still matters has a smaller value
    link: Ints  # (m,) where the box hangs in the journal's tree

    def __len__(self) -> int:
        return len(self.lower)

    def under(self, level: float) -> Ints:
        """The rows whose bound is below the level."""
        return (self.lower < level).nonzero()[0]

    def pick(self, rows: Ints | Flags) -> Batch:
        index = rows.nonzero()[0] if rows.dtype == np.bool_ else rows
        return Batch(self.box.take(index, axis=0), self.lower[index], self.link[index])

    def packed(self) -> Floats:
        """One array of 16n + 16 bytes a box: the lower bound, the link's bits, then the ends."""
        ends = self.box.reshape(len(self), 2 * self.box.shape[1])
        return np.concatenate([self.lower[:, None], self.link.view(np.float64)[:, None], ends], 1)

    @staticmethod
    def unpacked(rows: Floats) -> Batch:
        box = rows[:, 2:].copy().reshape(len(rows), rows.shape[1] // 2 - 1, 2)
        return Batch(box, rows[:, 0].copy(), rows[:, 1].copy().view(np.int64))

    @staticmethod
    def joined(parts: Sequence[Batch]) -> Batch:
        return Batch(
            np.concatenate([part.box for part in parts]),
            np.concatenate([part.lower for part in parts]),
            np.concatenate([part.link for part in parts]),
        )


class Advice:
    """What the rules suggest about each box of a batch. Nothing here is trusted."""

    def __init__(self, m: int, n: int) -> None:
        self.score = np.empty((m, n))  # what it is worth to bisect each side
        self.point = np.empty((m, n))  # a promising point
        self.value = np.full(m, np.inf)  # about f there, if the point is known to be feasible
        self.noise = np.empty(m)  # rounding's share of the bound, or 0 if the box's size rules it
        self.size = np.ones(m)  # the mean of its sides, as fractions of the problem's
        self.aim = np.zeros(m, np.bool_)  # whether to split near the point, not in the middle
        self.shrunk = np.zeros(m)  # the sum of the fractions that this step took off its sides
        self.referred: Ints | None = None  # the rows that the first rule is not made for
        self.taken: Floats | None = None  # the boxes before this step, if a rule wants them


def middle(box: Floats) -> Floats:
    """A finite point of each box."""
    low, high = box[..., 0], box[..., 1]
    with np.errstate(all="ignore"):
        half = 0.5 * low + 0.5 * high
    return np.clip(np.where(np.isfinite(half), half, 0.0), low, high)
