"""Steps sorted into batches of one shape. Each step is in exactly one batch."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence

from ..kernel.intervals import Box
from .tree import Numbers, Step

MOST_HELD = 1 << 22  # numbers in the batches that are not yet full
_BOOKKEEPING = 64  # a batch itself, in numbers


class Batch:
    """Steps with one method and one length of hint, of which all or none keep a box."""

    def __init__(self, method: int, boxes: Numbers, hints: Numbers, kept: Numbers, count: int):
        self.method, self.boxes, self.hints, self.kept = method, boxes, hints, kept
        self.count = count

    def __len__(self) -> int:
        return self.count

    def _row(self, numbers: Numbers, k: int) -> Numbers:
        size = len(numbers) // self.count
        return numbers[k * size : (k + 1) * size]

    def __iter__(self) -> Iterator[tuple[Box, int, tuple[float, ...], Box | None]]:
        for k in range(self.count):
            kept = None if self.kept is None else _box(self._row(self.kept, k))
            yield _box(self._row(self.boxes, k)), self.method, tuple(self._row(self.hints, k)), kept

    def pick(self, rows: Sequence[int]) -> Batch:
        boxes, hints, kept = (
            None if x is None else array("d", b"".join(self._row(x, k).tobytes() for k in rows))
            for x in (self.boxes, self.hints, self.kept)
        )
        return Batch(self.method, boxes, hints, kept, len(rows))


def _box(ends: Numbers) -> Box:
    return tuple(zip(ends[::2], ends[1::2], strict=True))


def batches(steps: Iterable[Step], room: Callable[[int], int]) -> Iterator[Batch]:
    """`room(method)` is the number of steps that fill a batch."""
    filling: dict[tuple[int, int, bool], tuple[Batch, int]] = {}
    held = 0
    for box, method, hint, kept in steps:
        shape = method, len(hint), kept is None
        if shape not in filling:
            empty = array("d"), array("d"), None if kept is None else array("d")
            filling[shape], held = (Batch(method, *empty, 0), room(method)), held + _BOOKKEEPING
        batch, most = filling[shape]
        batch.boxes += box
        batch.hints += hint
        if kept is not None:
            batch.kept += kept
        batch.count += 1
        held += 2 * len(box) + len(hint)
        while batch.count >= most or held > MOST_HELD:
            if batch.count < most:
                shape = max(filling, key=lambda shape: _size(filling[shape][0]))
            full, _ = filling.pop(shape)
            held, most = held - _size(full), batch.count + 1
            yield full
    yield from (batch for batch, _ in filling.values())


def _size(batch: Batch) -> int:
    return _BOOKKEEPING + 2 * len(batch.boxes) + len(batch.hints)
