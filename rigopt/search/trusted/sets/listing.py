"""The boxes that a search for a set is left with."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..batch import Advice, Batch, Floats, Ints
from ..criterion import Criterion
from ..journal import Journal
from ..ledger import Ledger
from ..rules.rule import Context, Effect, Rule

LEFT = 1e300  # the key of a box that is listed as undecided


class Listed(NamedTuple):
    """Each point of the set lies in one of these boxes, or is accounted for by what was `found`."""

    found: Any
    boxes: Batch
    spilled: Floats | None  # the hull of the boxes for which there was no room
    is_whole: bool  # whether the journal has heard of every box


class Listing(Criterion):
    level, ties, lists = LEFT, True, True

    @property
    def cutoff(self) -> float:
        return math.inf


def listed(criterion: Criterion, ledger: Ledger, journal: Journal, whole: Floats) -> Listed:
    boxes = ledger.held(math.inf)
    journal.leave(boxes.pick(boxes.lower < LEFT))
    spilled = whole if ledger.torn else ledger.spilled[1] if ledger.spilled else None
    return Listed(criterion.found(), boxes, spilled, not ledger.torn)


class Leaving(Rule):
    """Lists boxes as undecided, which needs no argument."""

    name, method, optional = "leaving", 5, False

    def apply(self, box: Floats, rows: Ints, advice: Advice, context: Context) -> Iterator[Effect]:
        yield Effect(box, np.full(len(box), LEFT), 0, math.inf)
