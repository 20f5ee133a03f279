"""A search for a bound that holds with a margin, which takes almost no set-up.

It works on the problem as written, with Taylor models as its only rule and no local search. It
gives up early, and leaves what touches, has a pole or is large to the full search.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..expression.form import Form, Row
from ..expression.model import Model
from ..interval.precise import round_up
from .assembly import Assembly, Parts, Stopping
from .heuristics.breakdown import Breakdown
from .trusted.batch import Advice, Batch, Ints
from .trusted.incumbent import Incumbent
from .trusted.rewrite import outer_bounds
from .trusted.rules.exact import Exact
from .trusted.rules.rule import PointAdviser
from .trusted.rules.taylor.arithmetic import MOST_VARIABLES
from .trusted.rules.taylor.rule import Taylor
from .trusted.settings import Settings

_FIRST_COST = 20_000.0  # of a box, at a guess: the first is then split into few pieces
_NARROWEST = 2.0**-22  # of the problem's sides
_MOST_BOXES, _MOST_WORK = 200_000, 3_000_000_000


def can_search(model: Model) -> bool:
    """Whether the variables are few, bounded and continuous."""
    plain = all(v.low and v.high and not v.integer for v in model.variables)
    return plain and len(model.variables) <= MOST_VARIABLES


def written_form(model: Model, equality_tol: Fraction) -> Form | None:
    """The model as a form with nothing rewritten, if it suits the quick search."""
    nodes = tuple(variable.node for variable in model.variables)
    box = np.array([outer_bounds(variable) for variable in model.variables]).reshape(-1, 2) + 0.0
    tolerance = round_up(equality_tol)
    rows = tuple(
        Row(c.expression, -tolerance, tolerance)
        if c.relation == "=="
        else Row(c.expression, -math.inf, 0.0, c.relation == "<")
        for c in model.constraints
    )
    form = Form(nodes, box, np.zeros(len(nodes), np.bool_), model.minimand, rows, nodes, nodes)
    is_plain = np.isfinite(box).all() and (box[:, 0] <= box[:, 1]).all()
    return form if is_plain and Taylor.can_take(form) else None


class _Impatient(PointAdviser):
    """It proves no point, and gives up when a centre seems to miss the goal or boxes get tiny."""

    def __init__(self, form: Form, level: float) -> None:
        self._level, self._narrowest = level, _NARROWEST * np.diff(form.box)[:, 0]
        wide = np.count_nonzero(form.box[:, 0] < form.box[:, 1])
        self._most_boxes = min(200 * 3 ** int(wide), _MOST_BOXES)
        self._stalled = False

    def consider(self, batch: Batch, advice: Advice, alive: Ints, search_work: int) -> None:
        if len(alive):
            missed = advice.value[alive].min() < self._level
            is_narrow = (np.diff(batch.box[alive])[..., 0] <= self._narrowest).all(axis=1)
            self._stalled = self._stalled or bool(missed or is_narrow.any())

    def gives_up(self, boxes: int, work: int) -> bool:
        return self._stalled or boxes > self._most_boxes or work > _MOST_WORK


@dataclass(frozen=True)
class QuickAssembly(Assembly):
    """For settings with a goal. The search ends at `precision_limit` where it gives up."""

    written: Form
    is_thorough = False

    def form(self, model: Model, settings: Settings, stopping: Stopping) -> Form:
        return self.written

    def parts(self, model: Model, form: Form, settings: Settings, stopping: Stopping) -> Parts:
        incumbent, taylor = Incumbent(settings), Taylor(form)
        taylor.optional = False
        adviser = _Impatient(form, incumbent.level)
        return Parts(incumbent, [taylor], adviser, Exact(form), Breakdown(form), _FIRST_COST)
