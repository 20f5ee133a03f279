"""Steps on linearized constraints, for problems that are too large for dense algebra.

Each is a linear program whose rows may be broken at a high price, so that it is never infeasible.
It is written in units of the step that is expected, and so is as precise as the step is short.
"""

from __future__ import annotations

import numpy as np

from ..trusted.witness.jacobian import Floats
from .matrix import SparseMatrix
from .programs.program import FAR, OPTIMAL, Basis, LinearProgram, Stopping
from .programs.solver import Solver

DENSE_VARIABLES = 100  # up to this many, `quadratic.py` is quicker
BROKEN, _NO_MARGIN = 1e6, 1e3  # prices, where that of a unit step is at most 1


class Elastic:
    """Programs of one shape, each started from the last one's basis."""

    def __init__(self, stopping: Stopping) -> None:
        self.solver = Solver(stopping)
        self._basis: Basis = None

    def best_step(
        self,
        slopes: SparseMatrix,
        gaps: Floats,
        reach: Floats,
        units: Floats,
        cost: Floats,
        price: float,
    ) -> tuple[Floats, Floats] | None:
        """The step within `reach` (n, 2) of least cost, with slopes·step in `gaps` (m, 2); and what
        a unit of each row's gap is worth in cost."""
        cost = cost * units * (reach[:, 0] < reach[:, 1])
        largest = np.abs(cost).max() or 1.0
        found = self._solve(slopes, gaps, [(cost / largest, reach)], units, price, None)
        return found and (found[0], largest * found[1])

    def shortest_step(
        self, slopes: SparseMatrix, gaps: Floats, reach: Floats, scale: Floats, margins: Floats
    ) -> Floats | None:
        """The least sum of moves in units of `scale`. A row that cannot have all of its gaps first
        gives up its margin, the amount by which their upper end was lowered."""
        scale = np.where(reach[:, 0] < reach[:, 1], scale, 0.0)
        norms = abs(slopes) @ scale
        misses = np.maximum(gaps[:, 0], -gaps[:, 1])[norms > 0] / norms[norms > 0]
        needed = max(misses.max(initial=0), np.max(reach * [1, -1] / (scale + 1e-300)[:, None]))
        if not needed > 0:
            return np.zeros(len(scale))
        ones = np.ones(len(scale))
        parts = [(ones, np.maximum(reach, 0)), (-ones, np.minimum(reach, 0))]
        found = self._solve(slopes, gaps, parts, needed * scale, BROKEN, margins)
        return found[0] if found else None

    def _solve(
        self,
        slopes: SparseMatrix,
        gaps: Floats,
        parts: list[tuple[Floats, Floats]],
        units: Floats,
        price: float,
        margins: Floats | None,
    ) -> tuple[Floats, Floats] | None:
        """The step is a sum of parts, each with its own cost and reach."""
        (m, n), every = slopes.shape, np.arange(slopes.shape[0])
        entries = slopes.entries * units[slopes.columns]
        norms = np.sqrt(slopes.row_sums(entries * entries))
        usable = (norms > 0) & np.isfinite(norms)
        norms = np.where(usable, norms, np.inf)
        entries = np.nan_to_num(entries / norms[slopes.rows])
        ends = np.where(usable[:, None], gaps / norms[:, None], [-np.inf, np.inf])
        slacks = [(1.0, price, np.full(m, np.inf)), (-1.0, price, np.full(m, np.inf))]
        slacks += [] if margins is None else [(-1.0, _NO_MARGIN, margins / norms)]
        reaches = [np.clip(own / (units + 1e-300)[:, None], -FAR, FAR) for _, own in parts]
        reaches += [np.stack([np.zeros(m), most], axis=1) for _, _, most in slacks]
        first, count = len(parts) * n, len(parts)
        rows = np.concatenate([slopes.rows] * count + [every] * len(slacks))
        columns = [slopes.columns + k * n for k in range(count)]
        columns.append(first + np.arange(m * len(slacks)))
        weights = [entries] * count + [np.full(m, sign) for sign, _, _ in slacks]
        order, (low, high) = np.argsort(rows, kind="stable"), np.concatenate(reaches).T.copy()
        lp = LinearProgram(
            np.concatenate([*(cost for cost, _ in parts), *(np.full(m, p) for _, p, _ in slacks)]),
            low,
            high,
            np.minimum(ends[:, 0], 1e15),
            np.maximum(ends[:, 1], -1e15),
            np.searchsorted(rows[order], np.arange(m + 1)),
            np.concatenate(columns)[order],
            np.concatenate(weights)[order],
        )
        self.solver.work += 150_000 + 50 * len(rows)
        reply = self.solver.solve(lp, self._basis, rough=np.inf if margins is None else -np.inf)
        self._basis = reply.basis
        if reply.status != OPTIMAL:
            return None
        step = units * reply.point[:first].reshape(count, n).sum(axis=0)
        return step, np.abs(reply.duals) / norms
