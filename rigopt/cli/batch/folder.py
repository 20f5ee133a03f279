"""The folder of certificates, with a list of the checksums of those that a run wrote or checked.

Checking can take longer than proving, so a listed certificate is only compared with its claim.
"""

from __future__ import annotations

import hashlib
import os
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ...errors import InputError
from ...storage import obstacle_to_writing, replacing

_LIST = ".rigopt-proved"


class Folder:
    def __init__(self, path: str, files: Sequence[str]) -> None:
        self._list = Path(path, _LIST)
        try:
            os.makedirs(path, exist_ok=True)
            obstacle = obstacle_to_writing(self._list)
        except OSError as error:
            obstacle = "it is a file" if os.path.isfile(path) else error.strerror
        if obstacle:
            raise InputError(f"cannot write certificates to the folder {path}: {obstacle}")
        self._known = set((_contents(self._list) or b"").split())
        stems = Counter(Path(file).stem.casefold() for file in files)
        self.paths = {}
        for file in files:
            name = Path(file).stem
            if stems[name.casefold()] > 1:
                name += "-" + _checksum(os.fsencode(os.path.relpath(file)))[:8].decode()
            self.paths[file] = Path(path, f"{name}.cert")

    def read(self, file: str) -> tuple[bytes | None, bool]:
        """What stands in the place of the file's certificate, and whether it is listed."""
        stored = _contents(self.paths[file])
        return stored, stored is not None and _checksum(stored) in self._known

    def write(self, file: str, certificate: bytes) -> None:
        path = self.paths[file]
        if obstacle := obstacle_to_writing(path):
            raise OSError(0, obstacle)
        with replacing(path) as target:
            target.write(certificate)

    def remember(self, certificate: bytes) -> None:
        if (checksum := _checksum(certificate)) not in self._known:
            self._known.add(checksum)
            with suppress(OSError), self._list.open("ab") as target:
                target.write(checksum + b"\n")


def _contents(path: Path) -> bytes | None:
    with suppress(OSError, MemoryError):
        return path.read_bytes() if path.is_file() else None
    return None


def _checksum(data: bytes) -> bytes:
    return hashlib.sha256(data).hexdigest().encode()
