"""One search around the loop: its set-up, its limits and its outcome."""

from __future__ import annotations

import math
import time
from fractions import Fraction

import numpy as np

from ..expression.building import Stopped, collector_paused, stoppable, unstoppable
from ..expression.form import Form
from ..expression.model import Model
from . import loop
from .dives import dive
from .exploration import FIRST_EXPLORATION, explore
from .heuristics.diagnosis import explain
from .heuristics.improvement import ImprovingRecord
from .heuristics.pacing import DIVE_WIDTH, Pacing
from .heuristics.stagnation import Stagnation
from .interrupts import interruptible
from .plugins import Plugins
from .preparation import prepared_form
from .trusted.batch import Advice, Batch, Flags, Floats, Ints
from .trusted.first_bounds import FirstBounds, first_bounds
from .trusted.journal import Journal, root
from .trusted.ledger import Ledger, Remainder
from .trusted.outcome import MESSAGES, Outcome, Status
from .trusted.settings import Settings, Snapshot


def carry_out(run: Search) -> Outcome:
    """Enclose the infimum of the model's minimand. The enclosure is valid whatever the status."""
    outcome = run.run()
    refinable = outcome.status == "precision_limit" and not run.settings.front
    if run.settings.all_minimizers or refinable:
        from .postprocessing import postprocess  # it loads Arb, which most runs never need

        with interruptible(run.interrupt), np.errstate(all="ignore"):
            return postprocess(run, outcome)
    return outcome


class Unstarted(Exception):
    """The time limit or a Ctrl-C came during a search's set-up."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


class Search:
    record_type = ImprovingRecord

    @collector_paused()
    def __init__(self, model: Model, settings: Settings, form: Form | None = None) -> None:
        self.started = time.perf_counter()
        self.model, self.settings = model, settings
        self.journal = Journal(settings.listeners)
        self.halted: Status | None = None
        self._first = FirstBounds()
        try:
            with stoppable(self.should_stop):
                if settings.time_limit is not None and form is None and not settings.front:
                    self._first = first_bounds(model, settings)
                self.begin(form or prepared_form(model, settings, self.should_stop))
        except (KeyboardInterrupt, Stopped) as stop:
            status: Status = "time_limit" if isinstance(stop, Stopped) else "interrupted"
            message = f"{MESSAGES[status]} during set-up"
            raise Unstarted(self._first.outcome(model, settings, status, message)) from None
        self.record.accept(self._first.witness)

    def begin(self, form: Form) -> None:
        """Start from the whole box of this form."""
        self.form, settings = form, self.settings
        self.record = self.record_type(self.model, self.form, settings)
        self.plugins = self.new_plugins(form)
        self.pacing = Pacing(self.plugins.schedule, len(form.variables))
        self.ledger = Ledger(root(self.form.box), self.record.room)
        if settings.all_minimizers:
            self.ledger.on_spill = self.journal.leave
        self.stagnation = Stagnation(self.ledger, self.record)
        self.halted = None
        self._next_exploration = FIRST_EXPLORATION
        self._next_report = 0.0

    def new_plugins(self, form: Form) -> Plugins:
        assert not self.model.objectives, "several objectives need the search for a front"
        return Plugins(form, self.record, self.journal, self.settings.without)

    def run(self) -> Outcome:
        with interruptible(self.interrupt):
            self.run_loop()
        return self.outcome()

    def run_loop(self) -> None:
        try:
            self.record.stopping, self.record.seconds_left = self.should_stop, self.seconds_left
            with stoppable(self.should_stop):  # most programs are compiled on their first use
                self.record.begin()
                loop.run(self, self.between_steps)
        except (KeyboardInterrupt, Stopped):
            self.interrupt()
        except MemoryError:
            self.halted = "memory_limit"

    def take(self) -> tuple[int, Batch, int] | None:
        """None after a dive, or after a short wait if other threads hold all the boxes."""
        ledger, pacing = self.ledger, self.pacing
        with ledger.changed:
            diving = pacing.dive_is_due(ledger)
            size = DIVE_WIDTH if diving else self.batch_size()
            loan = ledger.lend(size, self.record.level, self.record.cutoff)
            if loan is None:
                if ledger.busy:
                    ledger.changed.wait(0.01)
                return None
            if not diving:
                return *loan, pacing.pieces(ledger)
            pacing.next_dive = math.inf
        budget, share = pacing.dive_budget(ledger, self.record.witness is not None)
        remainder = dive(self.plugins, loan[1], budget)
        pacing.next_dive = ledger.work + int(remainder.work / share)
        ledger.settle(loan[0], remainder)
        return None

    def step(self, batch: Batch, pieces: int) -> Remainder:
        return loop.step(self.plugins, batch, pieces)

    def split(self, batch: Batch, advice: Advice, rows: Ints) -> tuple[Batch, Ints]:
        return self.plugins.split(batch, advice, rows, 0)

    def rule_out_poles(self, batch: Batch) -> None:
        self.plugins.rule_out_poles(batch, np.arange(len(batch)))

    def may_hold_pole(self, box: Floats) -> Flags:
        return self.plugins.breakdown.may_hold_pole(box)

    def batch_size(self) -> int:
        return self.pacing.batch_size(self.ledger)

    def between_steps(self) -> None:
        if self.ledger.work > self._next_exploration and not self.form.squares:
            self._next_exploration = 2 * self.ledger.work
            explore(self, self.record, self.plugins.breakdown)
        self.report()

    def finished(self) -> bool:
        goal = self.settings.goal
        if self.should_stop() or (goal is not None and self.record.upper < goal):
            return True
        with self.ledger.changed:
            if self.ledger.open_lower >= self.record.level and not self.ledger.busy:
                return True
            if self.ledger.pool.bytes > self.ledger.memory_limit:
                self.halted = "memory_limit"
            elif self.stagnation.exhausted():
                self.halted = "precision_limit"
        return self.halted is not None

    def report(self) -> None:
        with unstoppable():
            if self.settings.watch and self.settings.watch(self.snapshot()):
                self.interrupt()

    def late(self) -> bool:
        """Whether to stop, for the work that follows the loop."""
        if time.perf_counter() >= self._next_report and not self.halted:
            self._next_report = time.perf_counter() + 0.1
            try:
                self.report()
            except KeyboardInterrupt:
                self.interrupt()
        return self.should_stop()

    def should_stop(self) -> bool:
        if not self.halted and self.seconds_left() == 0:
            self.halted = "time_limit"
        return self.halted is not None

    def seconds_left(self) -> float:
        limit = self.settings.time_limit
        return math.inf if limit is None else max(self.started + limit - time.perf_counter(), 0)

    @property
    def least_level(self) -> float:
        return self.plugins.bounding.least_level

    @property
    def work(self) -> int:
        return self.plugins.schedule.work

    @property
    def lower(self) -> float:
        return min(self.ledger.lower, self.least_level)

    def snapshot(self) -> Snapshot:
        ledger, record = self.ledger, self.record
        seconds = time.perf_counter() - self.started
        witness, upper = record.best()
        return Snapshot(self.lower, upper, witness, ledger.boxes, ledger.pool.count, seconds)

    def outcome(self) -> Outcome:
        lower, (witness, upper), goal = self.lower, self.record.best(), self.settings.goal
        if self.halted in ("time_limit", "interrupted"):
            lower = max(lower, self._first.lower)
        if lower > upper:
            raise AssertionError(f"rigopt has a fault: it proved {lower} ≤ minimum ≤ {upper}")
        status: Status = self.halted or "precision_limit"
        if lower == math.inf:
            status = "infeasible"
        elif goal is not None:
            status = "optimal" if lower >= goal or upper < goal else status
        elif math.isfinite(upper) and math.isfinite(lower):
            closed = Fraction(upper) - Fraction(lower) <= self.record.tolerance(upper)
            status = "optimal" if closed else status
        message, obstacle = explain(status, self.model, self.form, self.ledger, self.record)
        return Outcome(
            status,
            lower,
            upper,
            witness,
            message,
            self.form,
            self.ledger.boxes,
            self.ledger.steps,
            2 * self.ledger.boxes,  # an interval and a point for each
            obstacle,
            dict(self.plugins.bounding.seconds),
        )

    def interrupt(self) -> None:
        self.halted = self.halted or "interrupted"
