"""The limits that the worker puts on itself, by whatever means the system has."""

from __future__ import annotations

import os
import sys
import threading
import time
from contextlib import suppress

from ... import windows

_POLL = 0.05  # seconds


class Limits:
    def __init__(self, memory: int) -> None:
        self._memory = memory
        _lower("RLIMIT_CORE", 0)
        if not (_lower("RLIMIT_AS", memory) and sys.platform == "linux"):
            threading.Thread(target=self._watch, daemon=True).start()

    def allow(self, seconds: float) -> None:
        """The system ends the process after about that much further processor time."""
        total = int(time.process_time() + seconds) + 2
        if not _lower("RLIMIT_CPU", total):
            with suppress(OSError):
                windows.limit(self._memory, total)

    def _watch(self) -> None:
        """macOS has no limit on memory that can be relied on, and Windows may refuse a job."""
        while _peak_memory() <= self._memory:
            time.sleep(_POLL)
        os._exit(1)


def _lower(name: str, amount: int) -> bool:
    """Whether the system has that limit, and took the amount."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        kind = getattr(resource, name)
        resource.setrlimit(kind, (amount, resource.getrlimit(kind)[1]))
        return True
    return False


def _peak_memory() -> int:
    if sys.platform == "win32":
        return windows.peak_memory()
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
