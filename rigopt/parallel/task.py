"""What runs on a worker: the ordinary search, on a few boxes and for a bounded time.

A task changes nothing outside its worker, so it may be lost, or run twice.
"""

from __future__ import annotations

import ctypes
import io
import os
import pickle
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..certificate.log import ProofLog
from ..errors import RigoptError
from ..search import loop
from ..search.solver import Search
from ..search.state import State, capture, merge
from ..search.trusted.batch import Floats
from ..search.trusted.ledger import Ledger
from ..search.trusted.outcome import Witness
from ..search.trusted.pool import Pool
from .fingerprint import BUILD

_TRIM, _MAP = -1, -3  # mallopt's numbers for its two thresholds
_RETAINED = 32 << 20
_threads = threading.local()


@dataclass(frozen=True)
class Order:
    """Box k of m has the link 2(k + 1), as if events 1 to m had handed the boxes over."""

    rows: Floats  # packed
    witness: Witness | None
    found: Any
    cost: float
    seconds: float
    memory_limit: float
    deep_from: float  # bytes of waiting boxes from which to go in depth, to keep the report small
    certifying: bool


@dataclass(frozen=True)
class Report:
    """What became of an order. Its events are numbered from m + 1."""

    state: State
    unproved: tuple[float, Floats] | None
    events: int
    proof: bytes  # their entries in the proof log


def perform(version: str, job: bytes, order: bytes) -> Report:
    """The function that Dask runs. Nothing is unpickled for a coordinator with other code."""
    if version != BUILD:
        raise RigoptError(f"the worker has rigopt {BUILD}, not {version}")
    if not hasattr(_threads, "search"):
        _threads.search = lru_cache(4)(lambda job: _TaskSearch(*pickle.loads(job)[1:]))
    with _memory_retained():
        return _threads.search(job).perform(pickle.loads(order))


@contextmanager
def _memory_retained() -> Iterator[None]:
    """Dask has glibc return freed memory at once, so that every step would fault its pages in."""
    names = {_TRIM: "MALLOC_TRIM_THRESHOLD_", _MAP: "MALLOC_MMAP_THRESHOLD_"}
    usual = {key: os.environ.get(name, str(128 << 10)) for key, name in names.items()}
    tuned = sys.platform == "linux" and names[_TRIM] in os.environ
    mallopt = getattr(ctypes.CDLL(None), "mallopt", None) if tuned else None
    if mallopt is None or not all(map(str.isdecimal, usual.values())):
        yield
        return
    try:
        mallopt(_TRIM, 2 * _RETAINED)
        mallopt(_MAP, _RETAINED)
        yield
    finally:
        for key, value in usual.items():
            mallopt(key, int(value))


class _Share(Ledger):
    """The account of one order."""

    def __init__(self, last: Ledger, order: Order) -> None:
        super().__init__(last.none, order.memory_limit)
        self.on_spill = last.on_spill
        self._deep_from = order.deep_from

    @property
    def short_of_memory(self) -> bool:
        return self.pool.bytes >= self._deep_from


class _TaskSearch(Search):
    """One thread's search of one job. What it has compiled and learnt lasts from task to task."""

    def perform(self, order: Order) -> Report:
        file, first = io.BytesIO(), len(order.rows) + 1
        logs = [ProofLog(file=file, first=first)] if order.certifying else []
        self.journal.listeners, self.journal.count = logs, first
        self.started, self.halted = time.perf_counter(), None
        self.settings = replace(self.settings, time_limit=order.seconds)
        self.ledger = _Share(self.ledger, order)
        self.stagnation = self.new_stagnation()
        merge(self, State([order.rows], witness=order.witness, cost=order.cost, found=order.found))

        self._stepped = False
        loop.run(self, self.between_steps)

        state = capture(self)
        self.ledger.pool = self.ledger.parked = Pool()
        self.pacing.next_dive -= state.work
        for log in logs:
            log.flush()
        state = replace(state, waiting=_joined(state.waiting), stuck=_joined(state.stuck))
        return Report(state, self.adviser.unproved, self.journal.count - first, file.getvalue())

    def between_steps(self) -> None:
        self._stepped = True

    def finished(self) -> bool:
        """A task takes one step even if compiling takes all its time."""
        return self._stepped and super().finished()


def _joined(blocks: Iterable[Floats]) -> list[Floats]:
    parts = list(blocks)
    return [np.concatenate(parts)] if parts else []
