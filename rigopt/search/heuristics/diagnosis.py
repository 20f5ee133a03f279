"""Saying why a gap did not close."""

from __future__ import annotations

import math

import numpy as np

from ...compiler import Program
from ...expression.form import Form
from ...expression.model import Model
from ..trusted.batch import Floats, middle
from ..trusted.ledger import Ledger
from ..trusted.rules.rule import Context

ENDLESS = (
    "no feasible point was found, and there is no end to the integers that are left: give them "
    "bounds, or a time_limit to search on"
)


def explain(
    model: Model, form: Form, ledger: Ledger, context: Context, is_relaxed: bool
) -> tuple[str, tuple[float, ...]]:
    """The message at `precision_limit`, and the point that it is about."""
    unproved, no_witness = context.adviser.unproved, context.criterion.witness is None
    unproved = unproved if unproved and unproved[0] < context.level else None
    lower, box = ledger.obstacle or (math.inf, _lowest(ledger, form))
    if unproved and lower > -math.inf:
        point = unproved[1]
        cause = "no feasible point could be proved"
    else:
        point = middle(box)
        cause = _cause(lower, box, no_witness, model.maximize)
    place = Program(form.variables, form.originals).at(point[None])[0, :, 0]
    names = [variable.name for variable in model.variables]
    shown = [f"{name} = {x:.9g}" for name, x in zip(names[:8], place, strict=False)]
    where = f" near {', '.join(shown)}{', …' * (len(names) > 8)}" if names else ""
    message = f"the gap cannot close{where}: {cause}"
    equalities = any(constraint.relation == "==" for constraint in model.constraints)
    if equalities and not is_relaxed and (unproved or no_witness):
        message += "; equality_tol=1e-8 would relax each equality h = 0 to |h| ≤ 1e-8"
    return message, tuple(map(float, place))


def _lowest(ledger: Ledger, form: Form) -> Floats:
    held = ledger.held(math.inf)
    return held.box[held.lower.argmin()] if len(held) else form.box


def _cause(lower: float, box: Floats, no_witness: bool, maximize: bool) -> str:
    side = "above" if maximize else "below"
    if np.abs(box).max(initial=0) > 1e150 and lower > -1e300:
        return "the bounds stay apart at infinity, where the objective may approach its limit"
    if np.abs(box).max(initial=0) > 1e150:
        return f"the objective may be unbounded {side}, or approach its limit only at infinity"
    if lower < -1e300:
        return f"the objective has a pole there, overflows, or is unbounded {side}"
    if lower > 1e300:
        return "the objective overflows there"
    if no_witness:
        return "no feasible point could be proved"
    return "the tolerance is finer than the arithmetic there, or there is a jump or a domain's edge"
