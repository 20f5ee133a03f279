"""Where to bisect in a search for roots: by the equations' smear, and one block at a time.

A variable's *smear* is its share of each equation's variation on the box, summed.
"""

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
from .structure import structure

_SOLVED = 1e-7  # of a side's size
_SIGNED = 8.0  # the width from which a side is split at 0
_WIDE = 30.0  # the ratio of the ends of a side
_BY_WIDTH = 0.02  # of the smears: what a side's width alone counts
_ASIDE = 0.03  # of a side. Roots often lie on round numbers, and one on a face is sought twice


class Scoring:
    def __init__(self, form: Form) -> None:
        self._form = form

    @cached_property
    def _structure(self) -> tuple[Ints, Floats]:
        return structure(self._form)

    def advise(self, box: Floats, smears: Floats, rows: Ints, advice: Advice) -> None:
        _score(smears, box, self._form.box, *self._structure, rows, advice.score, advice.size)
        advice.noise[rows], advice.point[rows] = 0.0, 0.0
        advice.shrunk[rows] = 0.0  # a box that has shrunk is split all the same


class Smear(Rule):
    """It only advises, from the slopes of Newton's method."""

    name, method, optional = "smear", 0, False

    def __init__(self, form: Form, newton: Newton) -> None:
        super().__init__(form)
        self._newton, self._scoring = newton, Scoring(form)

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        (slopes, _, sparsity), smears = self._newton.compiled, np.zeros(box.shape[:2])
        _add_smears(slopes(box), box, sparsity, smears)
        self._scoring.advise(box, smears, rows, advice)
        work = 30_000 + len(box) * (4 * slopes.size + 6 * len(sparsity.columns) + 20 * box.shape[1])
        yield Effect(box, np.full(len(box), -math.inf), work, math.inf)


def choose_bisections_by_magnitude(*arrays: Any) -> int:
    """As `choose_bisections`, but it sooner halves a side's orders of magnitude. Bounds such as
    ±1e8 are usual, and nothing else steers a search for roots away from them."""
    missing = choose_bisections(*arrays)
    _move_points(arrays[0], *arrays[-2:])
    return missing


@native
def _move_points(box: Floats3, variable: Ints1, at: Floats1) -> None:
    for k in range(len(box)):
        side = box[k, max(variable[k], 0)]
        near, far = max(side[0], -side[1]), max(-side[0], side[1])
        if near >= 0.0 and _WIDE * max(near, 1.0) < far < math.inf:
            at[k] = math.copysign(sqrt(max(near, 1.0)) * sqrt(far), side[0] + side[1])
        elif near < 0.0 and side[1] - side[0] > _SIGNED and _WIDE * near < -far:
            at[k] = 0.0
        elif far < 1e6 and side[0] < at[k] - _ASIDE * (side[1] - side[0]):
            at[k] -= _ASIDE * (side[1] - side[0])


@native
def _add_smears(slopes: Floats3, boxes: Floats3, sparsity: Sparsity, smears: Floats2) -> None:
    count = len(sparsity.ranges)
    for k in range(len(boxes)):
        for r in range(count):
            spread = 1e-300
            for turn in range(2):
                for e in range(sparsity.starts[r], sparsity.starts[r + 1]):
                    j, slope = sparsity.columns[e], slopes[k, count + e]
                    width, steepest = boxes[k, j, 1] - boxes[k, j, 0], max(-slope[0], slope[1])
                    smear = steepest * width if width > 0.0 and steepest != 0.0 else 0.0
                    smear = smear if smear < 1e100 else 1e100
                    if turn == 0:
                        spread += smear
                    else:
                        smears[k, j] += smear / spread


@native
def _score(
    smears: Floats2,
    boxes: Floats3,
    whole: Floats2,
    rank: Ints1,
    weights: Floats1,
    rows: Ints1,
    scores: Floats2,
    sizes: Floats1,
) -> None:
    n = boxes.shape[1]
    for k in range(len(boxes)):
        box, score, size, total, block = boxes[k], scores[rows[k]], 1e-300, 1e-300, 1 << 60
        for i in range(n):
            width, nearest = box[i, 1] - box[i, 0], max(max(box[i, 0], -box[i, 1]), 0.0)
            scale = min(whole[i, 1] - whole[i, 0] + 1e-300, 1e3 + nearest)
            score[i] = min(width / scale, 4.0) if width < math.inf else 4.0
            size, total = size + score[i], total + smears[k, i]
            if width > _SOLVED * min(scale, 1.0 + nearest):
                block = min(block, rank[i])
        sizes[rows[k]] = size / n
        for i in range(n):
            score[i] = (_BY_WIDTH * score[i] / size + smears[k, i] / total) * weights[i]
            score[i] *= 1.0 if rank[i] == block else 1e-3
