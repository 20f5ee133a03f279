"""From the journal to a certificate's tree.

Events arrive best box first, and are appended to one file as they come. Once the final lower bound
is known they are put in depth-first order. A branch ends at its first step that reaches that bound,
and a step that neither does so nor shrinks its box is left out. A box that is worked on again, as
after a kill, gets a new branch, and the unfinished one is never visited.
"""

from __future__ import annotations

import errno
import math
import shutil
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, NamedTuple

import numpy as np

from ..errors import InputError
from ..expression.model import Model
from ..search.trusted.journal import Bisections, Steps
from ..storage import scratch_file
from . import encoding

_BLOCK = 1 << 20


class Mark(NamedTuple):
    """How far a log has come: its events, their bytes, and the CRC-32 of those.

    In a log of `version` 1, steps that were proved in exact arithmetic look like any others.
    """

    events: int = 0
    size: int = 0
    checksum: int = 0
    version: int = 1


EMPTY = Mark(version=2)


class ProofLog:
    """A listener of the journal. `tree(lower)` gives the bytes that prove `lower`.

    It writes to `file`, or to a nameless one in `folder`. If the disk fails, the log falls silent
    and keeps the `failure`. Only a log whose `first` event is 1 has a tree.
    """

    def __init__(
        self, folder: str | None = None, file: IO[bytes] | None = None, first: int = 1
    ) -> None:
        self.failure: OSError | None = None
        self.restated: tuple[Model, Model] | None = None  # as it was asked, and as it is searched
        self.methods: set[int] = set()  # of its steps, once a tree has been read
        self._folder = folder
        self._file = file  # a nameless one is made only when there is much to write
        self._origin, self._written = 0, EMPTY
        self._buffer = np.empty(2 * _BLOCK, np.uint8)
        self._events, self._filled = first - 1, 0

    def go_on_in(self, file: IO[bytes], mark: Mark) -> None:
        """Before any event: use this file, which stands at the end of the marked entries."""
        self.close()
        self._file, self._origin = file, file.tell() - mark.size
        self._written, self._events = mark, mark.events

    def move_to(self, file: IO[bytes]) -> None:
        """Go on in this file, after a copy of all that was heard."""
        mark, origin = self.flush(), file.tell()
        try:
            if self._file and not self.failure:
                self._file.seek(self._origin)
                shutil.copyfileobj(self._file, file)
        except OSError as error:
            self.failure = error
        self.close()
        self._file, self._origin, self._written = file, origin, mark

    def _scratch(self) -> IO[bytes]:
        try:
            return scratch_file(self._folder)
        except OSError as error:
            raise InputError(f"cannot write in {self._folder}: {error.strerror}") from error

    def hear(self, first: int, events: Bisections | Steps) -> None:
        link = events.link
        if isinstance(events, Bisections):
            out, point = self._room(first, 32 * len(link)), events.point
            splits = events.box, events.variable, point, point.view(np.int64)
            filled = encoding.encode_bisections(first, link, *splits, out, self._filled)
        else:
            after, hint = events.after, events.hint.view(np.int64)
            out = self._room(first, len(link) * (40 + 8 * hint.shape[1] + 28 * after.shape[1]))
            boxes = events.before, after, after.reshape(-1).view(np.int64)
            steps = events.lower.view(np.int64), hint, events.hint_size
            filled = encoding.encode_steps(
                first, link, events.method, *boxes, *steps, out, self._filled
            )
        self._events, self._filled = first + len(link) - 1, filled

    def extend(self, first: int, count: int, data: bytes) -> None:
        """Append the entries of `count` events from another log."""
        out, at = self._room(first, len(data)), self._filled
        out[at : at + len(data)] = np.frombuffer(data, np.uint8)
        self._events, self._filled = first + count - 1, at + len(data)

    def _room(self, first: int, size: int) -> np.ndarray:
        """The buffer, with that many bytes free for the events from `first` on."""
        if first != self._events + 1:  # an exception cut the last call short
            self.failure = self.failure or OSError(errno.EINTR, "interrupted")
        if self._filled > _BLOCK or self._filled + size > len(self._buffer):
            self.flush()
            if size > len(self._buffer):
                self._buffer = np.empty(size + _BLOCK, np.uint8)
        return self._buffer

    def flush(self) -> Mark:
        """Hand all that was heard to the system, and say how much the file holds."""
        try:
            if self.failure is None:
                self._written, self._filled = self._write(self._buffer[: self._filled].data), 0
        except OSError as error:
            self.failure = error
            self.close()
        self._filled = 0
        return self._written

    def _write(self, data: memoryview) -> Mark:
        _, size, checksum, version = self._written
        self._file = self._file or scratch_file(self._folder)
        self._file.seek(self._origin + size)
        self._file.write(data)
        self._file.flush()
        return Mark(self._events, size + len(data), zlib.crc32(data, checksum), version)

    @property
    def version(self) -> int:
        return self._written.version

    def fileno(self) -> int:
        assert self._file, "nothing has been flushed"
        return self._file.fileno()

    def tree(self, lower: float, covering: bool = False) -> Iterator[bytes]:
        """A finite bound beyond the doubles is logged as inf. That does not prove the cutoff inf of
        a `covering`, whose branch goes on to the step that leaves the box to it."""
        to_the_end = covering and lower == math.inf
        if lower == -math.inf:
            return
        events, size, *_ = self.flush()
        if self.failure:
            raise self.failure
        assert self._file
        data = np.memmap(self._file, np.uint8, "r+", self._origin, size)
        needed = np.array([lower], "<f8").view(np.uint8)
        with self._scratch() as file:
            # Written out, since a full disk under a mapped hole would kill the process.
            for start in range(0, 24 * (events + 1), _BLOCK):
                file.write(bytes(min(_BLOCK, 24 * (events + 1) - start)))
            file.flush()
            index = np.memmap(file, np.int64, "r+", shape=(events + 1, 3))
            encoding.hang(data, index)
            for start in range(1, events + 1, _BLOCK):
                counts = np.bincount(data[index[start : start + _BLOCK, encoding.START]])
                self.methods.update(np.flatnonzero(counts[3::2]).tolist())
            stack, out = np.empty(1 << 12, np.int64), np.empty(_BLOCK, np.uint8)
            stack[:2] = 1, index[0, encoding.HIGH]
            while stack[0]:
                size = encoding.walk(data, index, needed, to_the_end, stack, out)
                if size < 0:
                    raise AssertionError("rigopt has a fault: a box is missing from the proof")
                yield out[:size].tobytes()
                if stack[0] + 2 >= len(stack):
                    stack = np.resize(stack, 2 * len(stack))
                elif stack[0] and not size:
                    out = np.empty(2 * len(out), np.uint8)

    def close(self) -> None:
        with suppress(OSError):
            if self._file:
                self._file.close()
