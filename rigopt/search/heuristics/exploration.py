"""Looking for a better point in the rest of the box, when doubles fail in its lowest part.

Boxes in which doubles fail keep low bounds, so a best-first search never leaves them. This search
passes them over. It works on copies and tells no journal: all that remains of it is the record.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..loop import Stepper
from ..trusted.batch import Batch
from ..trusted.journal import Journal
from ..trusted.pool import Pool
from ..trusted.rules import RULES

if TYPE_CHECKING:
    from ..solver import Search

FIRST_LOOK = 100_000_000  # work
_BATCH = 256


@np.errstate(all="ignore")
def explore(run: Search) -> None:
    """For half as much work as the run has had, if its lowest waiting boxes are lost."""
    record, ledger, is_lost = run.record, run.ledger, run.stepper.breakdown.is_lost
    with ledger.changed:
        chunks = sorted(ledger.pool.chunks(), key=lambda chunk: chunk[0, 0])
    if not chunks or not is_lost(Batch.unpacked(chunks[0][:_BATCH]).box).any():
        return
    pool, room = Pool(), (ledger.memory_limit - ledger.pool.bytes) / 4

    def offer(batch: Batch) -> None:
        pool.add(batch.pick((batch.lower < record.level) & ~is_lost(batch.box)))

    for chunk in chunks:
        if pool.bytes < room / 2 and not run.late():
            offer(Batch.unpacked(chunk))
    without = run.settings.without | {rule.name for rule in RULES if rule.at_root}
    stepper = Stepper(run.form, record, Journal(()), without)
    work, goal = max(FIRST_LOOK, ledger.work // 2), run.settings.goal
    while work > 0 and pool.count and pool.bytes < room and not run.late():
        if goal is not None and record.upper < goal:
            break
        remainder = stepper.step(pool.take(min(_BATCH, run.batch_size())), _BATCH // 4)
        offer(remainder.waiting)
        work -= remainder.work
        with ledger.changed:
            ledger.boxes += remainder.boxes
