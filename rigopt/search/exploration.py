"""Looking for a better point in the rest of the box, when doubles fail in its lowest part.

Boxes in which doubles fail keep low bounds, so a best-first search never leaves them. This search
passes them over. It works on copies and tells no journal: all that remains of it is a point.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .assembly import Parts
from .heuristics.selection import AT_ROOT, rules_for
from .loop import step
from .plugins import Plugins
from .trusted.batch import Batch
from .trusted.journal import Journal
from .trusted.paused import PausedSearch
from .trusted.pool import Pool
from .trusted.rules.rule import Context

FIRST_EXPLORATION = 100_000_000  # work
_BATCH = 256


@np.errstate(all="ignore")
def explore(run: PausedSearch, parts: Parts, context: Context) -> None:
    """For half as much work as the run has had, if its lowest waiting boxes are lost."""
    ledger, is_lost = run.ledger, parts.breakdown.is_lost
    with ledger.changed:
        chunks = sorted(ledger.pool.chunks(), key=lambda chunk: chunk[0, 0])
    if not chunks or not is_lost(Batch.unpacked(chunks[0][:_BATCH]).box).any():
        return
    pool, room = Pool(), (ledger.memory_limit - ledger.pool.bytes) / 4

    def offer(batch: Batch) -> None:
        pool.add(batch.pick((batch.lower < context.level) & ~is_lost(batch.box)))

    for chunk in chunks:
        if pool.bytes < room / 2 and not run.late():
            offer(Batch.unpacked(chunk))
    rules = rules_for(run.form, run.settings.without | AT_ROOT)
    plugins = Plugins(run.form, replace(parts, rules=rules), context, Journal(()))
    work = max(FIRST_EXPLORATION, ledger.work // 2)
    while work > 0 and pool.count and pool.bytes < room and not run.late():
        if parts.criterion.is_beaten:
            break
        remainder = step(plugins, pool.take(min(_BATCH, run.batch_size())), _BATCH // 4)
        offer(remainder.waiting)
        work -= remainder.work
        with ledger.changed:
            ledger.boxes += remainder.boxes
