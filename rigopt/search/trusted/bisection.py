"""Bisecting boxes. Any place is sound: the pieces cover the box, or all its integer points."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...compiler.native import Flags1, Floats1, Floats3, Ints1, floor, native
from ...expression.form import Form
from .batch import Advice, Batch, Ints
from .journal import Bisections, Journal

WHOLE = 2.0**52  # under this, floor(m) + 1 is exact


def split(
    form: Form,
    batch: Batch,
    advice: Advice,
    rows: Ints,
    wanted: int,
    journal: Journal,
    choose: Callable[..., int],
) -> tuple[Batch, Ints]:
    """Bisect the given rows of a batch, again and again until there are about `wanted` pieces.

    Returns the pieces, and the rows that are too small for it. `choose` fills in each box's
    variable and point, and returns how many boxes it gave no variable.
    """
    parents, aim = batch.pick(rows), advice.aim[rows]
    score, point = advice.score.take(rows, axis=0), advice.point.take(rows, axis=0)
    whole = None
    while True:
        variable, at = np.empty(len(parents), np.int64), np.empty(len(parents))
        missing = choose(parents.box, score, point, aim, form.integer, variable, at)
        if whole is None:
            whole = rows[variable < 0]
        elif missing:
            return parents, whole
        if missing:
            able = variable >= 0
            parents, score, variable, at = parents.pick(able), score[able], variable[able], at[able]
        m, n = score.shape
        pieces = Batch(np.empty((2 * m, n, 2)), parents.lower.repeat(2), parents.link.repeat(2))
        _cut(parents.box, variable, at, form.integer, pieces.box)
        if journal.listeners and m:
            pieces.link[::2] = journal.note(Bisections(parents.link, parents.box, variable, at))
            pieces.link[1::2] = pieces.link[::2] + 1
        if not 0 < 4 * m <= wanted:
            return pieces, whole
        parents, aim = pieces, np.zeros(2 * m, np.bool_)
        score = point = score.repeat(2, axis=0)


@native
def _cut(box: Floats3, variable: Ints1, at: Floats1, integer: Flags1, pieces: Floats3) -> None:
    for k in range(box.shape[0]):
        for i in range(box.shape[1]):
            low, high = box[k, i, 0], box[k, i, 1]
            pieces[2 * k, i, 0], pieces[2 * k, i, 1] = low, high
            pieces[2 * k + 1, i, 0], pieces[2 * k + 1, i, 1] = low, high
        i, below, above = variable[k], at[k], at[k]
        if integer[i] and abs(below) < WHOLE:
            below = floor(below)
            above = below + 1.0
        pieces[2 * k, i, 1], pieces[2 * k + 1, i, 0] = below, above
