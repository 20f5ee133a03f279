"""`enclose`: the range of an expression, from its minimum and its maximum."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from ..certificate import statements
from ..interval import decimals
from ..interval.decimals import enclosure_text
from ..readers.bounds import broadcast
from ..results.result import Answer, Result, Rows, point_rows
from .clock import Clock
from .interval import Interval
from .optimizing import stated_problem, unread_result
from .options import Options, takes_options
from .points import compare_functions
from .running import Run

# The status of a range is the first of these that either end has.
_STATUSES = (
    "infeasible",
    "interrupted",
    "time_limit",
    "memory_limit",
    "precision_limit",
    "optimal",
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Range(Answer):
    """Every value lies in [lower, upper]. If `optimal`, each end is within the tolerance."""

    minimum: Result
    maximum: Result

    @property
    def lower(self) -> float:
        return float("inf") if self.status == "infeasible" else self.minimum.lower

    @property
    def upper(self) -> float:
        return float("-inf") if self.status == "infeasible" else self.maximum.upper

    @property
    def interval(self) -> Interval:
        return Interval.empty() if self.lower > self.upper else Interval(self.lower, self.upper)

    def _json(self) -> dict[str, Any]:
        return {
            "lower": decimals.down(self.lower),
            "upper": decimals.up(self.upper),
            "minimum": self.minimum.to_dict(),
            "maximum": self.maximum.to_dict(),
        }

    def _rows(self) -> Rows:
        if self.status == "infeasible":
            return [("range", "empty")]
        rows = [("range", enclosure_text(self.lower, self.upper))]
        for sense, end in (("minimum", self.minimum), ("maximum", self.maximum)):
            if end._unrounded:
                rows += end._rows()
                continue
            rows.append((sense, enclosure_text(end.lower, end.upper)))
            rows += point_rows("at", end.point, end.x_box)
        return rows


@takes_options()
def enclose(
    expression: Any,
    bounds: Any = None,
    *,
    constraints: Any = (),
    integers: Any = (),
    args: Any = (),
    **options: Any,
) -> Range:
    """Enclose the range of an expression over the feasible points, to ε at both ends.

    The arguments are those of `minimize`, and a `Problem` may stand for the first two.
    """
    chosen = Options.read(options)
    bounds = broadcast(bounds, [chosen.x0], constraints, integers)
    clock = Clock(chosen)
    with clock.stoppable():
        problem = stated_problem(expression, bounds, constraints, integers, args)
    if clock.stopped:
        minimum, maximum = unread_result(clock, False), unread_result(clock, True)
        return Range(status=clock.status, minimum=minimum, maximum=maximum, **clock.unread())
    models = [replace(problem._model, maximize=sense) for sense in (False, True)]
    with Run(problem, chosen, clock=clock) as run:
        with clock.sharing(0.5):
            least, below = run.optimum(models[0])
        most, above = run.optimum(models[1])
        outcomes = [least, most]
        compare_functions(problem, *(outcome.witness for outcome in outcomes))
        ends = [
            statements.Enclosure(model, outcome.lower, outcome.witness, chosen.equality_tol)
            for model, outcome in zip(models, outcomes, strict=True)
        ]
        run.certify(statements.Range(*ends), [*below, *above])
        if run.export:
            outcomes = run.export.optima(list(zip(models, outcomes, strict=True)))
        minimum, maximum = map(run.result, models, outcomes)
        worst = min(minimum, maximum, key=lambda end: _STATUSES.index(end.status))
        message = "both gaps are closed" if worst.success else worst.message
        if worst.status == "precision_limit":
            message = f"for the {'maximum' if worst.maximize else 'minimum'}, {message}"
        return Range(
            status=worst.status, message=message, minimum=minimum, maximum=maximum, **run.shared()
        )
