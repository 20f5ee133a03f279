"""The picture of a for-all problem in one t: each curve at the best point, and its worst cases."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..compiler import Program
from ..errors import InputError
from ..expression.graph import Node, variables_of
from ..expression.model import Model
from ..expression.printing import printable, shown, shown_constraint
from ..search.trusted.batch import Floats
from ..search.trusted.rewrite import outer_bounds
from .figures import BLUE, INK, RED, Picture, drawing

_POINTS, _MOST_CURVES = 2000, 4


def require_drawable(model: Model) -> None:
    if len(model.for_all) != 1:
        raise InputError("plot draws a for_all problem only if it has one for_all variable")


def plot(
    model: Model, x: Floats | None, worst: Sequence[float], value: float, path: Any
) -> Picture:
    """`value` is the bound that the objective at x is proved to keep."""
    require_drawable(model)
    if x is None:
        raise InputError("there is nothing to draw: no feasible point is known")
    (t,) = model.for_all
    side = "at least" if model.maximize else "at most"
    curves = [(model.objective, shown(model.objective, 110), value, f"proved {side} {value:.9g}")]
    curves += [
        (c.expression, shown_constraint(c, 110), 0.0, "the limit") for c in model.constraints
    ]
    curves = [c for c in curves if t.node in variables_of([c[0]])][:_MOST_CURVES] or curves[:1]
    reach = 10 * (1 + max(map(abs, worst), default=0))
    low, high = outer_bounds(t)
    low = low if low > -np.inf else min(high, 0) - reach
    high = high if high < np.inf else max(low, 0) + reach
    grid = np.union1d(np.linspace(low, high, _POINTS), worst)
    grid = np.unique(np.clip(np.round(grid), np.ceil(low), np.floor(high))) if t.integer else grid

    def values(node: Node, ts: Any) -> Floats:
        program = Program([*(v.node for v in model.variables), t.node], [node])
        return program.at(np.column_stack([np.tile(x, (len(ts), 1)), ts]))[:, 0].mean(axis=1)

    with drawing(path, (9, 1.2 + 3.2 * len(curves))) as figure:
        at = ", ".join(f"{v.name} = {c:.6g}" for v, c in zip(model.variables[:8], x, strict=False))
        more = ", …" * (len(x) > 8)
        figure.suptitle(textwrap.fill(printable(f"At the best point, {at}{more}"), 100))
        for k, (node, title, limit, label) in enumerate(curves, 1):
            axes = figure.add_subplot(len(curves), 1, k, xlabel=printable(t.name))
            axes.set_title(printable(title), fontsize=10)
            ys, marks = values(node, grid), values(node, worst)
            axes.plot(grid, ys, "." if t.integer else "-", color=BLUE)
            axes.axhline(limit, color=INK, linestyle="--", linewidth=1, label=label)
            distance = np.abs(marks - limit)
            span = np.ptp(ys[np.isfinite(ys)]) if np.isfinite(ys).any() else 0.0
            own = distance <= (np.inf if len(curves) == 1 else 0.02 * span)
            axes.plot(np.array(worst)[own], marks[own], "o", color=RED, label="worst cases")
            axes.grid(alpha=0.3)
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2, frameon=False)
    return figure
