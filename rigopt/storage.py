"""Writing a file whole or not at all, and seeing beforehand that it cannot be written."""

from __future__ import annotations

import hashlib
import os
import secrets
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

PATIENCE = 10.0  # seconds to wait for another program to let go of a file


def obstacle_to_writing(path: str | os.PathLike[str]) -> str | None:
    """Why no file can be put at the path, if that can be seen beforehand."""
    target = os.path.realpath(path)
    if os.path.isdir(target) or os.fspath(path).endswith((os.sep, "/")):
        return "it is a folder"
    if os.path.exists(target) and not os.path.isfile(target):
        return "it is not a regular file"
    if os.path.exists(target) and not os.access(target, os.W_OK):
        return "it is read-only"
    try:
        with suppress(FileNotFoundError):
            os.stat(target)  # fails for a name that is too long
        scratch_file(os.path.dirname(target)).close()
    except OSError as error:
        return error.strerror
    return None


def scratch_file(folder: str | os.PathLike[str] | None) -> BinaryIO:
    """A file that is gone once it is closed, or its process has died.

    Windows refuses a file in a protected folder as it does one whose name is taken, and `tempfile`
    then goes on trying other names for hours. So this tries once.
    """

    def opener(path: str, flags: int) -> int:
        descriptor = os.open(path, flags | getattr(os, "O_TEMPORARY", 0), 0o600)
        if sys.platform != "win32":
            with suppress(OSError):
                os.unlink(path)
        return descriptor

    return open(os.path.join(folder or tempfile.gettempdir(), _fresh_name()), "x+b", opener=opener)


def _fresh_name() -> str:
    return f".rigopt-{secrets.token_hex(8)}.tmp"


def patiently(action: Callable[[], object]) -> None:
    """Rename or delete a file. Windows refuses that for as long as any program has the file open,
    as a virus scanner has after each write. So does a folder that Windows shares with others."""
    due, pause = time.monotonic() + PATIENCE, 0.005
    while time.monotonic() < due:
        with suppress(PermissionError):
            action()
            return
        time.sleep(pause)
        pause = min(2 * pause, 0.2)
    action()


@contextmanager
def replacing(path: str | os.PathLike[str], draft_name: str | None = None) -> Iterator[BinaryIO]:
    """A file that takes the path's place when the block ends, unless that is by an error.

    A caller that holds a lock on the path may name the draft, so that kills leave only one behind.
    A whole draft that may not take that place is kept, and the error names it.
    """
    target = Path(os.path.realpath(path))
    draft, is_kept = target.with_name(draft_name or _fresh_name()), False
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        try:
            patiently(lambda: draft.replace(target))
        except PermissionError as error:
            is_kept = True
            cause = f"another program has it open, or it is protected; the new file is {draft}"
            raise PermissionError(error.errno, cause) from error
    finally:
        if not is_kept:
            with suppress(OSError):
                draft.unlink()


def write_with_digest(
    path: str | os.PathLike[str], blocks: Iterable[bytes], draft_name: str | None = None
) -> None:
    """Replace the file by the blocks and then their SHA-256."""
    digest = hashlib.sha256()
    with replacing(path, draft_name) as file:
        for block in blocks:
            digest.update(block)
            file.write(block)
        file.write(digest.digest())
