"""What an answer keeps of its proof, so that an account of it can be given later.

That is a certificate's header, with a summary in the place of each tree. Most answers are never
explained, so the header is encoded only when it is asked for.
"""

from __future__ import annotations

import io
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any, BinaryIO, NamedTuple

from ..errors import InputError
from ..search.trusted.outcome import Bound
from ..search.trusted.tally import Removed
from .derivation import Derivation, numbered
from .statements import Statement

_SMALL = 1 << 20  # bytes


class Searched(NamedTuple):
    """The bound that the search of a goal has proved, and how."""

    lower: Bound
    removed: Removed | None


@dataclass(frozen=True)
class Grounds:
    stated: Statement | dict[str, Any]  # or its problem and claim, encoded
    deductions: list[dict[str, Any]]
    searched: dict[int, Searched]  # by the number of the goal
    checksum: str | None = None  # the SHA-256 of the certificate's file, if there is one

    @classmethod
    def of(cls, statement: Statement, derivations: Sequence[Derivation]) -> Grounds:
        goals, deductions = numbered(derivations)
        searched = {
            number: Searched(outcome.lower, outcome.removed)
            if not (goal.covering and outcome.covering)
            else Searched(outcome.covering.cutoff, None)
            for number, goal in enumerate(goals)
            if (outcome := goal.outcome)
        }
        return cls(statement, deductions, searched)

    def header(self) -> dict[str, Any]:
        """The problem and the claim."""
        from .writing import encode_statement  # it loads Arb

        return self.stated if isinstance(self.stated, dict) else encode_statement(self.stated)

    def with_file(self, path: str) -> Grounds:
        with suppress(OSError), open(path, "rb") as file:
            return replace(self, checksum=_checksum(file))
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """In the certificate's format, which later releases read."""
        return Grounds, (self.header(), self.deductions, self.searched, self.checksum)


class Kept(NamedTuple):
    """A certificate's file as it was when it was checked. A small one is kept whole."""

    path: str
    checksum: str
    content: bytes | None

    @classmethod
    def of(cls, path: str | os.PathLike[str]) -> Kept:
        with open(path, "rb") as file:
            content = file.read() if os.path.getsize(path) <= _SMALL else None
            checksum = _checksum(file if content is None else io.BytesIO(content))
        return cls(os.path.abspath(path), checksum, content)

    @contextmanager
    def opened(self) -> Iterator[BinaryIO]:
        try:
            with (
                open(self.path, "rb") if self.content is None else io.BytesIO(self.content) as file
            ):
                if _checksum(file) != self.checksum:
                    raise InputError(f"{self.path} has changed since it was checked")
                yield file
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror}") from None


def _checksum(file: Any) -> str:
    """What `sha256sum` prints for it."""
    import hashlib

    return hashlib.file_digest(file, "sha256").hexdigest()
