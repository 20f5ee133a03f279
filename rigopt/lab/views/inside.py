"""Inside one evaluation: the trees, three bounds, and how their excess falls with the width."""

from __future__ import annotations

import math
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...expression.graph import Node
from ...expression.model import Model
from ...halving import lower_bounds
from ...halving.boxes import Space, coordinates
from ...halving.functions import UNKNOWN, Formula
from ...interval.decimals import nearest, up
from ...readers.problem import Problem
from ...search.trusted.batch import Floats
from ...search.trusted.rewrite import outer_bounds
from ...view.history import Sides
from .. import solving
from ..ranges import forms, proved_L
from ..state import State
from ..wording import box_text, interval_text
from .decay import decay, order
from .picture import backdrop, finite_space
from .play import selection
from .tree import is_known, range_text, tree

_HALVINGS = 10  # of the box, in the plot


def chosen_box(state: State) -> Floats:
    """The field `box`, with whole sides for what it leaves out; or else the selected box."""
    model = state.model
    whole = np.array(finite_space(state, model).whole.sides)
    with state.optional():
        if state.box.strip():
            return _typed_box(state, whole)
    with suppress(InputError):  # the covering's fields are not this view's
        if state.moves:
            return np.array(selection(state))
    return whole


def _typed_box(state: State, whole: Floats) -> Floats:
    names, box = state.problem.variables, whole.copy()
    with state.about("box"):
        for variable in Problem(0, state.ranges("box", names))._model.variables:
            if variable.name not in names:
                raise InputError(f"{variable.name} is not a variable of the problem")
            j, ends = names.index(variable.name), outer_bounds(variable)
            box[j] = np.where(np.isfinite(ends), ends, whole[j])
            if not whole[j, 0] <= box[j, 0] <= box[j, 1] <= whole[j, 1]:
                raise InputError(f"{variable.name} must stay within its bounds")
    return box


def obey(state: State, command: str, argument: Any) -> State:
    scene = backdrop(state.model, solving.minimum(state, patient=False))
    if command == "click" and scene.dimension:
        whole = moved_box(state, 1) == moved_box(state, 4)  # which could not move
        return replace(state, box=moved_box(state, 0.25 if whole else 1, scene.clicked(argument)))
    if command == "scale":
        return replace(state, box=moved_box(state, abs(float(argument))))
    return state


def moved_box(state: State, scale: float, centre: list[float] | None = None) -> str:
    """The text of the chosen box, scaled, perhaps centred elsewhere, and kept within the bounds."""
    space, parts = Space(state.model.variables), []
    for j, (low, high) in enumerate(chosen_box(state).tolist()):
        least, most = space.inner[j]
        if least < most:
            radius = min(scale * (0.5 * high - 0.5 * low), 0.5 * most - 0.5 * least)
            middle = centre[j] if centre else 0.5 * low + 0.5 * high
            middle = min(max(middle, least + radius), most - radius)
            ends = [float(f"{end:.12g}") for end in (middle - radius, middle + radius)]
            low, high = (_decimal(min(max(end, least), most)) for end in ends)
            parts.append(f"{state.problem.variables[j]}={low}:{high}")
    return " ".join(parts)


def _decimal(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")


def show(state: State, patient: bool) -> dict[str, Any]:
    model, box, minimum = state.model, chosen_box(state), solving.minimum(state, patient)
    scene, roots = backdrop(model, minimum), [model.objective]
    with state.optional():
        roots += [state.expression("other")] if state.other.strip() else []
    boxes = _shrinking(box)
    true = [forms(model, model.objective).true_ranges(part) for part in boxes]
    inner, outer = (np.array([ends[k][0] for ends in true]) for k in (0, 1))
    bounds = _bounds(model, roots, boxes)
    same = len(roots) == 1 or not _differ(model, roots, box)
    rows, series = [], []
    for name, ends in bounds.items():
        comparable = same or name != "second form"
        points = _excesses(boxes, ends, inner, outer) if comparable else []
        amount = _excess_text(*(x[0].tolist() for x in (ends, inner, outer)))
        rows.append([name, interval_text(*ends[0].tolist()), amount * comparable, order(points)])
        series.append({"name": name, "points": points})
    sides: Sides = tuple(map(tuple, box.tolist()))
    natural = bounds["natural"][0].tolist()
    picture = scene.picture(*natural)
    if scene.dimension:
        picture["rectangles"] = [scene.rectangle(sides, *natural)]
        picture["infeasible"] = scene.infeasible
    L = proved_L(model)
    notes = [f"L = {up(L, 5)}, proved on the whole box." if math.inf > L else "No L can be proved."]
    notes += ["The second form is a different function."] * (not same)
    rows.insert(0, ["true range", range_text(inner[0].tolist(), outer[0].tolist()), "", ""])
    return scene.heading | {
        "more": solving.is_hurried(minimum),
        "picture": picture,
        "box": box_text(sides),
        "trees": [tree(model, root, box) for root in roots],
        "table": [["bound", "of f", "excess", "order"], *rows],
        "excess": decay(series, "width of the box", "excess"),
        "note": " ".join(notes),
    }


def _shrinking(box: Floats) -> Floats:
    """The box, then ever smaller ones about its centre."""
    middle = 0.5 * box[:, :1] + 0.5 * box[:, 1:]
    smaller = [middle + (box - middle) / 2**k for k in range(1, _HALVINGS + 1)]
    return np.clip([box, *smaller], box[:, :1], box[:, 1:])


def _bounds(model: Model, roots: list[Node], boxes: Floats) -> dict[str, Floats]:
    natural, mean_value, _ = forms(model, *roots).on(boxes)
    bounds = {"natural": natural[:, 0], "mean-value": mean_value[:, 0]}
    if (L := proved_L(model)) < math.inf:
        f, g, found = Formula(model, Counter()), lower_bounds.lipschitz(L), []
        for box in boxes.tolist():
            sides = tuple(map(tuple, box))
            centre = Space(model.variables).point(coordinates(sides))
            value = f.at(centre)
            found.append(value if value == UNKNOWN else g(sides, centre, value))
        bounds["Lipschitz"] = np.array(found)
    return bounds | ({"second form": natural[:, 1]} if roots[1:] else {})


def _differ(model: Model, roots: list[Node], box: Floats) -> bool:
    """Whether one of a few points proves that the two formulas are different functions."""
    shares = np.random.default_rng(0).random((32, len(box), 1))
    points = (1 - shares) * box[:, :1] + shares * box[:, 1:]
    first, second = forms(model, *roots).on(points.repeat(2, axis=2))[0].transpose(1, 2, 0)
    return bool(((first[1] < second[0]) | (second[1] < first[0])).any())


@np.errstate(all="ignore")
def _excesses(boxes: Floats, ends: Floats, inner: Floats, outer: Floats) -> list[list[float]]:
    """The logarithms of width and excess, where the true range is known well enough to tell."""
    widths, excess = np.diff(boxes).max(axis=(1, 2)), (np.diff(ends) - np.diff(outer))[:, 0]
    doubt = np.abs(outer - inner).sum(axis=1) + 1e-15 * np.abs(outer).max(axis=1) + 1e-300
    points = np.log10(np.stack([widths, excess], axis=1))
    return points[(excess > 8 * doubt) & np.isfinite(points).all(axis=1)].tolist()


def _excess_text(ends: list[float], inner: list[float], outer: list[float]) -> str:
    """How much wider the bound is than the true range, if that is known."""
    if not is_known(inner, outer):
        return ""
    excess = (outer[0] - ends[0]) + (ends[1] - outer[1])
    lost = excess <= 1e-6 * outer[1] - 1e-6 * outer[0]
    return "0" if lost else nearest(excess, 3).replace("inf", "∞")
