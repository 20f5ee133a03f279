"""The search for a front: the one loop, with a set of points as its record.

Its lower bound is minus the greatest shortfall of any box: see `trusted/front/`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import reduce
from operator import add

from ..expression.form import Form
from .heuristics.breakdown import Breakdown
from .heuristics.front.improvement import ImprovingFront
from .heuristics.schedule import RULES
from .plugins import Plugins
from .solver import Search
from .trusted.batch import Advice, Batch, Ints
from .trusted.front.archive import Archive
from .trusted.front.rule import Feasibility, Shortfall
from .trusted.outcome import Outcome
from .trusted.settings import Snapshot

GOAL = -63 / 64  # the rest of eps lets the printed values meet it too
_MOST_REPAIRED = 256  # points in a step


@dataclass(frozen=True)
class FrontSnapshot(Snapshot):
    archive: Archive


class _Plugins(Plugins):
    record: ImprovingFront

    def last_resort(self, batch: Batch, stuck: Ints, advice: Advice) -> None:
        """A box that cannot be cut may hold a point that is no double."""
        self.record.offer(advice.point[stuck[:_MOST_REPAIRED]])
        self.bounding.apply(self.schedule.rules[-1], batch, stuck, advice)


class FrontSearch(Search):
    """For settings with a `front`, and with `GOAL` as their goal."""

    record_type = ImprovingFront
    record: ImprovingFront

    def new_plugins(self, form: Form) -> Plugins:
        plugins = _Plugins(form, self.record, self.journal, frozenset(r.name for r in RULES))
        shortfall = Shortfall(form, self.model.minimands, self.record.front)
        plugins.schedule.rules = [Feasibility(form), shortfall] if form.rows else [shortfall]
        plugins.breakdown = Breakdown(replace(form, objective=reduce(add, self.model.minimands)))
        return plugins

    def between_steps(self) -> None:
        if sum(part.bytes for part in self.record.front.archive.parts) > self.record.room / 4:
            self.halted = self.halted or "memory_limit"
        self.report()

    def snapshot(self) -> Snapshot:
        """The bound is taken first, so the points are all that it rests on."""
        return FrontSnapshot(**vars(super().snapshot()), archive=self.record.front.archive)

    def outcome(self) -> Outcome:
        return replace(super().outcome(), front=self.record.front.archive.points())
