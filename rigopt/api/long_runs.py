"""Searches that are saved in checkpoints, or run on a cluster, or both."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, nullcontext, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from ..certificate.log import ProofLog
from ..checkpoint import file as checkpoint
from ..checkpoint import resuming
from ..checkpoint.companions import locked, log_path
from ..checkpoint.front import SavedFront
from ..checkpoint.saving import SavedSearch
from ..errors import InputError, about
from ..expression.model import Model
from ..parallel.coordinator import Coordinator
from ..parallel.threads import ThreadedSearch
from ..search.solver import carry_out
from ..search.trusted.outcome import Outcome
from ..search.trusted.settings import Settings
from ..storage import obstacle_to_writing
from .options import Options

_CONNECTING, _PARTING = 10.0, 2.0  # seconds


class _SavedThreads(SavedSearch, ThreadedSearch):
    pass


class _SavedFront(SavedFront, ThreadedSearch):
    pass


class _SavedCoordinator(SavedSearch, Coordinator):
    def unreported_seconds(self) -> float:
        return self.task_seconds()


class LongRun:
    """Holds the checkpoint's lock and the cluster's client for all the searches of one question."""

    def __init__(self, options: Options) -> None:
        self.path: Path | None = None
        with ExitStack() as stack:
            if options.checkpoint is not None:
                with about(f"the checkpoint {os.fspath(options.checkpoint)}"):
                    self.path = _usable(options.checkpoint, options.certificate)
                    stack.enter_context(locked(self.path))
            self._client = None if options.client is None else connected(options, stack)
            self._stack = stack.pop_all()
        self.paths: Iterator[Path | None] = (  # where each search in turn is saved
            self.path and (self.path if k == 1 else Path(f"{self.path}.{k}")) for k in count(1)
        )

    def close(self) -> None:
        self._stack.close()

    def search(self, model: Model, settings: Settings) -> Outcome:
        logs = [listener for listener in settings.listeners if isinstance(listener, ProofLog)]
        assert len(logs) == len(settings.listeners), "no other listener would hear every event"
        if (path := next(self.paths)) is None:
            if self._client is None:
                return carry_out(ThreadedSearch(model, settings))
            return carry_out(Coordinator(model, settings, client=self._client))
        is_new = not (os.path.exists(path) and os.path.getsize(path))
        reading = nullcontext() if is_new else checkpoint.reading(path)
        with about(f"the checkpoint {path}"), reading as stored:
            search = self._resumed(path, stored, model, settings, logs[0] if logs else None)
        return carry_out(search)

    def _resumed(
        self,
        path: Path,
        stored: checkpoint.Checkpoint | None,
        model: Model,
        settings: Settings,
        log: ProofLog | None,
    ) -> SavedSearch:
        """No file is changed until every reason to refuse has been ruled out."""
        certifying = log is not None
        if stored:
            model = resuming.require_same_problem(stored, model, settings)
            if stored.proof and not log:  # a proof that has been begun is kept up
                log = self._stack.enter_context(closing(ProofLog(str(path.parent))))
        settings = replace(settings, keep=settings.goal is None, listeners=(log,) if log else ())
        form = stored.form if stored else None
        if self._client is None:
            kind = _SavedFront if settings.front else _SavedThreads
            search: SavedSearch = kind(model, settings, form)
        else:
            search = _SavedCoordinator(model, settings, form, client=self._client)
        if stored and stored.further:
            search.restore_further(stored.further)
        state = stored and resuming.usable_state(search, stored)
        if log and not resuming.take_up_proof(search, log, path, stored, certifying):
            log = None
        if state:
            resuming.restore(search, state)
        search.save_at(path, log, stored.seconds if stored else 0.0)
        return search


def _usable(given: str | os.PathLike[str], certificate: str | os.PathLike[str] | None) -> Path:
    path = Path(os.path.realpath(given))  # a callback may change the working directory
    if obstacle := obstacle_to_writing(given):
        raise InputError(f"cannot write it: {obstacle}")
    if certificate is not None and Path(os.path.realpath(certificate)) in (path, log_path(path)):
        raise InputError("the certificate would overwrite it or its proof log")
    return path


def connected(options: Options, stack: ExitStack) -> Any:
    """The user's client, or a new one for the user's address, which the stack closes."""
    if options.workers is not None:
        raise InputError("workers is for one machine: a cluster's threads are set where it starts")
    if not isinstance(options.client, str):
        return options.client
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a cluster needs Dask's distributed: pip install distributed") from None
    timeout = min(_CONNECTING, max(options.time_limit or _CONNECTING, 1.0))
    try:
        client = Client(options.client, timeout=timeout, set_as_default=False)
    except Exception as error:
        raise InputError(f"cannot reach a Dask scheduler at {options.client}: {error}") from error

    def part() -> None:
        with suppress(Exception):  # the scheduler may be gone
            client.close(timeout=_PARTING)

    stack.callback(part)
    return client
