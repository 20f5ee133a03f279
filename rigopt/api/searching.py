"""One search of a run, and the one place where the options attach to it: limits, progress, the
callback, a trace, a certificate, a checkpoint, threads and a cluster."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from ..engine.budget import Saving
from ..expression.building import unstoppable
from ..expression.model import Model
from ..parallel.threads import ThreadedSearch
from ..search.assembly import BOUND, Assembly
from ..search.solver import Search, Unstarted, carry_out, conclude
from ..search.trusted.first_bounds import FirstBounds, first_bounds
from ..search.trusted.outcome import MESSAGES, Outcome
from ..search.trusted.settings import Settings, Snapshot
from ..view.recording import HistoryRecorder
from .clock import Clock
from .options import Options

if TYPE_CHECKING:
    from ..certificate.recording import CertificateWriter
    from .long_runs import LongRun

_LONG = 300_000_000  # work from which the search of a premise gets a checkpoint of its own


class Owner(Protocol):
    """What a search uses of its run."""

    options: Options
    clock: Clock
    x0: tuple[float, ...] | None
    writer: CertificateWriter | None
    long: LongRun | None
    searches: list[Searching]  # that have begun, in order

    def watch(self, search: Searching, now: Snapshot) -> bool: ...


@dataclass(eq=False)
class Searching:
    run: Owner
    model: Model
    goal: float | None = None
    eps: Fraction | None = None  # in place of the user's tolerances
    x0: tuple[float, ...] | None = None  # the user's own comes first
    label: str | None = None
    all_minimizers: bool = False
    recorder: HistoryRecorder | None = None
    aside: bool = False  # of a model that a deduction made, whose points mean nothing to the user
    assembly: Assembly = BOUND
    saving: Saving | Path = "always"
    is_local: bool = False  # whether it is too short for threads or a cluster
    outcome: Outcome | None = field(default=None, init=False)
    work: int = field(default=0, init=False)
    earlier: int = field(default=0, init=False)
    _search: Search | None = field(default=None, init=False)

    def advance(self, pause_when: Callable[[Snapshot], bool] | None = None) -> Outcome:
        """A search watches the time by itself, and has an outcome whenever it is stopped."""
        with unstoppable():
            try:
                search = self._search = self._search or self._begin()
            except Unstarted as stop:
                return self._note(stop.outcome)
            self._share_memory(search)
            if self.run.long and self.saving == "if long" and not search.saver:
                search.pause_when = lambda now: (
                    now.work > _LONG or bool(pause_when and pause_when(now))
                )
                outcome = carry_out(search)
                if not outcome.paused or search.ledger.work <= _LONG:
                    return self._note(outcome)
                self.run.long.save(search)
            search.pause_when = pause_when
            return self._note(carry_out(search))

    def conclude(self) -> Outcome:
        assert self._search and self.outcome
        with unstoppable():
            return self._note(replace(conclude(self._search, self.outcome), paused=False))

    def abandon(self) -> None:
        """Let go of the boxes of a paused search. Its outcome stands."""
        self._search = None

    def glance(self) -> Outcome:
        """What is known before the set-up, as the outcome of a search that has no time for it."""
        settings, message = self._settings(), f"{MESSAGES['time_limit']} during set-up"
        known = FirstBounds() if settings.time_limit is None else first_bounds(self.model, settings)
        return known.outcome(self.model, settings, "time_limit", message)

    def forgo(self, glanced: Outcome) -> None:
        self._note(glanced)

    def _settings(self) -> Settings:
        run, options = self.run, self.run.options
        start = run.x0 if options.x0 is not None else self.x0 or run.x0
        if self not in run.searches:
            self._logs = (run.writer.recorder(),) if run.writer else ()
            run.searches.append(self)
        return Settings(
            eps=options.eps if self.eps is None else self.eps,
            rtol=options.rtol if self.eps is None else Fraction(0),
            equality_tol=options.equality_tol,
            x0=None if self.aside else start,
            time_limit=run.clock.seconds_left(),
            memory_limit=options.memory_limit,
            workers=options.workers,
            goal=self.goal,
            all_minimizers=self.all_minimizers,
            watch=self._watch,
            listeners=self._logs,
        )

    def _begin(self) -> Search:
        run, settings = self.run, self._settings()
        if run.long and not self.is_local:
            search = run.long.begin(self.model, settings, self.assembly, self.saving)
            self.earlier = search.ledger.work
            return search  # a trace would miss the boxes of earlier runs and of other machines
        if self.recorder:
            settings = replace(settings, listeners=(*settings.listeners, self.recorder))
        return (Search if self.is_local else ThreadedSearch)(
            self.model, settings, None, self.assembly
        )

    def _share_memory(self, search: Search) -> None:
        """The boxes of paused searches count against the one limit."""
        others = [other._search for other in self.run.searches if other is not self]
        held = sum(other.ledger.pool.bytes for other in others if other)
        search.ledger.memory_limit = max(search.context.room - held, search.context.room / 4)

    def _watch(self, now: Snapshot) -> bool:
        if self.recorder:
            self.recorder.watch(now)
        return self.run.watch(self, now)

    def _note(self, outcome: Outcome) -> Outcome:
        clock = self.run.clock
        if clock.interrupted and outcome.status == "time_limit":  # it was given no time
            outcome = replace(outcome, status="interrupted", message=MESSAGES["interrupted"])
        clock.interrupted |= outcome.status == "interrupted"
        self.outcome, self.work = outcome, self._search.ledger.work if self._search else 0
        if not outcome.paused:
            self._search = None
        return outcome
