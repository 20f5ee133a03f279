"""The search as the coordinator of a cluster: it lends pieces of the pool, and takes in reports.

A piece stays on the ledger until one report of it has been accepted, or it has gone back to the
pool. So nothing that befalls a task can move a bound. Whenever the cluster cannot help, the
coordinator takes the steps itself.
"""

from __future__ import annotations

import concurrent.futures
import math
import pickle
import secrets
import time
import warnings
from concurrent.futures import Future
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ..certificate.log import ProofLog
from ..errors import InputError, RigoptWarning
from ..expression.form import Form
from ..expression.model import Model
from ..search.assembly import BOUND, Assembly
from ..search.heuristics.selection import AT_ROOT
from ..search.solver import Search
from ..search.state import merge
from ..search.trusted.batch import Batch
from ..search.trusted.ledger import Remainder
from ..search.trusted.outcome import Outcome
from ..search.trusted.settings import Settings
from .connection import Connection, withdraw
from .task import Order, Report

_ALONE = 50_000_000  # work within which a search ends sooner than a worker compiles
_SHORTEST, _LONGEST, _OF_AGE = 0.1, 2.0, 0.05  # seconds for a task
_DESCENDANTS = 8  # boxes that a task should have time for, for each that it is given
_ORDER_BYTES, _REPORT_BYTES, _TASK_BYTES = 2 << 20, 6 << 20, 256 << 20
_OVERDUE = 30.0  # seconds; doubled each time that a task takes longer
_LONGEST_PAUSE = 30.0


@dataclass(frozen=True)
class _Loan:
    ticket: int
    batch: Batch
    sent: float


class Coordinator(Search):
    """Its only listener, if any, is a proof log."""

    def __init__(
        self,
        model: Model,
        settings: Settings,
        form: Form | None = None,
        assembly: Assembly = BOUND,
        *,
        client: Any,
    ) -> None:
        super().__init__(model, replace(settings, workers=1), form, assembly)
        self._client = client
        self._loans: dict[Future[Report], _Loan] = {}
        self._overdue = _OVERDUE
        self._pause, self._paused_until = 0.0, -math.inf
        self._warned: set[str] = set()

    def begin(self, form: Form) -> None:
        super().begin(form)
        without = self.settings.without | AT_ROOT
        theirs = replace(self.settings, x0=None, watch=None, listeners=(), without=without)
        self._job = pickle.dumps((secrets.token_bytes(16), self.model, theirs, form, self.assembly))

    def run(self) -> Outcome:
        connection = self._connection = Connection(self._client)
        try:
            connection.await_roll_call(self.seconds_left())
            if refusals := connection.refusals:
                raise InputError(f"cannot use the cluster: {refusals[0]}")
            return super().run()
        finally:
            connection.close()

    def run_loop(self) -> None:
        try:
            super().run_loop()
        finally:
            for future in list(self._loans):
                self._recall(future)

    def take(self) -> tuple[int, Batch, int] | None:
        """Keep each thread of the cluster busy, and wait a moment for a report; or work alone."""
        threads = self._connection.threads
        for refusal in self._connection.refusals:
            self._warn(f"{refusal}, and gets no work")
        self._connection.backlog = (
            self._backlog() if threads or not self._connection.refusals else 0.0
        )
        if self.ledger.work < _ALONE or time.perf_counter() < self._paused_until:
            self._collect(threads)
            return super().take()
        if not threads:
            self._warn("no worker of the cluster is in reach: working alone until one is")
            self._collect(threads)
            return super().take()
        while len(self._loans) < threads and self._send(threads):
            pass
        concurrent.futures.wait(self._loans, 0.05, concurrent.futures.FIRST_COMPLETED)
        self._collect(threads)
        return None

    def _collect(self, threads: int) -> None:
        for future, loan in list(self._loans.items()):
            if future.done():
                self._receive(future)
            elif not threads:
                self._recall(future)
            elif time.perf_counter() > loan.sent + self._overdue:
                self._overdue *= 2
                self._recall(future)

    def _backlog(self) -> float:
        """A guess at the seconds of work left: as many as are done, given boxes to share."""
        ledger = self.ledger
        boxes = ledger.pool.count + len(ledger.lent)
        return 0.0 if ledger.work < _ALONE else min(ledger.work / 1e9, boxes)

    def unreported_seconds(self) -> float:
        return self.task_seconds()

    def task_seconds(self) -> float:
        return min(max(_OF_AGE * (time.perf_counter() - self.started), _SHORTEST), _LONGEST)

    def _send(self, threads: int) -> bool:
        """Send the best boxes, and leave a share for every other thread."""
        ledger, criterion, cost = self.ledger, self.criterion, self.plugins.schedule.cost
        seconds = self.task_seconds()
        share = ledger.pool.count / (threads + 1)
        room = min(max(ledger.memory_limit - ledger.pool.bytes, 0) / threads, _TASK_BYTES)
        fitting = min(_ORDER_BYTES, room / 4) / (16 * len(self.form.variables) + 16)
        size = max(1, int(min(share, fitting, 1e9 * seconds / cost / _DESCENDANTS)))
        deep = ledger.short_of_memory
        if not (lent := ledger.lend(size, criterion.level, criterion.cutoff)):
            return False
        ticket, batch = lent
        links = np.arange(2, 2 * len(batch) + 2, 2)
        order = Order(
            rows=Batch(batch.box, batch.lower, links).packed()[::-1],  # the first taken on top
            witness=criterion.witness,
            found=criterion.found(),
            cost=cost,
            seconds=min(seconds if share >= 1 else _SHORTEST, 0.8 * self.seconds_left()),
            memory_limit=room,
            deep_from=0 if deep else min(_REPORT_BYTES, room / 2),
            certifying=bool(self.journal.listeners),
        )
        future = self._connection.send(self._job, pickle.dumps(order))
        self._loans[future] = _Loan(ticket, batch, time.perf_counter())
        return True

    def _receive(self, future: Future[Report]) -> None:
        """Accept the report. After a failure, send nothing for a time that doubles."""
        try:
            report = future.result()
        except Exception as error:
            self._recall(future)
            self._pause = min(2 * self._pause or _SHORTEST, _LONGEST_PAUSE)
            self._paused_until = time.perf_counter() + self._pause
            cause = f"{type(error).__name__}: {error}"
            self._warn(f"a task failed, and its boxes are searched again: {cause}", "failure")
            return
        loan, self._pause = self._loans.pop(future), 0.0
        merge(self, report.state, self._graft(loan.batch, report))
        del self.ledger.lent[loan.ticket]
        if report.unproved and report.unproved[0] < (self.adviser.unproved or [math.inf])[0]:
            self.adviser.unproved = report.unproved

    def _graft(self, batch: Batch, report: Report) -> int:
        """Hang the task's events under the boxes that it was lent. Returns the shift of its links.

        One step that proves nothing hands over each box, and the task's own events follow those.
        """
        if not self.journal.listeners:
            return 0
        m, first = len(batch), self.journal.count
        self.journal.finish("handover", 0, batch, -math.inf)
        self.journal.count += report.events
        cast(ProofLog, self.journal.listeners[0]).extend(first + m, report.events, report.proof)
        return 2 * (first - 1)

    def _recall(self, future: Future[Report]) -> None:
        withdraw(future)
        loan = self._loans.pop(future)
        self.ledger.settle(loan.ticket, Remainder(loan.batch, self.ledger.none, math.inf, 0, 0))

    def _warn(self, message: str, kind: str | None = None) -> None:
        """Once for each kind."""
        if (kind or message) not in self._warned:
            self._warned.add(kind or message)
            warnings.warn(message, RigoptWarning, stacklevel=2)
