"""What the machines of a cluster compare, since two copies with one version number may differ."""

from __future__ import annotations

import hashlib
from pathlib import Path

from ..version import __version__


def fingerprint(folder: Path) -> str:
    """A digest of the Python source under the folder, whatever its line endings."""
    digest = hashlib.sha256()
    for name in sorted(file.relative_to(folder).as_posix() for file in folder.rglob("*.py")):
        if all(part.isidentifier() for part in name.removesuffix(".py").split("/")):
            text = (folder / name).read_bytes().replace(b"\r\n", b"\n")
            digest.update(f"{name} {len(text)}\n".encode() + text)
    return digest.hexdigest()[:12]


# Taken once, since a process goes on running the code that it loaded if the files change.
BUILD = f"{__version__} with the code {fingerprint(Path(__file__).parents[1])}"
