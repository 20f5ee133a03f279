"""Following the best few boxes down: to a feasible point, or to where doubles give out."""

from __future__ import annotations

import numpy as np

from .heuristics.schedule import OVERHEAD
from .loop import step
from .plugins import Plugins
from .trusted.batch import Batch
from .trusted.ledger import Remainder


def dive(plugins: Plugins, batch: Batch, most_work: int) -> Remainder:
    remainders: list[Remainder] = []
    width = len(batch)
    while len(batch):
        remainder = step(plugins, batch, min(int(OVERHEAD / plugins.schedule.cost), 64))
        remainders.append(remainder)
        most_work -= remainder.work
        order = np.argsort(remainder.waiting.lower, kind="stable")
        count = width if most_work > 0 and not plugins.context.stopping() else 0
        batch = remainder.waiting.pick(order[:count])
        remainder.waiting = remainder.waiting.pick(order[count:])
    return Remainder.joined(remainders)
