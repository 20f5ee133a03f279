"""Fills a history from the main solver's journal and snapshots."""

from __future__ import annotations

import math
import threading
from collections import Counter

import numpy as np

from ..compiler import Program
from ..expression.form import Form
from ..expression.model import Model
from ..interval import decimals
from ..interval.precise import round_down, round_up
from ..search.trusted.batch import Floats
from ..search.trusted.journal import ROOT, Bisections, Steps
from ..search.trusted.outcome import Outcome, Witness
from ..search.trusted.settings import Snapshot
from .history import Fate, Frame, History, Piece, Sides, counted

_BY_DERIVATIVES = ("first_order", "second_order")


class HistoryRecorder:
    """A listener. Without the journal's events, its history has the bounds alone."""

    def __init__(self, model: Model, limit: int) -> None:
        self.history = History(model, "Main solver", limit)
        self._at: dict[int, Piece] = {}  # by link
        self._level = math.inf
        self._news: Counter[str] = Counter()
        self._boxes = 0
        self._lock = threading.Lock()

    def hear(self, first: int, events: Bisections | Steps) -> None:
        with self._lock:
            if isinstance(events, Bisections):
                self._news["cut"] += len(events.link)
            else:
                done = int((events.lower >= events.level).sum())
                self._news["dropped"] += done
                self._sweep(events.level)
            for k, link in enumerate(events.link.tolist() if self.history.full_at is None else ()):
                most = 2 if isinstance(events, Bisections) else 2 * events.before.shape[1] + 1
                if not self.history.has_room(most + (link == ROOT)):
                    break
                if isinstance(events, Bisections):
                    self._cut(link, 2 * (first + k), events, k)
                else:
                    self._step(link, 2 * (first + k), events, k)

    def _take(self, link: int, box: Floats) -> Piece:
        piece = self._at.pop(link, None) or self.history.add(_sides(box), -math.inf)
        piece.ended, piece.fate = None, "open"  # a finished box may have been parked
        return piece

    def _cut(self, link: int, onward: int, cuts: Bisections, k: int) -> None:
        piece, j, at = self._take(link, cuts.box[k]), int(cuts.variable[k]), float(cuts.point[k])
        low, high = piece.sides[j]
        halves = (low, at), (at, high)
        if self.history.model.variables[j].integer and abs(at) < 2**53:
            halves = (low, float(math.floor(at))), (math.floor(at) + 1.0, high)
        self.history.end(piece, "cut")
        for bit, half in enumerate(halves):
            self._at[onward + bit] = self.history.add(_with(piece.sides, j, half), piece.lower)

    def _step(self, link: int, onward: int, steps: Steps, k: int) -> None:
        piece, kept = self._take(link, steps.before[k]), _sides(steps.after[k])
        lower = max(piece.lower, float(steps.lower[k]))
        fate: Fate = "slope" if steps.rule in _BY_DERIVATIVES else "narrowed"
        if steps.rule == "covering":
            self.history.end(piece, "left")
        elif lower >= steps.level:
            piece.lower = lower
            self.history.end(piece, "bound" if lower < math.inf else fate, steps.method)
        else:
            if kept != piece.sides and all(low <= high for low, high in kept):
                self.history.end(piece, "cut")
                for slab in self._slabs(piece.sides, kept):
                    self.history.end(self.history.add(slab, -math.inf), fate, steps.method)
                piece = self.history.add(kept, lower)
            piece.lower = lower
            if piece.born == self.history.step:
                piece.entered = lower
        self._at[onward] = piece

    def _slabs(self, sides: Sides, kept: Sides) -> list[Sides]:
        """Boxes that cover what `kept` leaves of `sides`."""
        slabs = []
        for j, ((low, high), (start, stop)) in enumerate(zip(sides, kept, strict=True)):
            gap = self.history.model.variables[j].integer
            slabs += [_with(sides, j, (low, start - gap))] if low < start else []
            slabs += [_with(sides, j, (stop + gap, high))] if stop < high else []
            sides = _with(sides, j, (start, stop))
        return slabs

    def _sweep(self, level: float) -> None:
        """The pool forgets without an event the boxes that a better point has finished."""
        if level < self._level and self.history.full_at is None:
            self._level = level
            for piece in self._at.values():
                if piece.fate == "open" and piece.lower >= level:
                    self.history.end(piece, "record")

    def watch(self, now: Snapshot) -> None:
        with self._lock:
            if self.history.wants_frame:
                news = f"The solver bounds {counted(now.boxes - self._boxes, 'box')} at once"
                if self._news:
                    news += f", drops {self._news['dropped']:,} and makes "
                    news += counted(self._news["cut"], "bisection")
                self._show(now.lower, now.upper, now.witness, now.boxes, now.waiting, news)
            self._news.clear()
            self._boxes = now.boxes
            self.history.step += 1

    def finish(self, outcome: Outcome) -> History:
        history, form = self.history, outcome.form
        history.drawable = form.meanings == form.variables and bool(history.pieces)
        self._name_the_infeasible(form)
        waiting = history.frames[-1].waiting if history.frames else 0
        if outcome.status in ("optimal", "infeasible"):
            waiting = 0
            self._sweep(-math.inf)
        lower, upper = round_down(outcome.lower), round_up(outcome.upper)
        news = f"The run ends as {outcome.status}"
        self._show(lower, upper, outcome.witness, outcome.boxes, waiting, news)
        return history

    def _name_the_infeasible(self, form: Form) -> None:
        """The journal does not say which of a rule's arguments removed a part."""
        removed = [piece for piece in self.history.pieces if piece.fate in ("slope", "narrowed")]
        if removed and self.history.drawable:
            ends = Program(form.variables, form.roots)(np.array([p.sides for p in removed]))
            low, high = np.array([(-np.inf, np.inf), *((r.low, r.high) for r in form.rows)]).T
            possible = ((ends[..., 1] >= low) & (ends[..., 0] <= high)).all(axis=1)
            for k in np.flatnonzero(~possible):
                removed[k].fate = "infeasible"

    def _show(
        self, lower: float, upper: float, at: Witness | None, boxes: int, waiting: int, news: str
    ) -> None:
        history = self.history
        sense, low, high = (
            ("maximum", -upper, -lower) if history.model.maximize else ("minimum", lower, upper)
        )
        known = f"the {sense} lies in [{decimals.down(low, 9)}, {decimals.up(high, 9)}]"
        sentence = f"{news}; {'no point is feasible' if lower == math.inf else known}."
        point = tuple(0.5 * a + 0.5 * b for a, b in at.box[:2]) if at else None
        history.show(Frame(history.step, lower, upper, point, boxes, waiting, sentence))


def _sides(box: Floats) -> Sides:
    return tuple(map(tuple, box.tolist()))


def _with(sides: Sides, j: int, side: tuple[float, float]) -> Sides:
    return (*sides[:j], side, *sides[j + 1 :])
