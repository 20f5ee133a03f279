"""Ctrl-C as a request to stop between two steps."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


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
