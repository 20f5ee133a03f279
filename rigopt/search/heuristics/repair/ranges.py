"""The choice of a square subsystem of equalities, and of the ranges in which to seek its zero."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...trusted.witness.jacobian import Flags, Floats, middle
from ..matrix import SparseMatrix
from .draft import Draft

_SINGULAR = 1e-10  # a smaller pivot, in rows scaled to 1, counts as zero
_SPREAD = 2.0**-30  # the least ratio of two radii, so that a rounded preconditioner serves too
_LEAST_RADIUS = 2.0**-200
_MOST_ROWS = 500  # the test is dense


@dataclass(frozen=True)
class Subsystem:
    rows: list[int]
    columns: list[int]
    ranges: Floats  # (len(columns), 2)


def subsystem(
    draft: Draft, values: Floats, sparse: SparseMatrix, wanted: Flags
) -> Subsystem | None:
    """Independent rows among the `wanted`, given all rows' intervals and slopes at the draft.

    The rows left over have to hold without the test. Those whose slopes vanish often do, as x·y
    does with x fixed at 0. The others can hold only if their variables stay where they are.
    """
    if wanted.sum() > _MOST_ROWS:
        return None
    slopes, values = sparse.dense(wanted), values[wanted]
    weights = np.where(draft.free, np.minimum(draft.room * 2.0**20, draft.scale), 0.0)
    while True:
        scaled = slopes * weights
        rows, columns = _pivots(scaled)
        left = np.delete(scaled, rows, axis=0)
        if not left[:, columns].any():
            break
        weights[left.any(axis=0)] = 0
    if not rows:
        return None
    square = slopes[np.ix_(rows, columns)]
    try:
        inverse = np.linalg.inv(square)
    except np.linalg.LinAlgError:
        return None
    centre = draft.point[columns] - inverse @ middle(values[rows])
    noise = values[rows, 1] - values[rows, 0] + np.abs(square) @ np.spacing(np.abs(centre))
    radii = 4 * np.abs(inverse) @ noise
    radii += _SPREAD * radii.max() + _LEAST_RADIUS
    ranges = np.stack([centre - radii, centre + radii], axis=1)
    low, high = draft.limits[columns].T
    fits = np.isfinite(ranges).all() and np.all((low <= ranges[:, 0]) & (ranges[:, 1] <= high))
    return Subsystem(np.flatnonzero(wanted)[rows].tolist(), columns, ranges) if fits else None


def _pivots(matrix: Floats) -> tuple[list[int], list[int]]:
    """The rows and columns that Gaussian elimination with complete pivoting chooses."""
    largest = np.abs(matrix).max(axis=1, keepdims=True, initial=0)
    rest = matrix / np.where(largest > 0, largest, 1)
    rows, columns = [], []
    for _ in range(min(matrix.shape)):
        i, j = divmod(int(np.abs(rest).argmax()), matrix.shape[1])
        if not abs(rest[i, j]) > _SINGULAR:
            break
        rows.append(i)
        columns.append(j)
        rest -= np.outer(rest[:, j], rest[i] / rest[i, j])
    return rows, columns
