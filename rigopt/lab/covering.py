"""The halving method with a person at the controls, who can do only what keeps it a proof.

A covering is its moves, replayed from the start, and boxes are numbered as they arise:

    h3,0     halve box 3 across variable 0        n   the paper's next step
    d3       drop box 3                           r   the paper's steps, to the end
    t0.5,1   try the point (0.5, 1)

A move that cannot be made is passed over. So the moves outlive an edit of the problem: those that
are still justified count at once, and the others when the edit is taken back.

Unlike the paper's record, the best point is exactly feasible, so that a finished covering is a
certificate.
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
from . import cancelling
from .ranges import forms, proved_L
from .state import BOUNDS, Setting
from .wording import apart, box_text, point_text

MAX_BOXES = 2_000
_DIGITS = 6
_BARELY = math.ulp(0.0)  # the violation of a strict constraint that fails by nothing
_THIN = 64  # a box on which f varies by less than this share of ε gains no bound from a cut
_PLAN = Plan(Fraction(0), True, False, False, False, math.inf, math.inf)
_NUMBER = r"-?[0-9.]+(?:e[-+]?[0-9]+)?"
_MOVE = re.compile(rf"h[0-9]{{1,5}},[0-9]{{1,2}}|d[0-9]{{1,5}}|t{_NUMBER}(?:,{_NUMBER})*|n|r")


class _Refused(InputError):
    """A move that cannot be made, and that has changed nothing."""


class _ExactFeasibility(Infeasibility):
    def at(self, point: Sides) -> float:
        return 0.0 if self.is_feasible(point) else math.inf

    def q(self, sides: Sides) -> float:
        violation = super().q(sides)
        return _BARELY if violation == 0 and self._met.over(sides).high == 0 else violation


class _Narrator(Narrator):
    """Tells the paper's steps in the replay page's words, and others with their own `action`."""

    action: str | None = None
    tried = False  # whether the action tried points, and so has news of R and of losses

    def _record_news(self) -> str:
        return super()._record_news().replace("record", "best value")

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
        self.history.assumed = self.assumed
        if self.assumed:
            self.history.notes = (f"Assuming that L = {setting.L:.6g} is a Lipschitz constant.",)
        super().__init__(space, g, record, _PLAN, _Narrator(self.history, record))
        self.cuts: dict[int, tuple[int, int]] = {}  # a box's variable, and its low half's number
        self._untried: set[int] = set()  # boxes whose centres the paper would have tried
        self._too_small: set[int] = set()
        self.made: list[str] = []
        self.refused: list[tuple[str, str]] = []  # each move that was passed over, and why
        (bound,) = self._list([space.whole])
        self._tell(f"The whole box has the bound g = {bound}; there is no best value yet")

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
        return not self.list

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
            raise _Refused(f"{move[:40]!r} is not a move")
        kind, numbers = move[0], move[1:].split(",")
        if kind == "t":
            self._try([_coordinate(text) for text in numbers])
        elif kind == "h":
            self._halve(self._entry(int(numbers[0])), int(numbers[1]))
        elif kind == "d":
            self._drop(self._entry(int(numbers[0])))
        elif not self.list:
            raise _Refused("the list is empty, so there is no next step")
        else:
            self._follow_the_paper(to_the_end=kind == "r")
        self.made.append(move)

    def _entry(self, number: int) -> Entry:
        for entry in self.list.entries:
            if entry.number == number:
                return entry
        raise _Refused("that box is not in the list")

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
            raise _Refused(f"the lab stops at {MAX_BOXES:,} boxes")

    def _halve(self, entry: Entry, j: int) -> None:
        box = self.space.rebuild(entry.counts)
        self._require_room()
        if j >= len(self.names):
            raise _Refused("there is no such variable")
        if box.sides[j] in self.space.halves(j, box.sides[j]):
            raise _Refused(f"this box is too small to halve across {self.names[j]}")
        self.list.entries.remove(entry)
        self.narrator.takes(entry, [j])
        self.cuts[entry.number] = j, self.boxes
        bounds = " and ".join(self._list(self.space.divide(box, [j])))
        self._tell(
            f"The box {box_text(box.sides)} is halved across {self.names[j]}, giving g = {bounds}"
        )

    def _try(self, near: list[float]) -> None:
        whole = self.space.whole.sides
        if len(near) != len(whole):
            raise _Refused(f"a point has {counted(len(whole), 'coordinate')}")
        if not all(low <= x <= high for x, (low, high) in zip(near, whole, strict=True)):
            raise _Refused("that point is outside the bounds")
        point, before = self.space.point(near), self.record.value
        where, F = point_text(self.names, coordinates(point)), self.record.F
        if F and not F.is_feasible(point):
            raise _Refused(f"{where} is not proved to meet the constraints")
        if (value := self.record.offer(point).high) == math.inf:
            raise _Refused(f"f has no proved value at {where}")
        self.history.step += 1
        verb = "stays at" if value >= before else "is" if before == math.inf else "falls to"
        news = f"the best value {verb} R = {up(self.record.value, _DIGITS)}"
        self._tell(f"At {where}, f ≤ {up(value, _DIGITS)}; {news}")

    def violation(self, entry: Entry) -> float:
        """At most the worst violation of a constraint, at each point of the box."""
        assert entry.sides
        return self.record.F.q(entry.sides) if self.record.F else 0.0

    def may_drop(self, entry: Entry) -> bool:
        """No point of the box is feasible, or none is better than R by more than ε."""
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
                why = f"g = {g} is below R − ε = ∞, as no point is known yet. Try one first"
            else:
                why = f"g = {g} is below R − ε = {level}, so the box may hold a better point"
            raise _Refused(why)
        if entry.g == math.inf:
            reason = "f has no value there"
        elif (violation := self.violation(entry)) > 0:
            reason = "no point there is feasible"
            if _BARELY < violation < math.inf:
                reason += f": a constraint fails by at least {down(violation, _DIGITS)}"
        else:
            reason = f"g = {g} ≥ R − ε = {level}"
        self.history.step += 1
        self._remove(entry)
        self._tell(f"The box {box_text(entry.sides)} goes because {reason}")

    def _follow_the_paper(self, to_the_end: bool) -> None:
        if not self._catch_up():
            self._require_room()
            if self.is_stuck:
                raise _Refused("every box in the list is too small to halve")
            self.step()
        while to_the_end and self.list and not self.is_stuck and not self.limit():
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

    def can_halve(self, entry: Entry) -> bool:
        if entry.number not in self._too_small:
            assert entry.sides
            if self.space.longest_edges(Box(entry.sides, entry.counts), every=False):
                return True
            self._too_small.add(entry.number)
        return False

    @property
    def is_stuck(self) -> bool:
        return bool(self.list) and not any(map(self.can_halve, self.list.entries))

    def _next(self) -> Entry:
        """The box with the least bound, as in the paper. But a thin box on the edge of the
        feasible set may stay the least for ever, while a point in another would let it go. So
        every second step passes over thin boxes."""
        if self.steps % 2 and self.record.F:
            for entry in self.list.entries:
                spread = self.history.pieces[entry.number].upper - entry.g
                if spread * _THIN > self.setting.eps and self.can_halve(entry):
                    return entry
        return next(filter(self.can_halve, self.list.entries))

    def step(self) -> None:
        entry, first, entries = self._next(), self.boxes, self.list.entries
        if entry is not entries[0]:
            entries.insert(0, entries.pop(entries.index(entry)))
            box = box_text(entry.sides or ())
            self.narrator.action = f"The lowest box is too thin to gain much, so {box} is halved"
            self.narrator.tried = True
        super().step()
        assert entry.sides
        sides = zip(entry.sides, self.history.pieces[first].sides, strict=True)
        self.cuts[entry.number] = [old == new for old, new in sides].index(False), first


def _coordinate(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise _Refused(f"{text[:40]!r} is not a number") from None


def _lower_bound(setting: Setting, f: Formula) -> tuple[lower_bounds.LowerBound, str]:
    title, model = BOUNDS[setting.bound], setting.model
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
        box = np.array([sides])
        ends = enclosures.on(box)[1] if setting.bound == "centred" else enclosures.best(box)[0]
        low, high = ends[0, 0].tolist()
        return NOTHING if math.isnan(low) else Range(low, high)

    return mean_value, title


@lru_cache(8)
def covering(setting: Setting, moves: tuple[str, ...]) -> Covering:
    """The covering after these moves. It is shared, so make no further move on it."""
    run = Covering(setting)
    for k, move in enumerate(moves):
        cancelling.check()
        try:
            run.make(move)
        except _Refused as refusal:
            run.refused.append((move, str(refusal)))
        except InputError as error:  # the bound has failed in the middle of the move
            made, refused = run.made, [*run.refused, *((m, str(error)) for m in moves[k:])]
            run = Covering(setting)
            for earlier in made:
                run.make(earlier)
            run.refused = refused
            break
    return run
