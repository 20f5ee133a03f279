"""Writing a picture, so that a failure is one clear error and spoils no older file."""

from __future__ import annotations

from typing import Any

from ..errors import InputError
from ..readers.paths import file_path
from ..storage import obstacle_to_writing, replacing


def require_writable(path: Any) -> None:
    if obstacle := obstacle_to_writing(file_path(path, "the picture's path")):
        raise InputError(f"cannot write {path}: {obstacle}")


def write(path: Any, content: bytes) -> None:
    require_writable(path)
    try:
        with replacing(path) as file:
            file.write(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
