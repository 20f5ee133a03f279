"""The same loop on threads beside the caller's, all on one ledger."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress

from ..expression.building import Stopped, stoppable
from ..expression.model import Model
from ..search import loop
from ..search.solver import Search, carry_out
from ..search.trusted.outcome import Outcome
from ..search.trusted.settings import Settings

_THREADS_FROM = 400_000_000  # work after which a run is long enough to gain from threads


def search(model: Model, settings: Settings) -> Outcome:
    """A whole search on this machine."""
    return carry_out(ThreadedSearch(model, settings))


class ThreadedSearch(Search):
    def run_loop(self) -> None:
        with Threads(self._work, self._halt_others) as self._threads:
            super().run_loop()

    def between_steps(self) -> None:
        if not self._threads.size and (self.settings.workers or self.ledger.work > _THREADS_FROM):
            self._threads.start(self.context.workers - 1)
        super().between_steps()

    def _work(self) -> None:
        try:
            with suppress(Stopped), stoppable(self.should_stop):
                loop.run(self, lambda: None)
        except MemoryError:
            self.halted = "memory_limit"

    def _halt_others(self) -> None:
        if not self.finished():
            self.interrupt()


class Threads:
    """Runs `job` on extra threads. Leaving the block calls `halt`, joins them, and re-raises."""

    def __init__(self, job: Callable[[], None], halt: Callable[[], None]) -> None:
        self.size = 0  # with the caller's thread, once started
        self._job, self._halt = job, halt
        self._threads: list[threading.Thread] = []
        self._errors: list[BaseException] = []

    def start(self, extra: int) -> None:
        self.size = extra + 1
        for _ in range(extra):
            thread = threading.Thread(target=self._guarded, name="rigopt", daemon=True)
            try:
                thread.start()
            except RuntimeError:  # the system has no more threads to give
                return
            self._threads.append(thread)

    def _guarded(self) -> None:
        try:
            self._job()
        except BaseException as error:
            self._errors.append(error)
            self._halt()

    def __enter__(self) -> Threads:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._threads:
            self._halt()
        for thread in self._threads:
            thread.join()
        if self._errors and kind is None:
            raise self._errors[0]
