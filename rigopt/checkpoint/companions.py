"""The files beside a checkpoint: the lock that keeps out a second run, and the proof log."""

from __future__ import annotations

import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from ..certificate.log import Mark
from ..errors import InputError

_SIGNATURE = b"rigopt proof log 1\n"
_BLOCK = 1 << 20


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """The system frees the lock of a process that dies, so one that is left behind is harmless."""
    name = path.with_name(f".{path.name}.lock")
    with ExitStack() as stack:
        try:
            while True:  # until the file that is locked is the one under that name
                file = stack.enter_context(name.open("ab"))
                _lock(file)
                with suppress(FileNotFoundError):
                    if os.path.samestat(os.fstat(file.fileno()), name.stat()):
                        break
        except BlockingIOError:
            raise InputError("another run is using it") from None
        except OSError as error:
            raise InputError(f"cannot lock it: {error.strerror}") from error
        try:
            yield
        finally:
            # Another run must never hold the lock of a file that has lost its name. Windows sees
            # to that, as it deletes no file that is open. Elsewhere it goes while we hold it.
            if sys.platform == "win32":
                stack.close()
            with suppress(OSError):
                name.unlink()


def _lock(file: IO[bytes]) -> None:
    if sys.platform == "win32":
        import msvcrt

        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        except PermissionError as error:
            raise BlockingIOError from error
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def log_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.proof")


def opened_log(path: Path, mark: Mark | None) -> IO[bytes]:
    """The checkpoint's proof log, cut off after the mark and standing there; or a new one."""
    name = log_path(path)
    try:
        with ExitStack() as stack:
            file = stack.enter_context(name.open("r+b" if mark or name.exists() else "x+b"))
            start = file.read(len(_SIGNATURE))
            if mark:
                if start != _SIGNATURE or _checksum(file, mark.size) != mark.checksum:
                    raise InputError(f"its proof log {name} is damaged, or is another run's")
            elif _SIGNATURE.startswith(start):
                file.seek(0)
                file.write(_SIGNATURE)
            else:
                raise InputError(f"its proof log would overwrite {name}")
            file.truncate(file.tell())
            stack.pop_all()
            return file
    except OSError as error:
        raise InputError(f"cannot open its proof log {name}: {error.strerror}") from error


def _checksum(file: IO[bytes], size: int) -> int | None:
    """Of the next bytes, or None if there are too few."""
    checksum = 0
    while size and (block := file.read(min(size, _BLOCK))):
        checksum, size = zlib.crc32(block, checksum), size - len(block)
    return None if size else checksum
