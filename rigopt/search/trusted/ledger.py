"""The account of the whole box: each part is finished, waiting, lent out or stuck.

So the least of the keys here holds for the whole box at every moment: for an optimum, it is a lower
bound of the minimum. A finished box whose key is under the cutoff is parked, while there is room.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from .batch import Batch, Floats
from .pool import Pool

_DEEP_FROM = 0.7  # of the memory limit
_PARKING = 0.25
_MOST_STUCK = 1 << 16


@dataclass
class Remainder:
    """What became of a batch."""

    waiting: Batch  # its pieces that need more work
    stuck: Batch  # its boxes on which doubles can do no better
    floor: float  # a lower bound of all the rest
    boxes: int
    work: int
    parked: list[Batch] = field(default_factory=list)  # the finished boxes under the cutoff

    @staticmethod
    def joined(parts: Sequence[Remainder]) -> Remainder:
        return Remainder(
            Batch.joined([part.waiting for part in parts]),
            Batch.joined([part.stuck for part in parts]),
            min(part.floor for part in parts),
            sum(part.boxes for part in parts),
            sum(part.work for part in parts),
            [batch for part in parts for batch in part.parked],
        )


class Ledger:
    def __init__(self, first: Batch, memory_limit: float) -> None:
        self.pool = Pool()
        self.pool.add(first)
        self.floor = math.inf  # the least bound of any finished part
        self.stuck: list[Batch] = []
        self.parked = Pool()
        # The least bound, and the hull, of the boxes for which there was no room in those two.
        self.spilled: tuple[float, Floats] | None = None
        self.on_spill: Callable[[Batch], object] = lambda _: None
        self.obstacle: tuple[float, Floats] | None = None  # the lowest stuck bound, and its box
        self.boxes = self.steps = self.work = 0
        self.memory_limit = memory_limit
        self.changed = threading.Condition()
        self.lent: dict[int, Batch] = {}
        self.torn = False  # whether an exception has lost boxes, so that only `floor` covers them
        self._stuck_count = 0
        self.none = first.pick(np.arange(0))
        self._tickets = 0
        self._swept = math.inf

    @property
    def open_lower(self) -> float:
        """The least bound of the boxes that are waiting or lent out."""
        with self.changed:
            lent = [float(batch.lower.min()) for batch in self.lent.values()]
            return min([self.pool.lower, *lent])

    @property
    def lower(self) -> float:
        with self.changed:
            return min(self.floor, self.open_lower, self.obstacle[0] if self.obstacle else math.inf)

    @property
    def busy(self) -> bool:
        return bool(self.lent)

    @property
    def short_of_memory(self) -> bool:
        return self.pool.bytes > _DEEP_FROM * self.memory_limit

    def lend(self, size: int, level: float, cutoff: float) -> tuple[int, Batch] | None:
        """A ticket and a batch, which stays on the account until the ticket is settled."""
        with self.changed:
            least = min(self.pool.lower, self.parked.lower)
            try:
                if self.pool.lower >= level or (self.short_of_memory and level < self._swept):
                    self._sweep(level, cutoff)
                if not self.pool.count:
                    return None
                self._tickets += 1
                batch = self.lent[self._tickets] = self.pool.take(size)
            except BaseException:
                self.floor, self.torn = min(self.floor, least), True
                raise
            return self._tickets, Batch(batch.box.copy(), batch.lower.copy(), batch.link.copy())

    def settle(self, ticket: int, remainder: Remainder) -> None:
        with self.changed:
            self.receive(remainder)
            self.steps += 1
            del self.lent[ticket]
            self.changed.notify_all()

    def receive(self, remainder: Remainder) -> None:
        with self.changed:
            self.pool.add(remainder.waiting, deep=self.short_of_memory)
            self.floor = min(self.floor, remainder.floor)
            if len(remainder.stuck):
                self._shelve(remainder.stuck)
            for batch in remainder.parked:
                self._park(batch)
            self.boxes += remainder.boxes
            self.work += remainder.work

    def held(self, cutoff: float) -> Batch:
        """Every box under the cutoff that is waiting, lent out, stuck or parked."""
        with self.changed:
            chunks = [*self.pool.chunks(), *self.parked.chunks()]
            parts = [self.none, *self.lent.values(), *self.stuck, *map(Batch.unpacked, chunks)]
            return Batch.joined([part.pick(part.lower < cutoff) for part in parts])

    def _park(self, batch: Batch) -> None:
        if self.parked.bytes + self.pool.bytes < _PARKING * self.memory_limit:
            self.parked.add(batch)
        elif len(batch):
            self._spill(batch)

    def _spill(self, batch: Batch) -> None:
        self.on_spill(batch)
        self.count_as_spilled(float(batch.lower.min()), batch.box)

    def count_as_spilled(self, lower: float, boxes: Floats) -> None:
        least, hull = self.spilled or (math.inf, boxes[0])
        low = np.minimum(hull[:, 0], boxes[..., 0].min(axis=0))
        high = np.maximum(hull[:, 1], boxes[..., 1].max(axis=0))
        self.spilled = min(least, lower), np.stack([low, high], axis=1)

    def _sweep(self, level: float, cutoff: float) -> None:
        self._swept = level
        self.parked.remove_from(cutoff)
        for chunk in self.pool.remove_from(level):
            self.floor = min(self.floor, float(chunk[0, 0]))
            if chunk[0, 0] < cutoff:
                self._park(Batch.unpacked(chunk[chunk[:, 0] < cutoff]))

    def _shelve(self, stuck: Batch) -> None:
        worst = int(np.argmin(stuck.lower))
        if self.obstacle is None or stuck.lower[worst] < self.obstacle[0]:
            self.obstacle = float(stuck.lower[worst]), stuck.box[worst].copy()
        if self._stuck_count < _MOST_STUCK:
            self._stuck_count += len(stuck)
            self.stuck.append(stuck)
        else:
            self.floor = min(self.floor, float(stuck.lower[worst]))
            self._spill(stuck)
