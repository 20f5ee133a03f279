"""From a finished run to its result."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..interval import decimals
from ..results.result import Result, Rows
from .boxes import coordinates
from .method import Halving

_STOPPED = {
    "interrupted": "interrupted; the bounds still hold",
    "evaluation_limit": "max_evaluations was reached; the bounds still hold",
    "time_limit": "the time limit was reached; the bounds still hold",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HalvingResult(Result):
    """A `Result` in which `x` is the record point x_r, and `fun` is the record R ≥ f(x).

    A point that is only ε-feasible may lie below the minimum, so it never sets `upper`.
    """

    record: float = math.inf
    constants: Mapping[str, float] = field(default_factory=dict)  # L and M, where used
    longest_list: int = 0

    @property
    def fun(self) -> float:
        return self.record

    @property
    def success(self) -> bool:
        return self.status in ("optimal", "eps_optimal")

    def _rows(self) -> Rows:
        rows = super()._rows()
        if self.feasibility_tol:
            rows.append(("record", f"f(x) <= {decimals.up(self.record, 10)}"))
        if self.constants:
            texts = (f"{name} = {decimals.up(c, 6)}" for name, c in self.constants.items())
            rows.append(("constants", ", ".join(texts)))
        return rows


def verdict(run: Halving) -> tuple[str, str]:
    """The status, and its message."""
    lower, record = run.lower, run.record
    if lower == math.inf:
        return "infeasible", "no point of the box is feasible"
    if math.isfinite(lower) and lower >= record.level:
        if record.feasible:
            return "optimal", "the record is within eps of the minimum"
        return "eps_optimal", "f(x) <= the minimum + eps, but x is only eps-feasible"
    status = (run.limit() if run.list else None) or "precision_limit"
    if status in _STOPPED:
        return status, _STOPPED[status]
    near = ", ".join(f"{at:.9g}" for at in coordinates(run.stuck[0].sides))
    return status, (
        f"the box at ({near}) is too small to halve: f has a jump or a pole there, "
        "or eps is finer than doubles can resolve"
    )
