"""Interval Newton on the linear enclosures of the rows.

A feasible point has a t at which each row's Σ aⱼ·tⱼ lies in its `rests`. So has each weighted sum
of the rows, and that bounds each variable: reason (i). `sums.py` and `sparse.py` form such sums.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from .....compiler.native import Flags1, Floats1, Floats2, Floats3, Ints1, ceil, floor, native
from .....expression.form import Form
from ...batch import Advice, Floats, Ints
from ..rule import Context, Effect, Rule, shrink_coarsely
from .enclosure import Enclosures, Linearizer

_ROUNDS = 6
_WORTH_A_ROUND, _WORTH_KEEPING = 0.12, 0.04  # of the sides on average, and of one side
_AGAIN = 0.999  # of the sum of the widths
_NARROW = 1e-7  # of a box's distance from 0: it needs no further round

Adviser = Callable[[Floats, Floats, Ints, Advice], None]  # of boxes, with their smears


class Linear(Rule):
    """Its hints begin with the `bend` of the planes. It is optional unless it is to `advise`."""

    setup = 100_000_000

    def __init__(
        self, form: Form, linearizer: Linearizer, bend: float, advise: Adviser | None = None
    ) -> None:
        super().__init__(form)
        self.name, self.optional = self.name if bend else f"flat {self.name}", advise is None
        self._linearizer, self._bend, self._advise = linearizer, bend, advise

    @abstractmethod
    def _bound(self, found: Enclosures, t: Floats) -> tuple[Floats, Ints, int]:
        """Narrow each box's t, or cross two ends. Returns the hints, their sizes and the work."""

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        (m, n), linearizer, active = box.shape[:2], self._linearizer, np.arange(len(box))
        smears, before = np.empty((m, n)), box
        for _ in range(_ROUNDS):
            found, t = (
                linearizer(box.take(active, axis=0), self._bend),
                np.empty((len(active), n, 2)),
            )
            hint, sizes, work = self._bound(found, t)
            hint[:, 0], smears[active] = self._bend, found.smears
            if len(active) < m:
                own = hint, sizes
                hint, sizes = np.empty((m, hint.shape[1])), np.zeros(m, np.int64)
                hint[active], sizes[active] = own
            box, lower = box.copy(), np.full(m, -math.inf)
            work += 80_000 + len(active) * linearizer.cost
            active = active[
                : _keep(t, self.form.integer, linearizer.graph.slack, active, box, lower)
            ]
            yield Effect(box, lower, work, math.inf, hint, sizes)
            if not len(active):
                break
        if self._advise:
            self._advise(box, smears, rows, advice)
        _note_progress(before, box, rows, advice.shrunk)


@native
def _note_progress(before: Floats3, after: Floats3, rows: Ints1, shrunk: Floats1) -> None:
    """A box is bisected next unless its wide sides have shrunk. Thin ones may do so for ever."""
    for k in range(len(rows)):
        old, new = 0.0, 0.0
        for i in range(before.shape[1]):
            old += before[k, i, 1] - before[k, i, 0]
            new += after[k, i, 1] - after[k, i, 0]
        shrunk[rows[k]] = max(shrunk[rows[k]], 0.0) if new <= _AGAIN * old else -math.inf


@native
def _keep(
    t: Floats3, integer: Flags1, slack: float, active: Ints1, boxes: Floats3, lower: Floats1
) -> int:
    """Moves the boxes that are worth another round to the front of `active`, and counts them."""
    again = 0
    for a in range(len(active)):
        gain = _shrink(boxes[active[a]], t[a], integer, slack)
        if gain < 0.0:
            lower[active[a]] = math.inf
        elif gain >= _WORTH_A_ROUND:
            active[again] = active[a]
            again += 1
    return again


@native
def _shrink(box: Floats2, t: Floats2, integer: Flags1, slack: float) -> float:
    """Returns the mean of what the sides lost, or 0 if the box is narrow, or −1 if it is gone."""
    gain, widest, farthest = 0.0, 0.0, 0.0
    for j in range(len(t)):
        if t[j, 0] > t[j, 1] + slack:
            return -1.0
    for j in range(len(box)):
        side, lost = box[j], 1.0 - 0.5 * (t[j, 1] - t[j, 0])
        if lost >= _WORTH_KEEPING:
            middle, radius = 0.5 * side[0] + 0.5 * side[1], 0.5 * side[1] - 0.5 * side[0]
            blur = slack * (abs(middle) + radius) + 1e-300
            t[j, 0], t[j, 1] = middle + radius * t[j, 0] - blur, middle + radius * t[j, 1] + blur
            shrink_coarsely(side, t[j])
            if integer[j]:
                side[0], side[1] = ceil(side[0]) + 0.0, floor(side[1])
                if side[0] > side[1]:
                    return -1.0
            gain += lost / len(box)
        widest, farthest = max(widest, side[1] - side[0]), max(farthest, abs(side[0]))
    return gain if widest > _NARROW * farthest else 0.0
