"""The boxes that wait. Adding or taking a batch costs time in proportion to the batch."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator

import numpy as np

from .batch import Batch, Floats

_CHUNKS_A_BATCH = 12
_SMALLEST_CHUNK = 8
_LONE_CHUNK = 1024  # boxes: with no others to be ordered among, these need not be divided
_CHUNK_OVERHEAD = 280  # bytes of Python objects around a chunk's numbers

Entry = tuple[float, int, Floats]


class Pool:
    """A heap of chunks, each a few boxes with neighbouring lower bounds, sorted.

    Among equal bounds the newest chunk comes first, so a plateau is searched in depth. Chunks
    added `deep` go on a stack that is emptied before the heap; its size is bounded by the depth
    of the tree, which is how a search goes on when memory is short.
    """

    def __init__(self) -> None:
        self._heap: list[Entry] = []
        self._stack: list[Entry] = []  # each with the least bound at or under it
        self._serial = 0
        self.count = 0
        self.bytes = 0

    @property
    def lower(self) -> float:
        """The least lower bound of any box here."""
        least = self._heap[0][0] if self._heap else math.inf
        return min(least, self._stack[-1][0]) if self._stack else least

    def add(self, batch: Batch, *, deep: bool = False) -> None:
        if not len(batch):
            return
        rows = batch.packed().take(batch.lower.argsort(kind="stable"), axis=0)
        size = max(_SMALLEST_CHUNK, min(len(rows) // _CHUNKS_A_BATCH, 1024))
        if not self.count and len(rows) <= _LONE_CHUNK:
            size = len(rows)
        for start in reversed(range(0, len(rows), size)):
            self._put(rows[start : start + size].copy(), deep)

    def take(self, size: int) -> Batch:
        """The best `size` boxes, more or less, or the newest if there is a stack."""
        chunks: list[Floats] = []
        while size > 0 and self.count:
            deep = bool(self._stack)
            chunk = (self._stack.pop() if deep else heapq.heappop(self._heap))[2]
            self._tally(chunk, -1)
            if len(chunk) > size + _SMALLEST_CHUNK or (not chunks and len(chunk) > size):
                self._put(chunk[size:].copy(), deep)
                chunk = chunk[:size]
            chunks.append(chunk)
            size -= len(chunk)
        return Batch.unpacked(np.concatenate(chunks))

    def remove_from(self, level: float) -> list[Floats]:
        """Take out the chunks that lie wholly at or above the level, as packed rows."""
        removed = [entry[2] for entry in self._heap if entry[0] >= level]
        self._heap = [entry for entry in self._heap if entry[0] < level]
        heapq.heapify(self._heap)
        if self._stack and self._stack[-1][0] >= level:
            removed += [entry[2] for entry in self._stack]
            self._stack = []
        for chunk in removed:
            self._tally(chunk, -1)
        return removed

    def chunks(self) -> Iterator[Floats]:
        """Every box here, as packed rows which stay in the pool: the heap in order, the stack."""
        return (entry[2] for entry in [*sorted(self._heap), *self._stack])

    def _put(self, chunk: Floats, deep: bool) -> None:
        self._serial -= 1
        self._tally(chunk, 1)
        least = float(chunk[0, 0])
        if deep:
            least = min(least, self._stack[-1][0]) if self._stack else least
            self._stack.append((least, self._serial, chunk))
        else:
            heapq.heappush(self._heap, (least, self._serial, chunk))

    def _tally(self, chunk: Floats, sign: int) -> None:
        self.count += sign * len(chunk)
        self.bytes += sign * (chunk.nbytes + _CHUNK_OVERHEAD)
