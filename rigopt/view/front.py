"""The picture of a front: each pair of objectives, and the points in the space of the variables."""

from __future__ import annotations

import math
from itertools import combinations
from typing import Any

import numpy as np

from ..expression.model import Model
from ..expression.printing import printable, shown
from ..search.trusted.batch import Floats
from .figures import RED, Axes, Picture, drawing

_MOST_PAIRS = 11


def plot(model: Model, values: Floats, x: Floats, eps: Floats, path: Any) -> Picture:
    """A point has one colour in every panel: that of its last objective, or with two its place."""
    pairs = list(combinations(range(len(eps)), 2))[:_MOST_PAIRS]
    columns = 2 if len(pairs) < 4 else 4
    rows = math.ceil((len(pairs) + 1) / columns)
    labels = [
        printable(f"{'maximize' if maximized else 'minimize'} {shown(f, 32)}")
        for f, maximized in model.objectives
    ]
    dots: dict[str, Any] = {
        "c": np.arange(len(x)) if len(eps) == 2 else values[:, -1],
        "s": 24 if len(x) < 200 else 5,
        "linewidths": 0,
        "zorder": 3,
    }
    with drawing(path, (5.5 * columns, 0.4 + 4.4 * rows)) as figure:
        tolerances = ", ".join(dict.fromkeys(f"{e:.3g}" for e in eps))
        figure.suptitle(f"{len(x):,} points that cover the front within eps = {tolerances}")
        for k, (i, j) in enumerate(pairs, 1):
            axes = figure.add_subplot(rows, columns, k, xlabel=labels[i], ylabel=labels[j])
            axes.scatter(values[:, i], values[:, j], label="proved points", **dots)
            if len(eps) == 2 and np.isfinite(eps).all():
                _draw_band(axes, values, eps, [-1 if up else 1 for _, up in model.objectives])
            axes.grid(alpha=0.3)
        _draw_variables(figure.add_subplot(rows, columns, len(pairs) + 1), model, x, values, dots)
    return figure


def _draw_band(axes: Axes, values: Floats, eps: Floats, signs: list[int]) -> None:
    """An efficient vector is not beyond a point's values, and is beyond some point's less eps."""
    points = (values * signs)[np.argsort(values[:, 0] * signs[0])]
    far = points.max(axis=0) + 0.04 * np.ptp(points, axis=0) + eps

    def stairs(corners: Floats) -> Floats:
        firsts = np.append(corners[:, 0].repeat(2), far[0])
        return np.column_stack([firsts, np.append(far[1], corners[:, 1].repeat(2))])

    outline = np.concatenate([stairs(points), stairs(points - eps)[::-1]]) * signs
    axes.fill(*outline.T, color=RED, alpha=0.35, linewidth=0.6, label="holds the true front")
    axes.legend(loc="best")


def _draw_variables(
    axes: Axes, model: Model, x: Floats, values: Floats, dots: dict[str, Any]
) -> None:
    """The two that vary most along the front."""
    names = [printable(variable.name) for variable in model.variables]
    if len(names) == 1:
        axes.scatter(x[:, 0], values[:, 0], **dots)
        axes.set(xlabel=names[0], ylabel="the first objective")
    else:
        i, j = sorted(np.argsort(-x.std(axis=0), kind="stable")[:2])
        axes.scatter(x[:, i], x[:, j], **dots)
        axes.set(xlabel=names[i], ylabel=names[j])
    axes.set_title("The same points, by their variables", fontsize=10)
    axes.grid(alpha=0.3)
