"""Machine code on disk, under keys that the caller makes from all that the code depends on.

What is read here gets executed, and bounds rest on it. So an entry counts only if the user owns
it and its folder, nobody else can write either, and it starts with the SHA-256 of its key and its
code. Any other entry is a miss, and a failure to write is ignored: both only cost a compilation.
"""

from __future__ import annotations

import hashlib
import os
import re
import stat
import sys
import time
from collections.abc import Iterable
from contextlib import suppress

SIZE_LIMIT = 64 << 20  # bytes, of which one version of rigopt on one processor fills about 1 MB
_BLOCK = 4096  # the least that a file takes on disk
_DAY = 86_400
_OURS = re.compile(r"[0-9a-f]{64}\.(code|[0-9a-f]{16}\.draft)")  # no other file is ever deleted
# A link is not followed, and a pipe does not block.
_PLAINLY = sum(getattr(os, name, 0) for name in ("O_NOFOLLOW", "O_NONBLOCK", "O_BINARY"))
_BEFORE_IMPORT = time.time() - 2


def folder() -> str | None:
    """Where the cache is, by RIGOPT_CACHE or the platform's custom. None if it is off."""
    if chosen := os.environ.get("RIGOPT_CACHE"):
        return None if chosen.lower() in ("off", "0") else os.path.expanduser(chosen)
    if sys.platform == "win32":
        base = os.environ.get("LOCALAPPDATA", "")
    elif not os.path.isabs(base := os.environ.get("XDG_CACHE_HOME", "")):
        base = os.path.expanduser("~/Library/Caches" if sys.platform == "darwin" else "~/.cache")
    return os.path.join(base, "rigopt") if os.path.isabs(base) else None


def key_of(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def key_of_sources(paths: Iterable[str]) -> str | None:
    """A key for modules of the compiler that are loaded. None if their files may hold other code.

    That is so for a file changed since its import, as by an upgrade under a running process.
    """
    texts = []
    try:
        for path in paths:
            with open(path, "rb") as file:
                texts.append(hashlib.sha256(file.read()).digest())
                status = os.fstat(file.fileno())
            if (status.st_mtime if sys.platform == "win32" else status.st_ctime) > _BEFORE_IMPORT:
                return None
    except OSError:
        return None
    return key_of(*texts)


def read(key: str) -> bytes | None:
    with suppress(OSError):
        place = folder()
        if place is None or not _is_private(place, os.stat(place)):
            return None
        path = os.path.join(place, f"{key}.code")
        with open(path, "rb", opener=_open) as file:
            status = os.fstat(file.fileno())  # of the very file that is read, whatever was renamed
            regular = stat.S_ISREG(status.st_mode) and status.st_size <= SIZE_LIMIT
            if not (regular and _is_private(path, status)):
                return None
            checksum, code = file.read(32), file.read()
        if checksum != _checksum(key, code):
            return None
        if time.time() - status.st_mtime > _DAY:
            with suppress(OSError):
                os.utime(path)  # it is in use, so others are deleted first
        return code
    return None


def write(key: str, code: bytes) -> None:
    """Readers see the entry whole or not at all, and of two writers the last one wins."""
    if (place := folder()) is None:
        return
    draft = os.path.join(place, f"{key}.{os.urandom(8).hex()}.draft")
    with suppress(OSError):
        os.makedirs(place, 0o700, exist_ok=True)
        if not _is_private(place, os.stat(place)):
            return
        _shrink(place, SIZE_LIMIT - len(code) - _BLOCK)
        try:
            with open(draft, "xb", opener=_open) as file:
                file.write(_checksum(key, code) + code)
            os.replace(draft, os.path.join(place, f"{key}.code"))
        finally:
            os.unlink(draft)


def _open(path: str, flags: int) -> int:
    return os.open(path, flags | _PLAINLY, 0o600)


def _checksum(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).digest()


def _is_private(path: str, status: os.stat_result) -> bool:
    if sys.platform == "win32":  # no owner or mode to go by, but a profile is closed to others
        home = os.path.join(os.path.realpath(os.path.expanduser("~")), "")
        return os.path.normcase(os.path.realpath(path)).startswith(os.path.normcase(home))
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _shrink(place: str, size: int) -> None:
    """Keep the entries last used that fit in `size`. Drafts left by a kill go the same way."""
    entries = []
    for name in filter(_OURS.fullmatch, os.listdir(place)):
        with suppress(OSError):  # another process was quicker
            status = os.lstat(path := os.path.join(place, name))
            entries.append((status.st_mtime_ns, max(status.st_size, _BLOCK), path))
    for _, length, path in sorted(entries, reverse=True):
        size -= length
        if size < 0:
            with suppress(OSError):
                os.unlink(path)
