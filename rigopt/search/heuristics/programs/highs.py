"""All contact with HiGHS, which solves large linear programs for us and is not trusted.

A reply has arrays of the right sizes and finite numbers, or else has `FAILED`. Beyond that it may
be wrong in any way. Limits are counts, but for the run's own time limit, so that a run repeats
exactly.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...trusted.batch import Flags, Floats
from .program import (
    CUT_OFF,
    FAILED,
    INFEASIBLE,
    NOTHING,
    OPTIMAL,
    PROBING_PIVOTS,
    UNFINISHED,
    Basis,
    LinearProgram,
    Reply,
    Stopping,
)

_STATUSES = {7: OPTIMAL, 8: INFEASIBLE, 11: CUT_OFF, 14: UNFINISHED}  # by HighsModelStatus
_BY_ROWS, _MINIMIZE = 2, 1
_BASIC, _AT_UPPER = 1, 2  # by HighsBasisStatus
_SIMPLEX = {
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,  # our programs come scaled
    "simplex_dual_edge_weight_strategy": 1,  # Devex, which costs nothing to start
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
}
_FOR_POINTS = {  # its bounds are of no use to us, so it spends little on them
    "mip_improving_solution_save": True,
    "mip_pool_soft_limit": 10,
    "mip_lp_age_limit": 1,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
}
_PATIENCE = 0.5  # seconds, which is many times what a program under _SLOW_SIZE takes
_SLOW_SIZE = 5_000  # from which a solve looks at the clock as it goes


class Highs:
    """One solver, for one thread. `work` adds up about the nanoseconds that it has spent."""

    def __init__(self, stopping: Stopping) -> None:
        self._solver: Any = None
        self._basis: Basis = None  # of the last reply
        self._stopping, self._is_watched = stopping, False
        self._shape, self._size = (0, 0), 0
        self.work = 0

    def solve(
        self,
        lp: LinearProgram,
        basis: Basis = None,
        cutoff: float = math.inf,
        gives_sides: bool = False,
    ) -> Reply:
        """A basis is HiGHS's own, or else the sides of a `Vertex`."""
        self._shape = len(lp.least), len(lp.cost)
        self._size = sum(self._shape) + int(lp.starts[-1]) // 4
        cutoff = cutoff if lp.cost.any() else math.inf  # with no objective, one makes it cycle
        for start in [None] if basis is None else [basis, None]:
            try:
                self._prepare()
                if _load(self._solver, lp, np.zeros(len(lp.cost), np.int32)):
                    own = _from_sides(start, lp) if isinstance(start, np.ndarray) else start
                    reply = self._reply(self._run(own, cutoff, 200 + 4 * sum(self._shape)))
                    self._basis = reply.basis
                    if gives_sides and reply.basis is not None:
                        return reply._replace(basis=_sides(reply.basis))
                    if reply.status != FAILED:
                        return reply
            except Exception:  # whatever befalls an adviser, we go on without its advice
                continue
        return Reply(FAILED)

    def _prepare(self) -> None:
        self._solver = self._solver or _new_solver(_SIMPLEX)
        if self._size >= _SLOW_SIZE and not self._is_watched:
            stopping, self._is_watched = self._stopping, True
            self._solver.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(stopping()))

    def probe(self, lp: LinearProgram, j: int, low: float, high: float, cutoff: float) -> float:
        """About the value of the program last solved with column j in this range, or NaN."""
        try:
            self._solver.changeColBounds(j, low, high)
            status = self._run(self._basis, cutoff, PROBING_PIVOTS)
            value = float(self._solver.getObjectiveValue())
            self._solver.changeColBounds(j, lp.low[j], lp.high[j])
        except Exception:
            return math.nan
        return (
            math.inf if status in (INFEASIBLE, CUT_OFF) else math.nan if status == FAILED else value
        )

    @property
    def _pivot_work(self) -> int:
        return 4_000 + 16 * self._size

    def _run(self, basis: Basis, cutoff: float, most_pivots: int) -> int:
        solver = self._solver
        solver.setOptionValue("objective_bound", cutoff)
        solver.setOptionValue("simplex_iteration_limit", most_pivots)
        # It can also cycle without a pivot, and then only its clock ends that.
        patience = _PATIENCE + 4e-9 * most_pivots * self._pivot_work * self._is_watched
        solver.setOptionValue("time_limit", solver.getRunTime() + patience)
        if basis is not None:
            solver.setBasis(basis)
        solver.run()
        pivots = min(_pivots(solver), most_pivots)
        self.work += 100_000 + 250 * self._size + pivots * self._pivot_work
        return _STATUSES.get(int(solver.getModelStatus()), FAILED)

    def _reply(self, status: int) -> Reply:
        rows, columns = self._shape
        if status == FAILED:
            return Reply(FAILED)
        if status == INFEASIBLE:
            return Reply(status, math.inf, NOTHING, _numbers(self._solver.getDualRay()[2], rows))
        solution = self._solver.getSolution()
        (value,) = _numbers([self._solver.getObjectiveValue()], 1)
        point, duals = _numbers(solution.col_value, columns), _numbers(solution.row_dual, rows)
        return Reply(status, float(value), point, duals, self._solver.getBasis())


def whole_points(
    lp: LinearProgram,
    integer: Flags,
    cutoff: float,
    most_nodes: int,
    most_points: int,
    most_seconds: float,
    stopping: Stopping,
) -> tuple[list[Floats], int]:
    """Points of the program that are whole in those columns, the best first; and the work.

    HiGHS never asks `stopping` from within its own smaller searches, but they do keep its clock.
    """
    size = len(lp.cost) + len(lp.least) + int(lp.starts[-1]) // 4
    limits = {"mip_max_nodes": most_nodes, "mip_max_improving_sols": most_points}
    try:
        ends = {"objective_bound": cutoff, "time_limit": float(most_seconds)}
        solver = _new_solver({**_FOR_POINTS, **limits, **ends})
        solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(stopping()))
        if not _load(solver, lp, integer.astype(np.int32)):
            raise ValueError("the program was refused")
        solver.run()
        found = [_numbers(s.col_value, len(lp.cost)) for s in solver.getSavedMipSolutions()]
        pivots = min(_pivots(solver), 10**6)
    except Exception:
        return [], 300_000 * size
    return found[::-1], 30_000 * size + pivots * (60_000 + 50 * size)


def _sides(basis: Basis) -> np.ndarray:
    statuses = np.array([status.value for status in basis.col_status + basis.row_status])
    return np.select([statuses == _BASIC, statuses == _AT_UPPER], [0, -1], 1).astype(np.int8)


def _from_sides(sides: np.ndarray, lp: LinearProgram) -> Basis:
    import highspy

    basis, kinds = highspy.HighsBasis(), highspy.HighsBasisStatus
    statuses = [(kinds.kBasic, kinds.kLower, kinds.kUpper)[side] for side in sides.tolist()]
    basis.col_status, basis.row_status = statuses[: len(lp.cost)], statuses[len(lp.cost) :]
    return basis


def _new_solver(options: dict[str, Any]) -> Any:
    import highspy  # which only large models need

    solver = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        solver.setOptionValue(name, value)
    return solver


def _load(solver: Any, lp: LinearProgram, integer: np.ndarray) -> bool:
    entries = int(lp.starts[-1])
    sizes = len(lp.cost), len(lp.least), entries, _BY_ROWS, _MINIMIZE, 0.0
    matrix = lp.starts, lp.column[:entries], lp.weight[:entries]
    return int(solver.passModel(*sizes, *lp[:5], *matrix, integer)) >= 0


def _numbers(given: Any, size: int) -> Floats:
    numbers = np.array(given, np.float64)
    if numbers.shape != (size,) or not np.isfinite(numbers).all():
        raise ValueError("the reply is malformed")
    return numbers


def _pivots(solver: Any) -> int:
    status, count = solver.getInfoValue("simplex_iteration_count")
    # The count is any number at all unless the status is good. The other way to it is slower.
    return max(int(solver.getInfo().simplex_iteration_count if int(status) else count), 0)
