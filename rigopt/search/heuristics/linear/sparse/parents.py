"""What a box leaves to its pieces. The ledger holds only boxes, so they are found by a hash."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .....expression.form import Form
from ....trusted.batch import Advice, Batch, Floats, Ints
from ....trusted.bisection import split
from ....trusted.journal import Journal
from ...bisecting import choose_bisections
from .program import Start

_MOST_BYTES = 1 << 27


class Parent(NamedTuple):
    start: Start
    value: float
    variable: int  # that was chosen for bisection, or −1
    at: float
    unit: float  # of its spatial cost, or 0 for a fractional integer
    gap: float


class Parents:
    """Threads may share it. A box that is not found only starts from another basis."""

    def __init__(self) -> None:
        self._known: dict[int, Parent] = {}

    def pop(self, box: Floats) -> Parent | None:
        return self._known.pop(hash(box.tobytes()), None)

    def remember(
        self, form: Form, box: Floats, rows: Ints, advice: Advice, parents: dict[int, Parent]
    ) -> None:
        """Foresee the pieces of these boxes, or a box itself if it may be bounded again."""
        own, m = Advice(*box.shape[:2]), len(box)
        own.score, own.point, own.aim = advice.score[rows], advice.point[rows], advice.aim[rows]
        batch, chosen = Batch(box, np.zeros(m), np.arange(m)), np.array(list(parents))
        pieces, _ = split(form, batch, own, chosen, 0, Journal(()), choose_bisections)
        for piece, k in zip(pieces.box, pieces.link.tolist(), strict=True):
            self._known[hash(piece.tobytes())] = parents[k]
        for k, parent in parents.items():
            if parent.variable < 0 or parent.unit:
                self._known[hash(box[k].tobytes())] = parent._replace(variable=-1)

    def trim(self, size: int, room: float) -> None:
        """Forget the older half if all, at `size` bytes each, take too much of the room."""
        if len(self._known) * size > min(_MOST_BYTES, room / 8):
            self._known = dict(list(self._known.copy().items())[len(self._known) // 2 :])
