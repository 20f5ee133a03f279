"""The checkpoint of a for-all problem: its samples of t, and its best point.

Both are hints, from which the bounds are proved again. The format is in docs/long-runs.md.
"""

from __future__ import annotations

import hashlib
import json
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..certificate import header
from ..errors import InputError
from ..expression.model import Model
from ..storage import write_with_digest

_SIGNATURE = b"rigopt samples 1\n"
_DIGEST = 32


def _subject(model: Model, equality_tol: Fraction) -> dict[str, Any]:
    return {"problem": header.encode_problem(model, equality_tol), "maximize": model.maximize}


def write(path: Path, model: Model, equality_tol: Fraction, state: dict[str, Any]) -> None:
    """Replace the file, or raise OSError and leave it as it was. The caller holds its lock."""
    blocks = [_SIGNATURE, header.json_bytes(_subject(model, equality_tol) | state)]
    write_with_digest(path, blocks, f".{path.name}.draft")


def read(path: Path, model: Model, equality_tol: Fraction) -> dict[str, Any] | None:
    """The state that was written for this problem, or None if there is no file yet."""
    try:
        with path.open("rb") as file:
            first = file.read(len(_SIGNATURE))
            rest = file.read() if first == _SIGNATURE else b""
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from error
    if not first:
        return None
    if first != _SIGNATURE:
        raise InputError("it is no checkpoint of a for_all problem in a format that rigopt reads")
    if hashlib.sha256(first + rest[:-_DIGEST]).digest() != rest[-_DIGEST:]:
        raise InputError("it is damaged: its checksum is wrong")
    state = json.loads(rest[:-_DIGEST])
    if any(state[key] != value for key, value in _subject(model, equality_tol).items()):
        raise InputError("it is of another problem")
    return state
