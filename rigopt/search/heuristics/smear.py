"""Where to bisect in a search for roots: by the equations' smear, and one block at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ...compiler.native import Floats1, Floats2, Floats3, Ints1, native, sqrt
from ...expression.form import Form
from ..trusted.batch import Advice, Floats, Ints
from ..trusted.rules.newton import Newton, Sparsity
from ..trusted.rules.rule import Context, Effect, Rule
from .bisecting import choose_bisections

_SOLVED = 1e-7  # of a side's size
_WIDE = 30.0  # the ratio of the ends of a side
_MOST_ORDERED = 400  # variables


class Smear(Rule):
    """It only advises. A side's score is its share of each equation's variation, summed."""

    name, method, optional = "smear", 0, False

    def __init__(self, form: Form, newton: Newton) -> None:
        super().__init__(form)
        self._newton = newton

    @cached_property
    def _rank(self) -> Ints:
        sparsity = self._newton.compiled[2]
        low, high = self.form.box.T
        free = ~(high - low < 1e-12 * np.abs(low) + 1e-300)  # an equation may have become bounds
        place, rank = np.cumsum(free) - 1, np.zeros(len(free), np.int64)
        rows = [place[row[free[row]]] for row in np.split(sparsity.columns, sparsity.starts[1:-1])]
        rank[free] = block_order([row.tolist() for row in rows if len(row)], int(free.sum()))
        return rank

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        slopes, _, sparsity = self._newton.compiled
        given = slopes(box), box, self.form.box, sparsity, self._rank
        _score(*given, rows, advice.score, advice.size)
        advice.noise[rows], advice.point[rows] = 0.0, 0.0
        advice.shrunk[rows] = 0.0  # a box that has shrunk is split all the same
        work = 30_000 + len(box) * (4 * slopes.size + 6 * len(sparsity.columns) + 20 * box.shape[1])
        yield Effect(box, np.full(len(box), -math.inf), work, math.inf)


def choose_bisections_by_magnitude(*arrays: Any) -> int:
    """As `choose_bisections`, but it sooner halves a side's orders of magnitude. Bounds such as
    ±1e8 are usual, and nothing else steers a search for roots away from them."""
    missing = choose_bisections(*arrays)
    _move_inward(arrays[0], *arrays[-2:])
    return missing


@native
def _move_inward(box: Floats3, variable: Ints1, at: Floats1) -> None:
    for k in range(len(box)):
        side = box[k, max(variable[k], 0)]
        near, far = max(side[0], -side[1]), max(-side[0], side[1])
        if near >= 0.0 and _WIDE * max(near, 1.0) < far < math.inf:
            at[k] = math.copysign(sqrt(max(near, 1.0)) * sqrt(far), side[0] + side[1])


def block_order(rows: list[list[int]], n: int) -> Ints:
    """For each variable, the place of its block in the block triangular form of a square system.
    The unknowns of a block are solved together, once those of the earlier blocks are known."""
    row_of: dict[int, int] = {}

    def match(r: int, seen: set[int]) -> bool:
        for j in sorted(rows[r], key=row_of.__contains__):
            if j not in seen:
                seen.add(j)
                if j not in row_of or match(row_of[j], seen):
                    row_of[j] = r
                    return True
        return False

    if not (0 < len(rows) == n <= _MOST_ORDERED and all(match(r, set()) for r in range(n))):
        return np.zeros(n, np.int64)
    needs = np.eye(n, dtype=np.float32)
    for j, r in row_of.items():
        needs[j, rows[r]] = 1
    for _ in range(n.bit_length()):
        needs = np.minimum(needs @ needs, 1)
    first = (needs * needs.T).argmax(axis=1)
    return np.asarray(needs.sum(axis=1).astype(np.int64) * n + first)


@native
def _score(
    slopes: Floats3,
    boxes: Floats3,
    whole: Floats2,
    sparsity: Sparsity,
    rank: Ints1,
    rows: Ints1,
    scores: Floats2,
    sizes: Floats1,
) -> None:
    n, count = boxes.shape[1], len(sparsity.ranges)
    for k in range(len(boxes)):
        box, score, size, block = boxes[k], scores[rows[k]], 1e-300, 1 << 60
        for i in range(n):
            width, nearest = box[i, 1] - box[i, 0], max(max(box[i, 0], -box[i, 1]), 0.0)
            scale = min(whole[i, 1] - whole[i, 0] + 1e-300, 1e3 + nearest)
            score[i] = min(width / scale, 4.0) if width < math.inf else 4.0
            size += score[i]
            if width > _SOLVED * min(scale, 1.0 + nearest):
                block = min(block, rank[i])
        sizes[rows[k]] = size / n
        for i in range(n):
            score[i] *= 0.05 / size
        for r in range(count):
            spread = 1e-300
            for turn in range(2):
                for e in range(sparsity.starts[r], sparsity.starts[r + 1]):
                    j, slope = sparsity.columns[e], slopes[k, count + e]
                    width, steepest = box[j, 1] - box[j, 0], max(-slope[0], slope[1])
                    smear = steepest * width if width > 0.0 and steepest != 0.0 else 0.0
                    smear = smear if smear < 1e100 else 1e100
                    if turn == 0:
                        spread += smear
                    else:
                        score[j] += smear / spread
        for i in range(n):
            score[i] *= 1.0 if rank[i] == block else 1e-3
