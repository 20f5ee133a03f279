"""Read a problem file's bytes and decode them, within the limit on size."""

from __future__ import annotations

import codecs
from pathlib import Path

from ...errors import InputError
from ..limits import MAX_CHARACTERS

_SHORT = 1 << 16  # bytes
# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(_SHORT)  # a read takes as much memory as it may need
            data += file.read(MAX_CHARACTERS + 1) if len(data) == _SHORT else b""
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the file: {reason}") from None
    if len(data) > MAX_CHARACTERS:
        raise InputError(f"the file is too large: the limit is {MAX_CHARACTERS:,} bytes")
    return data


def decoded(data: bytes) -> str:
    """The text, with plain line ends and no byte-order mark.

    A byte that is not UTF-8 becomes U+FFFD. No reader takes that for part of a name or a number,
    so a legacy code page is harmless in a comment and an error anywhere else.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None:  # A problem starts with ASCII, which UTF-16 pairs with a zero byte.
        encoding = {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(0), "utf-8")
    text = data.decode(encoding, errors="replace").lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path) -> str:
    return decoded(read_bytes(path))
