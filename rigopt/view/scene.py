"""A history made ready to draw, for the figures and the page alike.

A scene speaks of the objective, so a maximum is mirrored back, and all its boxes are finite.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..compiler import Program
from ..expression.printing import printable, shown, shown_constraint
from ..search.trusted.batch import Floats
from ..search.trusted.rewrite import outer_bounds
from .history import Fate, Frame, History

_FAR = 1e150  # nothing is drawn beyond this, so that no difference overflows
_CURVE, _GRID, _LEVELS = 1201, 101, 11
_MOST_CONSTRAINTS = 6


class Style(NamedTuple):
    """Okabe and Ito's colours. Each has its own hatching too, so that colour is never needed."""

    label: str
    colour: str
    hatch: str


STYLES: dict[Fate, Style] = {
    "open": Style("still in the list", "#f0e442", "."),
    "bound": Style("dropped by its bound", "#56b4e9", ""),
    "record": Style("dropped later, by a better record", "#e69f00", "/"),
    "infeasible": Style("no feasible point", "#999999", "x"),
    "slope": Style("ruled out by derivatives", "#009e73", "\\"),
    "narrowed": Style("ruled out by constraints or the record", "#cc79a7", "-"),
    "left": Style("set aside", "#d55e00", "|"),
}


class Scene:
    def __init__(self, history: History) -> None:
        self.history, self.model = history, history.model
        self.sign = -1.0 if self.model.maximize else 1.0
        self.sense = "maximum" if self.model.maximize else "minimum"
        self.names = [printable(v.name)[:40] for v in self.model.variables]
        drawn = history.drawable and history.pieces and len(self.names) <= 2
        self.dimension = len(self.names) if drawn else 0  # 0: only the bounds are drawn

    @property
    def title(self) -> str:
        objective = shown(self.model.objective, 160) if self.history.formula else "a black box"
        rows = [shown_constraint(c, 60) for c in self.model.constraints[:3]]
        rows += ["..."] * (len(self.model.constraints) > 3)
        goal = f"{'maximize' if self.model.maximize else 'minimize'} {objective}"
        return printable(goal + " subject to " * bool(rows) + ", ".join(rows))

    @property
    def notes(self) -> list[str]:
        notes = list(self.history.notes)
        if self.dimension and self.history.full_at is not None:
            notes.append(
                f"Boxes are shown as at step {self.history.full_at:,}, when the trace filled."
            )
        return notes

    def ends(self, frame: Frame) -> tuple[float, float]:
        """The proved bound and the record, in the objective's sign."""
        return self.sign * frame.lower + 0.0, self.sign * frame.record + 0.0

    @property
    def record_height(self) -> float:
        return float(np.clip(self.ends(self.history.frames[-1])[1], -_FAR, _FAR))

    @cached_property
    def window(self) -> Floats:
        """(dimension, 2): the problem's box, with an infinite end brought in near the record."""
        point, window = self.history.frames[-1].point, []
        for j, variable in enumerate(self.model.variables[: self.dimension]):
            low, high = outer_bounds(variable)
            at = float(np.clip(point[j] if point else np.clip(0.0, low, high), -_FAR, _FAR))
            reach = 2 * max(1.0, abs(at))
            low = low if abs(low) < _FAR else at - reach
            high = high if abs(high) < _FAR else at + reach
            if variable.integer:
                low, high = math.ceil(low) - 0.5, math.floor(high) + 0.5
            thin = high - low < 1e-12 * reach
            window.append((low - thin * reach / 4, high + thin * reach / 4))
        return np.array(window).reshape(-1, 2)

    def samples(self, axis: int, count: int) -> Floats:
        return np.linspace(self.window[axis, 0], self.window[axis, 1], count)

    def placed(self, boxes: Floats) -> Floats:
        """Boxes as they are drawn: within the window, and a unit wide about each integer."""
        widths = [[-0.5 * v.integer, 0.5 * v.integer] for v in self.model.variables]
        return np.clip(boxes + widths, self.window[:, :1], self.window[:, 1:])

    @cached_property
    def boxes(self) -> Floats:
        return np.array([piece.sides for piece in self.history.pieces])

    @cached_property
    def enclosures(self) -> Floats:
        """(pieces, 2), in one variable. Intervals supply an end that the method did not give."""
        ends = np.array([(piece.lower, piece.upper) for piece in self.history.pieces])
        if self.history.formula:
            spare = self._program(self.boxes)[:, 0]
        else:
            spare = np.array([(piece.value, piece.value) for piece in self.history.pieces])
        ends = np.where(np.isfinite(ends), ends, spare)
        ends = np.where(np.isnan(ends), [-_FAR, _FAR], np.clip(ends, -_FAR, _FAR))
        return np.sort(self.sign * ends, axis=1)

    @cached_property
    def _program(self) -> Program:
        rows = [c.expression for c in self.model.constraints[:_MOST_CONSTRAINTS]]
        return Program([v.node for v in self.model.variables], [self.model.minimand, *rows])

    def _sample(self, points: Floats) -> Floats:
        """The objective, then the constraints; NaN where there is nothing to draw."""
        ends = self._program.at(points)
        values = np.where((np.abs(ends) < _FAR).all(axis=2), ends[..., 1], np.nan)
        values[:, 0] *= self.sign
        return values

    @cached_property
    def curve(self) -> tuple[Floats, Floats]:
        """Even samples, and the boxes' centres, which find a needle. A black box is not called."""
        centres = self.placed(self.boxes)[:, 0].mean(axis=1)
        if self.history.formula:
            x = np.union1d(self.samples(0, _CURVE), centres[:_CURVE])
            return x, self._sample(x[:, None])[:, 0]
        order = np.argsort(centres)
        values = np.array([piece.value for piece in self.history.pieces])[order]
        return centres[order], np.where(np.abs(values) < _FAR, values, np.nan)

    @cached_property
    def heights(self) -> tuple[float, float]:
        """The range of values to show under and over the curve."""
        x, values = self.curve
        if self.history.frames[-1].lower == -math.inf:  # a pole would flatten all the rest
            even = np.sort(np.interp(self.samples(0, _CURVE), x, values))
            values = even[np.isfinite(even)][_CURVE // 40 : -_CURVE // 40]
        low, high, room = _extent(values)
        under, over = (0.1, 0.2) if self.model.maximize else (0.2, 0.1)
        return float(low - under * room), float(high + over * room)

    @cached_property
    def contours(self) -> list[tuple[Floats, list[float]]]:
        """Grids [y, x] with their levels: the objective's, then each constraint's with level 0."""
        x, y = np.meshgrid(self.samples(0, _GRID), self.samples(1, _GRID))
        grids = self._sample(np.stack([x.ravel(), y.ravel()], axis=1)).T.reshape(-1, _GRID, _GRID)
        values = grids[0][np.isfinite(grids[0])]
        shares = np.linspace(0.02, 0.96, _LEVELS)
        levels: Any = (
            np.unique(np.quantile(values, shares)) if len(values) and np.ptp(values) else []
        )
        return [(grids[0], list(map(float, levels))), *((grid, [0.0]) for grid in grids[1:])]

    @cached_property
    def bounds_range(self) -> tuple[float, float]:
        """The values to show as the bounds close. The wildest early ones are left off."""
        ends = np.array([self.ends(frame) for frame in self.history.frames])
        settled = ends[len(ends) // 40 :]
        low, high, room = _extent(np.append(settled, ends[:, 1]))
        return low - 0.08 * room, high + 0.08 * room


def _extent(values: Floats) -> tuple[float, float, float]:
    """The least and the greatest of the values that can be drawn, and a positive scale."""
    values = values[np.abs(values) < _FAR]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    return low, high, max(high - low, 1e-9 * abs(high)) if low < high else max(abs(high), 1.0)
