"""The boxes of a checkpoint. Neighbours share most of their ends, so only changes are stored.

A block is its number of rows, one bit for each number that differs from the one above it, and
those numbers. That takes several times fewer bytes, at a small part of the time to write them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from ..errors import InputError
from ..search.batch import Floats

_BLOCK = 1 << 18  # bytes of rows


def encoded(chunks: Iterable[Floats]) -> Iterator[bytes]:
    """Blocks for these packed rows."""
    group, size = [], 0
    for rows in chunks:
        group.append(rows)
        size += rows.nbytes
        if size >= _BLOCK:
            yield _block(np.concatenate(group))
            group, size = [], 0
    if size:
        yield _block(np.concatenate(group))


def _block(rows: Floats) -> bytes:
    words, fresh = rows.view(np.int64), np.ones(rows.shape, np.bool_)
    np.not_equal(words[1:], words[:-1], out=fresh[1:])
    kept = words.ravel().take(np.flatnonzero(fresh)).astype("<i8", copy=False)
    return len(rows).to_bytes(8, "little") + np.packbits(fresh).tobytes() + kept.tobytes()


def decoded(file: IO[bytes], count: int, width: int) -> Iterator[Floats]:
    """The next `count` rows of `width` numbers, read block by block as they are asked for."""
    while count:
        m = int.from_bytes(file.read(8), "little")
        if not 0 < m <= count:
            raise InputError("it is damaged: the number of boxes is wrong")
        bits = np.frombuffer(file.read(-(-m * width // 8)), np.uint8)
        fresh = np.unpackbits(bits, count=m * width).reshape(m, width)
        places = fresh.cumsum(dtype=np.int64).reshape(m, width)
        data = file.read(8 * int(places[-1, -1]))
        if len(data) != 8 * places[-1, -1] or not fresh[0].all():
            raise InputError("it is damaged: a block of boxes is incomplete")
        latest = np.maximum.accumulate(places * fresh, axis=0) - 1
        yield np.frombuffer(data, "<i8").astype(np.int64, copy=False)[latest].view(np.float64)
        count -= m
