"""Linear and semidefinite programs in doubles, by HiGHS and Clarabel. Their answers are advice."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...checker.kernel.progress import pulse
from ...errors import warn
from .sampling import Floats


def loaded_clarabel() -> Any:
    """The module, or None on a system where it does not load. Other methods may still succeed."""
    try:
        import clarabel
    except ImportError as error:
        warn(f"clarabel cannot be loaded ({error}), so fewer problems will be decided")
        return None
    return clarabel


class LinearProgram:
    """low ≤ A·x ≤ high, with x in a box. Each solution starts from the last one's basis."""

    def __init__(self, A: Floats, low: Any, high: Any, least: Any, most: Any = np.inf) -> None:
        import highspy

        n = A.shape[1]
        self._highs, self._optimal = highspy.Highs(), highspy.HighsModelStatus.kOptimal
        self._columns = np.arange(n, dtype=np.int32)
        options = {"output_flag": False, "presolve": "off", "simplex_iteration_limit": 2000}
        for name, value in {**options, "primal_feasibility_tolerance": 1e-9}.items():
            self._highs.setOptionValue(name, value)
        self._highs.addVars(n, least + np.zeros(n), most + np.zeros(n))
        self.add(A, low, high)

    def add(self, A: Floats, low: Any, high: Any) -> None:
        m, (rows, columns) = len(A), np.nonzero(A)
        starts = np.searchsorted(rows, np.arange(m)).astype(np.int32)
        entries = len(rows), starts, columns.astype(np.int32), A[rows, columns]
        self._highs.addRows(m, low + np.zeros(m), high + np.zeros(m), *entries)

    def confine(self, column: int, low: float, high: float) -> None:
        self._highs.changeColBounds(column, low, high)

    def minimizer(self, costs: Floats) -> Floats | None:
        """A vertex, or None if there is no feasible point or no least cost."""
        pulse()
        self._highs.changeColsCost(len(costs), self._columns, costs)
        self._highs.run()
        if self._highs.getModelStatus() != self._optimal:
            return None
        return np.array(self._highs.getSolution().col_value)


def triangle(n: int) -> tuple[Any, Any]:
    """The rows and columns of a symmetric matrix's entries, in the order in which they are kept."""
    return np.tril_indices(n)


def most_definite(A: Floats, b: Floats, sizes: Sequence[int]) -> tuple[float, Floats, Floats]:
    """The greatest λ ≤ 1 with A·x = b and X ⪰ λ·I; that x; and the dual matrices.

    x holds the triangles of symmetric matrices X of these sizes, with the entries off the diagonal
    times √2. λ is NaN if the solver fails.
    """
    from scipy import sparse

    identity = np.concatenate([np.equal(*triangle(n)) for n in sizes]).astype(float)
    if (clarabel := loaded_clarabel()) is None:
        return np.nan, identity, identity
    (m, n), trace = A.shape, A @ identity
    # The solver gets the dual: the least b·y + s with Aᵀy ⪰ 0, s ≥ 0 and tr(Aᵀy) + s = 1.
    G = np.zeros((2 + n, m + 1))
    G[0, :m], G[0, m], G[1, m], G[2:, :m] = trace, 1, -1, -A.T
    cones = [
        clarabel.ZeroConeT(1),
        clarabel.NonnegativeConeT(1),
        *map(clarabel.PSDTriangleConeT, sizes),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_iter, settings.max_threads = False, 40, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    settings.chordal_decomposition_enable = settings.equilibrate_enable = False
    settings.direct_solve_method = "faer" if n > 150 else "qdldl"
    quadratic, right = sparse.csc_matrix((m + 1, m + 1)), np.eye(1, 2 + n)[0]
    solver = clarabel.DefaultSolver(
        quadratic, np.append(b, 1), sparse.csc_matrix(G), right, cones, settings
    )
    stops: list[BaseException] = []

    def is_stopped(_: object) -> bool:
        try:
            pulse()
        except BaseException as stop:  # it cannot pass through the solver
            stops.append(stop)
        return bool(stops)

    solver.set_termination_callback(is_stopped)
    try:
        found = solver.solve()
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # as when an eigenvalue does not converge
            raise
        return np.nan, identity, identity
    if stops:
        raise stops[0]
    z = np.array(found.z)
    return -z[0], z[2:] - z[0] * identity, np.array(found.s)[2:]
