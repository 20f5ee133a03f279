"""`pave`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..certificate.derivation import Derivation
from ..certificate.sets import paving_claim
from ..certificate.statements import SetClaim
from ..errors import InputError
from ..interval.decimals import enclosure_text
from ..readers import systems
from ..results.paving import Paving
from ..search.heuristics.merging import merged
from ..search.sets import PavingAssembly
from ..search.trusted.batch import Floats
from ..search.trusted.outcome import MESSAGES, Outcome
from ..search.trusted.rewrite import outer_bounds
from ..search.trusted.sets.inside import inner_bounds
from ..search.trusted.sets.listing import LEFT
from ..search.trusted.sets.volumes import INNER, is_within, volume, volume_bounds
from ..search.trusted.settings import Snapshot
from .clock import Clock
from .options import Options, takes_options
from .progress import rate_line
from .roots import LIMITS, whole_problem
from .running import Run
from .searching import Searching

_WITHOUT = ("equality_tol", "x0", "coq")
_COMPARED = 8  # boxes at which a Python function is compared with its trace


@takes_options(without=("rtol", *_WITHOUT))
def pave(
    conditions: Any, bounds: Any = None, *, for_all: Any = None, rtol: Any = 0.01, **options: Any
) -> Paving:
    """Cover the set where the conditions hold by boxes: `inner` ones that lie in it, and `boundary`
    ones that may meet it. `lower` and `upper` enclose its volume, whatever the status.

    conditions  One or a list, as `minimize` takes constraints; or, with no bounds, a problem file.
    for_all     Further variables with their ranges. The conditions must hold for all their values.
    rtol, eps   The run is complete once upper − lower ≤ max(eps, rtol·upper).

    The other arguments are those of `minimize`.
    """
    chosen = Options.read({**options, "rtol": 0.01 if rtol is None else rtol}, _WITHOUT)
    clock = Clock(chosen)
    with clock.stoppable():
        if bounds is None and for_all is None:
            problem = whole_problem(conditions)
        else:
            problem = systems.conditions_of_set(conditions, bounds, for_all)
    if clock.stopped:
        everywhere = np.array([[[-math.inf, math.inf]]])
        fields: dict[str, Any] = {"inner": everywhere[:0], "boundary": everywhere, "_keys": ("x",)}
        return Paving(status=clock.status, lower=0.0, upper=math.inf, **fields, **clock.unread())
    model = problem._model
    if any(v.integer for v in (*model.variables, *model.for_all)):
        raise InputError("a paving has no integer variables, since it measures a volume")
    for t, (low, high) in zip(model.for_all, inner_bounds(model.for_all), strict=True):
        if not -math.inf < low <= high < math.inf:
            raise InputError(f"for_all: the range of {t.name} must be bounded, and hold a double")
    with PavingRun(problem, chosen, clock=clock) as run:
        return run.answer()


class PavingRun(Run):
    def answer(self) -> Paving:
        model = self.problem._model
        outcome = self.search(model, assembly=PavingAssembly()).advance()
        inner, boundary = self._whole_box()[:0], self._whole_box()
        if is_listed := outcome.started and outcome.found.spilled is None:
            boxes = outcome.found.boxes
            inner, boundary = boxes.box[boxes.lower == INNER], boxes.box[boxes.lower != INNER]
        lower, upper = volume_bounds(inner, boundary)
        inner = merged(inner)
        if not model.for_all:
            for box in inner[np.isfinite(inner).all(axis=(1, 2))][:_COMPARED]:
                self.problem._compare_at((box / 2).sum(axis=1).tolist())
        if is_listed or not outcome.started:
            self.certify(SetClaim(model, paving_claim(lower, upper)), [Derivation(outcome)])
        elif self.writer:
            self.writer.forgo("the search could not keep all of its boxes")
        status, message = self._status(outcome, lower, upper)
        fields = self._fields(inner, boundary, lower, upper) | self.shared()
        return Paving(status=status, message=message, **fields)

    def _status(self, outcome: Outcome, lower: float, upper: float) -> tuple[str, str]:
        if is_within(lower, upper, self.options.eps, self.options.rtol):
            return "complete", "the volume is enclosed"
        if outcome.status in LIMITS:
            return outcome.status, outcome.message
        if upper == math.inf:
            return (
                "incomplete",
                "the boundary is unbounded, as far as was found: give finite bounds",
            )
        boxes, eps, rtol = outcome.found.boxes, self.options.eps, self.options.rtol
        gap = volume(boxes.box[boxes.lower != INNER], math.inf)  # without the inner boxes' rounding
        is_fine = (boxes.lower >= LEFT).all() or is_within(upper - gap, upper, eps, rtol)
        if outcome.found.spilled is None and is_fine:
            return "incomplete", "the tolerance is finer than doubles can divide the boundary"
        return "memory_limit", MESSAGES["memory_limit"]

    def _whole_box(self) -> Floats:
        return np.array([[outer_bounds(v) for v in self.problem._model.variables]])

    def _fields(
        self, inner: Floats, boundary: Floats, lower: float, upper: float
    ) -> dict[str, Any]:
        ends = {"lower": lower, "upper": upper}
        return {"inner": inner, "boundary": boundary, **ends, "_keys": tuple(self._keys)}

    def watch(self, search: Searching, now: Snapshot) -> bool:
        """Until the search ends no box is listed, so a callback sees the whole box as boundary."""

        def fields() -> dict[str, Any]:
            whole = self._whole_box()
            return self._fields(whole[:0], whole, *volume_bounds(whole[:0], whole))

        rate = rate_line(now.boxes, now.seconds)
        self._display.show(lambda: f"volume about {enclosure_text(*now.found)}  {rate}")
        return self.call_back(search, now, fields, Paving)
