"""From the journal to a certificate's tree.

Events arrive best box first, and are spooled to disk as they come. Once the final lower bound is
known they are put in depth-first order. A branch ends at its first step that reaches that bound,
and a step that neither does so nor shrinks its box is left out.
"""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator
from typing import IO

import numpy as np

from ..engine.native import Bytes1, Floats1, Floats3, Ints1, Ints2, native
from ..errors import InputError
from .journal import ROOT, Cuts, Steps

# One row of the index for each event, and its bytes in the tree's own encoding.
LINK, START, HEAD, SIZE = range(4)  # HEAD bytes of SIZE close the box; 0 marks a cut
_BLOCK = 1 << 20


class ProofLog:
    """A listener of the journal. `tree(lower)` gives the bytes that prove `lower`."""

    def __init__(self, folder: str | None = None) -> None:
        self._folder = folder
        self._index, self._bounds, self._bytes = (self._scratch() for _ in range(3))
        self._events = self._size = self._longest = 0

    def _scratch(self) -> IO[bytes]:
        try:
            return tempfile.TemporaryFile(dir=self._folder, buffering=_BLOCK)
        except OSError as error:
            raise InputError(f"cannot write in {self._folder}: {error.strerror}") from error

    def hear(self, first: int, events: Cuts | Steps) -> None:
        m = len(events.link)
        index = np.empty((m, 4), np.int64)
        index[:, LINK] = events.link
        if isinstance(events, Cuts):
            bounds, out = np.full(m, -math.inf), np.empty(20 * m, np.uint8)
            box, at = events.box, events.point
            size = _encode_cuts(box, events.variable, at, at.view(np.int64), index, out)
        else:
            bounds, after = events.lower, events.after
            out = np.empty(m * (24 + 8 * events.hint.shape[1] + 28 * after.shape[1]), np.uint8)
            hints, sizes = events.hint.view(np.int64), events.hint_size
            size = _encode_steps(
                events.method,
                events.before,
                after,
                after.reshape(-1).view(np.int64),
                hints,
                sizes,
                index,
                out,
            )
        index[:, START] += self._size
        self._index.write(index.data)
        self._bounds.write(bounds.data)
        self._bytes.write(out[:size].data)
        self._events, self._size = self._events + m, self._size + size
        self._longest = max(self._longest, len(out) // max(m, 1))

    def tree(self, lower: float) -> Iterator[bytes]:
        if lower == -math.inf:
            return
        for file in (self._index, self._bounds, self._bytes):
            file.flush()
        index = np.memmap(self._index, np.int64, "r+", shape=(self._events, 4))
        bounds = np.memmap(self._bounds, np.float64, "r+", shape=self._events)
        data = np.memmap(self._bytes, np.uint8, "r+", shape=self._size)
        with self._scratch() as file:
            file.truncate(16 * (self._events + 1))
            event_at = np.memmap(file, np.int64, "r+", shape=2 * (self._events + 1))
            _hang(index, event_at)
            stack, out = np.empty(1 << 12, np.int64), np.empty(_BLOCK + self._longest, np.uint8)
            stack[:2] = 1, ROOT  # its depth, then its links
            while stack[0]:
                if stack[0] + 2 >= len(stack):
                    stack = np.resize(stack, 2 * len(stack))
                size = _walk(index, bounds, data, event_at, lower, stack, out)
                if size < 0:
                    raise AssertionError("rigopt has a fault: a box is missing from the proof")
                yield out[:size].tobytes()

    def close(self) -> None:
        for file in (self._index, self._bounds, self._bytes):
            file.close()


@native
def _varint(number: int, out: Bytes1, at: int) -> int:
    while number >= 128:
        out[at] = number & 127 | 128
        number, at = number >> 7, at + 1
    out[at] = number
    return at + 1


@native
def _double(bits: int, out: Bytes1, at: int) -> int:
    for k in range(8):
        out[at + k] = bits >> 8 * k & 255
    return at + 8


@native
def _encode_cuts(
    box: Floats3, variable: Ints1, point: Floats1, bits: Ints1, index: Ints2, out: Bytes1
) -> int:
    at = 0
    for k in range(len(variable)):
        i, start = variable[k], at
        halved = point[k] == 0.5 * box[k, i, 0] + 0.5 * box[k, i, 1]
        out[at] = 0 if halved else 1
        at = _varint(i, out, at + 1)
        if not halved:
            at = _double(bits[k], out, at)
        index[k, START], index[k, HEAD], index[k, SIZE] = start, 0, at - start
    return at


@native
def _encode_steps(
    method: int,
    before: Floats3,
    after: Floats3,
    bits: Ints1,
    hint: Ints2,
    hint_size: Ints1,
    index: Ints2,
    out: Bytes1,
) -> int:
    at, n = 0, before.shape[1]
    for k in range(before.shape[0]):
        start, changes = at, 0
        out[at] = 3 + 2 * method
        at = _varint(hint_size[k], out, at + 1)
        for j in range(hint_size[k]):
            at = _double(hint[k, j], out, at)
        index[k, START], index[k, HEAD] = start, at - start
        for i in range(n):
            changes += int(after[k, i, 0] != before[k, i, 0])
            changes += int(after[k, i, 1] != before[k, i, 1])
        if changes > 0:
            at = _varint(changes, out, at)
            for i in range(n):
                for end in range(2):
                    if after[k, i, end] == before[k, i, end]:
                        continue
                    if after[k, i, end] == before[k, i, 1 - end]:
                        at = _varint(4 * i + 3 - end, out, at)
                    else:
                        at = _varint(4 * i + end, out, at)
                        at = _double(bits[2 * (k * n + i) + end], out, at)
        index[k, SIZE] = at - start
    return at


@native
def _hang(index: Ints2, event_at: Ints1) -> None:
    for e in range(index.shape[0]):
        event_at[index[e, LINK]] = e + 1


@native
def _walk(
    index: Ints2,
    bounds: Floats1,
    data: Bytes1,
    event_at: Ints1,
    lower: float,
    stack: Ints1,
    out: Bytes1,
) -> int:
    """Write on in preorder until a block or the stack is full. Returns the size, or −1."""
    at, depth = 0, stack[0]
    while depth > 0 and at < _BLOCK and depth + 2 < len(stack):
        event = event_at[stack[depth]]
        if event == 0:
            return -1
        start, head, size = index[event - 1, START], index[event - 1, HEAD], index[event - 1, SIZE]
        closes = head > 0 and bounds[event - 1] >= lower
        if head == 0:
            stack[depth], stack[depth + 1] = 2 * event + 1, 2 * event
            depth += 1
        elif closes:
            depth, size = depth - 1, head
        else:
            stack[depth] = 2 * event
            size = size if size > head else 0
        for k in range(size):
            out[at + k] = data[start + k]
        if closes:
            out[at] = data[start] - 1
        at += size
    stack[0] = depth
    return at
