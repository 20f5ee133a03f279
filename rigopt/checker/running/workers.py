"""Further processes, which are started once a check has gone on for a while.

They are fresh interpreters that run this folder, so they import nothing of the caller's script and
inherit none of its threads. Each gets the header and then jobs, through a pipe. A job whose worker
did not start, or died, is done by the first process.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from ..kernel.progress import pulse
from ..kernel.terms import Rejected
from .tasks import Job, Tasks

SERVE = "--serve"
PATIENCE = 0.5  # seconds, about twice what a process takes to start
_DONE, _REJECTED, _LOST = "done", "rejected", "lost"


def serve() -> int:
    """A worker's life. It ends with its input."""
    with suppress(EOFError):
        header, exact = pickle.load(sys.stdin.buffer)
        tasks = Tasks(header, exact, prove_parts=False)
        while True:
            try:
                answer = _DONE, tasks.run(Job(*pickle.load(sys.stdin.buffer)))
            except Rejected as error:
                answer = _REJECTED, str(error)
            pickle.dump(answer, sys.stdout.buffer)
            sys.stdout.flush()
    return 0


class Workers:
    def __init__(self, tasks: Tasks, header: bytes, count: int | None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.tasks, self.count = tasks, max(1, (cores or 1) if count is None else count)
        self.greeting, self.due = (header, not tasks.fast), time.monotonic() + PATIENCE
        self.processes: list[subprocess.Popen[bytes]] = []
        self.idle: SimpleQueue[tuple[subprocess.Popen[bytes], bool]] = SimpleQueue()
        self.threads: ThreadPoolExecutor | None = None
        tasks.share = self.map

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self.processes:
            process.kill()
        if self.threads:
            self.threads.shutdown(cancel_futures=True)
        for process in self.processes:
            with suppress(OSError), process:
                pass

    def map(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Any]]:
        """Each job with its result, in order. Only a few jobs are held at a time."""
        held: deque[tuple[Job, Future[Any] | None]] = deque()
        for job in jobs:
            if self.count > 1 and time.monotonic() >= self.due and not job.stays:
                self._start()
            threads = None if job.stays else self.threads
            held.append((job, threads.submit(self._send, job) if threads else None))
            while held and (len(held) > 4 * self.count or not held[0][1] or held[0][1].done()):
                yield self._finish(*held.popleft())
        while held:
            yield self._finish(*held.popleft())

    def _finish(self, job: Job, future: Future[Any] | None) -> tuple[Job, Any]:
        while future and not wait([future], 0.1).done:
            pulse()
        outcome, value = future.result() if future else (_LOST, None)
        if outcome == _REJECTED:
            raise Rejected(value)
        return job, value if outcome == _DONE else self.tasks.run(job)

    def _start(self) -> None:
        self.due = float("inf")
        folder = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        for _ in range(self.count):
            with suppress(OSError):
                process = subprocess.Popen(
                    [sys.executable, folder, SERVE],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=environment,
                )
                self.processes.append(process)
                self.idle.put((process, False))
        self.threads = ThreadPoolExecutor(len(self.processes)) if self.processes else None

    def _send(self, job: Job) -> tuple[str, Any]:
        process, greeted = self.idle.get()
        assert process.stdin and process.stdout
        try:
            for message in [tuple(job)] if greeted else [self.greeting, tuple(job)]:
                pickle.dump(message, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.PickleError):
            process.kill()
            return _LOST, None
        finally:
            self.idle.put((process, True))
