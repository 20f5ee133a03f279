"""An inequality and its pieces, as panels of lines, rectangles and marks.

With more variables than a panel has axes, it shows a section through one point: the counterexample,
or where the two sides come closest.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import cycle
from typing import NamedTuple

import numpy as np

from ...compiler import Program
from ...expression.graph import Node, make
from ...expression.model import Model
from ...expression.printing import printable
from ...search.trusted.batch import Flags, Floats
from ...search.trusted.rewrite import outer_bounds
from ...typesetting.formulas import Formulas, TooLong
from ..scene import Style

OPEN, FALSE, EXCLUDED = "left open", "the claim fails", "a hypothesis fails"
_FIXED = {OPEN: ("#f0e442", "."), FALSE: ("#d55e00", "x"), EXCLUDED: ("#bbbbbb", "")}
_FILLS = (("#56b4e9", ""), ("#009e73", "\\"), ("#cc79a7", "-"), ("#e69f00", "/"), ("#0072b2", "|"))
_LINES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")
_CURVE, _GRID, _SAMPLES, _FAR = 801, 120, 4000, 1e150
_THIN = 0.003  # of a panel
_LONGEST = 46  # characters of a formula in a legend


class Region(NamedTuple):
    """A box (n, 2), and what was done with it."""

    box: Floats
    method: str


class Line(NamedTuple):
    x: Floats
    y: Floats  # NaN in a gap
    label: str
    colour: str
    is_dashed: bool = False


@dataclass
class Panel:
    """A rectangle is x from and to, then y from and to. With `rows`, the y axis lists those."""

    title: str
    window: Floats  # (2, 2)
    labels: tuple[str, str]
    lines: list[Line] = field(default_factory=list)
    rectangles: dict[str, Floats] = field(default_factory=dict)  # (k, 4), by their style
    marks: list[tuple[float, float]] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)

    def are_outlined(self, name: str) -> Flags:
        """The outline of a thin rectangle would hide its colour."""
        sizes = (
            np.diff(self.rectangles[name].reshape(-1, 2, 2))[..., 0] / np.diff(self.window)[:, 0]
        )
        return np.all(sizes > _THIN, axis=1) & (name not in (EXCLUDED, FALSE))


@dataclass
class ProofScene:
    """`rows` has the pieces of each part of the proof, under its name. `points` are where the two
    sides touch, or else one point that the `mark` names."""

    claim: Model
    status: str
    rows: dict[str, list[Region]]
    points: Sequence[Sequence[float]] = ()
    mark: str = ""

    def __post_init__(self) -> None:
        variables = self.claim.variables
        self._formulas = Formulas([v.name for v in variables], 120, rounded=True)
        self._bounds = np.array([outer_bounds(v) for v in variables]).reshape(-1, 2)
        free = [i for i, v in enumerate(variables) if v.low is None or v.low is not v.high]
        self.axes = free[:2] or [0]
        self._sides = _comparisons(self.claim.objective)[0].args
        rows = [c.expression for c in self.claim.constraints if c.relation != "=="]
        roots = [*self._sides, _margin(self.claim.objective), *rows]
        self._program = Program([v.node for v in variables], roots)
        if not self.points:
            self.points, self.mark = self._closest(), "the closest of some samples"

    @property
    def title(self) -> str:
        try:
            claim = self._formulas.condition(self.claim.objective).text
        except TooLong:
            claim = "a long inequality"
        return f"{self.status.capitalize()}: {claim}"

    @cached_property
    def styles(self) -> dict[str, Style]:
        """Of the rectangles that are drawn."""
        used = dict.fromkeys(name for panel in self.panels for name in panel.rectangles)
        fills = cycle(_FILLS)
        return {name: Style(name, *(_FIXED.get(name) or next(fills))) for name in used}

    @cached_property
    def panels(self) -> list[Panel]:
        """The two sides and their difference; then the pieces, on a line or in a plane."""
        with np.errstate(all="ignore"):
            pieces = self._plane() if self.axes[1:] else self._strips()
            return [*self._curves(), *[pieces] * bool(self.axes[1:] or pieces.rectangles)]

    @cached_property
    def _window(self) -> Floats:
        """The bounds, with each infinite one brought in."""
        finite = np.where(np.abs(self._bounds) < _FAR, self._bounds, np.nan)
        known = np.column_stack(
            [finite, np.clip(np.array(self.points), -_FAR, _FAR).T.reshape(len(finite), -1)]
        )
        centre = np.nan_to_num(
            np.fmax.reduce(known, axis=1) / 2 + np.fmin.reduce(known, axis=1) / 2
        )
        reach = 6 + np.nan_to_num(np.fmax.reduce(np.abs(known), axis=1))
        window = np.where(np.isnan(finite), centre[:, None] + np.outer(reach, [-1, 1]), finite)
        is_thin = window[:, 1] - window[:, 0] <= 1e-13 * np.abs(centre)
        return window + np.outer(is_thin * np.maximum(np.abs(centre), 1) / 4, [-1, 1])

    def _values(self, points: Floats) -> tuple[Floats, Flags]:
        """The two sides and the margin, or NaN for no value; and where a hypothesis fails."""
        ends = self._program.at(points)
        values = np.where((np.abs(ends) < _FAR).all(axis=2), ends.mean(axis=2), np.nan)
        values[:, 2] = np.where((ends[:, 2, 0] <= 0) & (ends[:, 2, 1] >= 0), 0, values[:, 2])
        return values[:, :3], np.any(ends[:, 3:, 0] > 0, axis=1)

    def _closest(self) -> list[list[float]]:
        low, high = np.clip(self._window.T, *self._bounds.T)
        del self._window  # which depends on the point
        points = low + (high - low) * np.random.default_rng(0).random((_SAMPLES, len(low)))
        points = np.vstack([low / 2 + high / 2, low, high, points])
        points = np.where([v.integer for v in self.claim.variables], np.round(points), points)
        with np.errstate(all="ignore"):
            values, excluded = self._values(points)
        margins = np.where(excluded | np.isnan(values[:, 2]), math.inf, values[:, 2])
        has_equality = any(c.relation == "==" for c in self.claim.constraints)
        return (
            [] if has_equality or margins.min() == math.inf else [points[margins.argmin()].tolist()]
        )

    @property
    def _through(self) -> Floats:
        return np.array(self.points[0], float) if self.points else self._window.mean(axis=1)

    def _samples(self, i: int, count: int) -> Floats:
        return np.linspace(self._window[i, 0], self._window[i, 1], count)

    def _name(self, i: int) -> str:
        return printable(self.claim.variables[i].name)[:40]

    def _section(self, axes: Sequence[int]) -> str:
        others = [i for i in range(len(self._bounds)) if i not in axes]
        at = ", ".join(f"{self._name(i)} = {self._through[i]:.4g}" for i in others[:3])
        return f" at {at}{', …' * (len(others) > 3)}" if others else ""

    def _label(self, side: Node, instead: str) -> str:
        try:
            text = self._formulas.value(side).text
        except TooLong:
            return instead
        return text if len(text) <= _LONGEST else instead

    def _curves(self) -> list[Panel]:
        i, points = self.axes[0], self.points if not self.axes[1:] else self.points[:1]
        x = np.union1d(self._samples(i, _CURVE), [point[i] for point in points])
        x = x[(x >= self._window[i, 0]) & (x <= self._window[i, 1])]
        line = np.tile(self._through, (len(x), 1))
        line[:, i] = x
        values, excluded = self._values(line)
        names = (
            self._label(self._sides[0], "the smaller side"),
            self._label(self._sides[1], "the greater side"),
        )
        sides = [Line(x, values[:, k], names[k], _LINES[1 - k], not k) for k in (1, 0)]
        is_single = self.claim.objective.op in ("le", "lt")
        titles = (
            ("The two sides", "Their difference")
            if is_single
            else ("The two sides of the first comparison", "The margin of the whole claim")
        )
        panels = []
        for title, lines in zip(
            titles, (sides, [Line(x, values[:, 2], "", _LINES[2])]), strict=True
        ):
            shown = np.concatenate([own.y[~excluded | excluded.all()] for own in lines])
            heights = _heights(shown if lines is sides else np.append(shown, 0))
            panel = Panel(
                title + self._section([i]),
                np.array([self._window[i], heights]),
                (self._name(i), ""),
                lines,
            )
            for name, where in ((EXCLUDED, excluded), (FALSE, (values[:, 2] < 0) & ~excluded)):
                if where.any() and (name == EXCLUDED or lines is not sides):
                    panel.rectangles[name] = np.array([(*run, *heights) for run in _runs(x, where)])
            at = np.searchsorted(x, [point[i] for point in points]).clip(max=len(x) - 1)
            panel.marks = [(a, b) for a, b in zip(x[at], lines[0].y[at], strict=True) if b == b]
            panels.append(panel)
        panels[1].lines.append(Line(self._window[i], np.zeros(2), "", "#1a1a1a", True))
        return panels

    def _crossed(self, regions: list[Region]) -> dict[str, Floats]:
        """The boxes that meet the section, within the window, by their method. What is open comes
        last, and is wide enough to be seen."""
        others = [i for i in range(len(self._bounds)) if i not in self.axes]
        through, window = self._through[others], self._window[self.axes]
        widths = [[-0.5 * v.integer, 0.5 * v.integer] for v in self.claim.variables]
        found: dict[str, list[Floats]] = {}
        for box, method in sorted(regions, key=lambda region: region.method == OPEN):
            if ((box[others, 0] <= through) & (through <= box[others, 1])).all():
                placed = np.clip((box + widths)[self.axes], window[:, :1], window[:, 1:])
                spare = np.maximum(3 * _THIN * np.diff(window) - np.diff(placed), 0) / 2
                placed = placed + spare * [-1, 1] * (method == OPEN)
                found.setdefault(method, []).append(placed.ravel())
        return {method: np.array(boxes) for method, boxes in found.items()}

    def _strips(self) -> Panel:
        i, count = self.axes[0], max(len(self.rows), 1)
        window = np.array([self._window[i], (0, count)])
        panel = Panel("The pieces", window, (self._name(i), ""), rows=list(self.rows)[::-1])
        for k, regions in enumerate(self.rows.values()):
            for method, sides in self._crossed(regions).items():
                own = np.column_stack(
                    [sides, np.tile([count - k - 0.9, count - k - 0.1], (len(sides), 1))]
                )
                panel.rectangles[method] = np.vstack([panel.rectangles.get(method, own[:0]), own])
        return panel

    def _plane(self) -> Panel:
        (i, j), name = self.axes, next(iter(self.rows), "")
        title = f"The pieces ({name})" if len(self.rows) > 1 else "The pieces"
        labels = self._name(i), self._name(j)
        panel = Panel(title + self._section(self.axes), self._window[self.axes], labels)
        panel.rectangles = self._crossed(self.rows.get(name, []))
        x, y = (self._samples(k, _GRID) for k in self.axes)
        grid = np.tile(self._through, (_GRID**2, 1))
        grid[:, i], grid[:, j] = np.tile(x, _GRID), np.repeat(y, _GRID)
        values, excluded = self._values(grid)
        half = (y[1] - y[0]) / 2
        for style, where in ((EXCLUDED, excluded), (FALSE, (values[:, 2] < 0) & ~excluded)):
            lines = zip(y, where.reshape(_GRID, _GRID), strict=True)
            if runs := [(*run, at - half, at + half) for at, own in lines for run in _runs(x, own)]:
                panel.rectangles[style] = np.array(runs)
        panel.marks = [(point[i], point[j]) for point in self.points]
        return panel


def _comparisons(claim: Node) -> list[Node]:
    found, pending = [], [claim]
    while pending:
        node = pending.pop()
        if node.op in ("le", "lt"):
            found.append(node)
        else:
            pending += reversed(node.args)
    return found


def _margin(claim: Node) -> Node:
    """Not negative where the claim holds, if all of its parts have values."""
    if claim.op in ("le", "lt"):
        return claim.args[1] - claim.args[0]
    return make("min" if claim.op in ("min", "and") else "max", *map(_margin, claim.args))


def _runs(x: Floats, where: Flags) -> list[tuple[float, float]]:
    """The stretches of samples that are marked, each up to halfway to the next sample."""
    edges = np.concatenate([x[:1], x[1:] / 2 + x[:-1] / 2, x[-1:]])
    changes = np.flatnonzero(np.diff(np.concatenate([[False], where, [False]])))
    return [(edges[a], edges[b]) for a, b in changes.reshape(-1, 2)]


def _heights(values: Floats) -> tuple[float, float]:
    """A range that shows the values, apart from the top of a pole."""
    values = values[np.isfinite(values)]
    if not len(values):
        return -1.0, 1.0
    (low, high), (under, over) = np.quantile(values, [0, 1]), np.quantile(values, [0.05, 0.95])
    if over > under:
        low, high = max(low, under - 3 * (over - under)), min(high, over + 3 * (over - under))
    room = max(high - low, 1e-9 * abs(high)) if low < high else max(abs(high), 1.0)
    return low - 0.08 * room, high + 0.08 * room
