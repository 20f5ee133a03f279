"""The certificate of a run. Once the search has started, no fault of the disk loses its result."""

from __future__ import annotations

import math
import os
import tempfile
import time
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..checker import Progress
from ..checker.kernel.terms import Rejected
from ..checker.replay.methods import TAYLOR
from ..errors import InputError, RigoptError, RigoptWarning
from ..expression.model import Model
from ..interval.precise import round_up
from ..search.trusted.outcome import Outcome
from ..storage import obstacle_to_writing
from .completion import DETAILED, Overdue, add_spare_rounds, complete, complete_and_check
from .derivation import Derivation, numbered
from .junctions import objection
from .log import ProofLog
from .statements import SetClaim
from .writing import Part, Range, Statement, Verdict, write

GRACE = 2.0  # seconds past a time limit, at least, in which a proof may be completed
SMALL = (
    1000  # events in the logs of a proof whose plainest steps are all confirmed as it is written
)


class CertificateLost(RigoptWarning):
    """The answer stands, but its certificate could not be written."""


class CertificateWriter:
    """Refuses a path that cannot be written, records searches, and writes their certificate.

    With no path, the certificate is only for `check`, and lies in a temporary folder until then.
    `seconds` is what is left of the run's time limit.
    """

    def __init__(
        self,
        path: str | os.PathLike[str] | None,
        seconds: float | None = None,
        workers: int | None = 1,
    ) -> None:
        allowed = math.inf if seconds is None else seconds + max(GRACE, seconds / 10)
        self._due, self._workers = time.perf_counter() + allowed, workers
        self._scratch = None
        if path is None:
            self._scratch = tempfile.TemporaryDirectory(
                prefix="rigopt-", ignore_cleanup_errors=True
            )
            path = os.path.join(self._scratch.name, "proof.cert")
        self.path = path
        self._failure: str | None = None
        self.target = os.path.realpath(path)  # a callback may change the working directory
        self._folder = os.path.dirname(self.target)
        self._recorders: list[ProofLog] = []
        if obstacle := obstacle_to_writing(path):
            raise InputError(f"cannot write the certificate {path}: {obstacle}")

    def recorder(self) -> ProofLog:
        """The listener for the next search."""
        self._recorders.append(ProofLog(self._folder))
        return self._recorders[-1]

    def discard(self, search: int) -> None:
        """Free the log of a search that no goal will rest on."""
        self._recorders[search].close()

    def write(
        self,
        statement: Statement,
        derivations: Sequence[Derivation],
        searches: Sequence[Outcome | None],
    ) -> bool:
        """Write the statement, whose goals have these derivations. `searches` are all, in order."""
        logs = {id(outcome): log for outcome, log in zip(searches, self._recorders, strict=True)}
        goals, deductions = numbered(derivations)
        try:
            used = [logs[id(goal.outcome)] for goal in goals if goal.outcome]
            if any(log.restated for log in used):
                statement = _restated(statement, used)
            write(self.target, statement, [_part(goal, logs) for goal in goals], deductions)
        except (OSError, InputError, MemoryError, KeyboardInterrupt) as error:
            self._failure = f"the certificate {self.path} was not written: {_cause(error)}"
            warnings.warn(self._failure, CertificateLost, stacklevel=5)
            return False
        if not self._scratch:  # a check completes what it has to
            self._complete(used, isinstance(statement, SetClaim))
        return True

    def _complete(self, logs: list[ProofLog], has_no_bound: bool) -> None:
        """A large log seldom has a step that needs it, and then the file is not read again. In a
        small one, the bound often ties with a function's range, which takes many more bits."""
        is_old = any(log.version == 1 for log in logs)
        is_small = not has_no_bound and sum(log.flush().events for log in logs) <= SMALL
        methods = DETAILED | {0, 1, TAYLOR} if is_small else DETAILED
        if not is_old and all(methods.isdisjoint(log.methods) for log in logs):
            return
        try:
            if is_old:
                add_spare_rounds(self.target)
            complete(
                self.target,
                self.target,
                methods=None if is_old else methods,
                workers=self._workers,
                late=lambda: time.perf_counter() > self._due,
            )
        except Rejected as error:
            warnings.warn(
                f"the certificate {self.path} will be rejected: {error}", RigoptWarning, 6
            )
        except (Overdue, OSError, InputError, MemoryError, KeyboardInterrupt) as error:
            cause = "the time limit was reached" if isinstance(error, Overdue) else _cause(error)
            message = (
                f"the certificate {self.path} was written, but not completed ({cause}): `rigopt "
                "check` accepts it, and with --complete writes one for the checker alone"
            )
            warnings.warn(message, RigoptWarning, stacklevel=6)

    def forgo(self, cause: str) -> None:
        """Say why there is nothing to write, or to check."""
        lost = "the answer was not checked"
        if not self._scratch:
            lost = f"the certificate {self.path} was not written"
        warnings.warn(f"{lost}: {cause}", CertificateLost, stacklevel=5)

    def check(self, model: Model, workers: int | None, progress: Progress) -> None:
        """Raise unless the checker accepts what was just written, as a proof about this model."""
        if self._failure:
            raise RigoptError(f"the proof could not be checked: {self._failure}")
        report = complete_and_check(self.target, self.target, workers=workers, progress=progress)
        if reason := objection(report, model) if report.valid else report.reason:
            raise RigoptError(f"the checker rejected the proof, so there is no answer: {reason}")

    def close(self) -> None:
        for recorder in self._recorders:
            recorder.close()
        if self._scratch:
            self._scratch.cleanup()


def _part(derivation: Derivation, logs: dict[int, ProofLog]) -> Part | None:
    if (outcome := derivation.outcome) is None:
        return None
    log, covering = logs[id(outcome)], outcome.covering
    if derivation.covering and covering:
        return outcome.form, covering.cutoff, log.tree(covering.cutoff, covering=True)
    return outcome.form, outcome.lower, log.tree(round_up(outcome.lower))


def _restated(statement: Any, logs: list[ProofLog]) -> Any:
    """The statement about the expressions of an earlier release's checkpoints."""
    if isinstance(statement, Range):
        ends = (_restated(end, logs) for end in (statement.minimum, statement.maximum))
        return Range(*ends)
    if isinstance(statement, Verdict):
        return replace(statement, enclosure=_restated(statement.enclosure, logs))
    models = dict(log.restated for log in logs if log.restated)
    if statement.model not in models or not all(log.restated for log in logs):
        raise InputError(
            "its checkpoint is of an earlier release, which wrote `and` and `or` in another way; "
            "a new checkpoint will give one"
        )
    return replace(statement, model=models[statement.model])


def _cause(error: BaseException) -> str:
    if isinstance(error, KeyboardInterrupt | MemoryError):
        return "out of memory" if isinstance(error, MemoryError) else "interrupted"
    return getattr(error.__cause__ or error, "strerror", None) or str(error)
