"""The picture under every view: the replay page's curve or contours, and boxes on them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ...compiler import Program, precise
from ...errors import InputError
from ...expression.graph import Node
from ...expression.model import Model
from ...halving.boxes import Space
from ...interval.precise import rounded
from ...readers.problem import Problem
from ...results.result import Result
from ...search.trusted.batch import Floats
from ...search.trusted.rewrite import outer_bounds
from ...view.history import Frame, History, Sides
from ...view.page import function_data, plain
from ...view.scene import Scene
from .. import cancelling
from ..state import State
from ..wording import short

_FAR = 1e300
_EVEN, _PRECISE = 801, 81  # points of a curve in doubles, and of one that needs more digits
_BLURRED = 0.02  # the share of the curve's height that rounding may hide
_CELLS = {1: 400, 2: 90}  # along each axis, where infeasible points are shaded


class Backdrop(Scene):
    """A problem without a run. Its curve goes through the minimizer, however narrow the well."""

    def __init__(self, model: Model, point: tuple[float, ...] | None, bounded: bool) -> None:
        history = History(model, "", 1)
        history.add(tuple(map(outer_bounds, model.variables)), -math.inf)
        history.show(Frame(0, 0.0 if bounded else -math.inf, math.inf, point, 1, 1, ""))
        super().__init__(history)
        self.point = point

    @cached_property
    def _in_doubles(self) -> tuple[Floats, Floats]:
        x = self.samples(0, _EVEN)
        if self.point:
            offsets = np.geomspace(1e-7, 1e-3, 40) * np.ptp(self.window[0])
            near = self.point[0] + np.concatenate([-offsets, [0], offsets])
            x = np.union1d(x, np.clip(near, *self.window[0]))
        ends = self._program.at(x[:, None])[:, 0]
        return x, np.where((np.abs(ends) < 1e150).all(axis=1, keepdims=True), ends, np.nan)

    @cached_property
    def is_blurred(self) -> bool:
        """Whether rounding errors are large enough to be seen."""
        ends = self._in_doubles[1]
        ends = ends[~np.isnan(ends[:, 0])]
        return len(ends) > 0 and bool(np.median(np.diff(ends)) > _BLURRED * np.ptp(ends))

    @cached_property
    def curve(self) -> tuple[Floats, Floats]:
        if not self.is_blurred:
            return self._in_doubles[0], self._in_doubles[1][:, 1]
        x, node, values = self.samples(0, _PRECISE), self.model.variables[0].node, []
        for at in x.tolist():
            cancelling.check()
            values.append(rounded(precise.evaluate([self.model.objective], {node: (at, at)})[0])[1])
        return x, np.where(np.abs(values) < 1e150, values, np.nan)

    @cached_property
    def data(self) -> dict[str, Any]:
        data = function_data(self)
        if self.dimension == 1 and self.is_blurred:
            x, ends = self._in_doubles
            data["band"] = [plain(values) for values in (x, *ends.T)]
            low, high = float(np.nanmin(ends)), float(np.nanmax(ends))
            data["window"][1] = low - 0.1 * (high - low), high + 0.1 * (high - low)
        return data

    @cached_property
    def infeasible(self) -> list[list[float]]:
        """Rectangles of cells whose centres fail an inequality. They are only for the eye."""
        rows = [c.expression for c in self.model.constraints if c.relation != "=="]
        if not (rows and self.dimension):
            return []
        count = _CELLS[self.dimension]
        edges = [self.samples(j, count + 1) for j in range(self.dimension)]
        centres = np.meshgrid(*(0.5 * edge[1:] + 0.5 * edge[:-1] for edge in edges))
        program = Program([v.node for v in self.model.variables], rows)
        lows = program.at(np.stack([axis.ravel() for axis in centres], axis=1))[..., 0]
        fails = ~(lows <= 0).all(axis=1).reshape(-1, count)
        x, y = edges[0].tolist(), edges[1].tolist() if edges[1:] else [-_FAR, _FAR]
        return [
            [x[start], x[stop], y[k], y[k + 1]]
            for k, row in enumerate(fails)
            for start, stop in np.flatnonzero(np.diff(row, prepend=0, append=0)).reshape(-1, 2)
        ]

    @property
    def heading(self) -> dict[str, Any]:
        """What each view says of its problem."""
        ranges = str(Problem._from_model(self.model)).rpartition("\nover\n")[2].split("\n")
        return {"title": self.title, "over": ", ".join(map(str.strip, ranges)), "names": self.names}

    def rectangle(self, sides: Sides, low: float, high: float) -> list[float]:
        """A box in two variables; or in one, the box and this enclosure of f on it."""
        upward = sides[1] if self.dimension == 2 else (low, high)
        return [drawable(end) for end in (*sides[0], *upward)]

    def picture(self, least: float, most: float, reach: float = 3.5) -> dict[str, Any]:
        """In one variable the axes grow to show each value, if it is within `reach` heights."""
        data = dict(self.data)
        if self.dimension == 1 and "band" not in data:
            low, high = data["window"][1]
            room = high - low
            low = min(low, least - 0.08 * room) if low - reach * room < least else low
            high = max(high, most + 0.08 * room) if most < high + reach * room else high
            data["window"] = [data["window"][0], (low, high)]
        return data

    def clicked(self, shares: Sequence[float]) -> list[float]:
        """The point at these shares of the axes, in few digits."""
        window, whole = self.window.tolist(), self.history.pieces[0].sides
        return [
            min(max(short(low + share * (high - low), low, high), least), most)
            for share, (low, high), (least, most) in zip(shares, window, whole, strict=False)
        ]

    def clicked_text(self, shares: Sequence[float]) -> str:
        return self.point_text(self.clicked(shares))

    def point_text(self, point: Sequence[float]) -> str:
        pairs = zip(self.model.variables, point, strict=True)
        return " ".join(f"{variable.name}={x!r}" for variable, x in pairs)


def drawable(value: float) -> float:
    return _FAR if math.isnan(value) else float(min(max(value, -_FAR), _FAR))


def backdrop(model: Model, minimum: Result) -> Backdrop:
    point = None if minimum.x is None else tuple(minimum.x.tolist())
    return _backdrop(model, point, minimum.lower > -math.inf)


def finite_space(state: State, model: Model) -> Space:
    with state.about("bounds"):
        for variable in model.variables:
            if not all(map(math.isfinite, outer_bounds(variable))):
                raise InputError(f"this view needs finite bounds, and {variable.name} has none")
        return Space(model.variables)


def on_a_line(state: State, f: Node) -> tuple[Model, Backdrop]:
    """For the views that take one variable and no constraints."""
    model = replace(Problem(0, state.variables)._model, objective=f)
    with state.about("bounds"):
        if len(model.variables) != 1:
            raise InputError("this view takes one variable")
    finite_space(state, model)
    return model, _backdrop(model, None, not _may_have_a_pole(model))


def _may_have_a_pole(model: Model) -> bool:
    program = Program([v.node for v in model.variables], [model.objective])
    return not np.isfinite(program(np.array([[outer_bounds(model.variables[0])]]))).all()


_backdrop = lru_cache(8)(Backdrop)
