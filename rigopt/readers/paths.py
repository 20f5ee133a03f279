"""Paths as users give them."""

from __future__ import annotations

import os
from typing import Any

from ..errors import InputError
from .numerals import described


def file_path(value: Any, name: str) -> Any:
    text = os.fspath(value) if isinstance(value, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"{name} must be the path of a file, not {described(value)}")
    return value
