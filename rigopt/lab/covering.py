"""The halving method with a person at the controls, who can do only what keeps it a proof.

A covering is its moves, replayed from the start, and boxes are numbered as they arise:

    h3,0     halve box 3 across variable 0        n   the paper's next step
    d3       drop box 3                           r   the paper's steps, to the end
    t0.5,1   try the point (0.5, 1) as the record

Unlike the paper's, the record is exactly feasible, so that a finished covering is a certificate.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ..errors import InputError
from ..halving import lower_bounds
from ..halving.boxes import Box, Space, coordinates
from ..halving.functions import NOTHING, Formula, Infeasibility, Range
from ..halving.lists import Entry
from ..halving.method import Halving, Plan
from ..halving.narrator import Narrator
from ..halving.record import Record
from ..interval.decimals import down, enclosure_text, up
from ..view.history import History, Sides, counted
from ..view.page import sides_text
from . import cancelling
from .ranges import forms, proved_L
from .state import BOUNDS, Setting
from .wording import apart, point_text

MAX_BOXES = 2_000
_DIGITS = 6
_PLAN = Plan(Fraction(0), True, False, False, False, math.inf, math.inf)
_NUMBER = r"-?[0-9.]+(?:e[-+]?[0-9]+)?"
_MOVE = re.compile(rf"h[0-9]{{1,5}},[0-9]{{1,2}}|d[0-9]{{1,5}}|t{_NUMBER}(?:,{_NUMBER})*|n|r")


class Refused(InputError):
    """A move that cannot be made. The `made` moves before it can."""

    def __init__(self, message: str, made: int) -> None:
        super().__init__(message)
        self.made = made


class _ExactFeasibility(Infeasibility):
    def at(self, point: Sides) -> float:
        return 0.0 if self.is_feasible(point) else math.inf


class _Narrator(Narrator):
    """Tells the paper's steps in the replay page's words, and others with their own `action`."""

    action: str | None = None
    tried = False  # whether the action tried points, and so has news of the record and of losses

    def _sentence(self, history: History) -> str:
        action, self.action = self.action, None
        if action is None:
            return super()._sentence(history)
        return "; ".join([action, *([self._record_news(), *self._losses()] * self.tried)]) + "."


class Covering(Halving):
    narrator: _Narrator

    def __init__(self, setting: Setting) -> None:
        self.setting, model = setting, setting.model
        self.names = [v.name for v in model.variables]
        f = Formula(model, Counter())
        F = _ExactFeasibility(model, f.counts) if model.constraints else None
        record, space = Record(f, F, setting.eps), Space(model.variables)
        g, title = _lower_bound(setting, f)
        self.history = History(model, title, limit=10**9)
        # A given constant is an assumption, unless it is no less than the proved one.
        self.assumed = setting.L is not None and proved_L(model) > setting.L
        if self.assumed:
            self.history.notes = (f"Assuming that L = {setting.L:.6g} is a Lipschitz constant.",)
        super().__init__(space, g, record, _PLAN, _Narrator(self.history, record))
        self.cuts: dict[int, tuple[int, int]] = {}  # a box's variable, and its low half's number
        self._untried: set[int] = set()  # boxes whose centres the paper would have tried
        (bound,) = self._list([space.whole])
        self._tell(f"The whole box has the bound g = {bound}; there is no record yet")

    def __repr__(self) -> str:
        state = "finished" if self.finished else "unfinished"
        bounds = "no feasible point" if self.lower == math.inf else self._enclosure
        return " ".join(
            [f"{state} after {counted(self.boxes, 'box')}: {bounds}.", *self.history.notes]
        )

    @property
    def _enclosure(self) -> str:
        return f"the minimum is in {enclosure_text(self.lower, self.upper)}"

    @property
    def upper(self) -> float:
        return self.record.upper

    @property
    def finished(self) -> bool:
        return not self.list and not self.stuck

    def _recorded(self) -> History:
        return self.history

    def limit(self) -> str | None:
        cancelling.check()
        return "box_limit" if self.boxes + 2 > MAX_BOXES else super().limit()

    def sum_up(self) -> None:
        self.lower = -math.inf  # only what the present boxes prove, as a certificate has no others
        super().sum_up()

    def make(self, move: str) -> None:
        if not _MOVE.fullmatch(move):
            raise InputError(f"{move[:40]!r} is not a move")
        kind, numbers = move[0], move[1:].split(",")
        if kind == "t":
            self._try([_coordinate(text) for text in numbers])
        elif kind == "h":
            self._halve(self._entry(int(numbers[0])), int(numbers[1]))
        elif kind == "d":
            self._drop(self._entry(int(numbers[0])))
        elif not self.list:
            raise InputError("the list is empty, so there is no next step")
        else:
            self._follow_the_paper(to_the_end=kind == "r")

    def _entry(self, number: int) -> Entry:
        for entry in self.list.entries:
            if entry.number == number:
                return entry
        raise InputError("that box is not in the list")

    def _tell(self, action: str, tried: bool = False) -> None:
        self.narrator.action, self.narrator.tried = action, tried
        self.sum_up()

    def _list(self, parts: list[Box]) -> list[str]:
        """Bound the parts and put them in the list, but try no point and drop nothing."""
        bounds = []
        for box in parts:
            centre = self.space.centre(box)
            value = self.record.f.at(centre)
            bound = self.g(box.sides, centre, value)
            entry = Entry(bound.low, self.boxes, box.counts, box.sides)
            self.narrator.meets(entry, box.sides, bound, value)
            self.list.add(entry)
            self._untried.add(self.boxes)
            self.boxes += 1
            bounds.append(down(bound.low, _DIGITS))
        return bounds

    def _require_room(self) -> None:
        if self.boxes + 2 > MAX_BOXES:
            raise InputError(f"the lab stops at {MAX_BOXES:,} boxes")

    def _halve(self, entry: Entry, j: int) -> None:
        box = self.space.rebuild(entry.counts)
        self._require_room()
        if j >= len(self.names):
            raise InputError("there is no such variable")
        if box.sides[j] in self.space.halves(j, box.sides[j]):
            raise InputError(f"this box is too small to halve across {self.names[j]}")
        self.list.entries.remove(entry)
        self.narrator.takes(entry, [j])
        self.cuts[entry.number] = j, self.boxes
        bounds = " and ".join(self._list(self.space.divide(box, [j])))
        self._tell(
            f"The box {sides_text(box.sides)} is halved across {self.names[j]}, giving g = {bounds}"
        )

    def _try(self, near: list[float]) -> None:
        whole = self.space.whole.sides
        if len(near) != len(whole):
            raise InputError(f"a point has {counted(len(whole), 'coordinate')}")
        if not all(low <= x <= high for x, (low, high) in zip(near, whole, strict=True)):
            raise InputError("that point is outside the bounds")
        point, before = self.space.point(near), self.record.value
        where, F = point_text(self.names, coordinates(point)), self.record.F
        if F and not F.is_feasible(point):
            raise InputError(f"{where} is not proved to meet the constraints, so it is no record")
        if (value := self.record.offer(point).high) == math.inf:
            raise InputError(f"f has no proved value at {where}")
        self.history.step += 1
        verb = "stays at" if value >= before else "is" if before == math.inf else "falls to"
        record = f"the record {verb} R = {up(self.record.value, _DIGITS)}"
        self._tell(f"At {where}, f ≤ {up(value, _DIGITS)}; {record}")

    def violation(self, entry: Entry) -> float:
        """At most the worst violation of a constraint, at each point of the box."""
        assert entry.sides
        return self.record.F.q(entry.sides) if self.record.F else 0.0

    def may_drop(self, entry: Entry) -> bool:
        """No point of the box is feasible, or none is better than the record by more than ε."""
        return entry.g >= self.record.level or self.violation(entry) > 0

    def _remove(self, entry: Entry) -> None:
        self.list.entries.remove(entry)
        if entry.g == math.inf or self.violation(entry) > 0:
            self.narrator.drops(entry, "infeasible")
        else:
            self.drop(entry, "bound")

    def _drop(self, entry: Entry) -> None:
        assert entry.sides
        g, level = apart(entry.g, self.record.level)
        if not self.may_drop(entry):
            if self.record.point is None:
                why = f"g = {g} is below R − ε = ∞, as there is no record yet. Try a point first"
            else:
                why = f"g = {g} is below R − ε = {level}, so the box may hold a better point"
            raise InputError(why)
        if entry.g == math.inf:
            reason = "f has no value there"
        elif (violation := self.violation(entry)) > 0:
            reason = "no point there is feasible"
            if violation < math.inf:
                reason += f": a constraint fails by at least {down(violation, _DIGITS)}"
        else:
            reason = f"g = {g} ≥ R − ε = {level}"
        self.history.step += 1
        self._remove(entry)
        self._tell(f"The box {sides_text(entry.sides)} goes because {reason}")

    def _follow_the_paper(self, to_the_end: bool) -> None:
        if not self._catch_up():
            self._require_room()
            self.step()
        while to_the_end and self.list and not self.limit():
            self.step()

    def _catch_up(self) -> bool:
        """Do what the paper does before it halves: try each centre, and drop all that may go."""
        entries, before = list(self.list.entries), self.record.value
        untried = [entry for entry in entries if entry.number in self._untried]
        for entry in untried:
            self.record.offer(self.space.centre(self.space.rebuild(entry.counts)))
        self._untried.clear()
        going = [entry for entry in entries if self.may_drop(entry)]
        if not going and self.record.value == before:
            return False
        self.history.step += 1
        for entry in going:
            self._remove(entry)
        centres = "the centre" if len(untried) == 1 else "each new centre"
        self._tell(f"The paper tries {centres}" if untried else "The paper sifts the list", True)
        return True

    def step(self) -> None:
        entry, first = self.list.entries[0], self.boxes
        super().step()
        if self.boxes > first:
            assert entry.sides
            sides = zip(entry.sides, self.history.pieces[first].sides, strict=True)
            self.cuts[entry.number] = [old == new for old, new in sides].index(False), first


def _coordinate(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{text[:40]!r} is not a number") from None


def _lower_bound(setting: Setting, f: Formula) -> tuple[lower_bounds.LowerBound, str]:
    title, model = f"{BOUNDS[setting.bound]} bound", setting.model
    if setting.bound == "interval":
        return lower_bounds.interval(f), title
    if setting.bound == "lipschitz":
        L = proved_L(model) if setting.L is None else setting.L
        if math.inf == L:
            raise InputError(
                "no Lipschitz constant could be proved: f may have a jump, an infinite slope or "
                "no value somewhere in the box. Give L, or choose another bound"
            )
        shown = up(L, 5) if setting.L is None else f"{L:.6g}"
        return lower_bounds.lipschitz(L), f"{title}, L = {shown}"
    enclosures = forms(model, model.objective)

    def mean_value(sides: Sides, centre: Sides, value: Range) -> Range:
        low, high = enclosures.best(np.array([sides]))[0][0, 0].tolist()
        return NOTHING if math.isnan(low) else Range(low, high)

    return mean_value, title


@lru_cache(8)
def covering(setting: Setting, moves: tuple[str, ...]) -> Covering:
    """The covering after these moves. It is shared, so make no further move on it."""
    run = Covering(setting)
    for made, move in enumerate(moves):
        cancelling.check()
        try:
            run.make(move)
        except InputError as error:
            raise Refused(str(error), made) from None
    return run
