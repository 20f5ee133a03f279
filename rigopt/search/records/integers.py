"""Heuristics that end with whole numbers in the integer variables."""

from __future__ import annotations

import numpy as np

from .jacobian import Floats
from .lanes import Descent
from .local import LocalSolver


def descend(solver: LocalSolver, starts: Floats, boxes: Floats, effort: int) -> Descent:
    integer = solver.form.integer
    relaxed = solver.descend(starts, boxes, effort)
    points = np.where(integer, np.round(relaxed.points), relaxed.points)
    boxes = np.where(integer[:, None], points[..., None], boxes)
    return solver.descend(points, boxes, effort)
