"""Integrate: an area between rectangles, beside a rule that only samples."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ...compiler.precise import constant
from ...expression import domain
from ...expression.graph import ordered
from ...expression.model import Model
from ...expression.printing import printable, shown, text
from ...halving.boxes import Side
from ...interval.decimals import down, nearest, up
from ...readers import reading
from ...view.history import counted
from ...view.page import plain
from ..doubles import in_doubles
from ..quadrature import sums
from ..state import State
from ..wording import interval_text
from .decay import decay, order
from .picture import on_a_line

MAX_PIECES = 4_096
_PLOTTED = [2**k for k in range(11)]  # numbers of pieces
_METHODS = {"rectangles": "rectangles", "second_order": "with f″"}


def formula(state: State) -> str:
    """The integral, as the library reads it."""
    (x,) = on_a_line(state, state.expression("f"))[0].variables
    assert x.low and x.high
    return f"Integral({state.f.strip()}, ({text(x.node)}, {text(x.low)}, {text(x.high)}))"


@lru_cache(8)
def enclosure(integral: str) -> tuple[Side, bool]:
    """The library's own, and whether it proves that the integral exists."""
    node = reading.expression(integral, [])
    return constant(node), constant(domain.defined([node]))[0] == 1


def obey(state: State, command: str, factor: Any) -> State:
    if command != "scale":
        return state
    count = state.count("pieces", 1, MAX_PIECES) * abs(float(factor))
    return replace(state, pieces=str(min(max(round(count), 1), MAX_PIECES)))


def show(state: State, patient: bool) -> dict[str, Any]:
    model, scene = on_a_line(state, state.expression("f"))
    found = sums(model, state.count("pieces", 1, MAX_PIECES))
    with state.about("f"):
        own, exists = enclosure(formula(state))
    middles = 0.5 * found.pieces[:, 0] + 0.5 * found.pieces[:, 1]
    values = in_doubles(model.objective, [model.variables[0].node], middles[:, None])
    with np.errstate(all="ignore"):
        estimate = float(values @ np.diff(found.pieces)[:, 0])
    heights = found.heights[np.isfinite(found.heights)]
    picture = scene.picture(heights.min(initial=0.0), heights.max(initial=0.0), reach=50)
    picture["columns"] = np.clip(np.hstack([found.pieces, found.heights]), -1e300, 1e300).tolist()
    if len(middles) <= 128:
        picture["samples"] = [plain(v[np.isfinite(values)]) for v in (middles, values)]
    series, rows = _series(model), []
    for key, line in zip(_METHODS, series, strict=True):
        rows.append([line["name"], *_cells(getattr(found, key)), order(line["points"])])
    guess = nearest(estimate, 7) if math.isfinite(estimate) else "no value"
    proved = _in_12_digits(*own) if exists else _unproved(own)
    return scene.heading | {
        "title": printable(f"integrate {shown(model.objective, 160)}"),
        "picture": picture,
        "sentence": _sentence(found.rectangles, len(middles)),
        "conclusion": _miss(estimate, own, found.second_order) if exists else "",
        "facts": [("midpoint rule", f"{guess}, with no proof"), ("rigopt", proved)],
        "table": [["method", "integral", "width", "order"], *rows],
        "excess": decay(series, "width of a piece", "width of the enclosure"),
    }


def _cells(ends: Side) -> list[str]:
    return [interval_text(*ends), nearest(ends[1] - ends[0], 2).replace("inf", "∞")]


def _in_12_digits(low: float, high: float) -> str:
    return f"[{down(low + 0.0, 12)}, {up(high + 0.0, 12)}]"


def _unproved(own: Side) -> str:
    return "there is no integral" if math.isnan(own[0]) else "not proved to exist"


@lru_cache(8)
def _series(model: Model) -> list[dict[str, Any]]:
    """Only widths that are well above rounding errors."""
    series: list[dict[str, Any]] = [{"name": name, "points": []} for name in _METHODS.values()]
    is_dear = any(node.op == "binder" for node in ordered([model.objective]))
    for count in _PLOTTED[: 6 if is_dear else None]:
        found = sums(model, count)
        step = float(found.pieces[0, 1]) - float(found.pieces[0, 0])
        for key, line in zip(_METHODS, series, strict=True):
            low, high = getattr(found, key)
            if 1e-12 * abs(high) < high - low < math.inf and 0 < step < math.inf:
                line["points"].append([math.log10(step), math.log10(high - low)])
    return series


def _sentence(ends: Side, count: int) -> str:
    if math.isinf(ends[0]):
        return "On some piece f may be unbounded or have no value, so rectangles prove nothing."
    return (
        f"On each of {counted(count, 'piece')}, intervals give a least and a greatest height. "
        f"So the integral is in {interval_text(*ends)}."
    )


def _miss(estimate: float, own: Side, second_order: Side) -> str:
    """Only where the samples are off by a share that shows in the picture."""
    low, high = max(own[0], second_order[0]), min(own[1], second_order[1])
    error = max(low - estimate, estimate - high)
    if not 0.01 * max(abs(low), abs(high), 1e-9) < error < math.inf:
        return ""
    return f"The midpoint rule is wrong by about {nearest(error, 2)}, and gives no warning."
