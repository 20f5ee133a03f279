"""The time limit, inside the checker's own algebra: one step of it can take many seconds."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from ..checker.kernel.progress import watched_by


class _Late(BaseException):
    pass


@contextmanager
def left_when(late: Callable[[], bool]) -> Iterator[None]:
    def watch(_: float) -> None:
        if late():
            raise _Late

    with suppress(_Late), watched_by(watch):
        yield
