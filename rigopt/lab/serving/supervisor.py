"""Keeps one worker process, and holds each request to its time. No formula can freeze the lab.

The worker lives on between requests, since starting it takes longer than most of them do. One that
neither answers in time nor heeds a cancellation is killed, and the next request gets a new one.
"""

from __future__ import annotations

import json
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

SECONDS = 20.0
MEMORY = 2 << 30  # bytes of address space
_GRACE = 1.5  # seconds in which to heed a cancellation
_POLL = 0.02


class _Worker:
    def __init__(self, seconds: float, memory: int) -> None:
        # -P and the path: it imports the modules that this process does, and none from the folder.
        command = [sys.executable, "-P", "-m", f"{__package__}.worker", str(seconds), str(memory)]
        settings = {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | settings,
            start_new_session=True,  # so that Ctrl-C is the server's alone
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # and on Windows
        )
        self.answers: queue.SimpleQueue[bytes] = queue.SimpleQueue()  # b"" once it has ended
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self.is_warm = False  # whether it has answered yet
        for pump in self._read, self._write:
            threading.Thread(target=pump, daemon=True).start()

    def _read(self) -> None:
        assert self.process.stdout
        with self.process.stdout as lines:
            for line in lines:
                if line.endswith(b"\n"):
                    self.answers.put(line)
        self.answers.put(b"")

    def _write(self) -> None:
        assert self.process.stdin
        with suppress(OSError), self.process.stdin as pipe:
            while (line := self._requests.get()) is not None:
                pipe.write(line + b"\n")
                pipe.flush()

    def send(self, line: bytes) -> None:
        self._requests.put(line)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        self._requests.put(None)


class Supervisor:
    def __init__(self, seconds: float = SECONDS, memory: int = MEMORY) -> None:
        self.seconds, self._memory = seconds, memory
        self._turn, self._replacing = threading.Lock(), threading.Lock()
        self._worker, self._closed = _Worker(seconds, memory), False

    def ask(self, request: dict[str, Any], abandoned: Callable[[], bool]) -> bytes | None:
        """The answer as JSON, or None once the asker has `abandoned` it. Requests take turns."""
        while not self._turn.acquire(timeout=_POLL):
            if abandoned():
                return None
        try:
            return None if abandoned() else self._ask(json.dumps(request).encode(), abandoned)
        finally:
            self._turn.release()

    def _ask(self, line: bytes, abandoned: Callable[[], bool]) -> bytes | None:
        if self._worker.process.poll() is not None:
            self._replace()
        worker, cancelled = self._worker, False
        worker.send(line)
        deadline = time.monotonic() + self.seconds
        problem = f"this takes more than the {self.seconds:g} seconds that the lab gives a request"
        while time.monotonic() < deadline:
            with suppress(queue.Empty):
                if answer := worker.answers.get(timeout=_POLL):
                    worker.is_warm = True
                    return None if cancelled else answer
                problem = "the computation stopped, perhaps for lack of memory"
                break
            if not cancelled and abandoned():
                worker.send(b"")
                # To kill a worker that is still starting would only begin the wait again.
                grace = _GRACE if worker.is_warm else 4 * _GRACE
                cancelled, deadline = True, min(deadline, time.monotonic() + grace)
        self._replace()
        return None if cancelled else json.dumps({"error": problem}).encode()

    def _replace(self) -> None:
        with self._replacing:
            self._worker.kill()
            if not self._closed:
                self._worker = _Worker(self.seconds, self._memory)

    def close(self) -> None:
        self._closed = True
        self._replace()
