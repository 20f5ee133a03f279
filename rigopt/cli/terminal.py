"""Writing to streams that may be closed, full, or unable to encode what is written."""

from __future__ import annotations

import errno
import os
import re
import sys
from contextlib import suppress
from typing import TextIO

from ..errors import RigoptError

REFUTED, BAD_INPUT, UNDECIDED = 1, 2, 3  # exit codes
_PLAIN = {"≤": "<=", "≥": ">=", "−": "-", "…": "...", "·": "*", "×": "*", "ε": "eps", "π": "pi"}
_PLAIN |= {"√": "sqrt", "∈": "in", "≈": "~", "≠": "!=", "∞": "oo", "ℝ": "R", "ℤ": "Z", "•": "*"}
_PLAIN |= {"⌊": "floor(", "⌈": "ceiling(", "⌋": ")", "⌉": ")", "±": "+-", "“": '"', "”": '"'}
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")


def say(text: str, end: str = "\n") -> None:
    """Print to standard output. A reader that has gone away is no error."""
    try:
        _write(sys.stdout, text + end)
    except BrokenPipeError:
        pass
    except OSError as error:
        if sys.platform != "win32" or error.errno != errno.EINVAL:  # its word for a closed pipe
            raise RigoptError(f"cannot write the output: {error.strerror}") from None


def complain(text: str) -> None:
    with suppress(OSError):
        _write(sys.stderr, f"rigopt: {text}\n")


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    if _shown("⁵", encoding) != "⁵":
        text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda found: "^" + found[0].translate(_LOWERED), text)
    try:
        stream.write("".join(_shown(c, encoding) for c in text))
        stream.flush()
    except OSError:
        # Python flushes again at exit, and would print a traceback there.
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


def _shown(character: str, encoding: str) -> str:
    with suppress(UnicodeEncodeError):
        if character == "\n" or (character.isprintable() and character.encode(encoding)):
            return character
    return _PLAIN.get(character, ascii(character)[1:-1])
