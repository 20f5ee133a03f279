"""Pictures of a paving, and of the roots of a system."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from ..compiler import Program
from ..expression.domain import continuous
from ..expression.model import Model
from ..expression.printing import printable, shown
from ..search.trusted.batch import Floats
from ..search.trusted.rewrite import outer_bounds
from .figures import RED, Axes, Picture, drawing

_INNER, _BOUNDARY = "#3b7dbf", "#f0b429"
_MOST_PAIRS, _GRID = 6, 400
Pair = tuple[int, ...]


def plot_paving(names: list[str], inner: Floats, boundary: Floats, path: Any) -> Picture:
    window = _window(np.concatenate([inner, boundary]))
    with drawing(path, _size(len(names))) as figure:
        figure.suptitle(f"{len(inner):,} inner boxes and {len(boundary):,} on the boundary")
        for axes, pair in _panels(figure, names, window):
            _draw_boxes(axes, boundary, pair, window, _BOUNDARY, "boundary")
            _draw_boxes(axes, inner, pair, window, _INNER, "inner")
        _legend(figure)
    return figure


def plot_roots(model: Model, points: Floats, unknown: Floats, path: Any) -> Picture:
    names, bounds = (
        [v.name for v in model.variables],
        np.array(list(map(outer_bounds, model.variables))),
    )
    marks = np.concatenate([points[..., None].repeat(2, axis=2), unknown])
    window = _window(marks if len(marks) else bounds[None], 0.25)
    is_near = np.diff(bounds) < 100 * np.diff(window)
    window = np.where(is_near & (np.diff(bounds) > 0), bounds, window)
    with drawing(path, _size(len(names))) as figure:
        count = f"{len(points):,} {'root' if len(points) == 1 else 'roots'}"
        figure.suptitle(f"{'At least' if len(unknown) else 'Exactly'} {count}")
        for axes, pair in _panels(figure, names, window):
            if len(names) <= 2:
                _draw_curves(axes, model, window)
            _draw_boxes(axes, unknown, pair, window, _BOUNDARY, "unknown")
            heights = points[:, pair[1]] if pair[1:] else np.zeros(len(points))
            axes.scatter(points[:, pair[0]], heights, color=RED, zorder=3, label="roots")
        _legend(figure)
    return figure


def _legend(figure: Any) -> None:
    """Below the panels, where its dot cannot be taken for a root."""
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=2, frameon=False)


def _pairs(n: int) -> list[Pair]:
    return list(combinations(range(min(n, 4)), min(n, 2)))[:_MOST_PAIRS]


def _size(n: int) -> tuple[float, float]:
    count = len(_pairs(n))
    return 5.5 * min(count, 3), 0.4 + 5.0 * math.ceil(count / 3)


def _panels(figure: Any, names: list[str], window: Floats) -> Iterator[tuple[Axes, Pair]]:
    pairs = _pairs(len(names))
    for k, pair in enumerate(pairs, 1):
        axes = figure.add_subplot(math.ceil(len(pairs) / 3), min(len(pairs), 3), k)
        for axis, i in zip("xy", pair, strict=False):
            axes.set(**{f"{axis}label": printable(names[i]), f"{axis}lim": tuple(window[i])})
        yield axes, pair


def _window(boxes: Floats, margin: float = 0.04) -> Floats:
    """Round the ends that are not far out."""
    near = np.abs(boxes) < 1e100
    low = np.where(near, boxes, math.inf).min(axis=(0, 2))
    high = np.where(near, boxes, -math.inf).max(axis=(0, 2))
    low, high = np.where(low <= high, [low, high], 0.0)
    pad = np.where(high - low > 1e-9 * np.abs(high), margin * (high - low), 1 + np.abs(high))
    return np.stack([low - pad, high + pad], axis=1)


def _draw_boxes(
    axes: Axes, boxes: Floats, pair: Pair, window: Floats, colour: str, label: str
) -> None:
    from matplotlib.collections import PolyCollection

    if len(boxes):
        sides = np.clip(boxes, window[:, :1], window[:, 1:])
        x, y = (
            sides[:, pair[0]],
            sides[:, pair[1]] if pair[1:] else np.tile([0, 1], (len(boxes), 1)),
        )
        corners: Any = np.stack([x[:, [0, 1, 1, 0]], y[:, [0, 0, 1, 1]]], axis=2)
        edge = "#1d4a78" if label == "inner" and boxes.shape[1] <= 2 else colour
        style: dict[str, Any] = {"facecolors": colour, "edgecolors": edge, "linewidths": 0.3}
        axes.add_collection(PolyCollection(corners, label=label, rasterized=len(x) > 5000, **style))


def _draw_curves(axes: Axes, model: Model, window: Floats) -> None:
    """The graph of each equation in one variable, or where it is 0 in two."""
    roots = [c.expression for c in model.constraints if c.relation == "=="][:10]
    grid = np.meshgrid(*(np.linspace(low, high, _GRID) for low, high in window))
    points = np.stack([axis.ravel() for axis in grid], axis=1)
    xs, reach = [v.node for v in model.variables], np.diff(window) / (_GRID - 1) * [-0.5, 0.5]
    with np.errstate(all="ignore"):
        values = Program(xs, roots).at(points).mean(axis=2)
        unbroken = Program(xs, [continuous([root]) for root in roots])(points[..., None] + reach)
    values[unbroken[..., 0] != 1] = math.nan  # the sign changes at a pole or a jump too
    for k, root in enumerate(roots):
        own, label = np.ma.masked_invalid(values[:, k]), printable(shown(root, 32))
        if len(window) == 1:
            if (
                own.count()
                and 0 < (most := 4 * np.quantile(abs(own.compressed()), 0.8)) < abs(own).max()
            ):
                axes.set_ylim(max(own.min(), -most) - most / 20, min(own.max(), most) + most / 20)
            axes.axhline(0, color="grey", linewidth=0.5)
            axes.plot(grid[0], own, color=f"C{k}", label=label)
        elif own.count() and own.min() < 0 < own.max():
            axes.contour(*grid, own.reshape(_GRID, _GRID), [0], colors=f"C{k}")
            axes.plot([], [], color=f"C{k}", label=f"{label} = 0")
