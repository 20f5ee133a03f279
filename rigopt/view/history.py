"""What a run looked like, in bounded space: the data behind every picture.

A history proves nothing and steers nothing. Like the search, it speaks of the minimand.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

from ..expression.model import Model

Sides = tuple[tuple[float, float], ...]
Fate = Literal["open", "cut", "bound", "record", "infeasible", "slope", "narrowed", "left"]

LATE_FRAMES = 400  # the most that are kept once the boxes are no longer recorded
_FULL_SIZE = 8  # with more variables than this, the limit counts a box as several


@dataclass(slots=True)
class Piece:
    """A box that is in the list from step `born` until step `ended`.

    One that is "cut" is covered by later pieces; so at any step, the others cover the problem.
    """

    sides: Sides
    lower: float
    born: int
    entered: float  # its bound when it entered the list; the main solver raises `lower` later
    upper: float = math.nan  # of f on the box, where the method gives one
    value: float = math.nan  # f at the centre, where the method computed it
    ended: int | None = None
    fate: Fate = "open"
    method: int | None = None  # the number in certificates of the one that removed it


@dataclass(frozen=True, slots=True)
class Frame:
    """The state after a step."""

    step: int
    lower: float
    record: float
    point: tuple[float, ...] | None
    boxes: int
    waiting: int
    sentence: str


@dataclass
class History:
    """Every box and frame until `limit` is reached, and from then on a thinning set of frames."""

    model: Model
    method: str
    limit: int
    formula: bool = True  # False if the model's objective only stands in for a black box
    drawable: bool = True  # whether the pieces are in the model's own variables
    loose_record: bool = False  # whether the record may be infeasible, and so is no bound
    notes: tuple[str, ...] = ()  # what qualifies the bounds
    assumed: bool = False  # whether the bounds rest on something that was not proved
    warning: str = ""  # why they are known to be wrong, if they are
    pieces: list[Piece] = field(default_factory=list)
    frames: list[Frame] = field(default_factory=list)
    step: int = 0
    full_at: int | None = None  # the first step whose boxes are not all recorded
    _stride: int = 1
    _early: int = 0  # frames before `full_at`

    def has_room(self, count: int) -> bool:
        """Whether this many more pieces fit. After one refusal, none do."""
        weight = max(1.0, len(self.model.variables) / _FULL_SIZE)
        needed = max((len(self.pieces) + count) * weight, len(self.frames) + 1)
        if self.full_at is None and needed > self.limit:
            self.full_at, self._early = self.step, len(self.frames)
        return self.full_at is None

    def add(self, sides: Sides, lower: float) -> Piece:
        self.pieces.append(Piece(sides, lower, self.step, lower))
        return self.pieces[-1]

    def end(self, piece: Piece, fate: Fate, method: int | None = None) -> None:
        piece.ended, piece.fate, piece.method = self.step, fate, method

    @property
    def wants_frame(self) -> bool:
        return self.has_room(0) or self.step % self._stride == 0

    def show(self, frame: Frame) -> None:
        self.frames.append(frame)
        if self.full_at is not None and len(self.frames) - self._early > LATE_FRAMES:
            self._stride *= 2
            late = self.frames[self._early : -1]
            self.frames[self._early : -1] = [f for f in late if f.step % self._stride == 0]


class Drawable(Protocol):
    """What a picture needs of a result."""

    @property
    def minimizers(self) -> tuple[Any, ...] | None: ...

    @property
    def isolated(self) -> bool | None: ...

    def _recorded(self) -> History: ...


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "es" if noun.endswith("x") else "s")
