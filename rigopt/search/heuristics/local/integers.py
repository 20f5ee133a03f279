"""Heuristics that end with whole numbers in the integer variables. Untrusted.

Each start is rounded in two ways: at once, and by a dive through continuous relaxations. The better
of the two then takes unit steps for as long as they help.
"""

from __future__ import annotations

import numpy as np

from ...trusted.witness.jacobian import Flags, Floats
from ..elastic import DENSE_VARIABLES
from .lockstep import Descent
from .solver import LocalSolver

_WHOLE = 1e-6  # a relaxed value this close to an integer needs no branch
_FEASIBLE = 1e-7
_DIVE_DEPTH, _DIVE_EFFORT = 5, 0.2  # for each unit of effort
_MOST_MOVES = 512  # that one point tries at once
_MOST_CELLS = 1 << 22  # numbers in one batch of moves


def descend(solver: LocalSolver, starts: Floats, boxes: Floats, effort: int) -> Descent:
    search = _Search(solver, effort)
    found = search.completed(starts, boxes)
    if solver.form.rows and starts.shape[1] > DENSE_VARIABLES:  # the relaxation dives for these
        return found
    open_ = search.distances(starts).max(axis=1) > _WHOLE
    open_ |= found.violations > _FEASIBLE
    if open_.any():
        found = _merged(found, open_, search.dived(starts[open_], boxes[open_]))
    walked = search.walked(found.points, boxes)
    moved = (walked != found.points).any(axis=1)
    if moved.any():
        found = _merged(found, moved, search.completed(walked[moved], boxes[moved]))
    return found._replace(work=search.work)


def _ranks(values: Floats, violations: Floats) -> Floats:
    """Complex numbers, which NumPy orders by violation first and then by value."""
    ranks = np.where(violations > _FEASIBLE, violations, 0).astype(complex)
    ranks.imag = values
    return ranks


def _merged(old: Descent, chosen: Flags, new: Descent) -> Descent:
    """The old results, with the chosen ones replaced where the new are better."""
    better = _ranks(new.values, new.violations) < _ranks(old.values, old.violations)[chosen]
    for ours, theirs in zip(old[:3], new[:3], strict=True):
        ours[np.flatnonzero(chosen)[better]] = theirs[better]
    return old


class _Search:
    def __init__(self, solver: LocalSolver, effort: int) -> None:
        self.solver, self.effort, self.work = solver, effort, 0
        self.integer = solver.form.integer
        self.mixed = bool((~self.integer & solver.movable).any())

    def distances(self, points: Floats) -> Floats:
        return np.abs(points - np.round(points)) * self.integer

    def _solved(self, starts: Floats, boxes: Floats, effort: float) -> Descent:
        found = self.solver.descend(np.clip(starts, boxes[..., 0], boxes[..., 1]), boxes, effort)
        self.work += found.work
        return found

    def completed(self, points: Floats, boxes: Floats) -> Descent:
        """With the integers rounded and fixed, and the other variables optimized."""
        points = np.where(self.integer, np.round(points) + 0.0, points)
        fixed = np.where(self.integer[:, None], points[..., None], boxes)
        return self._solved(points, fixed, self.effort)

    def dived(self, starts: Floats, boxes: Floats) -> Descent:
        """Try both sides of the most fractional variable, keep the better, and repeat.

        The least fractional ones are fixed along the way, as many as the depth left calls for.
        """
        effort = _DIVE_EFFORT * self.effort
        points, boxes = self._solved(starts, boxes, effort).points, boxes.copy()
        for left in range(_DIVE_DEPTH * self.effort, 0, -1):
            distances = self.distances(points)
            going = np.flatnonzero(distances.max(axis=1) > _WHOLE)
            if not len(going):
                break
            halves = np.concatenate(
                [_halves(points[k], distances[k], boxes[k], left) for k in going]
            )
            found = self._solved(np.repeat(points[going], 2, axis=0), halves, effort)
            side = _ranks(found.values, found.violations).reshape(-1, 2).argmin(axis=1)
            kept = 2 * np.arange(len(going)) + side
            points[going], boxes[going] = found.points[kept], halves[kept]
        return self.completed(points, boxes)

    def walked(self, points: Floats, boxes: Floats) -> Floats:
        """After steps of ±1 in one integer, or in two where that fails. The rest stay put."""
        points = points.copy()
        singles, pairs = self._moves()
        for point, box in zip(points, boxes, strict=True):
            for _ in range(self.effort * (8 + len(singles))):
                if not (self._step(point, box, singles) or self._step(point, box, pairs)):
                    break
        return points

    def _moves(self) -> tuple[Floats, Floats]:
        n = len(self.integer)
        most = min(_MOST_MOVES * self.effort, max(_MOST_CELLS // n, 2))
        random = np.random.default_rng(0)
        columns = random.permutation(np.flatnonzero(self.integer))[: most // 2]
        ups = np.zeros((len(columns), n))
        ups[np.arange(len(columns)), columns] = 1
        singles = np.concatenate([ups, -ups])
        first, second = np.triu_indices(0 if self.mixed else len(singles), 1)
        chosen = random.permutation(len(first))[:most]
        return singles, singles[first[chosen]] + singles[second[chosen]]

    def _step(self, point: Floats, box: Floats, moves: Floats) -> bool:
        """Make the best of these moves, if it is better than staying."""
        trials = point + moves
        inside = ((box[:, 0] <= trials) & (trials <= box[:, 1])).all(axis=1)
        if not inside.any() or self.solver.stopping():
            return False
        trials = np.concatenate([[point], trials[inside]])
        values, violations, work = self.solver.measure(trials)
        self.work += work
        best = _ranks(values, violations.sum(axis=1)).argmin()
        point[:] = trials[best]
        return bool(best)


def _halves(point: Floats, distances: Floats, box: Floats, depth_left: int) -> Floats:
    """The two boxes (2, n, 2) of one branch of a dive."""
    fractional = np.flatnonzero(distances > _WHOLE)
    fractional = fractional[np.argsort(distances[fractional], kind="stable")]
    settled, branch = fractional[: (len(fractional) - 1) // (depth_left + 1)], fractional[-1]
    halves = np.stack([box, box])
    halves[:, settled] = np.round(point[settled, None])
    halves[0, branch, 1], halves[1, branch, 0] = np.floor(point[branch]), np.ceil(point[branch])
    return halves
