"""A question's time limit and Ctrl-C, for the work outside its searches, such as reading."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..expression.building import Stopped, stoppable
from ..search.trusted.outcome import Status
from .options import Options

_CAUSES = {"time_limit": "the time limit was reached", "interrupted": "the run was interrupted"}


class Clock:
    """Started by the call of a public function."""

    def __init__(self, options: Options) -> None:
        self._started, self._limit = time.perf_counter(), options.time_limit
        self._certifying = options.certificate is not None or options.check
        self.interrupted = False
        self.stopped = False  # whether a `stoppable` block was left early

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def late(self) -> bool:
        """Whether the time is up, or the run was interrupted."""
        return self.interrupted or (self._limit is not None and self.seconds >= self._limit)

    def seconds_left(self) -> float | None:
        """None if there is no limit. After an interrupt there is no time."""
        if self.interrupted or self._limit is None:
            return 0.0 if self.interrupted else None
        return max(self._limit - self.seconds, 0.0)

    @contextmanager
    def sharing(self, share: float) -> Iterator[None]:
        """The block has only this share of the time that is left."""
        limit = self._limit
        if limit is not None:
            self._limit = limit - (1 - share) * max(limit - self.seconds, 0.0)
        try:
            yield
        finally:
            self._limit = limit

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        """The time limit or a first Ctrl-C leaves the block, and sets `stopped`."""
        try:
            with stoppable(self.late):
                yield
            return
        except KeyboardInterrupt:
            if self.interrupted:
                raise
            self.interrupted = True
        except Stopped:
            pass
        self.stopped = True

    @property
    def status(self) -> Status:
        """Of a run that was stopped."""
        return "interrupted" if self.interrupted else "time_limit"

    @property
    def cause(self) -> str:
        return _CAUSES[self.status]

    def unread(self) -> dict[str, Any]:
        """The fields, but for the status, of the answer to a question that was not read whole."""
        message = f"{self.cause} while reading the problem"
        message += "; there is no certificate" * self._certifying
        return {"message": message, "seconds": self.seconds}
