"""Cutting boxes in two. Any cut is sound: the pieces cover the box, or all its integer points."""

from __future__ import annotations

import math

import numpy as np

from ...compiler.native import Flags1, Floats1, Floats2, Floats3, Ints1, floor, native, sqrt
from ...expression.form import Form
from .batch import Advice, Batch, Floats, Ints
from .journal import Cuts, Journal

LARGEST = 1.7976931348623157e308
WHOLE = 2.0**52  # under this, floor(m) + 1 is exact


def split(
    form: Form, batch: Batch, advice: Advice, rows: Ints, wanted: int, journal: Journal
) -> tuple[Batch, Ints]:
    """Cut the given rows of a batch, again and again until there are about `wanted` pieces.

    Returns the pieces, and the rows that are too small to cut.
    """
    parents, aim = batch.pick(rows), advice.aim[rows]
    score, point = advice.score.take(rows, axis=0), advice.point.take(rows, axis=0)
    whole = None
    while True:
        variable, at = np.empty(len(parents), np.int64), np.empty(len(parents))
        missing = _choose(parents.box, score, point, aim, form.integer, variable, at)
        if whole is None:
            whole = rows[variable < 0]
        elif missing:
            return parents, whole
        if missing:
            cut = variable >= 0
            parents, score, variable, at = parents.pick(cut), score[cut], variable[cut], at[cut]
        m, n = score.shape
        pieces = Batch(np.empty((2 * m, n, 2)), parents.lower.repeat(2), parents.link.repeat(2))
        _cut(parents.box, variable, at, form.integer, pieces.box)
        if journal.listeners and m:
            pieces.link[::2] = journal.note(Cuts(parents.link, parents.box, variable, at))
            pieces.link[1::2] = pieces.link[::2] + 1
        if not 0 < 4 * m <= wanted:
            return pieces, whole
        parents, aim = pieces, np.zeros(2 * m, np.bool_)
        score = point = score.repeat(2, axis=0)


def middle(box: Floats) -> Floats:
    """A finite point of each box."""
    low, high = box[..., 0], box[..., 1]
    with np.errstate(all="ignore"):
        half = 0.5 * low + 0.5 * high
    return np.clip(np.where(np.isfinite(half), half, 0.0), low, high)


@native
def _choose(
    box: Floats3,
    score: Floats2,
    point: Floats2,
    aim: Flags1,
    integer: Flags1,
    variable: Ints1,
    at: Floats1,
) -> int:
    """Pick the best side that can be cut, or −1, and halve its score. Returns how many got −1."""
    missing = 0
    for k in range(box.shape[0]):
        best, chosen = -1.0, -1
        for i in range(box.shape[1]):
            if score[k, i] > best or chosen < 0:
                low, high = box[k, i, 0], box[k, i, 1]
                cut = _cut_point(low, high)
                if low < cut < high:
                    best, chosen, at[k] = score[k, i], i, cut
        variable[k] = chosen
        if chosen < 0:
            missing += 1
            continue
        score[k, chosen] *= 0.5
        low, high, target = box[k, chosen, 0], box[k, chosen, 1], point[k, chosen]
        if aim[k] and low <= target <= high:
            if not integer[chosen]:
                target = 0.7 * target + 0.3 * at[k]
            elif target == high:
                target -= 0.5
            if low < target < high or (integer[chosen] and low == target and abs(low) < WHOLE):
                at[k] = target
    return missing


@native
def _cut_point(low: float, high: float) -> float:
    """The middle; on a side that spans many orders of magnitude, the middle of those."""
    if low < 0.0 < high:
        return 0.5 * low + 0.5 * high if high < math.inf and low > -math.inf else 0.0
    sign, near, far = 1.0, low, high
    if low < 0.0:
        sign, near, far = -1.0, -high, -low
    if far == math.inf:
        return sign * min(max(1.0, 8.0 * near, near * near * 1e-6), LARGEST)
    start = max(near, 1.0 if far > 1e-18 else 5e-324)
    return sign * sqrt(start) * sqrt(far) if far > 1e8 * start else 0.5 * low + 0.5 * high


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
