"""Searches that are saved in checkpoints, or run on a cluster, or both."""

from __future__ import annotations

import os
from contextlib import ExitStack, closing, nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..certificate.log import ProofLog
from ..checkpoint import file as checkpoint
from ..checkpoint import resuming
from ..checkpoint.companions import locked, log_path, opened_log
from ..checkpoint.files import Files, is_written
from ..checkpoint.saving import Saver
from ..engine.budget import Saving
from ..errors import InputError, about
from ..expression.form import Form
from ..expression.model import Model
from ..parallel.coordinator import Coordinator
from ..parallel.threads import ThreadedSearch
from ..search.assembly import Assembly
from ..search.solver import Search
from ..search.trusted.settings import Settings
from ..storage import obstacle_to_writing
from .options import Options

_CONNECTING, _PARTING = 10.0, 2.0  # seconds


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
        self._files = Files(self.path) if self.path else None

    def close(self) -> None:
        self._stack.close()

    def begin(
        self, model: Model, settings: Settings, assembly: Assembly, saving: Saving | Path
    ) -> Search:
        """The search, resumed if it has a checkpoint. It is saved at the path, if that is given."""
        if self._files is None or saving == "never":
            return self._new(model, settings, None, assembly)
        settings = replace(settings, keep=settings.goal is None and not model.objectives)
        if isinstance(saving, Path):
            path: Path | None = saving
        else:
            path = self._files.holding(model, settings.goal, any_goal=saving == "always")
            path = path or (self._files.new() if saving == "always" else None)
        if path is None:
            return self._new(model, settings, None, assembly)
        reading = checkpoint.reading(path) if is_written(path) else nullcontext()
        with about(f"the checkpoint {path}"), reading as stored:
            return self._resumed(path, stored, model, settings, assembly)

    def save(self, search: Search) -> None:
        """Give a checkpoint to a search that began without one."""
        if self._files is not None:
            path, log = self._files.new(), _log_of(search.settings)
            with about(f"the checkpoint {path}"):
                if log:
                    log.move_to(opened_log(path, None))
            search.saver = Saver(search, path, log, 0.0)

    def _new(
        self, model: Model, settings: Settings, form: Form | None, assembly: Assembly
    ) -> Search:
        if self._client is None:
            return ThreadedSearch(model, settings, form, assembly)
        return Coordinator(model, settings, form, assembly, client=self._client)

    def _resumed(
        self,
        path: Path,
        stored: checkpoint.Checkpoint | None,
        model: Model,
        settings: Settings,
        assembly: Assembly,
    ) -> Search:
        """No file is changed until every reason to refuse has been ruled out."""
        log = _log_of(settings)
        certifying = log is not None
        if stored:
            model = resuming.require_same_problem(stored, model, settings)
            if stored.proof and not log:  # a proof that has been begun is kept up
                log = self._stack.enter_context(closing(ProofLog(str(path.parent))))
        settings = replace(settings, listeners=(log,) if log else ())
        search = self._new(model, settings, stored.form if stored else None, assembly)
        state = stored and resuming.usable_state(search, stored)
        if log and not resuming.take_up_proof(search, log, path, stored, certifying):
            log = None
        if state:
            resuming.restore(search, state)
        search.saver = Saver(search, path, log, stored.seconds if stored else 0.0)
        return search


def _log_of(settings: Settings) -> ProofLog | None:
    logs = [listener for listener in settings.listeners if isinstance(listener, ProofLog)]
    assert len(logs) == len(settings.listeners), "no other listener would hear every event"
    return logs[0] if logs else None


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
