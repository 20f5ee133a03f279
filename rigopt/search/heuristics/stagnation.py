"""Knowing when a gap will not close, and saying why. Nothing here moves a bound."""

from __future__ import annotations

import math

import numpy as np

from ...compiler import Program
from ...expression.form import Form
from ...expression.model import Model
from ...interval.precise import round_down
from ..trusted.batch import Floats
from ..trusted.bisection import middle
from ..trusted.ledger import Ledger
from ..trusted.outcome import Status
from ..trusted.record import Record

_GRACE = 200_000_000  # work
_CLOSE = 1e-6

MESSAGES = {
    "optimal": "the gap is closed",
    "infeasible": "no point of the box is feasible",
    "time_limit": "the time limit was reached",
    "memory_limit": "the memory limit was reached",
    "interrupted": "the search was interrupted",
}


class Stagnation:
    """Gives up once the lower bound has reached an obstacle, and more work has not removed it.

    An obstacle is a stuck box, a point that looks feasible and cannot be proved so, or rounding.
    """

    def __init__(self, ledger: Ledger, record: Record) -> None:
        self._ledger, self._record = ledger, record
        self._until = math.inf

    def exhausted(self) -> bool:
        ledger, record = self._ledger, self._record
        marks = [mark[0] for mark in (ledger.obstacle, record.unproved) if mark]
        value = min(marks, default=math.inf)
        if self._out_of_doubles():
            return True
        if self._at_rounding():
            self._until = min(self._until, 2 * ledger.work + _GRACE // 8)
        elif value >= record.level or not self._reached(value):
            self._until = math.inf
        elif self._until == math.inf:
            self._until = 2 * ledger.work + _GRACE * (5 if record.unproved or record.is_flat else 1)
        return ledger.work > self._until

    def _out_of_doubles(self) -> bool:
        """Whether a box at infinity holds the bound at −inf, and the record is nearly there too."""
        lower, box = self._ledger.obstacle or (math.inf, 0.0)
        return lower == -math.inf and self._record.upper < -1e300 and bool(np.isinf(box).any())

    def _at_rounding(self) -> bool:
        """Whether the gap is down to a few doubles, and the tolerance is finer still."""
        upper, level = self._record.upper, self._record.level
        step = math.ulp(upper)
        return upper - 2 * step <= level <= upper and upper - self._ledger.open_lower <= 64 * step

    def _reached(self, value: float) -> bool:
        if value == -math.inf:
            return True
        margin = max(round_down(self._record.tolerance(value)), _CLOSE * max(1.0, abs(value)))
        # The bound creeps up to a continuum of minimizers too slowly to wait for.
        flat = self._record.is_flat and self._record.upper <= value + margin
        return flat or self._ledger.open_lower >= value - margin


def explain(
    status: Status, model: Model, form: Form, ledger: Ledger, record: Record
) -> tuple[str, tuple[float, ...] | None]:
    """The message for a status, and at `precision_limit` the point that it is about."""
    if status != "precision_limit":
        return MESSAGES[status], None
    unproved = record.unproved if record.unproved and record.unproved[0] < record.level else None
    lower, box = ledger.obstacle or (math.inf, _lowest(ledger, form))
    if unproved and lower > -math.inf:
        point = unproved[1]
        cause = "no feasible point could be proved"
    else:
        point = middle(box)
        cause = _cause(lower, box, record.witness is None, model.maximize)
    place = Program(form.variables, form.originals).at(point[None])[0, :, 0]
    names = [variable.name for variable in model.variables]
    shown = [f"{name} = {x:.9g}" for name, x in zip(names[:8], place, strict=False)]
    where = f" near {', '.join(shown)}{', …' * (len(names) > 8)}" if names else ""
    message = f"the gap cannot close{where}: {cause}"
    equalities = any(constraint.relation == "==" for constraint in model.constraints)
    if equalities and not record.relaxed and (unproved or record.witness is None):
        message += "; equality_tol=1e-8 would relax each equality h = 0 to |h| ≤ 1e-8"
    return message, tuple(map(float, place))


def _lowest(ledger: Ledger, form: Form) -> Floats:
    held = ledger.held(math.inf)
    return held.box[held.lower.argmin()] if len(held) else form.box


def _cause(lower: float, box: Floats, no_witness: bool, maximize: bool) -> str:
    side = "above" if maximize else "below"
    if np.abs(box).max(initial=0) > 1e150:
        return f"the objective may be unbounded {side}, or approach its limit only at infinity"
    if lower < -1e300:
        return f"the objective has a pole there, overflows, or is unbounded {side}"
    if lower > 1e300:
        return "the objective overflows there"
    if no_witness:
        return "no feasible point could be proved"
    return "the tolerance is finer than the arithmetic there, or there is a jump or a domain's edge"
