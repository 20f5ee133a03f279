"""Writing a picture, so that a failure is one clear error and spoils no older file."""

from __future__ import annotations

import os
import uuid
from contextlib import suppress
from typing import Any

from ..api.options import file_path
from ..certificate.recording import obstacle_to_writing
from ..errors import InputError


def require_writable(path: Any) -> None:
    if obstacle := obstacle_to_writing(file_path(path, "the picture's path")):
        raise InputError(f"cannot write {path}: {obstacle}")


def write(path: Any, content: bytes) -> None:
    require_writable(path)
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".rigopt-{uuid.uuid4().hex}")
    try:
        with open(draft, "xb") as file:
            file.write(content)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            os.remove(draft)
