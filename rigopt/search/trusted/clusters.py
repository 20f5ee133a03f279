"""Sorting boxes into groups of neighbours. Any grouping is sound: a hull holds its members."""

from __future__ import annotations

import numpy as np

from ...expression.form import Form
from .batch import Floats, Ints, middle

_NEAR = 1e-7  # of a side's scale


def hull(boxes: Floats) -> Floats:
    return np.stack([boxes[..., 0].min(axis=0), boxes[..., 1].max(axis=0)], axis=1)


def widths(boxes: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return boxes[..., 1] - boxes[..., 0]


def scales(form: Form, boxes: Floats) -> Floats:
    """For each side, a length that is large there."""
    return np.minimum(np.maximum(np.abs(middle(boxes)), 1.0), widths(form.box))


def clusters(form: Form, boxes: Floats, near: float = _NEAR) -> list[Ints]:
    """The row numbers of each group. Gaps no wider than the boxes beside them do not count."""
    scale = scales(form, boxes)
    pad = np.where(form.integer, 0.0, np.minimum(widths(boxes), scale / 64) + near * scale)
    with np.errstate(over="ignore"):
        low, high = boxes[..., 0] - pad, boxes[..., 1] + pad
    found, waiting = [], [np.arange(len(boxes))] if len(boxes) else []
    while waiting:
        rows = waiting.pop()
        for i in range(boxes.shape[1] if len(rows) > 1 else 0):
            order = rows[np.argsort(low[rows, i], kind="stable")]
            gaps = np.flatnonzero(low[order[1:], i] > np.maximum.accumulate(high[order[:-1], i]))
            if len(gaps):
                waiting += np.split(order, gaps + 1)[::-1]
                break
        else:
            found.append(rows)
    return found


def divided(form: Form, boxes: Floats, count: int) -> list[Floats]:
    """At most `count` hulls that hold all the boxes, found by halving where they spread most."""
    if count < 2 or len(boxes) < 2:
        return [hull(boxes)]
    centres = middle(boxes)
    spread = np.ptp(centres / 2, axis=0) / (scales(form, hull(boxes)) + 1e-300)
    along = centres[:, spread.argmax()]
    low = along <= along.min() / 2 + along.max() / 2
    if low.all() or not low.any():  # half of a subnormal number may round down
        return [hull(boxes)]
    return divided(form, boxes[low], count // 2) + divided(form, boxes[~low], count - count // 2)
