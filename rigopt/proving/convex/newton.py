"""Newton's method for a smooth convex program, with each step from Clarabel. It only advises."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...compiler import Program
from ...expression.calculus import gradient
from ...expression.graph import variables_of
from ...expression.model import Model
from ...search.trusted.batch import Floats, Ints, middle
from ..algebra.solvers import loaded_clarabel

_MOST_STEPS, _ACCURACY = 60, 1e-13
_NUDGE = 1e-6  # of a variable's size, for differences of gradients


class Solution(NamedTuple):
    point: Floats
    multipliers: Floats  # for each constraint


class _Local(NamedTuple):
    """The objective and the constraints at a point, and the Hessian of the Lagrangian."""

    values: Floats
    jacobian: Any
    hessian: Any


class ConvexProgram:
    """Only the first `curved` variables occur in nonlinear terms. The last constraints are the
    rows of second-order `cones` of those sizes, with their signs changed."""

    def __init__(
        self, model: Model, box: Floats, curved: int, cones: list[int], late: Callable[[], bool]
    ) -> None:
        xs = [variable.node for variable in model.variables]
        roots = [model.objective, *(c.expression for c in model.constraints)]
        index, held = {x: i for i, x in enumerate(xs)}, [variables_of([root]) for root in roots]
        slopes = [g for root, own in zip(roots, held, strict=True) for g in gradient(root, own)]
        self._program, self._box = Program(xs, [*roots, *slopes]), box
        self._rows = np.repeat(np.arange(len(roots)), [len(own) for own in held])
        self._columns = np.array([index[x] for own in held for x in own], np.int64)
        self._is_equality = np.array([c.relation == "==" for c in model.constraints], np.bool_)
        self._count, self._curved, self._late = len(roots), curved, late
        self._cones, self._plain = cones, len(roots) - 1 - sum(cones)
        self.work = 0  # about nanoseconds

    def _evaluate(self, points: Floats) -> Floats:
        self.work += 4 * self._program.size * max(len(points), 8)
        out = self._program.at(points)
        return np.where(np.isfinite(out).all(axis=2), middle(out), np.nan)

    def values(self, point: Floats) -> Floats:
        """Of the objective and the constraints; NaN unless they and their slopes have values."""
        out = self._evaluate(point[None])[0]
        return out[: self._count] + 0 * out.sum()

    def solve(self, start: Floats, tilt: Floats) -> Solution | None:
        """About the minimum of the objective less tilt·x, from a start inside the domain."""
        point, multipliers, penalty, last = start, np.zeros(self._count - 1), 0.0, np.inf
        for turn in range(_MOST_STEPS):
            if self._late() or not (local := self._local(point, multipliers)):
                return None
            if not (found := self._step(local, point, tilt)):
                return None
            step, multipliers = found
            penalty = max(penalty, 2 * np.abs(multipliers).max(initial=0))
            before = self._merit(local.values, penalty)
            noise = _ACCURACY * (1 + abs(before))
            for length in 0.5 ** np.arange(40):
                trial = np.clip(point + length * step, *self._box.T)
                after = self._merit(self.values(trial), penalty) - tilt @ (trial - point)
                if after <= before + 100 * noise:
                    break
            else:
                break
            point, size = trial, float(np.abs(step / (1 + np.abs(point))).max())
            if turn and (size < 1e-11 or (before - after <= 100 * noise and size > last / 2)):
                break
            last = size
        return Solution(point, multipliers)

    def tilted(self, solution: Solution, tilts: Floats) -> list[Solution] | None:
        """One step from the solution, for each of some tiny tilts."""
        local, moved = self._local(*solution), []
        for tilt in tilts:
            if self._late() or not (found := local and self._step(local, solution.point, tilt)):
                return None
            moved.append(Solution(np.clip(solution.point + found[0], *self._box.T), found[1]))
        return moved

    def _merit(self, values: Floats, penalty: float) -> float:
        excess = np.where(self._is_equality, np.abs(values[1:]), np.maximum(values[1:], 0))
        cones = np.split(values[1 + self._plain :], np.cumsum(self._cones))[:-1]
        outside = sum(max(rows[0] + np.linalg.norm(rows[1:]), 0) for rows in cones)
        return float(values[0] + penalty * (excess[: self._plain].sum() + outside))

    def _local(self, point: Floats, multipliers: Floats) -> _Local | None:
        from scipy import sparse

        n, curved, (low, high) = len(point), self._curved, self._box.T
        room = np.minimum(point - low, high - point)
        size = np.where(room > 0, np.minimum(1 + np.abs(point), room), 1e-3 * (1 + np.abs(point)))
        nudges = _NUDGE * np.maximum(size, 1e-6 * np.abs(point))[:curved]
        out = self._evaluate(point[None])[0]
        if np.isnan(out).any():
            return None
        slopes, weights = out[self._count :], np.append(1.0, multipliers)[self._rows]
        entries = np.arange(len(weights)), self._columns
        summing = sparse.csr_array((weights, entries), shape=(len(weights), n))

        def differences(chosen: Ints, steps: Floats) -> Floats:
            steps = np.where(point[chosen] + steps > high[chosen], -steps, steps)
            points = np.tile(point, (len(chosen), 1))
            points[np.arange(len(chosen)), chosen] += steps
            moved = np.nan_to_num(self._evaluate(points)[:, self._count :] - slopes)
            return moved @ summing[:, :curved] / steps[:, None]

        change = differences(np.arange(curved), nudges)
        # Beside a bound a nudge is tiny. Unless the function is steep there, rounding hides it.
        usual = _NUDGE * np.minimum(1 + np.abs(point), (high - low) / 2)[:curved]
        noise = 1e-10 * np.abs(slopes * weights).max(initial=0)
        is_hidden = (np.abs(np.diag(change)) * nudges < noise) & (nudges < usual / 100)
        if len(hidden := np.flatnonzero(is_hidden)):
            change[hidden] = differences(hidden, usual[hidden])
        hessian = sparse.block_diag([_convex(change), sparse.csc_array((n - curved,) * 2)])
        jacobian = sparse.csr_array((slopes, (self._rows, self._columns)), (self._count, n))
        return _Local(out[: self._count], jacobian, sparse.triu(hessian, format="csc"))

    def _step(self, local: _Local, point: Floats, tilt: Floats) -> tuple[Floats, Floats] | None:
        """The step and the multipliers of the quadratic program at the point. The step is kept
        within some times the point's size, so that there always is one."""
        from scipy import sparse

        if (clarabel := loaded_clarabel()) is None:
            return None
        order = np.argsort(~self._is_equality, kind="stable")
        reach, unit = 100 * (1 + np.abs(point)), sparse.eye_array(len(point), format="csr")
        reach[self._curved :] = np.inf
        room = np.minimum(np.append(self._box[:, 1] - point, point - self._box[:, 0]), [*reach] * 2)
        sides = sparse.vstack([unit, -unit], format="csr")[np.flatnonzero(room < np.inf)]
        matrix = sparse.vstack([local.jacobian[1 + order], sides], format="csc")
        ends = np.append(-local.values[1 + order], room[room < np.inf])
        equalities, settings = int(self._is_equality.sum()), clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.max_iter = False, 1, 100
        settings.tol_gap_abs = settings.tol_gap_rel = _ACCURACY
        cones = [
            clarabel.ZeroConeT(equalities),
            clarabel.NonnegativeConeT(self._plain - equalities),
        ]
        cones += map(clarabel.SecondOrderConeT, self._cones)
        cones.append(clarabel.NonnegativeConeT(sides.shape[0]))
        cost = local.jacobian[[0]].toarray()[0] - tilt
        given = sparse.csc_matrix(local.hessian), cost, sparse.csc_matrix(matrix), ends
        reply = clarabel.DefaultSolver(*given, cones, settings).solve()
        self.work += 2_000_000 + 1000 * reply.iterations * (matrix.nnz + local.hessian.nnz)
        step, multipliers = np.array(reply.x), np.empty(len(order))
        multipliers[order] = reply.z[: len(order)]
        is_usable = np.isfinite(step).all() and np.isfinite(multipliers).all()
        return (step, multipliers) if is_usable and "Infeasible" not in str(reply.status) else None


def _convex(matrix: Floats) -> Floats:
    """The symmetric part, without the negative curvature that differences and guesses leave."""
    matrix = (matrix + matrix.T) / 2
    if np.count_nonzero(matrix) == np.count_nonzero(np.diag(matrix)):
        return np.abs(matrix)
    scale = np.sqrt(np.abs(np.diag(matrix))) + 1e-150
    values, vectors = np.linalg.eigh(np.clip(matrix / np.outer(scale, scale), -2, 2))
    return (
        matrix
        if values[0] >= 0
        else (vectors * np.abs(values)) @ vectors.T * np.outer(scale, scale)
    )
