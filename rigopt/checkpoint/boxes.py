"""The boxes of a checkpoint. Neighbours share most of their ends, so only changes are stored.

A block is its number of rows, one bit for each number that differs from the one above it, and
those numbers. That takes several times fewer bytes, at a small part of the time to write them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np
from numpy.typing import NDArray

from ..compiler.native import Bytes1, Ints1, native
from ..compiler.program import chosen_backend
from ..errors import InputError
from ..search.trusted.batch import Floats, Ints

_BLOCK = 1 << 17  # bytes of rows, at least; a chunk of that size is encoded without a copy
_COMPILED_FROM = 128  # blocks; fewer are not worth the compiler's time


def encoded(chunks: Iterable[Floats]) -> Iterator[bytes]:
    """Blocks for these packed rows."""
    changes = _changes
    for k, rows in enumerate(_grouped(chunks)):
        if k == _COMPILED_FROM and chosen_backend() == "llvm":
            changes = _compiled_changes
        marks, kept = changes(rows.view(np.int64))
        yield b"".join([len(rows).to_bytes(8, "little"), marks.data, np.asarray(kept, "<i8").data])


def _grouped(chunks: Iterable[Floats]) -> Iterator[Floats]:
    group, size = [], 0
    for rows in chunks:
        group.append(rows)
        size += rows.nbytes
        if size >= _BLOCK:
            yield np.concatenate(group) if len(group) > 1 else rows
            group, size = [], 0
    if size:
        yield np.concatenate(group)


def _changes(words: Ints) -> tuple[NDArray[np.uint8], Ints]:
    """The packed bits that mark the words which differ from those above, and those words."""
    fresh = np.ones(words.shape, np.bool_)
    np.not_equal(words[1:], words[:-1], out=fresh[1:])
    return np.packbits(fresh), words.ravel().take(np.flatnonzero(fresh))


def _compiled_changes(words: Ints) -> tuple[NDArray[np.uint8], Ints]:
    """The same in one pass, which takes half the time."""
    marks, kept = np.empty(-(-words.size // 8), np.uint8), np.empty(words.size, np.int64)
    return marks, kept[: _mark_changes(words.ravel(), words.shape[1], marks, kept)]


@native(vectorize=True)
def _mark_changes(words: Ints1, width: int, marks: Bytes1, kept: Ints1) -> int:
    """Each word is put after those that are kept, so that only the count depends on it."""
    count = 0
    for byte in range(len(marks)):
        first, mark = 8 * byte, 0
        if first >= width and first + 8 <= len(words):
            for bit in range(8):
                word = words[first + bit]
                fresh = int(word != words[first + bit - width])
                kept[count] = word
                count, mark = count + fresh, 2 * mark + fresh
        else:  # in the first row, or at the end
            for k in range(first, min(first + 8, len(words))):
                if k < width or words[k] != words[k - width]:
                    kept[count] = words[k]
                    count, mark = count + 1, mark | 128 >> k - first
        marks[byte] = mark
    return count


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
