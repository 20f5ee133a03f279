"""Tells each step to a history, in boxes and in one sentence. Without a history it does nothing."""

from __future__ import annotations

import math
from collections import Counter

from ..interval.decimals import down, up
from ..view.history import Fate, Frame, History, Piece, Sides, counted
from .boxes import coordinates
from .functions import Range
from .lists import Entry
from .record import Record

_DIGITS = 6


class Narrator:
    def __init__(self, history: History | None, record: Record) -> None:
        self.history, self.record = history, record
        self._pieces: dict[int, Piece] = {}  # of the entries in the list, by number
        self._taken: tuple[float, list[int]] | None = None
        self._bounds: list[float] = []
        self._dropped: Counter[Fate] = Counter()
        self._former = math.inf  # the record before this step
        if history:
            history.has_room(1)

    def takes(self, entry: Entry, edges: list[int]) -> None:
        if self.history:
            self.history.step += 1
            self._taken = entry.g, edges
            if edges and self.history.has_room(2 ** len(edges)):
                self.history.end(self._pieces.pop(entry.number), "cut")

    def meets(self, entry: Entry, sides: Sides, bound: Range, value: Range) -> None:
        if self.history:
            self._bounds.append(entry.g)
            if self.history.full_at is None:
                piece = self._pieces[entry.number] = self.history.add(sides, entry.g)
                piece.upper, piece.value = bound.high, value.high

    def drops(self, entry: Entry, fate: Fate) -> None:
        if self.history:
            self._dropped[fate] += 1
            if self.history.full_at is None:
                self.history.end(self._pieces.pop(entry.number), fate)

    def sums_up(self, lower: float, boxes: int, waiting: int) -> None:
        if self.history:
            if self.history.wants_frame:
                self._show(self.history, lower, boxes, waiting, self._sentence(self.history))
            self._bounds, self._dropped, self._former = [], Counter(), self.record.value

    def concludes(self, lower: float, boxes: int, waiting: int, message: str) -> None:
        if self.history:
            self.history.step += 1
            opening = "The run stops" if waiting else "The list is empty"
            sentence = f"{opening} after {counted(boxes, 'box')}: {message}."
            self._show(self.history, lower, boxes, waiting, sentence)

    def _show(
        self, history: History, lower: float, boxes: int, waiting: int, sentence: str
    ) -> None:
        point = coordinates(self.record.point[:2]) if self.record.point else None
        history.show(Frame(history.step, lower, self.record.value, point, boxes, waiting, sentence))

    def _sentence(self, history: History) -> str:
        if self._taken is None:
            action = f"The whole box has the bound g = {down(self._bounds[0], _DIGITS)}"
        else:
            g, edges = self._taken
            action = f"The box with the least bound, g = {down(g, _DIGITS)}, is "
            if not edges:
                return action + "too small to halve, so it is set aside."
            if len(edges) == 1:
                bounds = " and ".join(down(g, _DIGITS) for g in self._bounds)
                name = history.model.variables[edges[0]].name
                action += f"halved across {name}, giving g = {bounds}"
            else:
                least = down(min(self._bounds), _DIGITS)
                action += f"cut into {len(self._bounds)} parts, all with g ≥ {least}"
        return "; ".join([action, self._record_news(), *self._losses()]) + "."

    def _record_news(self) -> str:
        if self.record.point is None:
            return "there is no record yet"
        verb = "is" if self._former == math.inf else "falls to"
        verb = verb if self.record.value < self._former else "stays at"
        return f"the record {verb} R = {up(self.record.value, _DIGITS)}"

    def _losses(self) -> list[str]:
        level = f"R − ε = {down(self.record.level, _DIGITS)}"
        reasons = {
            f"g ≥ {level}": self._dropped["bound"] + self._dropped["record"],
            "no point there is feasible": self._dropped["infeasible"],
        }
        return [
            f"{counted(count, 'box')} {'goes' if count == 1 else 'go'} because {reason}"
            for reason, count in reasons.items()
            if count
        ] or ["no box can be dropped"]
