"""The one place where options become searches, and outcomes become results."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..certificate.derivation import Derivation
from ..expression.building import unstoppable
from ..expression.form import Form
from ..expression.model import Model
from ..interval import decimals
from ..interval.decimals import enclosure_text, gap
from ..interval.precise import round_down, round_up
from ..parallel.threads import search
from ..readers.problem import Problem
from ..results.result import Answer, Point, Result
from ..search.solver import Unstarted
from ..search.trusted.outcome import MESSAGES, Bound, Outcome, Witness, centre
from ..search.trusted.settings import Settings, Snapshot
from ..view.recording import HistoryRecorder
from .clock import Clock
from .details import details
from .options import Options
from .points import starting_point
from .progress import Display, search_line

if TYPE_CHECKING:
    from ..certificate.recording import CertificateWriter
    from ..certificate.writing import Statement
    from .exporting import Export
    from .long_runs import LongRun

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
        self.outcomes: list[Outcome] = []
        self._keys = keys or problem._keys[: len(problem.variables)]
        self._users_errors: dict[str, Any] = dict(np.geterr())
        self._quiet = np.errstate(all="ignore")  # huge and tiny numbers are usual in a search
        self._x0 = starting_point(options.x0, problem)
        with self.clock.stoppable():
            problem._warn_of_thin_domain()
        self._display = Display(options.progress)
        self._certified = self._checked = False
        self._enclosure = self.enclosure(problem._model, -math.inf, None)  # the callback's last
        self.export: Export | None = None
        if options.coq is not None:
            from . import exporting

            self.export = exporting.Export(problem, options, self.clock)
        self.writer: CertificateWriter | None = None
        if options.certificate is not None or options.check:
            from ..certificate.recording import CertificateWriter

            left = None if options.time_limit is None else options.time_limit - self.seconds
            self.writer = CertificateWriter(options.certificate, left, options.workers)
        self._long: LongRun | None = None
        if options.checkpoint is not None or options.client is not None:
            from . import long_runs

            self._long = long_runs.LongRun(options)

    def __enter__(self) -> Self:
        self._quiet.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._quiet.__exit__(None, None, None)
        self._display.close()
        if self.writer:
            self.writer.close()
        if self._long:
            self._long.close()

    @property
    def seconds(self) -> float:
        return self.clock.seconds

    def late(self) -> bool:
        """Whether the time is up, or a search was interrupted."""
        return self.clock.late()

    def search(
        self,
        model: Model,
        *,
        goal: float | None = None,
        eps: Fraction | None = None,
        x0: tuple[float, ...] | None = None,
        share: float = 1.0,
        label: str | None = None,
        all_minimizers: bool = False,
        recorder: HistoryRecorder | None = None,
        hopeless: Callable[[Snapshot], bool] = lambda _: False,
        aside: bool = False,
        quick: Form | None = None,
    ) -> Outcome:
        """Search a model over the problem's variables, for at most `share` of the time left.

        The user's own `x0` comes before this one. After an interrupt, a search gets no time.
        One that is `hopeless` ends at `precision_limit`. An `eps` replaces the user's tolerances.
        A search `aside` is of a model that a deduction made, whose points mean nothing to the user.
        With a `quick` form, it is the quick search of that form, in this thread.
        """
        options, limit = self.options, self.options.time_limit
        interrupted = self.clock.interrupted
        if limit is not None:
            limit = share * max(limit - self.seconds, 0.0)
        label = label or ("maximum" if model.maximize else "minimum")
        given_up = False

        def watch(now: Snapshot) -> bool:
            nonlocal given_up
            if recorder:
                recorder.watch(now)
            stopped = self._watch(model, label, now, aside)
            given_up = not stopped and hopeless(now)
            return stopped or given_up

        settings = Settings(
            eps=options.eps if eps is None else eps,
            rtol=options.rtol if eps is None else Fraction(0),
            equality_tol=options.equality_tol,
            x0=None if aside else self._x0 if options.x0 is not None else x0 or self._x0,
            time_limit=0.0 if interrupted else limit,
            memory_limit=options.memory_limit,
            workers=options.workers,
            goal=goal,
            all_minimizers=all_minimizers,
            watch=watch,
            listeners=(self.writer.recorder(),) if self.writer else (),
        )
        if (
            recorder and not self._long
        ):  # boxes of an earlier run or of other machines are not heard
            settings = replace(settings, listeners=(*settings.listeners, recorder))
        outcome = self._carry_out(model, settings, quick)
        if interrupted and outcome.status == "time_limit":
            outcome = replace(outcome, status="interrupted", message=MESSAGES["interrupted"])
        if given_up and outcome.status == "interrupted":
            outcome = replace(outcome, status="precision_limit", message="the gap does not close")
        self.clock.interrupted |= outcome.status == "interrupted"
        self.outcomes.append(outcome)
        return outcome

    def _carry_out(self, model: Model, settings: Settings, quick: Form | None) -> Outcome:
        """A search watches the time by itself, and has an outcome whenever it is stopped."""
        try:
            with unstoppable():
                if quick:
                    from ..search.quick import QuickSearch

                    return QuickSearch(model, settings, quick).run()
                return (self._long.search if self._long else search)(model, settings)
        except Unstarted as stop:
            return stop.outcome

    def _watch(self, model: Model, label: str, now: Snapshot, aside: bool) -> bool:
        def line() -> str:
            bounds = mirrored(model, now.lower, now.upper)
            return search_line(label, enclosure_text(*bounds), gap(*bounds), now.boxes, now.seconds)

        self._display.show(line)
        if self.options.callback and not aside:
            self._enclosure = self.enclosure(model, now.lower, now.witness)
        return self.call_back(now, lambda: self._enclosure)

    def call_back(
        self, now: Snapshot, fields: Callable[[], dict[str, Any]], kind: type[Answer] = Result
    ) -> bool:
        """Whether the user's callback, if there is one, asks to stop at the answer so far."""
        if self.options.callback is None:
            return False
        shared = self.shared()
        shared["boxes"] += now.boxes
        state = kind(status="running", **fields(), **shared)
        try:
            with np.errstate(**self._users_errors):
                return bool(self.options.callback(state))
        except StopIteration:
            return True

    def certify(self, statement: Statement, derivations: Sequence[Derivation]) -> None:
        """Write the statement, whose goals have these derivations."""
        assert self.writer
        if self.outcomes and not any(outcome.started for outcome in self.outcomes):
            self.writer.forgo(f"{self.clock.cause} during set-up")
            return
        self._display.show(lambda: "writing the certificate")
        with unstoppable():
            self._certified = self.writer.write(statement, derivations, self.outcomes)
            if self.options.check:
                model, workers = self.problem._model, self.options.workers
                self.writer.check(model, workers, self._display.checking)
                self._checked = True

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
            message=outcome.message,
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
