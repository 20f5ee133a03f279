"""Save a search at intervals and at its end. No fault of the disk ends the run."""

from __future__ import annotations

import errno
import os
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ..certificate.log import ProofLog
from ..errors import RigoptWarning
from ..search.solver import Search
from ..search.state import capture
from ..search.trusted.batch import Floats
from ..search.trusted.outcome import Outcome
from . import file as checkpoint
from . import findings
from .schedule import SaveSchedule


class Saver:
    """Only the loop is saved. What follows it, such as more digits, is done again on resuming."""

    def __init__(self, search: Search, path: Path, log: ProofLog | None, earlier: float) -> None:
        """`earlier` is the seconds that the search has had before."""
        self._search, self._path, self._log, self.earlier = search, path, log, earlier
        self._schedule = SaveSchedule(self._age(), earlier)
        self._saving: _Save | None = None
        self._writing = threading.Lock()  # a save that was interrupted as it began may still run
        self._looping = self._failing = False

    def run(self, loop: Callable[[], Outcome]) -> Outcome:
        with _terminable(self._search.interrupt):
            try:
                self._looping = True
                outcome = loop()
            finally:
                self._looping = False
                self._finish_save()
                self._begin_save()
                self._finish_save()
        if self._failing or outcome.status not in ("time_limit", "memory_limit", "interrupted"):
            return outcome
        return replace(outcome, message=f"{outcome.message}; the checkpoint is saved")

    def between_steps(self) -> None:
        if self._saving and self._saving.done.is_set():
            self._finish_save()
        if self._looping and self._schedule.due(self._age(), self._size(), not self._saving):
            self._begin_save()

    def _age(self) -> float:
        return time.perf_counter() - self._search.started

    def _size(self) -> int:
        return self._search.ledger.pool.bytes + self._search.ledger.parked.bytes

    def _begin_save(self) -> None:
        """The search waits only until its state is taken."""
        self._held, self._held_size = self._age() - self._search.unreported_seconds(), self._size()
        self._saving = _Save(self._path, self._log, self._writing)
        self._saving.begin(self._checkpoint)

    def _finish_save(self) -> None:
        if not (save := self._saving):
            return
        try:
            cause = save.wait()
        finally:
            self._saving = None
        self._schedule.note(self._held, save.seconds, self._age(), self._held_size, not cause)
        was_failing, self._failing = self._failing, cause is not None
        if self._failing and not was_failing:
            message = f"the checkpoint {self._path} was not saved, and stays as it was: {cause}"
            warnings.warn(message, RigoptWarning, stacklevel=2)

    def _checkpoint(self) -> checkpoint.Checkpoint:
        """The log is marked after the state is taken, so it has every event behind that state."""
        with self._search.ledger.changed:
            if self._search.ledger.torn:
                raise OSError(errno.EINTR, "the search was stopped in the middle of a step")
            state, lower = capture(self._search), self._search.lower
        settings, mark = self._search.settings, None
        if self._log:
            with self._search.journal.lock:
                mark = self._log.flush()
            if failure := self._log.failure:
                raise OSError(failure.errno, f"its proof log has a gap ({failure.strerror})")
        return checkpoint.Checkpoint(
            model=self._search.model,
            equality_tol=settings.equality_tol,
            all_minimizers=settings.all_minimizers,
            form=self._search.form,
            state=state,
            count=sum(map(len, state.waiting)) + sum(map(len, state.stuck)),
            eps=settings.eps,
            rtol=settings.rtol,
            goal=self._search.criterion.goal,
            lower=lower,
            seconds=self._search.snapshot().seconds,
            proof=mark,
            further=findings.encoded(state.found),
        )


class _Save:
    """One save, which is written by a thread of its own while the search goes on."""

    def __init__(self, path: Path, log: ProofLog | None, writing: threading.Lock) -> None:
        self._path, self._log, self._writing = path, log, writing
        self._error: BaseException | None = None
        self._abandoned = False
        self._began, self.seconds = time.perf_counter(), 0.0
        self.done = threading.Event()

    def begin(self, take: Callable[[], checkpoint.Checkpoint]) -> None:
        try:
            taken = take()
            waiting = self._drained(deque(taken.state.waiting))
            taken = replace(taken, state=replace(taken.state, waiting=waiting))
            try:
                threading.Thread(target=self._write, args=(taken,), name="rigopt-save").start()
            except RuntimeError:  # the system has no more threads to give
                self._write(taken)
        except BaseException as error:
            self._error = error
            self.done.set()

    def wait(self) -> str | None:
        """Why it failed, if it did. A second Ctrl-C abandons it, and nothing is written after."""
        try:
            self.done.wait()
        finally:
            self._abandoned = True
            self.done.wait()
        if isinstance(self._error, OSError):
            return self._error.strerror or str(self._error)
        if isinstance(self._error, MemoryError):
            return "out of memory"
        if self._error:
            raise self._error
        return None

    def _drained(self, chunks: deque[Floats]) -> Iterator[Floats]:
        """Chunks are let go in the order in which the search takes them, so few outlive it."""
        while chunks:
            if self._abandoned:
                raise OSError(errno.EINTR, "interrupted")
            yield chunks.popleft()

    def _write(self, taken: checkpoint.Checkpoint) -> None:
        try:
            if self._log:
                self._sync(self._log)
            with self._writing:
                checkpoint.write(self._path, taken)
        except BaseException as error:
            self._error = error
        finally:
            self.seconds = time.perf_counter() - self._began
            self.done.set()

    @staticmethod
    def _sync(log: ProofLog) -> None:
        try:
            os.fsync(log.fileno())
        except ValueError:  # it has failed since, and closed its file
            raise log.failure or OSError(errno.EBADF, "its proof log is closed") from None


@contextmanager
def _terminable(request: Callable[[], None]) -> Iterator[None]:
    """Inside, SIGTERM and Windows's Ctrl-Break call `request`, unless the program has its own
    plans for that signal."""
    names = ("SIGTERM", "SIGBREAK") if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    ours = [number for number in numbers if signal.getsignal(number) is signal.SIG_DFL]
    for number in ours:
        signal.signal(number, lambda *_: request())
    try:
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)
