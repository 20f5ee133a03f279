"""All contact with Dask. It runs on the client's own event loop, so the search never blocks."""

from __future__ import annotations

import asyncio
import concurrent.futures
import math
import pkgutil
import secrets
import time
from collections.abc import Coroutine
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from ..version import __version__
from .fingerprint import BUILD
from .task import Report, perform

_ROLL_CALL = 0.5  # seconds between two looks at the workers
_SILENCE = 10.0  # seconds without an answer after which the scheduler counts as gone
# An adaptive cluster is sized by the tasks that wait at its scheduler, and ours are sent only to
# free threads. So placeholders wait there for the rest. They need a resource that no worker has,
# and Dask counts a task that has never run as half a second.
_NO_RESOURCE, _PLACEHOLDER, _MOST_PLACEHOLDERS = {"rigopt-backlog": 1}, 0.5, 1024


class Connection:
    """Knows which workers are fit, and carries tasks to them.

    `backlog` is the seconds of work for which the cluster is asked to grow, if it can.
    """

    def __init__(self, client: Any) -> None:
        self._client = client
        self.backlog = 0.0
        self._closed = False
        self._threads: dict[str, int] = {}  # of each worker
        self._faults: dict[str, str | None] = {}  # of each worker that has answered
        self._heard = -math.inf
        self._called: Future[None] = Future()
        self._watching = self._start(self._watch())

    def await_roll_call(self, seconds: float) -> None:
        concurrent.futures.wait([self._called], min(seconds, _SILENCE))

    @property
    def refusals(self) -> list[str]:
        return [f"the worker {name} {fault}" for name, fault in list(self._faults.items()) if fault]

    @property
    def threads(self) -> int:
        """Of the workers that are fit; none if the cluster is out of reach."""
        if self._client.status != "running" or time.monotonic() > self._heard + _SILENCE:
            return 0
        threads = self._threads
        return sum(threads[name] for name in self._fit(threads))

    def _fit(self, threads: dict[str, int]) -> list[str]:
        return [name for name in threads if self._faults.get(name, "unknown") is None]

    def send(self, job: bytes, order: bytes) -> Future[Report]:
        """Cancelling the future withdraws the task."""
        return self._start(self._carry(job, order))

    def close(self) -> None:
        self._closed = True  # asyncio.wait_for may swallow a cancellation
        withdraw(self._watching)

    def _start(self, coroutine: Coroutine[Any, Any, Any]) -> Future[Any]:
        try:
            return asyncio.run_coroutine_threadsafe(coroutine, self._client.loop.asyncio_loop)
        except (RuntimeError, AttributeError) as error:  # the client has been closed
            coroutine.close()
            failed: Future[Any] = Future()
            failed.set_exception(error)
            return failed

    async def _carry(self, job: bytes, order: bytes) -> Report:
        threads = self._threads
        only = self._fit(threads) if any(map(self._faults.get, threads)) else None
        key = f"rigopt-{secrets.token_hex(16)}"
        task = self._client.submit(perform, BUILD, job, order, key=key, workers=only)
        # The client fetches results for all its users at once. Cancelling that would fail the
        # others, and leave the client broken, so a withdrawn task is only released.
        fetching = asyncio.ensure_future(task)
        fetching.add_done_callback(lambda done: done.cancelled() or done.exception())
        try:
            return await asyncio.shield(fetching)
        finally:
            task.release()

    async def _watch(self) -> None:
        greetings: dict[str, asyncio.Task[None]] = {}
        placeholders: list[Any] = []
        try:
            while not self._closed:
                with suppress(Exception):  # whatever it is, the silence will tell
                    self._threads = await asyncio.wait_for(self._client.nthreads(), _SILENCE)
                    self._heard = time.monotonic()
                    self._show_backlog(placeholders)
                for name in self._threads.keys() - self._faults.keys():
                    if name not in greetings or greetings[name].done():
                        greetings[name] = asyncio.create_task(self._greet(name))
                if not self._called.done():
                    if greetings:
                        await asyncio.wait(greetings.values(), timeout=_SILENCE / 2)
                    self._called.set_result(None)
                await asyncio.sleep(_ROLL_CALL)
        finally:
            for greeting in greetings.values():
                greeting.cancel()
            for placeholder in placeholders:
                placeholder.release()

    def _show_backlog(self, placeholders: list[Any]) -> None:
        """A placeholder is replaced if it has failed, or a restart has cancelled it."""
        wanted = min(math.ceil(self.backlog / _PLACEHOLDER), _MOST_PLACEHOLDERS)
        placeholders.sort(key=lambda placeholder: placeholder.done())
        while placeholders and (len(placeholders) > wanted or placeholders[-1].done()):
            placeholders.pop().release()
        if missing := wanted - len(placeholders):
            keys = [f"backlog-{secrets.token_hex(16)}" for _ in range(missing)]
            placeholders += self._client.map(int, [0] * missing, key=keys, resources=_NO_RESOURCE)

    async def _greet(self, name: str) -> None:
        """Ask with the standard library alone, since the worker may have no rigopt."""
        try:
            theirs, ours = await self._ask(name, "rigopt:__version__"), __version__
            if theirs == ours:
                theirs, ours = await self._ask(name, "rigopt.parallel.fingerprint:BUILD"), BUILD
            self._faults[name] = None if theirs == ours else f"has rigopt {theirs}, not {ours}"
        except (ImportError, AttributeError) as error:
            self._faults[name] = f"cannot import rigopt ({error})"
        except Exception:  # it may have left; if not, it is asked again
            return

    async def _ask(self, name: str, value: str) -> Any:
        return (await self._client.run(pkgutil.resolve_name, value, workers=[name]))[name]


def withdraw(future: Future[Any]) -> None:
    with suppress(RuntimeError):  # the client's loop has been closed
        future.cancel()
