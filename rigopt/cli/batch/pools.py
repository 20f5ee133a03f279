"""Carry tasks out in processes of this machine, or on a Dask cluster.

Both yield the replies as they come, and None a few times a second while they wait.
"""

from __future__ import annotations

import concurrent.futures
import multiprocessing
import os
import signal
import tempfile
import threading
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from multiprocessing.connection import Connection, wait
from typing import Any

from ...errors import RigoptError
from .task import Reply, Task, failure, perform

Replies = Generator[Reply | None, None, None]
_PAUSE = 0.2  # seconds
_AT_ONCE = 60  # Windows can wait for hardly more pipes than this
_QUEUED = 64  # tasks that wait at a scheduler beyond its threads, so that a cluster may grow


def in_processes(tasks: Iterator[Task], count: int) -> Replies:
    """A process that dies costs its one claim. Closing the generator ends all of them."""
    busy: dict[Any, tuple[_Process, Task]] = {}
    idle: list[_Process] = []
    with ExitStack() as stack:
        scratch = stack.enter_context(
            tempfile.TemporaryDirectory(prefix="rigopt-", ignore_cleanup_errors=True)
        )
        while True:
            for task in islice(tasks, count - len(busy)):
                if not idle:
                    idle.append(_Process(scratch))
                    stack.callback(idle[-1].end)
                process = idle.pop()
                busy[process.pipe] = process, task
                with suppress(OSError):  # if it has died, reading will tell
                    process.pipe.send(task)
            if not busy:
                return
            for pipe in _ready(list(busy)):
                process, task = busy.pop(pipe)
                try:
                    reply = process.pipe.recv()
                    idle.append(process)
                except (EOFError, OSError):
                    reply = failure(task.file, f"its process died, with code {process.end()}")
                yield reply
            yield None


def _ready(pipes: list[Any]) -> list[Any]:
    groups = [pipes[k : k + _AT_ONCE] for k in range(0, len(pipes), _AT_ONCE)]
    return [pipe for group in groups for pipe in wait(group, _PAUSE / len(groups))]


class _Process:
    def __init__(self, scratch: str) -> None:
        context = multiprocessing.get_context("spawn")  # a fork would copy locks that are held
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, scratch), daemon=True)
        try:
            with _ignoring_interrupts():  # which it inherits, so Ctrl-C is for this process alone
                self._process.start()
        except OSError as error:
            raise RigoptError(f"cannot start a process: {error.strerror}") from None
        theirs.close()

    def end(self) -> int | None:
        self._process.kill()
        self._process.join()
        self.pipe.close()
        return self._process.exitcode


@contextmanager
def _ignoring_interrupts() -> Iterator[None]:
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            before = signal.signal(signal.SIGINT, signal.SIG_IGN)
            stack.callback(signal.signal, signal.SIGINT, before)
        yield


def _serve(pipe: Connection, scratch: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(perform(pipe.recv(), scratch))


def _follow_parent() -> None:
    """A claim may take for ever, so a process whose parent was killed must not go on with it."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def on_cluster(tasks: Iterator[Task], client: Any) -> Replies:
    """Dask repeats the task of a worker that dies. Closing the generator withdraws the tasks."""
    sent: dict[concurrent.futures.Future[Reply], Task] = {}
    executor = client.get_executor(pure=False)
    try:
        room = _QUEUED + sum(client.nthreads().values())
        while True:
            if client.status != "running":
                raise RigoptError("the connection to the Dask scheduler was lost")
            for task in islice(tasks, room - len(sent)):
                sent[executor.submit(perform, task)] = task
            if not sent:
                return
            concurrent.futures.wait(sent, _PAUSE, concurrent.futures.FIRST_COMPLETED)
            for future in [future for future in sent if future.done()]:
                file = sent.pop(future).file
                try:
                    reply = future.result()
                except Exception as error:
                    reply = failure(file, f"the cluster failed: {type(error).__name__}: {error}")
                yield reply
            yield None
    finally:
        for future in sent:
            future.cancel()
