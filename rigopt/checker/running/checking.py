"""Check a whole certificate: its header, and then every step of every tree."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, BinaryIO

from ..claims import Bounds
from ..container import Container
from ..kernel.problem import Problem
from ..kernel.progress import watched_by
from ..kernel.terms import Rejected, require
from ..pavings import measured
from ..replay.batches import Batch, batches
from ..replay.methods.paving import Paved
from ..replay.steps import NAMES, show
from ..replay.tree import read_steps
from .tasks import RUN, Job, Tasks, batch_job
from .workers import Workers

Progress = Callable[[float, int], object]


@dataclass(frozen=True)
class Report:
    """The verdict on a certificate. If it is not `valid`, only `reason` and `falls_short` count.

    `statement` is what was proved, in words, and all of it if `complete`. `kind` and `verdict` are
    the claim's. `bounds` maps "minimum" and "maximum", where they are claimed, to exact lower and
    upper bounds of the infimum and the supremum. `methods` are the numbers of those that the
    trees use, and `rules` the names of the deductions, of goals or of a form's rows.
    """

    valid: bool
    reason: str = ""
    statement: str = ""
    bounds: dict[str, Bounds] = field(default_factory=dict)
    leaves: int = 0
    methods: tuple[int, ...] = ()
    problem: Problem | None = field(default=None, repr=False, compare=False)
    kind: str | None = None
    verdict: str | None = None
    complete: bool = True
    rules: tuple[str, ...] = ()
    falls_short: bool = False  # whether it was rejected for a step that its method did not confirm

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        if not self.valid:
            return f"Rejected: {self.reason}."
        size = f"{self.leaves} {'leaf' if self.leaves == 1 else 'leaves'}"
        names = ", ".join(f"{k} ({NAMES[k]})" for k in self.methods)
        used = {"Methods": names, "Deductions": ", ".join(self.rules)}
        lines = [f"{kind} used: {names}." for kind, names in used.items() if names]
        return "\n".join([f"Valid ({size}). {self.statement}", *lines])


def check(
    path: str | os.PathLike[str],
    *,
    workers: int | None = None,
    progress: Progress | None = None,
    full: bool = False,
    exact: bool = False,
) -> Report:
    """Confirm a certificate. A file that cannot be opened raises OSError.

    `workers` is the number of processes; by default a long check gets one for each core.
    `progress(fraction, leaves)` is called a few times a second, on the caller's thread.
    With `full`, nothing is left out of a long statement. With `exact`, or without NumPy, there
    is no fast pass.
    """
    with open(path, "rb") as file:
        try:
            return _check(file, workers, progress or (lambda *_: None), full, exact)
        except Rejected as error:
            return Report(False, str(error))


def _check(
    file: BinaryIO, workers: int | None, progress: Progress, full: bool, exact: bool
) -> Report:
    container = Container(file)
    header = container.header()
    tasks, tally = Tasks(header, exact), _Tally(container, progress)
    with watched_by(tally.show), Workers(tasks, header, workers) as processes:
        sifted = processes.map(_sifting(container, tasks, tally))
        for job, rows in processes.map(_confirming(sifted, tally)):
            batch = Batch(*job.args)
            for box, *_ in batch.pick(rows):
                reason = f"the lower bound could not be proved on the box {show(box)}"
                return Report(False, reason, falls_short=True)
            tally.count(batch, len(batch))
    progress(1.0, tally.leaves)
    claim, methods = tasks.claim, tuple(sorted(tally.methods))
    statement, complete = claim.text(full)
    about = claim.problem, claim.kind, claim.verdict, complete, tasks.rules
    return Report(True, "", statement, claim.bounds, tally.leaves, methods, *about)


def _sifting(container: Container, tasks: Tasks, tally: _Tally) -> Iterator[Job]:
    """A job for the fast pass on each batch of each tree."""
    for part, steps in enumerate(tasks.parts):
        tree = read_steps(steps.form, container.section().read)
        tree = measured(steps.form, tree) if isinstance(steps.form, Paved) else tree
        for batch in batches(tree, partial(tasks.room, part)):
            tally.read += len(batch)
            tally.methods.add(batch.method)
            yield batch_job("sift", part, batch)
    require(container.remaining() == 0, "the file goes on after its last tree")


def _confirming(sifted: Iterator[tuple[Job, Any]], tally: _Tally) -> Iterator[Job]:
    """Jobs for the steps that the fast pass left open."""
    for job, rows in sifted:
        batch = Batch(*job.args)
        tally.count(batch, len(batch) - len(rows))
        for start in range(0, len(rows), RUN):
            yield batch_job("confirm", job.part, batch.pick(rows[start : start + RUN]))


class _Tally:
    """The steps that were read and proved, shown as the share of the trees that is done."""

    def __init__(self, container: Container, progress: Progress) -> None:
        self.container, self.progress, self.size = container, progress, container.remaining()
        self.read = self.proved = self.leaves = 0
        self.methods: set[int] = set()
        self.due = self.fraction = 0.0

    def count(self, batch: Batch, proved: int) -> None:
        self.proved += proved
        self.leaves += proved if batch.kept is None else 0
        self.show(0.0)

    def show(self, of_a_step: float) -> None:
        if time.monotonic() > self.due:
            share = 1 - self.container.remaining() / max(self.size, 1)
            share *= (self.proved + of_a_step) / max(self.read, 1)
            self.fraction = min(max(self.fraction, share), 0.99)
            self.progress(self.fraction, self.leaves)
            self.due = time.monotonic() + 0.1
