"""Interval Newton in one variable, one step at a time.

Where f is continuous on X, f(x) = f(m) + g·(x − m) for some g in the slopes D. So each root in X
lies in N = m − f(m)/D. If D leaves out 0, f is strictly monotone and has at most one root in X.
It has one if its sign changes between the ends, which N ⊆ X implies.

Boxes only ever share a point that is no root, so no root is counted twice.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from ..api.interval import Interval
from ..compiler import Program
from ..expression import calculus, domain
from ..expression.model import Model
from ..halving.boxes import Side, Space
from ..view.history import counted
from . import cancelling
from .wording import interval_text

MAX_STEPS = 500
_NARROWEST = 1e-7  # a box that is still undecided at this relative width is set aside
_CUTS = (0.5, 0.47, 0.53, 0.41, 0.59)  # where to halve a box, if f is not 0 there
_LINE = (-math.inf, math.inf)


class Part(NamedTuple):
    low: float
    high: float
    fate: Literal["open", "no root", "one root", "undecided"]

    @property
    def width(self) -> float:
        return self.high - self.low


class Cone(NamedTuple):
    """One use of Newton's operator. `image` is N, in up to two pieces."""

    middle: float
    value: Side
    slopes: Side
    image: list[Side]

    @property
    def is_monotone(self) -> bool:
        return not _holds_zero(self.slopes)


class Newton:
    def __init__(self, model: Model) -> None:
        (x,), f = (v.node for v in model.variables), model.objective
        self._program = Program([x], [f, *calculus.gradient(f, [x]), domain.continuous([f])])
        space = Space(model.variables)
        ((self._inner,), (whole,)) = space.inner, space.whole.sides
        self._has_open_end = bool(model.constraints)
        self.parts = [Part(*whole, "open")]  # from left to right; together they cover the bounds
        self._scale = self.parts[0].width
        self.steps = 0
        self.box: Side | None = None  # the one that the last step took
        self.cone: Cone | None = None
        self.sentence = "Any root lies in the whole box. Press Next step."

    def having(self, fate: str) -> list[Part]:
        return [part for part in self.parts if part.fate == fate]

    def is_within_bounds(self, part: Part) -> bool:
        """The first box is rounded outward, so a root at its very end may not count."""
        low, high = self._inner
        if self._has_open_end:
            return low < part.low and part.high < high
        return low <= part.low and part.high <= high

    @property
    def is_over(self) -> bool:
        return self.steps >= MAX_STEPS or not (self.having("open") or self._narrower())

    def step(self) -> None:
        self.steps += 1
        self.box = self.cone = None
        if waiting := self.having("open"):
            part = max(waiting, key=lambda part: part.width)
            self.box = part.low, part.high
            kept, reason = self._examine(part)
            self.sentence = f"On X = {interval_text(*self.box)}, {reason}."
            self._replace(part, kept)
            return
        narrower = self._narrower()
        for part, kept in narrower.items():
            self._replace(part, kept)
        self.sentence = (
            f"One more step narrows {counted(len(narrower), 'box')} with a root. "
            "Near a simple root, each step about doubles the correct digits."
        )

    def _on(self, low: float, high: float) -> list[Side]:
        return list(map(tuple, self._program(np.array([[[low, high]]]))[0].tolist()))

    def _cone(self, part: Part) -> Cone | None:
        _, slopes, continuous = self._on(part.low, part.high)
        m = _between(part, 0.5)
        value = self._on(m, m)[0]
        if continuous[0] != 1 or math.isnan(value[0]):
            return None
        if math.isnan(slopes[0]) or (_holds_zero(slopes) and _holds_zero(value)):
            return Cone(m, value, _LINE if math.isnan(slopes[0]) else slopes, [_LINE])
        signed = [(slopes[0], 0.0), (0.0, slopes[1])] if _holds_zero(slopes) else [slopes]
        pieces = [Interval(m) - Interval(*value) / Interval(*d) for d in signed if d != (0, 0)]
        return Cone(m, value, slopes, sorted((piece.lo, piece.hi) for piece in pieces))

    def _examine(self, part: Part) -> tuple[list[Part], str]:
        """What is left of the box, and why."""
        values = self._on(part.low, part.high)[0]
        if math.isnan(values[0]):
            return [], "f has no value, and so no root"
        if not _holds_zero(values):
            return [], f"f stays in {interval_text(*values)}, so it has no root"
        cone = self.cone = self._cone(part)
        if cone is None:
            return self._halved(part, "f may jump or have no value, so slopes say nothing")
        kept = _common(part, cone)
        if not kept:
            return [], "no line with a slope of f reaches 0 from the middle. So there is no root"
        if cone.is_monotone:
            found = [kept[0]._replace(fate="one root")]
            if part.low <= cone.image[0][0] and cone.image[0][1] <= part.high:
                return found, "no slope is 0, and N lies inside X. So there is exactly one root"
            first, last = sorted(self._on(end, end)[0] for end in (part.low, part.high))
            if first[1] <= 0 <= last[0]:
                return found, "no slope is 0, and f changes sign. So there is exactly one root"
        if part.width < self._narrowest(part):
            return self._halved(part, "Newton's step decides nothing")
        if len(kept) == 2:
            return kept, "the slopes include 0, so N has a gap. Any root lies on one side of it"
        if kept[0].width <= 0.75 * part.width:
            return kept, "any root lies in N, so the box shrinks to their common part"
        return self._halved(kept[0], "the slopes vary too much for N to help")

    def _narrowest(self, part: Part) -> float:
        return _NARROWEST * min(self._scale, max(1.0, abs(part.low)))

    def _halved(self, part: Part, reason: str) -> tuple[list[Part], str]:
        for share in _CUTS if part.width >= self._narrowest(part) else ():
            at = _between(part, share)
            if part.low < at < part.high and not _holds_zero(self._on(at, at)[0]):
                halves = [part._replace(high=at), part._replace(low=at)]
                return halves, f"{reason}. The box is cut in two"
        return [part._replace(fate="undecided")], f"{reason}. Cutting is no use, so it is set aside"

    def _narrower(self) -> dict[Part, list[Part]]:
        """The boxes with a root that another step would shrink."""
        found = {}
        for part in self.having("one root"):
            if part.width > 1e-16 * min(self._scale, 1) and (cone := self._cone(part)):
                kept = _common(part, cone)
                if len(kept) == 1 and kept[0].width < 0.75 * part.width:
                    found[part] = kept
        return found

    def _replace(self, part: Part, kept: list[Part]) -> None:
        """The rest of the part holds no root."""
        new, reached = [], part.low
        for piece in kept:
            new += [Part(reached, piece.low, "no root")] * (reached < piece.low) + [piece]
            reached = piece.high
        new += [Part(reached, part.high, "no root")] * (reached < part.high or not kept)
        k = self.parts.index(part)
        self.parts[k : k + 1] = new


def _holds_zero(side: Side) -> bool:
    return side[0] <= 0 <= side[1]


def _between(part: Part, share: float) -> float:
    return min(max((1 - share) * part.low + share * part.high, part.low), part.high)


def _common(part: Part, cone: Cone) -> list[Part]:
    ends = [(max(low, part.low), min(high, part.high)) for low, high in cone.image]
    return [part._replace(low=low, high=high) for low, high in ends if low <= high]


@lru_cache(8)
def newton(model: Model, steps: int) -> Newton:
    """The search after this many steps, or at its end. It is shared, so take no further step."""
    search = Newton(model)
    while search.steps < steps and not search.is_over:
        cancelling.check()
        search.step()
    return search
