"""The run of one question: what its searches share, and how their outcomes become results."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..certificate.derivation import Derivation
from ..certificate.grounds import Grounds
from ..certificate.statements import Statement
from ..engine.budget import Engine
from ..engine.optimum import optimum
from ..expression.building import unstoppable
from ..expression.model import Model
from ..interval import decimals
from ..interval.decimals import enclosure_text, gap
from ..interval.precise import round_down, round_up
from ..readers.problem import Problem
from ..results.result import Answer, Point, Result
from ..search.trusted.outcome import MESSAGES, Bound, Outcome, Witness, centre
from ..search.trusted.settings import Settings, Snapshot
from ..view.recording import HistoryRecorder
from .clock import Clock
from .details import details
from .options import Options
from .points import starting_point
from .progress import Display, search_line
from .searching import Searching

if TYPE_CHECKING:
    from ..certificate.recording import CertificateWriter
    from .exporting import Export
    from .long_runs import LongRun

_REPORTS = 0.1  # seconds between two calls of the callback, during deductions
_BITS = 128  # for a result of doubles that needs more digits than they print with
_NO_DIGIT = ", but no digit is known; unless the optimum is 0, eps=0 with rtol=1e-3 gives three"


class Run:
    """One user's question. Its searches share a clock, a display and a certificate."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        keys: Sequence[Any] = (),
        clock: Clock | None = None,
    ) -> None:
        self.clock = clock or Clock(options)
        self.problem, self.options = problem, options
        self.equality_tol, self.is_saved = options.equality_tol, options.checkpoint is not None
        self.has_time_limit = options.time_limit is not None
        self.engine, self.searches = Engine(self), list[Searching]()
        self._line: Callable[[], str] = str  # the last bounds that were shown
        self._next_report = _REPORTS
        self._keys = keys or problem._keys[: len(problem.variables)]
        self._users_errors: dict[str, Any] = dict(np.geterr())
        self._quiet = np.errstate(all="ignore")  # huge and tiny numbers are usual in a search
        self.x0 = starting_point(options.x0, problem)
        with self.clock.stoppable():
            problem._warn_of_thin_domain()
        self._display = Display(options.progress)
        self._certified = self._checked = False
        self.grounds: Grounds | None = None
        self._enclosure = self.enclosure(problem._model, -math.inf, None)  # the callback's last
        self.export: Export | None = None
        if options.coq is not None:
            from . import exporting

            self.export = exporting.Export(problem, options, self.clock, self._display, self._aside)
        self.writer: CertificateWriter | None = None
        if options.certificate is not None or options.check:
            from ..certificate.recording import CertificateWriter

            left = self.clock.seconds_left()
            self.writer = CertificateWriter(options.certificate, left, options.workers)
        self.long: LongRun | None = None
        if options.checkpoint is not None or options.client is not None:
            from . import long_runs

            self.long = long_runs.LongRun(options)

    def __enter__(self) -> Self:
        self._quiet.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._quiet.__exit__(None, None, None)
        self.close()

    def close(self) -> None:
        self._display.close()
        if self.writer:
            self.writer.close()
        if self.long:
            self.long.close()

    @property
    def seconds(self) -> float:
        return self.clock.seconds

    @property
    def outcomes(self) -> list[Outcome]:
        """Of all the searches, as they stand."""
        return [search.outcome for search in self.searches if search.outcome]

    def search(self, model: Model, **request: Any) -> Searching:
        """A search of a model over the problem's variables, or of one `aside`."""
        return Searching(self, model, **request)

    def _aside(self) -> Engine:
        """For further proofs, which enter neither the answer nor a certificate nor a checkpoint."""
        run = copy.copy(self)
        run.searches, run.writer, run.long, run.is_saved = [], None, None, False
        return Engine(run)

    def optimum(self, model: Model, **request: Any) -> tuple[Outcome, list[Derivation]]:
        """By the engine. The request is that of `search`."""
        eps = request.get("eps")
        outcome, derivations = optimum(
            self.engine, model, self.tolerance if eps is None else lambda _: eps, **request
        )
        if self.export:
            self.export.derivations.append((model, outcome.lower, derivations[0]))
        return outcome, derivations

    def tolerance(self, value: Bound) -> Fraction:
        """The gap that the user accepts under this upper bound."""
        size = abs(Fraction(value)) if -math.inf < value < math.inf else 0
        return max(self.options.eps, min(self.options.rtol, Fraction(1, 2)) * size)

    def late(self) -> bool:
        """Whether the time is up, or the run was interrupted. Deductions ask this often."""
        self._display.show(lambda: f"{self._line()}  deducing, {self.seconds:.0f} s".lstrip())
        return self.clock.late()

    def report(self) -> None:
        if self.options.callback and self.seconds > self._next_report and not self.clock.late():
            idle = Snapshot(-math.inf, math.inf, None, 0, 0, self.seconds)
            self.clock.interrupted |= self.watch(
                Searching(self, self.problem._model, aside=True), idle
            )

    def stoppable(self) -> AbstractContextManager[None]:
        return self.clock.stoppable()

    def stopped(self, outcome: Outcome) -> Outcome:
        if outcome.status == self.clock.status:
            return outcome
        message = MESSAGES[self.clock.status] + "; the checkpoint is saved" * self.is_saved
        return replace(outcome, status=self.clock.status, message=message, obstacle=None)

    def watch(self, search: Searching, now: Snapshot) -> bool:
        """Between two steps of a search: show progress, and ask the callback whether to stop."""
        model = search.model
        label = search.label or ("maximum" if model.maximize else "minimum")

        def line() -> str:
            bounds = mirrored(model, now.lower, now.upper)
            return search_line(label, enclosure_text(*bounds), gap(*bounds), now.boxes, now.seconds)

        if not search.aside:
            self._line = lambda: f"{label} {enclosure_text(*mirrored(model, now.lower, now.upper))}"
        if now.boxes or not search.aside:
            self._display.show(line)
        if self.options.callback and not search.aside:
            self._enclosure = self.enclosure(model, now.lower, now.witness)
        return self.call_back(search, now, lambda: self._enclosure)

    def call_back(
        self,
        search: Searching,
        now: Snapshot,
        fields: Callable[[], dict[str, Any]],
        kind: type[Answer] = Result,
    ) -> bool:
        """Whether the user's callback, if there is one, asks to stop at the answer so far."""
        if self.options.callback is None:
            return False
        shared = self.shared()
        shared["boxes"] += now.boxes - (search.outcome.boxes if search.outcome else 0)
        self._next_report = self.seconds + _REPORTS
        state = kind(status="running", **fields(), **shared)
        try:
            with np.errstate(**self._users_errors):
                return bool(self.options.callback(state))
        except StopIteration:
            return True

    def certify(self, statement: Statement, derivations: Sequence[Derivation]) -> None:
        """Keep the statement, whose goals have these derivations, and write it if that is asked."""
        self.grounds = Grounds.of(statement, derivations)
        if self.writer is None:
            return
        is_deduced = bool(derivations) and all(derivation.hints for derivation in derivations)
        if self.outcomes and not (is_deduced or any(outcome.started for outcome in self.outcomes)):
            self.writer.forgo(f"{self.clock.cause} during set-up")
            return
        self._display.show(lambda: "writing the certificate")
        with unstoppable():
            searches = [search.outcome for search in self.searches]
            self._certified = self.writer.write(statement, derivations, searches)
            if self.options.check:
                model, workers = self.problem._model, self.options.workers
                self.writer.check(model, workers, self._display.checking)
                self._checked = True
        if self._certified and self.options.certificate is not None:
            self.grounds = self.grounds.with_file(self.writer.target)

    def shared(self) -> dict[str, Any]:
        """The fields that every kind of answer has."""
        relaxed = any(c.relation == "==" for c in self.problem._model.constraints)
        return {
            "boxes": sum(outcome.boxes for outcome in self.outcomes),
            "seconds": self.seconds,
            "equality_tol": _shown(self.options.equality_tol) if relaxed else 0.0,
            "assumptions": self.problem._assumptions,
            "certificate": self.options.certificate if self._certified else None,
            "checked": self._checked,
            "coq": self.options.coq if self.export and self.export.is_written else None,
            "_grounds": self.grounds,
        }

    def point(self, x: Sequence[float]) -> Point:
        """The coordinates under the user's own keys, with an int for each integer variable."""
        rows = zip(self._keys, self.problem._model.variables, x, strict=True)
        return Point({k: int(at) if v.integer and at % 1 == 0 else at + 0.0 for k, v, at in rows})

    def enclosure(self, model: Model, lower: Bound, witness: Witness | None) -> dict[str, Any]:
        """The fields of a result for this lower bound of the minimand and this witness."""
        bounds = mirrored(model, lower, math.inf if witness is None else witness.value)
        return {
            "lower": bounds[0],
            "upper": bounds[1],
            "point": witness and self.point(centre(witness)),
            "x_box": witness and witness.box,
            "maximize": model.maximize,
        }

    def result(
        self, model: Model, outcome: Outcome, recorder: HistoryRecorder | None = None
    ) -> Result:
        shared = self.shared()
        shared["boxes"] = outcome.boxes
        tolerance: Bound = math.inf
        if outcome.status == "optimal":
            tolerance = max(self.options.eps, self.options.rtol * abs(Fraction(outcome.upper)))
            if not outcome.bits and _printed_gap(outcome) > tolerance:
                outcome = replace(outcome, bits=_BITS)
            if tolerance == Settings.eps and _knows_no_digit(outcome):
                outcome = replace(outcome, message=outcome.message + _NO_DIGIT)
        return Result(
            status=outcome.status,
            message=outcome.message + (outcome.covering.note if outcome.covering else ""),
            nit=outcome.steps,
            nfev=outcome.evaluations,
            _history=recorder.finish(outcome) if recorder else None,
            **self.enclosure(model, outcome.lower, outcome.witness),
            **details(model, outcome, self.point, tolerance),
            **shared,
        )


def mirrored(model: Model, lower: Bound, upper: Bound) -> tuple[float, float]:
    """Bounds of the minimand as doubles that bound the objective's optimum."""
    low, high = (-upper, -lower) if model.maximize else (lower, upper)
    return round_down(low) + 0.0, round_up(high) + 0.0


def _knows_no_digit(outcome: Outcome) -> bool:
    lower, upper = Fraction(outcome.lower), Fraction(outcome.upper)
    return upper - lower > min(abs(lower), abs(upper))


def _printed_gap(outcome: Outcome) -> Fraction:
    """Seventeen digits, rounded outward, can be further apart than the doubles that they show."""
    return Fraction(decimals.up(outcome.upper)) - Fraction(decimals.down(outcome.lower))


def _shown(tolerance: Bound) -> float:
    """The nearest double, but never 0 or inf for a tolerance that is neither."""
    return max(float(min(tolerance, 1e308)), math.ulp(0)) if tolerance else 0.0
