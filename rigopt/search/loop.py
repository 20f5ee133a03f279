"""The halving method of Evtushenko and Ratkin, on a batch of boxes at a time.

For an optimum, the *incumbent* is the best point proved so far, and the *level* lies ε under its
value. The list of boxes is the ledger, whose least bound is a lower bound of the minimum at every
moment. Other questions bring another criterion, which says what the level means.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..expression.building import collector_paused
from .plugins import Plugins
from .trusted.batch import Advice, Batch
from .trusted.ledger import Ledger, Remainder


class Worklist(Protocol):
    ledger: Ledger
    plugins: Plugins

    def finished(self) -> bool:
        """Whether no box is left under the level, or a limit has been reached."""

    def take(self) -> tuple[int, Batch, int] | None:
        """A ticket, the boxes of least lower bound, and how many pieces to split them into; or None
        if this turn went to something else, such as waiting for other threads."""


def run(work: Worklist, between_steps: Callable[[], None]) -> None:
    while not work.finished():
        if taken := work.take():
            ticket, batch, pieces = taken
            work.ledger.settle(ticket, step(work.plugins, batch, pieces))
        between_steps()


@np.errstate(all="ignore")  # huge and tiny numbers are usual here, and no concern of the user's
@collector_paused()  # most programs are built in the step that first needs them
def step(plugins: Plugins, batch: Batch, pieces: int) -> Remainder:
    context, schedule, advice = plugins.context, plugins.schedule, Advice(*batch.box.shape[:2])
    taken = batch.under(context.level)

    # Bound: each rule raises the boxes' lower bounds, or shrinks them.
    work = schedule.bound(batch, taken, advice)
    work -= plugins.side_work

    # Improve the incumbent, from the points that the rules came across.
    context.adviser.consider(batch, advice, batch.under(context.level), schedule.work)

    # Drop the boxes that cannot beat the incumbent by ε.
    alive = batch.under(context.level)

    # Halve the rest. A box on which doubles can do no better is stuck.
    waiting, stuck, dropped = plugins.halve(batch, alive, advice, pieces)

    # What was dropped stays on the ledger: as a bound, or as boxes if they are wanted later.
    floor, cutoff = float(batch.lower.min(where=dropped, initial=math.inf)), context.cutoff
    parked = [batch.pick(dropped & (batch.lower < cutoff))] if floor < cutoff else []
    return Remainder(waiting, stuck, floor, len(taken), work + plugins.side_work, parked)
