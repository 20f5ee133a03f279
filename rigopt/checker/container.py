"""The file: a signature, zlib streams (a JSON header, then one tree a part) and a SHA-256."""

from __future__ import annotations

import hashlib
import json
import math
import os
import struct
import zlib
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, BinaryIO

from .terms import Rejected, require

MAGIC = b"rigopt certificate "
VERSIONS = {MAGIC + b"1\n": 1, MAGIC + b"2\n": 2}
SIGNATURE = MAGIC + b"2\n"  # what is written
BLOCK = 1 << 12
MAX_HEADER = 1 << 25
MAX_HINT = 1 << 22


class Container:
    """Reads the sections of an open file in order, never holding more than a block of one."""

    def __init__(self, file: BinaryIO) -> None:
        self.file, self.end = file, file.seek(0, os.SEEK_END) - 32
        self.unread = b""  # taken from the file, but not yet decompressed
        file.seek(0)
        signature = file.read(len(SIGNATURE))
        require(signature.startswith(MAGIC), "this is not a rigopt certificate")
        require(self.end > len(SIGNATURE), "the file is truncated")
        require(signature in VERSIONS, "the format's version is not one that this checker reads")
        self.version = VERSIONS[signature]
        digest = hashlib.sha256(signature)
        while block := self._block():
            digest.update(block)
        self.digest = digest.hexdigest()
        require(file.read() == digest.digest(), "the file is truncated or damaged: wrong checksum")
        file.seek(len(SIGNATURE))

    def _block(self) -> bytes:
        return self.file.read(max(0, min(BLOCK, self.end - self.file.tell())))

    def remaining(self) -> int:
        """How many compressed bytes are left."""
        return self.end - self.file.tell() + len(self.unread)

    def _pieces(self) -> Iterator[bytes]:
        stream = zlib.decompressobj()
        while not stream.eof:
            data = self.unread or self._block()
            try:
                piece = stream.decompress(data, BLOCK)
            except zlib.error as error:
                raise Rejected(f"a section is damaged: {error}") from None
            require(data or piece or stream.eof, "the file is truncated: a section is missing")
            self.unread = stream.unused_data if stream.eof else stream.unconsumed_tail
            yield piece

    def section(self) -> Iterator[int]:
        """The bytes of the next section."""
        return chain.from_iterable(self._pieces())

    def header(self) -> Any:
        text = bytes(islice(self.section(), MAX_HEADER + 1))
        require(len(text) <= MAX_HEADER, f"the header expands beyond {MAX_HEADER >> 20} MiB")
        return json.loads(text)


def read_varint(data: Iterator[int]) -> int:
    number = shift = 0
    for byte in data:
        number |= (byte & 127) << shift
        if byte < 128:
            return number
        shift += 7
        require(shift < 64, "the tree holds an overlong integer")
    raise Rejected("the tree ends early: a subtree is missing, so the box is not covered")


def read_doubles(data: Iterator[int], count: int) -> tuple[float, ...]:
    require(count <= MAX_HINT, "the tree holds an overlong hint")
    packed = bytes(islice(data, 8 * count))
    require(len(packed) == 8 * count, "the tree ends early, inside a record")
    numbers = struct.unpack(f"<{count}d", packed)
    require(not any(map(math.isnan, numbers)), "the tree holds a NaN")
    return numbers
