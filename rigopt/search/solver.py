"""The halving method: take the most promising boxes, work on them, and put back what is left."""

from __future__ import annotations

import math
import time
from fractions import Fraction

import numpy as np

from ..expression.form import Form
from ..expression.model import Model
from ..parallel.threads import Threads, interruptible
from .heuristics.exploration import FIRST_LOOK, explore
from .heuristics.stagnation import Stagnation, explain
from .loop import OVERHEAD, Stepper
from .trusted.journal import Journal, root
from .trusted.ledger import Ledger
from .trusted.outcome import Outcome, Settings, Snapshot, Status
from .trusted.record import Record
from .trusted.rewrite import working_form

_STEP_WORK = 6_000_000
_LARGEST_BATCH = 4096
# Both grow with the run's work, up to a factor. A young search gains from taking only its very
# best boxes; an old one from less time in the interpreter, where threads wait for each other.
_GROWN_BY, _MOST_GROWTH = 40_000_000, 10
_THREADS_FROM = 400_000_000  # work after which a run is long enough to gain from threads
_DIVE_SHARE = 0.05  # of the work; once there is a record, it falls as the steps grow


def search(model: Model, settings: Settings) -> Outcome:
    """Enclose the infimum of the model's minimand. The enclosure is valid whatever the status."""
    return carry_out(Search(model, settings))


def carry_out(run: Search) -> Outcome:
    outcome = run.run()
    if run.settings.all_minimizers or outcome.status == "precision_limit":
        from .postprocessing import postprocess

        with interruptible(run.interrupt), np.errstate(all="ignore"):
            return postprocess(run, outcome)
    return outcome


class Search:
    def __init__(self, model: Model, settings: Settings, form: Form | None = None) -> None:
        self.started = time.perf_counter()
        self.model, self.settings = model, settings
        self.journal = Journal(settings.listeners)
        self.begin(
            form or working_form(model, settings.equality_tol, exact=settings.all_minimizers)
        )

    def begin(self, form: Form) -> None:
        """Start from the whole box of this form."""
        self.form, settings = form, self.settings
        self.record = Record(self.model, self.form, settings)
        self.stepper = Stepper(self.form, self.record, self.journal, settings.without)
        self.ledger = Ledger(root(self.form.box), self.record.room)
        if settings.all_minimizers:
            self.ledger.on_spill = self.journal.leave
        self.stagnation = Stagnation(self.ledger, self.record)
        self.halted: Status | None = None
        self._next_dive = 50 * OVERHEAD
        self._next_look = FIRST_LOOK
        self._next_report = 0.0

    def run(self) -> Outcome:
        workers = self.settings.workers
        with interruptible(self.interrupt), Threads(self.work, self._halt_others) as crew:
            try:
                self.record.stopping = self.should_stop
                self.record.begin()
                while not self.finished():
                    if not crew.size and (workers or self.ledger.work > _THREADS_FROM):
                        crew.start(self.record.workers - 1)
                    self.advance()
                    if self.ledger.work > self._next_look:
                        self._next_look = 2 * self.ledger.work
                        explore(self)
                    self.report()
            except KeyboardInterrupt:
                self.interrupt()
            except MemoryError:
                self.halted = "memory_limit"
        return self.outcome()

    def work(self) -> None:
        """What each further thread does."""
        try:
            while not self.finished():
                self.advance()
        except MemoryError:
            self.halted = "memory_limit"

    @np.errstate(all="ignore")  # huge and tiny numbers are usual here, and no concern of the user's
    def advance(self) -> None:
        """One step, or a short wait if the other threads hold all the boxes."""
        ledger, stepper = self.ledger, self.stepper
        with ledger.changed:
            diving = ledger.work >= self._next_dive and not ledger.short_of_memory
            size = 4 if diving else self.batch_size()
            loan = ledger.lend(size, self.record.level, self.record.cutoff)
            if loan is None:
                if ledger.busy:
                    ledger.changed.wait(0.01)
                return
            if diving:
                self._next_dive = 2**62
        ticket, batch = loan
        if diving:
            share = _DIVE_SHARE / (self._growth() if self.record.witness else 1)
            remainder = stepper.dive(batch, int(_DIVE_SHARE * ledger.work) + 10 * OVERHEAD)
            self._next_dive = ledger.work + int(remainder.work / share)
        else:
            # When few boxes are alive, cut each into many: a step's overhead then counts less.
            wanted = min(int(2 * OVERHEAD / stepper.cost), self.batch_size()) - ledger.pool.count
            remainder = stepper.step(batch, wanted)
        ledger.settle(ticket, remainder)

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
        limit = self.settings.time_limit
        if not self.halted and limit is not None and time.perf_counter() - self.started >= limit:
            self.halted = "time_limit"
        return self.halted is not None

    @property
    def lower(self) -> float:
        return min(self.ledger.lower, self.stepper.least_level)

    def snapshot(self) -> Snapshot:
        ledger, record = self.ledger, self.record
        seconds = time.perf_counter() - self.started
        witness, upper = record.best()
        return Snapshot(self.lower, upper, witness, ledger.boxes, ledger.pool.count, seconds)

    def outcome(self) -> Outcome:
        lower, (witness, upper), goal = self.lower, self.record.best(), self.settings.goal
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
            dict(self.stepper.seconds),
        )

    def batch_size(self) -> int:
        ledger = self.ledger
        size = max(int(self._growth() * min(_STEP_WORK / self.stepper.cost, _LARGEST_BATCH)), 8)
        # Leave room for a step's own arrays, and for a stack of batches as deep as the tree.
        n = len(self.form.variables)
        room = (ledger.memory_limit - ledger.pool.bytes) / (16 * n + 64)
        depth = max(128, 16 * n if ledger.short_of_memory else 0)
        return max(1, min(size, int(room / depth)))

    def _growth(self) -> float:
        """A step's own arrays take up to about 4 bytes for each unit of its work."""
        room = (self.ledger.memory_limit - self.ledger.pool.bytes) / (16 * _STEP_WORK)
        return max(1.0, min(self.ledger.work / _GROWN_BY, room, _MOST_GROWTH))

    def interrupt(self) -> None:
        self.halted = self.halted or "interrupted"

    def _halt_others(self) -> None:
        if not self.finished():
            self.interrupt()
