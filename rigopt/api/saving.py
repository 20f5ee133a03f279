"""Save a search at intervals and at its end. No fault of the disk ends the run."""

from __future__ import annotations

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

SHORTEST, _LONGEST, _OF_AGE = 1.0, 60.0, 0.1  # seconds between two saves, if they are cheap
_REST = 40  # seconds of search for each second of saving


class Saver:
    """Runs a search that has already had `earlier` seconds."""

    def __init__(self, path: Path, search: Search, log: ProofLog | None, earlier: float) -> None:
        self._path, self._search, self._log, self._earlier = path, search, log, earlier
        self._watch = search.settings.watch
        self._due = time.perf_counter() + SHORTEST
        self._failing = False
        search.settings = replace(search.settings, watch=self._between_steps)

    def run(self) -> Outcome:
        search = self._search
        with interruptible(search.interrupt), _terminable(search.interrupt):
            try:
                outcome = search.run()
            finally:
                self.save()
        if self._failing or outcome.status not in ("time_limit", "memory_limit", "interrupted"):
            return outcome
        return replace(outcome, message=f"{outcome.message}; the checkpoint is saved")

    def _between_steps(self, now: Snapshot) -> bool | None:
        start = time.perf_counter()
        if start >= self._due:
            self.save()
            end = time.perf_counter()
            period = min(max(_OF_AGE * now.seconds, SHORTEST), _LONGEST)
            self._due = end + max(period, _REST * (end - start))
        return self._watch and self._watch(replace(now, seconds=self._earlier + now.seconds))

    def save(self) -> None:
        """The other threads wait, so that no box is kept in memory only to be written."""
        with self._search.ledger.changed:
            try:
                self._write()
                cause = None
            except (OSError, MemoryError) as error:
                cause = getattr(error, "strerror", None) or "out of memory"
        failing, self._failing = self._failing, cause is not None
        if cause and not failing:
            message = f"the checkpoint {self._path} was not saved, and stays as it was: {cause}"
            warnings.warn(message, RigoptWarning, stacklevel=2)

    def _write(self) -> None:
        search, settings, mark = self._search, self._search.settings, None
        if search.ledger.torn:
            raise OSError(0, "the search was stopped in the middle of a step")
        state = capture(search)
        if self._log:
            with search.journal.lock:
                mark = self._log.flush()
            if failure := self._log.failure:
                raise OSError(0, f"its proof log has failed for good ({failure.strerror})")
            os.fsync(self._log.fileno())
        saved = checkpoint.Checkpoint(
            search.model,
            settings.equality_tol,
            search.form,
            state,
            sum(map(len, state.waiting)) + sum(map(len, state.stuck)),
            settings.eps,
            settings.rtol,
            settings.goal,
            search.lower,
            self._earlier + time.perf_counter() - search.started,
            mark,
        )
        checkpoint.write(self._path, saved)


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
