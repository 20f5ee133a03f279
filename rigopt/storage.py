"""Writing a file whole or not at all, and seeing beforehand that it cannot be written."""

from __future__ import annotations

import hashlib
import os
import secrets
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


def obstacle_to_writing(path: str | os.PathLike[str]) -> str | None:
    """Why no file can be put at the path, if that can be seen beforehand."""
    target = os.path.realpath(path)
    if os.path.isdir(target) or os.fspath(path).endswith(os.sep):
        return "it is a folder"
    if os.path.exists(target) and not os.path.isfile(target):
        return "it is not a regular file"
    if os.path.exists(target) and not os.access(target, os.W_OK):
        return "it is read-only"
    try:
        with suppress(FileNotFoundError):
            os.stat(target)  # fails for a name that is too long
        tempfile.TemporaryFile(dir=os.path.dirname(target)).close()
    except OSError as error:
        return error.strerror
    return None


@contextmanager
def replacing(path: str | os.PathLike[str], draft_name: str | None = None) -> Iterator[BinaryIO]:
    """A file that takes the path's place when the block ends, unless that is by an error.

    A caller that holds a lock on the path may name the draft, so that kills leave only one behind.
    """
    target = Path(os.path.realpath(path))
    draft = target.with_name(draft_name or f".rigopt-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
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
