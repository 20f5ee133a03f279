"""Steps 1 to 17 of the paper.

Every part of P is in the list, or was dropped with its g counted in `floor`, or holds no feasible
point. So the least of `floor` and the list's g is a lower bound of the minimum after every step.
"""

from __future__ import annotations

import math
import time
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

from ..errors import InputError
from ..view.history import Fate, Sides
from .boxes import Box, Space, coordinates
from .functions import Range
from .lists import Entry, OrderedList, PlainList
from .lower_bounds import LowerBound
from .narrator import Narrator
from .record import Record

_MOST_STUCK = 64  # boxes too small to halve, after which the run gives up
_NOISE = 1e-9  # relative: a black box's own rounding does not refute a constant


@dataclass(frozen=True)
class Plan:
    delta: Fraction
    ordered: bool  # section 4.1
    compact: bool  # section 4.2
    split_all: bool  # section 4.3
    local_search: bool  # section 4.4
    max_evaluations: float
    deadline: float


class Halving:
    def __init__(
        self, space: Space, g: LowerBound, record: Record, plan: Plan, narrator: Narrator
    ) -> None:
        self.space, self.g, self.record, self.plan = space, g, record, plan
        self.narrator = narrator
        self.counts: Counter[str] = record.f.counts
        self.list = OrderedList() if plan.ordered else PlainList()
        self.floor = math.inf
        self.lower = -math.inf  # the best so far: a part's g may be below that of the whole
        self.stuck: list[Box] = []
        self.boxes = self.steps = self.longest_list = 0
        self.interrupted = False

    def run(self, x0: Sides | None) -> None:
        if x0 is not None:  # steps 2 and 3
            self.record.offer(x0)
        self.examine([self.space.whole], -math.inf)  # steps 1 and 3 to 6
        while self.list and not self.limit():  # step 16
            self.step()
        # Step 17: the answer is the record.

    def step(self) -> None:
        self.steps += 1
        entry = self.list.take_least()  # step 7
        box = Box(entry.sides, entry.counts) if entry.sides else self.space.rebuild(entry.counts)
        edges = self.space.longest_edges(box, self.plan.split_all)  # step 8
        self.narrator.takes(entry, edges)
        if edges:
            self.examine(self.space.divide(box, edges), entry.g)  # steps 9 to 15
        else:
            self.stuck.append(box)
            self.drop(entry, "left")
            self.sum_up()

    def examine(self, parts: list[Box], promised: float) -> None:
        """Evaluate and list the parts of a box whose g was `promised`, then thin the list out."""
        before, first = self.record.value, self.boxes
        for box in parts:
            centre = self.space.centre(box)
            value = self.record.offer(centre)  # steps 10 to 12
            bound = self.g(box.sides, centre, value)  # step 13
            self.counts["g"] += 1
            if _holds(box.sides, centre):
                _require_below(max(bound.low, promised), value, centre)
            entry = Entry(
                bound.low, self.boxes, box.counts, None if self.plan.compact else box.sides
            )
            self.boxes += 1
            self.narrator.meets(entry, box.sides, bound, value)
            if self.record.F and self.record.F.q(box.sides) > self.plan.delta:  # (6.4)
                self.narrator.drops(entry, "infeasible")
            else:
                self.list.add(entry)  # step 14
        if self.plan.local_search and self.record.value < before:
            self.record.descend(self.space, parts[0], self.limit)
        for entry in self.list.remove_from(self.record.level):  # step 15, (2.2)
            fresh: Fate = "bound" if entry.g < math.inf else "infeasible"
            self.drop(entry, fresh if entry.number >= first else "record")
        self.sum_up()

    def drop(self, entry: Entry, fate: Fate) -> None:
        self.floor = min(self.floor, entry.g)
        self.narrator.drops(entry, fate)

    def sum_up(self) -> None:
        self.lower = min(max(self.lower, min(self.floor, self.list.least)), self.record.upper)
        self.longest_list = max(self.longest_list, len(self.list))
        self.narrator.sums_up(self.lower, self.boxes, len(self.list))

    def limit(self) -> str | None:
        """The status of a run that must stop now. Theorem 1 assumes exact real numbers."""
        if self.interrupted:
            return "interrupted"
        if len(self.stuck) >= _MOST_STUCK:
            return "precision_limit"
        if self.counts["f"] >= self.plan.max_evaluations:
            return "evaluation_limit"
        return "time_limit" if time.perf_counter() >= self.plan.deadline else None

    def interrupt(self) -> None:
        self.interrupted = True


def _holds(sides: Sides, point: Sides) -> bool:
    return all(a <= low and high <= b for (a, b), (low, high) in zip(sides, point, strict=True))


def _require_below(g: float, value: Range, point: Sides) -> None:
    """A value under the bound refutes whatever the bound took on trust."""
    if g > value.high + _NOISE * (1 + abs(value.high)):
        raise InputError(
            f"the lower bound is wrong: it promised f >= {g:.9g}, but f = {value.high:.9g} at "
            f"{list(coordinates(point))}. A given L or M is too small, or `bound` is not a bound"
        )
