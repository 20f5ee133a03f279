"""Threads beside the caller's, and Ctrl-C as a request to stop between two steps."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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


@contextmanager
def interruptible(request: Callable[[], None]) -> Iterator[None]:
    """Inside, a first Ctrl-C calls `request`, and a second raises as usual.

    A program's own handler is left alone, and so is any thread but the main one.
    """
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )

    def first(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        request()

    if ours:
        signal.signal(signal.SIGINT, first)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
