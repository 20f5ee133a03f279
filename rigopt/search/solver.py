"""One search around the loop: its set-up, its limits and its outcome."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from ..expression.building import Stopped, collector_paused, stoppable, unstoppable
from ..expression.form import Form
from ..expression.model import Model
from . import loop
from .assembly import BOUND, Assembly
from .dives import dive
from .exploration import FIRST_EXPLORATION, explore
from .heuristics.diagnosis import ENDLESS, explain
from .heuristics.pacing import DIVE_WIDTH, Pacing
from .heuristics.resources import cores, half_the_memory
from .heuristics.stagnation import Stagnation
from .interrupts import interruptible
from .plugins import Plugins
from .trusted.batch import Advice, Batch, Flags, Floats, Ints
from .trusted.first_bounds import FirstBounds, first_bounds
from .trusted.incumbent import Incumbent
from .trusted.journal import Journal, root
from .trusted.ledger import Ledger, Remainder
from .trusted.outcome import MESSAGES, Outcome, Status
from .trusted.rules.rule import Context
from .trusted.sets.listing import listed
from .trusted.settings import Settings, Snapshot


def carry_out(run: Search) -> Outcome:
    """Run the search until it ends or pauses. Its bounds are valid whatever the status."""
    outcome = run.run()
    return outcome if outcome.paused else conclude(run, outcome)


def conclude(run: Search, outcome: Outcome) -> Outcome:
    """What follows the loop. After this the search cannot go on."""
    run.pause_when = None
    if run.criterion.lists:
        found = listed(run.criterion, run.ledger, run.journal, run.form.box)
        return replace(outcome, found=found, lower=run.criterion.level)
    refinable = outcome.status == "precision_limit" and run.assembly.is_thorough
    if run.settings.all_minimizers or refinable:
        from .postprocessing import postprocess  # it loads Arb, which most runs never need

        with interruptible(run.interrupt), np.errstate(all="ignore"):
            return postprocess(run, outcome)
    return outcome


class Saver(Protocol):
    earlier: float  # seconds that the search has had in other runs

    def run(self, loop: Callable[[], Outcome]) -> Outcome:
        """Run the loop, and save the search when that ends."""

    def between_steps(self) -> None: ...


class Unstarted(Exception):
    """The time limit or a Ctrl-C came during a search's set-up."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


class Search:
    """It pauses between two steps once `pause_when` holds, and the next `run` goes on."""

    pause_when: Callable[[Snapshot], bool] | None = None
    saver: Saver | None = None

    @collector_paused()
    def __init__(
        self, model: Model, settings: Settings, form: Form | None = None, assembly: Assembly = BOUND
    ) -> None:
        self.started = time.perf_counter()
        self.model, self.settings, self.assembly = model, settings, assembly
        self.journal = Journal(settings.listeners)
        self.halted: Status | None = None
        self._first = FirstBounds()
        try:
            with stoppable(self.should_stop):
                if settings.time_limit is not None and form is None and assembly.is_thorough:
                    self._first = first_bounds(model, settings)
                self.begin(form or assembly.form(model, settings, self.should_stop))
        except (KeyboardInterrupt, Stopped) as stop:
            status: Status = "time_limit" if isinstance(stop, Stopped) else "interrupted"
            message = f"{MESSAGES[status]} during set-up"
            raise Unstarted(self._first.outcome(model, settings, status, message)) from None
        self.criterion.accept(self._first.witness)

    def begin(self, form: Form) -> None:
        """Start from the whole box of this form."""
        self.form, settings = form, self.settings
        self.parts = parts = self.assembly.parts(self.model, form, settings, self.should_stop)
        self.criterion, self.adviser = parts.criterion, parts.adviser
        room, workers = settings.memory_limit or half_the_memory(), settings.workers or cores()
        self.context = Context(
            parts.criterion, parts.adviser, room, workers, self.should_stop, self.seconds_left
        )
        self.plugins = Plugins(form, parts, self.context, self.journal)
        self.pacing = Pacing(self.plugins.schedule, len(form.variables), parts.fewest)
        self.ledger = Ledger(root(self.form.box), room)
        if settings.all_minimizers:
            self.ledger.on_spill = self.journal.leave
        self.stagnation = self.new_stagnation()
        self.halted = None
        self._begun = self._pausing = False
        self._next_exploration = FIRST_EXPLORATION if self.assembly.is_thorough else math.inf
        self._next_report = 0.0

    def new_stagnation(self) -> Stagnation:
        endless = self.form.integer & np.isinf(self.form.box).any(axis=1)
        return Stagnation(self.ledger, self.context, endless)

    @property
    def incumbent(self) -> Incumbent:
        assert isinstance(self.criterion, Incumbent)
        return self.criterion

    def run(self) -> Outcome:
        def whole() -> Outcome:
            self.run_loop()
            return self.outcome()

        self._pausing = False
        with interruptible(self.interrupt):
            return self.saver.run(whole) if self.saver else whole()

    def run_loop(self) -> None:
        try:
            with stoppable(self.should_stop):  # most programs are compiled on their first use
                if not self._begun:
                    self._begun = True
                    self.adviser.begin()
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
            loan = ledger.lend(size, self.criterion.level, self.criterion.cutoff)
            if loan is None:
                if ledger.busy:
                    ledger.changed.wait(0.01)
                return None
            if not diving:
                return *loan, pacing.pieces(ledger)
            pacing.next_dive = math.inf
        budget, share = pacing.dive_budget(ledger, self.criterion.witness is not None)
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
            explore(self, self.parts, self.context)
        self.report()
        self._pausing = bool(self.pause_when and self.pause_when(self.snapshot()))

    def finished(self) -> bool:
        ledger, criterion = self.ledger, self.criterion
        if self.should_stop() or criterion.is_beaten or self._pausing:
            return True
        with ledger.changed:
            if ledger.open_lower >= criterion.level and not ledger.busy:
                return True
            if criterion.is_content(ledger):
                return True
            if ledger.pool.bytes > ledger.memory_limit or criterion.bytes > self.context.room / 4:
                self.halted = "memory_limit"
            elif self.stagnation.exhausted():
                self.halted = "precision_limit"
        return self.halted is not None

    def report(self) -> None:
        if self.saver:
            self.saver.between_steps()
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

    def unreported_seconds(self) -> float:
        """How much of the latest work may be missing from the ledger."""
        return 0.0

    def snapshot(self) -> Snapshot:
        """The bound is taken first, so the findings are all that it rests on."""
        lower, (witness, upper), ledger = self.lower, self.criterion.best(), self.ledger
        seconds = time.perf_counter() - self.started + (self.saver.earlier if self.saver else 0)
        counts = ledger.boxes, ledger.pool.count, seconds, ledger.work
        return Snapshot(
            lower, upper, witness, *counts, self.adviser.is_flat, self.criterion.found()
        )

    def outcome(self) -> Outcome:
        lower, (witness, upper) = self.lower, self.criterion.best()
        paused = self._pausing and self.halted in (None, "precision_limit")
        if self.halted in ("time_limit", "interrupted"):
            lower = max(lower, self._first.lower)
        if lower > upper:
            raise AssertionError(f"rigopt has a fault: it proved {lower} ≤ minimum ≤ {upper}")
        status: Status = self.halted or "precision_limit"
        if lower == math.inf or self.criterion.is_met_by(lower):
            status, paused = "infeasible" if lower == math.inf else "optimal", False
        message, obstacle = MESSAGES[status], None
        if status == "precision_limit" and self.stagnation.is_endless:
            message = ENDLESS
        elif status == "precision_limit" and not paused and not self.criterion.lists:
            is_relaxed = self.settings.equality_tol > 0
            message, obstacle = explain(
                self.model, self.form, self.ledger, self.context, is_relaxed
            )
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
            found=self.criterion.found(),
            paused=paused,
            removed=self.plugins.bounding.tally.removed(),
        )

    def interrupt(self) -> None:
        self.halted = self.halted or "interrupted"
