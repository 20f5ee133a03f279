"""The functions that an object file needs from outside, and where Python's own C library has them.

LLVM's linker reports no symbol that it cannot find: the code would jump to address 0.
"""

from __future__ import annotations

import ctypes
import struct
import sys
from collections.abc import Iterator

_ELF, _MACH_O = b"\x7fELF\x02\x01", b"\xcf\xfa\xed\xfe"  # of 64 bits, and little-endian
_SYMBOL_TABLE = 2  # the kind of section in the one, and of command in the other
_UNDEFINED_EXTERNAL = 1
_MADE_BY_LINKER = {"", "_GLOBAL_OFFSET_TABLE_"}


def undefined(code: bytes) -> set[str]:
    """By their names in C. llvmlite writes Mach-O on macOS, and ELF elsewhere, even on Windows."""
    read = _of_elf if code.startswith(_ELF) else _of_mach_o if code.startswith(_MACH_O) else None
    starts = read(code) if read else ()
    return {code[start : code.index(0, start)].decode() for start in starts} - _MADE_BY_LINKER


def _of_elf(code: bytes) -> Iterator[int]:
    start, size, count = struct.unpack_from("<Q10xHH", code, 40)
    sections = [struct.unpack_from("<4xI16xQQI", code, start + k * size) for k in range(count)]
    for kind, first, length, names in sections:
        if kind == _SYMBOL_TABLE:
            for name, section in struct.iter_unpack("<I2xH16x", code[first : first + length]):
                if not section:
                    yield sections[names][1] + name


def _of_mach_o(code: bytes) -> Iterator[int]:
    start = 32
    for _ in range(struct.unpack_from("<I", code, 16)[0]):
        kind, size = struct.unpack_from("<II", code, start)
        if kind == _SYMBOL_TABLE:
            first, count, names = struct.unpack_from("<III", code, start + 8)
            for name, flags in struct.iter_unpack("<IB11x", code[first : first + 16 * count]):
                if flags == _UNDEFINED_EXTERNAL:
                    yield names + name + 1  # after the underscore
        start += size


def in_pythons_library(name: str) -> int | None:
    """None where LLVM's own search will do. A Windows process holds several C libraries, and that
    search takes the first, whose `exp` may round otherwise than `math.exp`."""
    function = getattr(ctypes.CDLL("ucrtbase"), name, None) if sys.platform == "win32" else None
    return function and ctypes.cast(function, ctypes.c_void_p).value
