"""The file: a signature, zlib streams (a JSON header, then one tree a part) and a SHA-256."""

from __future__ import annotations

import hashlib
import io
import os
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

from .kernel.terms import Rejected, require

MAGIC = b"rigopt certificate "
VERSIONS = {MAGIC + b"%d\n" % version: version for version in (1, 2, 3)}
SIGNATURE = MAGIC + b"3\n"  # what is written
BLOCK = 1 << 12
MAX_HEADER = 1 << 25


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

    def section(self) -> BinaryIO:
        return io.BufferedReader(_Stream(self._pieces()), BLOCK)

    def header(self) -> bytes:
        text = bytearray()
        for piece in self._pieces():
            text += piece
            require(len(text) <= MAX_HEADER, f"the header expands beyond {MAX_HEADER >> 20} MiB")
        return bytes(text)


class _Stream(io.RawIOBase):
    def __init__(self, pieces: Iterator[bytes]) -> None:
        self.pieces, self.rest = filter(None, pieces), b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self.rest or next(self.pieces, b"")
        size = min(len(data), len(buffer))
        buffer[:size], self.rest = data[:size], data[size:]
        return size
