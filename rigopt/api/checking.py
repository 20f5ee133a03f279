"""`check`: the independent checker, with a progress display and the user's own problem."""

from __future__ import annotations

import os
import time
from contextlib import closing
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from .. import checker, decimals
from ..details import Unrounded
from ..errors import InputError
from ..interval.precise import round_down, round_up
from .options import count_of_workers, file_path, switch
from .progress import Display

if TYPE_CHECKING:
    from ..problem import Problem

Bounds = tuple[Fraction | float, Fraction | float]


@dataclass(frozen=True, kw_only=True, repr=False)
class Report:
    """The verdict on a certificate: true if it is `valid`, and otherwise `reason` says why not.

    `statement` is what was proved, in words. `bounds` maps "minimum" and "maximum", where they are
    claimed, to their exact lower and upper bounds.
    """

    valid: bool
    reason: str = ""
    statement: str = ""
    bounds: dict[str, Bounds] = field(default_factory=dict)
    relaxed: bool = False
    leaves: int = 0
    methods: tuple[int, ...] = ()  # the numbers of the proof methods used
    seconds: float = 0.0

    @property
    def status(self) -> str:
        return "valid" if self.valid else "rejected"

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        verdict = self.valid, self.reason, self.statement
        return str(checker.Report(*verdict, leaves=self.leaves, methods=self.methods))

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints. Bounds are decimal strings, rounded outward."""
        ends = {
            sense: dict(zip(("lower", "upper"), _text(*bounds), strict=True))
            for sense, bounds in self.bounds.items()
        }
        return {
            "status": self.status,
            "reason": self.reason,
            "statement": self.statement,
            "minimum": ends.get("minimum"),
            "maximum": ends.get("maximum"),
            "relaxed": self.relaxed,
            "leaves": self.leaves,
            "methods": list(self.methods),
            "seconds": self.seconds,
        }


def _text(lower: Fraction | float, upper: Fraction | float) -> tuple[str, str]:
    if (round_down(lower), round_up(upper)) == (lower, upper):
        return decimals.down(lower), decimals.up(upper)
    return Unrounded(lower, upper, (), 256).bounds_text()


def check(
    path: str | os.PathLike[str],
    problem: Problem | str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    progress: bool | None = None,
) -> Report:
    """Re-prove a certificate with the independent checker. A rejection is a report, not an error.

    With `problem`, a `Problem` or a problem file, the certificate must also be about that problem.
    `workers` is the number of processes; by default a large certificate gets one for each core.
    """
    file_path(path, "the certificate")
    workers = None if workers is None else count_of_workers(workers, "workers")
    if problem is not None:
        from .optimizing import as_problem

        problem = as_problem(problem)
    started = time.perf_counter()
    with closing(Display(None if progress is None else switch(progress, "progress"))) as display:

        def show(fraction: float, leaves: int) -> None:
            display.show(lambda: f"checking  {fraction:.0%}  {leaves:,} leaves")

        try:
            if os.path.exists(path) and not os.path.isfile(path):
                raise InputError(f"cannot read {path}: it is not a regular file")
            found = checker.check(path, workers=workers, progress=show)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
    seconds = time.perf_counter() - started
    if reason := _objection(found, problem):
        return Report(valid=False, reason=reason, seconds=seconds)
    assert found.problem is not None
    equalities = any(relation == "==" for _, relation in found.problem.constraints)
    return Report(
        valid=True,
        statement=found.statement + "\nThis is the problem that was given." * bool(problem),
        bounds=found.bounds,
        relaxed=equalities and found.problem.equality_tol > 0,
        leaves=found.leaves,
        methods=found.methods,
        seconds=seconds,
    )


def _objection(found: checker.Report, problem: Problem | None) -> str | None:
    if not found.valid:
        return found.reason
    if problem is None:
        return None
    from ..formats.certificate_header import find_difference

    difference = find_difference(found, problem._model)
    return difference and f"the certificate is about another problem: {difference}"
