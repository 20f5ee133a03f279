"""Joining boxes that share a whole face. Their union is a box, so the same points are covered."""

from __future__ import annotations

import numpy as np

from ..trusted.batch import Floats

_MOST = 4096  # of the largest boxes. The others hold little, and seldom fit together


def merged(boxes: Floats) -> Floats:
    """The same set in fewer boxes, the largest first."""
    boxes = _by_size(boxes)
    large, count = boxes[:_MOST], 0
    while len(large) not in (0, count):
        count = len(large)
        for i in range(boxes.shape[1]):
            others = np.delete(large, i, axis=1).reshape(len(large), 2 * boxes.shape[1] - 2)
            order = np.lexsort([large[:, i, 0], *others.T])
            large, others = large[order], others[order]
            joins = (others[1:] == others[:-1]).all(axis=1) & (large[1:, i, 0] == large[:-1, i, 1])
            ends = large[np.append(~joins, True), i, 1]
            large = large[np.append(True, ~joins)]
            large[:, i, 1] = ends
    return np.concatenate([_by_size(large), boxes[_MOST:]])


def _by_size(boxes: Floats) -> Floats:
    return boxes[np.argsort(-(boxes[..., 1] - boxes[..., 0]).prod(axis=1))]
