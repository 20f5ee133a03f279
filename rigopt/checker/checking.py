"""Check a whole certificate: its claim, then the reduction and the tree of each part."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, BinaryIO

from .claims import Bounds, Claim, read_claim
from .container import Container
from .deductions import deduce
from .intervals import doubles_are_standard, infinite
from .minimizers import prove_converse
from .problem import Problem, read_bound, read_form, read_problem
from .reduction import prove_reduction
from .steps import METHODS, Steps
from .terms import Rejected, require
from .tree import records
from .workers import Workers

Progress = Callable[[float, int], object]
RUN = 64  # neighbouring records go to one worker, which reuses their common values
WORTH_SHARING = 4000  # compressed bytes of tree
_FAILURES = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)
_ROUNDING = "this process has changed the processor's rounding of doubles"


@dataclass(frozen=True)
class Report:
    """The verdict on a certificate. If it is not `valid`, only `reason` says anything.

    `statement` is what was proved, in words, and all of it if `complete`. `kind` and `verdict` are
    the claim's. `bounds` maps "minimum" and "maximum", where they are claimed, to exact lower and
    upper bounds of the infimum and the supremum. `methods` are the numbers of those that the
    trees use.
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

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        if not self.valid:
            return f"Rejected: {self.reason}."
        size = f"{self.leaves} {'leaf' if self.leaves == 1 else 'leaves'}"
        names = ", ".join(f"{k} ({METHODS[k].__name__.replace('_', ' ')})" for k in self.methods)
        return f"Valid ({size}). {self.statement}" + (names and f"\nMethods used: {names}.")


def check(
    path: str | os.PathLike[str],
    *,
    workers: int | None = None,
    progress: Progress | None = None,
    full: bool = False,
) -> Report:
    """Re-prove a certificate. A file that cannot be opened raises OSError.

    `workers` is the number of processes; by default a large certificate gets one for each core.
    `progress(fraction, leaves)` is called a few times a second, on the caller's thread.
    With `full`, nothing is left out of a long statement.
    """
    with open(path, "rb") as file:
        try:
            return _check(file, os.path.abspath(path), workers, progress or (lambda *_: None), full)
        except Rejected as error:
            return Report(False, str(error))


def _check(
    file: BinaryIO, path: str, workers: int | None, progress: Progress, full: bool
) -> Report:
    container = Container(file)
    claim, parts = _read(container, prove_parts=True)
    size = container.remaining()
    if workers is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        workers = min(cores or 1, 1 + size // WORTH_SHARING)
    workers = max(1, workers) if parts else 1
    leaves, due, used = 0, 0.0, set[int]()
    with Workers(path, container.digest, workers) as processes:
        for leaves in _prove_share(container, parts, 0, workers, used):
            if time.monotonic() > due:
                processes.poll()
                progress(1 - container.remaining() / max(size, 1), leaves)
                due = time.monotonic() + 0.1
        for share in processes.unfinished():
            check_share(file, container.digest, share, workers)
    progress(1.0, leaves)
    statement, complete = claim.text(full)
    about = claim.problem, claim.kind, claim.verdict
    return Report(True, "", statement, claim.bounds, leaves, tuple(sorted(used)), *about, complete)


def check_share(file: BinaryIO, digest: str, share: int, shares: int) -> None:
    """Prove one share of the records of the file that has this checksum."""
    container = Container(file)
    require(container.digest == digest, "the file changed while it was being checked")
    for _ in _prove_share(container, _read(container, prove_parts=False)[1], share, shares, set()):
        pass


@contextmanager
def _rejecting(reason: str) -> Iterator[None]:
    """Whatever a file makes go wrong, it is not a proof."""
    try:
        yield
    except MemoryError:
        raise Rejected("there is not enough memory to check it") from None
    except _FAILURES as error:
        raise Rejected(f"{reason} ({type(error).__name__}: {error!s:.80})") from error


def _read(container: Container, prove_parts: bool) -> tuple[Claim, list[Steps]]:
    require(doubles_are_standard(), _ROUNDING)
    with _rejecting("the header is malformed"):
        header = container.header()
        claim = read_claim(read_problem(header["problem"]), header["claim"])
        deduced = deduce(claim.goals, header.get("deductions", []))
        parts = [_read_part(claim, part, prove_parts) for part in header["parts"]]
        covered = deduced | {part["goal"] for part in header["parts"]}
        for number, goal in enumerate(claim.goals):
            proved = number in covered or goal.is_evident()
            require(proved, f"no tree proves the lower bound of goal {number}")
    return claim, parts


def _read_part(claim: Claim, part: dict[str, Any], prove: bool) -> Steps:
    number, lower = part["goal"], read_bound(part["lower"])
    require(number in range(len(claim.goals)), "a part is for a goal that the claim does not have")
    goal = claim.goals[number]
    require(
        goal.follows_from(lower), "the claimed bound is stronger than the lower bound of its tree"
    )
    form = read_form(part["form"], len(goal.problem.variables))
    if prove:
        prove_reduction(goal.problem, form)
    if number in claim.coverings:
        prove_converse(goal.problem, form)
        form = replace(form, covering=claim.coverings[number])
    near = claim.guesses[number].box if number in claim.guesses else [(None, None)] * len(form.box)
    return Steps(form, lower, [None if infinite(x) else x for x, _ in near])


def _prove_share(
    container: Container, parts: list[Steps], share: int, shares: int, used: set[int]
) -> Iterator[int]:
    """Read every record and prove those of one share, yielding the number of leaves so far.
    The methods of all the records are added to `used`."""
    leaves = 0
    for steps in parts:
        for k, record in enumerate(records(steps.form, container.section())):
            leaves += record[3] is None
            require(record[1] in METHODS, f"the tree uses method {record[1]}, which is unknown")
            used.add(record[1])
            if k // RUN % shares == share:
                require(doubles_are_standard(), _ROUNDING)  # `progress` may have loaded a library
                with _rejecting("a step of the tree could not be followed"):
                    steps.prove(*record)
                yield leaves
    require(container.remaining() == 0, "the file goes on after its last tree")
    yield leaves
