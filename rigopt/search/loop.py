"""The halving method of Evtushenko and Ratkin, on a batch of boxes at a time.

The *record* is the best point proved so far, and its *level* lies ε under its value. The list of
boxes is the ledger, whose least bound is a lower bound of the minimum at every moment.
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
        """A ticket, the boxes of least lower bound, and how many pieces to cut them into; or None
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
    record, schedule, advice = plugins.record, plugins.schedule, Advice(*batch.box.shape[:2])
    taken = batch.under(record.level)

    # Bound: each rule raises the boxes' lower bounds, or shrinks them.
    work = schedule.bound(batch, taken, advice)
    work -= plugins.side_work

    # Improve the record, from the points that the rules came across.
    record.consider(batch, advice, batch.under(record.level), schedule.work)

    # Drop the boxes that cannot beat the record by ε.
    alive = batch.under(record.level)

    # Halve the rest. A box on which doubles can do no better is stuck.
    waiting, stuck, dropped = plugins.halve(batch, alive, advice, pieces)

    # What was dropped stays on the ledger: as a bound, or as boxes if they are wanted later.
    floor, cutoff = float(batch.lower.min(where=dropped, initial=math.inf)), record.cutoff
    parked = [batch.pick(dropped & (batch.lower < cutoff))] if floor < cutoff else []
    return Remainder(waiting, stuck, floor, len(taken), work + plugins.side_work, parked)
