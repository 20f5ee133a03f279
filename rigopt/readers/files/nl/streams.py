"""The two encodings of the body of an .nl file, behind the same few reads."""

from __future__ import annotations

import re
import struct
from contextlib import suppress
from typing import Any

from ....errors import InputError
from ...text.lexer import HEXADECIMAL

_FIELD = re.compile(r"[ \t]*([^\s#]+)")
_HEXADECIMAL = re.compile(f"[-+]?{HEXADECIMAL}")
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")


def _truncated() -> InputError:
    return InputError("the file ends too early: it is truncated")


class TextStream:
    """Each record is a line, and whatever follows its last field is a comment."""

    def __init__(self, text: str, start: int) -> None:
        self.text, self.position = text, start

    def place(self) -> str:
        return f"line {self.text.count(chr(10), 0, self.position) + 1}"

    def at_end(self) -> bool:
        return _NOT_BLANK.search(self.text, self.position) is None

    def record(self) -> None:
        """Go on to the next record."""
        found = _NEXT_RECORD.match(self.text, self.position)
        if found is None or found.end() == len(self.text):
            raise _truncated()
        self.position = found.end()

    def key(self) -> str:
        """The character that starts the next record."""
        self.record()
        self.position += 1
        return self.text[self.position - 1]

    def word(self) -> str:
        found = _FIELD.match(self.text, self.position)
        if (found.end() if found else self.position) == len(self.text):
            raise InputError("the last line has no line end: the file may be truncated within it")
        if found is None:
            raise InputError("a number is missing")
        self.position = found.end()
        return found.group(1)

    def integer(self, _: str = "i") -> int:
        word = self.word()
        if not _INTEGER.fullmatch(word):
            raise InputError(f"expected an integer, found {word[:40]!r}")
        return int(word)

    def real(self) -> float:
        word = self.word()
        with suppress(ValueError, OverflowError):
            if _HEXADECIMAL.fullmatch(word):
                return float.fromhex(word)
            if word.isascii() and "_" not in word:
                return float(word)
        raise InputError(f"expected a number, found {word[:40]!r}")


_NEXT_RECORD = re.compile(r"[^\n]*+\n(?:\s++|#[^\n]*+)*+")
_NOT_BLANK = re.compile(r"\n[ \t]*+[^\s#]")


class BinaryStream:
    """Fields are packed with nothing between them, in the byte order `order` of `struct`."""

    def __init__(self, data: bytes, start: int, order: str) -> None:
        self.data, self.position, self.order = data, start, order

    def place(self) -> str:
        return f"byte {self.position}"

    def at_end(self) -> bool:
        return self.position >= len(self.data)

    def record(self) -> None:
        """Records have no separator."""

    def _unpack(self, code: str) -> Any:
        try:
            (value,) = struct.unpack_from(self.order + code, self.data, self.position)
        except struct.error:
            raise _truncated() from None
        self.position += struct.calcsize(self.order + code)
        return value

    def key(self) -> str:
        return chr(self._unpack("B"))

    def word(self) -> str:
        return self._unpack(f"{self.integer()}s").decode("latin-1")

    def integer(self, code: str = "i") -> int:
        return self._unpack(code)

    def real(self) -> float:
        return self._unpack("d")


Stream = TextStream | BinaryStream
