"""Save a search at intervals and at its end. No fault of the disk ends the run."""

from __future__ import annotations

import errno
import math
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ..errors import RigoptWarning
from ..formats import checkpoint
from ..search.crew import interruptible
from ..search.loop import Search
from ..search.proof import ProofLog
from ..search.state import capture
from ..search.terms import Outcome, Snapshot

_SHORTEST, _LONGEST, _OF_AGE = 1.0, 60.0, 0.1  # seconds between two saves, if they are cheap
_SHARE = 0.03  # of the run, for the saves on the way
_OVERDUE, _OVERDUE_FACTOR = 120.0, 4  # seconds, and growth of the age, that force a save
_MEASURABLE, _GUESSED_SPEED = 16e6, 1e9  # bytes whose saving shows the speed; bytes a second


class SavedSearch(Search):
    """Only the loop is saved. What follows it, such as more digits, is done again on resuming."""

    def save_at(self, path: Path, log: ProofLog | None, earlier: float) -> None:
        """`earlier` is the seconds that the search has had before."""
        self._path, self._log, self._earlier = path, log, earlier
        self._due, self._failing = math.inf, False
        self._spent = self._age_saved = 0.0
        self._last = 0.0, 0  # the seconds that the last save took, and the pool's bytes then

    def run(self) -> Outcome:
        self._due = time.perf_counter() + _SHORTEST
        with interruptible(self.interrupt), _terminable(self.interrupt):
            try:
                outcome = super().run()
            finally:
                self._due = math.inf
                self.save()
        if self._failing or outcome.status not in ("time_limit", "memory_limit", "interrupted"):
            return outcome
        return replace(outcome, message=f"{outcome.message}; the checkpoint is saved")

    def report(self) -> None:
        start = time.perf_counter()
        age = start - self.started
        overdue = age >= max(_OVERDUE, _OVERDUE_FACTOR * self._age_saved)
        affordable = self._spent + self._cost() <= _SHARE * age
        if start >= self._due and (overdue or affordable):
            self._age_saved = age
            self.save()
            end = time.perf_counter()
            self._spent += end - start if affordable else 0.0  # a forced save delays no other
            self._last = end - start, self.ledger.pool.bytes
            self._due = end + min(max(_OF_AGE * (end - self.started), _SHORTEST), _LONGEST)
        super().report()

    def _cost(self) -> float:
        """The seconds that a save would take now, at a guess."""
        (seconds, before), size = self._last, self.ledger.pool.bytes
        return seconds * size / before if before > _MEASURABLE else seconds + size / _GUESSED_SPEED

    def snapshot(self) -> Snapshot:
        now = super().snapshot()
        return replace(now, seconds=self._earlier + now.seconds)

    def save(self) -> None:
        """The other threads wait, so that no box is kept in memory only to be written."""
        with self.ledger.changed:
            try:
                checkpoint.write(self._path, self._checkpoint())
                cause = None
            except (OSError, MemoryError) as error:
                cause = error.strerror if isinstance(error, OSError) else "out of memory"
        was_failing, self._failing = self._failing, cause is not None
        if self._failing and not was_failing:
            message = f"the checkpoint {self._path} was not saved, and stays as it was: {cause}"
            warnings.warn(message, RigoptWarning, stacklevel=2)

    def _checkpoint(self) -> checkpoint.Checkpoint:
        """The log is marked after the state is taken, so it has every event behind that state."""
        if self.ledger.torn:
            raise OSError(errno.EINTR, "the search was stopped in the middle of a step")
        state, settings, mark = capture(self), self.settings, None
        if self._log:
            with self.journal.lock:
                mark = self._log.flush()
            if failure := self._log.failure:
                raise OSError(failure.errno, f"its proof log has a gap ({failure.strerror})")
            os.fsync(self._log.fileno())
        return checkpoint.Checkpoint(
            model=self.model,
            equality_tol=settings.equality_tol,
            all_minimizers=settings.all_minimizers,
            form=self.form,
            state=state,
            count=sum(map(len, state.waiting)) + sum(map(len, state.stuck)),
            eps=settings.eps,
            rtol=settings.rtol,
            goal=settings.goal,
            lower=self.lower,
            seconds=self.snapshot().seconds,
            proof=mark,
        )


@contextmanager
def _terminable(request: Callable[[], None]) -> Iterator[None]:
    """Inside, SIGTERM calls `request`, unless the program has its own plans for that signal."""
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
    )
    if ours:
        signal.signal(signal.SIGTERM, lambda *_: request())
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
