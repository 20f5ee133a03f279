"""The units of work on a certificate's trees, which any process that has the header can do."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from math import inf, isfinite
from typing import Any, NamedTuple

from ..claims import Claim
from ..kernel.intervals import doubles_are_standard
from ..kernel.lanes import Lanes
from ..kernel.progress import pulse
from ..kernel.terms import Rejected, require, walk
from ..proof import read_proof
from ..replay.batches import Batch
from ..replay.methods import AFFINE, ELIMINATION, TAYLOR
from ..replay.methods.elimination import bound_tuples
from ..replay.steps import NAMES
from ..replay.workspace import Workspace

RUN = 32  # steps that are proved one at a time in one job
MOST_LANES, MOST_NUMBERS = 4096, 1 << 21  # in a batch, and in its ranges of all terms
_FAILURES = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


class Job(NamedTuple):
    task: str  # a method of `Tasks`
    part: int
    args: tuple[Any, ...]  # plain data, since a worker may know this package by another name
    stays: bool = False  # in the first process, which shares out the job's own work


@contextmanager
def rejecting(reason: str) -> Iterator[None]:
    """Whatever a file makes go wrong, it is not a proof."""
    _require_rounding()
    try:
        yield
    except MemoryError:
        raise Rejected("there is not enough memory to check it") from None
    except _FAILURES as error:
        raise Rejected(f"{reason} ({type(error).__name__}: {error!s:.80})") from error
    _require_rounding()


def _require_rounding() -> None:
    """Showing progress, or another thread, may load a library that changes it."""
    require(doubles_are_standard(), "this process has changed the processor's rounding of doubles")


def _finite(text: str) -> float:
    """Python's JSON reads NaN and Infinity as numbers."""
    require(isfinite(float(text)), "the header holds a number that is not finite")
    return float(text)


def batch_job(task: str, part: int, batch: Batch) -> Job:
    fields = batch.method, batch.boxes, batch.hints, batch.kept, batch.count
    return Job(task, part, fields, batch.method == ELIMINATION)


class Tasks:
    """`share` does jobs in other processes too, and yields each with its result, in order."""

    claim: Claim

    def __init__(self, header: bytes, exact: bool, prove_parts: bool = True) -> None:
        with rejecting("the header is malformed"):
            data = json.loads(header, parse_constant=_finite, parse_float=_finite)
            self.claim, self.parts = read_proof(data, prove_parts)
            rules = {hints["rule"] for hints in data.get("deductions", [])}
            for part in data["parts"]:
                rules.update(filter(part["form"].get, ("identities", "splits")))
            self.rules = tuple(sorted(rules))
        self.fast = not exact and Lanes is not None
        self.share: Callable[[Iterable[Job]], Iterator[tuple[Job, Any]]] | None = None
        self._sieve = lru_cache(2)(self._new_sieve)

    def run(self, job: Job) -> Any:
        with rejecting("a step of the tree could not be followed"):
            return getattr(self, job.task)(job.part, *job.args)

    def room(self, part: int, method: int) -> int:
        """How many steps make a batch."""
        require(method in NAMES, f"the tree uses method {method}, which is unknown")
        if not self.fast or method == ELIMINATION:
            return 1 if method == ELIMINATION else RUN
        form = self.parts[part].form
        size = len(walk(form.roots())) + len(form.box) ** (2 if method in (2, TAYLOR) else 1)
        least = 1024 if method in (AFFINE, TAYLOR) else RUN  # these keep few terms at a time
        return min(max(MOST_NUMBERS // size, least), least if method == AFFINE else MOST_LANES)

    def sift(self, part: int, *fields: Any) -> list[int]:
        """The steps of a batch that the fast pass leaves open."""
        batch = Batch(*fields)
        if not self.fast or self.parts[part].lower == -inf:
            return list(range(len(batch)))
        return self._sieve(part).open_rows(batch)

    def confirm(self, part: int, *fields: Any) -> list[int]:
        """The steps of a batch that do not hold."""
        batch, steps, rows = Batch(*fields), self.parts[part], []
        if batch.method == ELIMINATION:
            self._connect(steps.workspace(0), part, -1)
        for k, step in enumerate(batch):
            pulse()
            rows += [] if steps.confirms(*step) else [k]
        return rows

    def tuples(self, part: int, grade: int, *job: Any) -> Any:
        """A slice of an elimination, in one of the sieve's workspaces or else in doubles."""
        if grade < 0:
            return bound_tuples(self.parts[part].workspace(0), *job)
        return self._sieve(part).bound_tuples(grade, *job)

    def _new_sieve(self, part: int) -> Any:
        from ..replay.fast.sifting import Sieve

        sieve = Sieve(self.parts[part])
        for grade, w in enumerate(sieve.workspaces):
            self._connect(w, part, grade)
        return sieve

    def _connect(self, w: Workspace, part: int, grade: int) -> None:
        w.share = self.share and partial(self._share_tuples, part, grade)

    def _share_tuples(self, part: int, grade: int, slices: Iterable[Any]) -> Iterator[Any]:
        assert self.share
        jobs = (Job("tuples", part, (grade, *one)) for one in slices)
        return (result for _, result in self.share(jobs))
