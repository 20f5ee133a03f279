"""Type and see: the enclosure and the minimum, beside what samples and plain doubles say."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ...compiler import Program, precise
from ...errors import InputError
from ...expression.graph import substitute
from ...expression.model import Model
from ...interval.decimals import down, nearest
from ...results.result import Result
from ...search.trusted.batch import Floats
from ...search.trusted.rewrite import outer_bounds
from ...view.history import Fate, counted
from ...view.page import frame_data, plain
from ...view.scene import STYLES, Scene
from .. import cancelling, solving
from ..doubles import in_doubles
from ..state import FieldError, State
from ..wording import LABELS, box_text, interval_text, point_text
from .picture import Backdrop, backdrop, drawable

LISTED = 6
MAX_SAMPLES = 10_000
_NEAR = 0.015  # as a share of the picture
_SIGNS_CHECKED = 120  # samples whose sign intervals leave open, and more digits then decide


def obey(state: State, command: str, shares: Any) -> State:
    """A click chooses a point. Near a sample, it is that very sample."""
    minimum = solving.minimum(state, patient=False)
    scene = backdrop(state.model, minimum)
    if command != "click" or not scene.dimension:
        return state
    point = scene.clicked(shares)
    with suppress(FieldError):
        x, values = _samples(state, scene)
        if len(x):
            window = scene.picture(*_natural(state, scene))["window"]
            across, upward = (
                np.abs((at - low) / (high - low) - share)
                for at, (low, high), share in zip((x, values), window, shares, strict=True)
            )
            distance = np.hypot(across, upward)
            k = np.argmin(distance if distance.min() < _NEAR else across)
            point = [float(x[k])] if across[k] < _NEAR else point
    return replace(state, at=scene.point_text(point))


def _natural(state: State, scene: Backdrop) -> list[Any]:
    return _program(state.model)(np.array([scene.history.pieces[0].sides]))[0, 0].tolist()


@lru_cache(8)
def _program(model: Model) -> Program:
    return Program([v.node for v in model.variables], [model.objective])


def show(state: State, patient: bool) -> dict[str, Any]:
    minimum = solving.minimum(state, patient)
    scene = backdrop(state.model, minimum)
    whole, program = scene.history.pieces[0].sides, _program(state.model)
    natural = _natural(state, scene)
    facts = [("enclosure of f", interval_text(*natural)), *_minimum_facts(state, minimum)]
    view = scene.heading | {"facts": facts, "sentence": _sentence(state, natural, minimum)}
    picture = view["picture"] = scene.picture(*natural)
    if scene.dimension:
        picture["infeasible"] = scene.infeasible
        picture["rectangles"] = [scene.rectangle(whole, *natural)] * (scene.dimension == 1)
        picture["point"] = scene.point and [*scene.point, drawable(minimum.upper)][:2]
    else:
        view |= _search(solving.minimum(state, patient, trace=True))
    with state.optional():
        if scene.dimension == 1 and state.count("samples", 0, MAX_SAMPLES):
            picture["samples"], view["sampled"] = _sampled(state, scene, program, minimum)
    with state.optional():
        if state.at.strip():
            picture["cross"], view["probe"] = _probe(state, program)
    return view | {"more": solving.is_hurried(minimum)}


def _minimum_facts(state: State, minimum: Result) -> list[tuple[str, str]]:
    if minimum.status == "infeasible":
        return [("minimum", "none: infeasible")]
    facts = [("minimum", interval_text(minimum.lower, minimum.upper, solving.tolerance(state)))]
    if minimum.x is not None:
        facts.append(("at", point_text(state.problem.variables, minimum.x.tolist())))
    return facts


def _sentence(state: State, natural: list[Any], minimum: Result) -> str:
    if minimum.status == "infeasible":
        return "No point of the box is feasible: at each, a constraint fails or f has no value."
    if minimum.status != "optimal":
        return f"The bounds hold, but are not close: {minimum.message}."
    return (
        f"One evaluation on intervals shows that every value of f is in {interval_text(*natural)}. "
        f"Cutting the box then pins down the minimum to {nearest(solving.tolerance(state), 3)}."
    )


def _search(result: Result) -> dict[str, Any]:
    """Where nothing can be drawn: the bounds closing, and the boxes that came nearest."""
    scene = Scene(result._recorded())
    leaves = [p for p in scene.history.pieces if p.fate != "cut"]
    leaves.sort(key=lambda piece: piece.lower)
    rows = [
        {"bound": down(p.lower + 0.0, 6), "box": box_text(p.sides), "note": _fate_text(p.fate)}
        for p in leaves[:LISTED]
    ]
    caption = f"The search ends with {counted(len(leaves), 'box')}; the lowest bounds come first"
    return {"progress": progress(scene), "list": {"caption": caption, "rows": rows}}


def _fate_text(fate: Fate) -> str:
    return LABELS.get(STYLES[fate].label, STYLES[fate].label)


def progress(scene: Scene) -> dict[str, Any]:
    frames = [frame_data(scene, frame) for frame in scene.history.frames]
    return {"frames": frames, "range": scene.bounds_range, "sense": scene.sense}


def _samples(state: State, scene: Backdrop) -> tuple[Floats, Floats]:
    """Even, feasible points and f there in doubles. Each is a short decimal, to be typed again."""
    if scene.dimension != 1:
        return np.empty(0), np.empty(0)
    (variable,), count = state.model.variables, state.count("samples", 0, MAX_SAMPLES)
    x, (low, high) = scene.samples(0, count), scene.history.pieces[0].sides[0]
    places = 2 - math.floor(math.log10(np.ptp(scene.window[0]) / max(count, 1)))
    x = np.clip([round(at, places) + 0.0 for at in x.tolist()], low, high)
    for constraint in state.model.constraints:
        h = in_doubles(constraint.expression, [variable.node], x[:, None])
        x = x[{"<": h < 0, "<=": h <= 0, "==": h == 0}[constraint.relation]]
    values = in_doubles(state.model.objective, [variable.node], x[:, None])
    return x[np.isfinite(values)], values[np.isfinite(values)]


def _sampled(
    state: State, scene: Backdrop, program: Program, minimum: Result
) -> tuple[list[Any], str]:
    f, (variable,) = state.model.objective, state.model.variables
    x, values = _samples(state, scene)
    if not len(x):
        return [[], []], "No sample is a feasible point at which f has a value."
    least = int(np.argmin(values))
    text = f"The least of {counted(len(x), 'sample')} is {nearest(float(values[least]), 7)}, "
    text += f"at {scene.names[0]} = {nearest(float(x[least]), 15)}."
    if values[least] < minimum.lower:
        text += " That is below the proved minimum: it is a rounding error."
    elif math.isfinite(minimum.upper) and values[least] > minimum.upper:
        text += f" It misses the minimum by {nearest(float(values[least]) - minimum.upper, 3)}."
    ends = program.at(x[:, None])[:, 0]
    doubtful = np.flatnonzero((ends[:, 0] <= 0) & (ends[:, 1] >= 0) & (values != 0))
    wrong = 0
    for k in doubtful[:_SIGNS_CHECKED]:
        cancelling.check()
        (exact,) = precise.evaluate([f], {variable.node: (float(x[k]),) * 2})
        wrong += exact is not None and (exact[0] > 0 if values[k] < 0 else exact[1] < 0)
    if wrong:
        at_least = "at least " * (len(doubtful) > _SIGNS_CHECKED)
        text += f" The sign is wrong in {at_least}{counted(wrong, 'sample')}."
    return [plain(x), plain(values)], text


def _probe(state: State, program: Program) -> tuple[list[float], dict[str, Any]]:
    """f at one point: in doubles, in intervals of doubles, and with as many digits as it takes."""
    model, point = state.model, state.point
    nodes = [v.node for v in model.variables]
    sides = [precise.constant(coordinate) for coordinate in point]
    with state.about("at"):
        for (low, high), variable in zip(sides, model.variables, strict=True):
            least, most = outer_bounds(variable)
            if not (least <= high and low <= most and math.isfinite(high - low)):
                raise InputError(f"{variable.name} is outside its bounds")
    at = [float(c.value) if c.op == "const" else s[0] for c, s in zip(point, sides, strict=True)]
    value = float(in_doubles(model.objective, nodes, np.array([at]))[0])
    low, high = program(np.array([sides]))[0, 0].tolist()
    true = precise.constant(substitute([model.objective], dict(zip(nodes, point, strict=True)))[0])
    facts = [
        ("in doubles", "no value" if math.isnan(value) else nearest(value, 7)),
        ("in intervals", interval_text(low, high)),
        ("with more digits", _value_text(*true)),
    ]
    remark = ""
    if value < 0 < true[0] or true[1] < 0 < value:
        remark = "The doubles have the wrong sign. "
    if low < 0 < high:
        remark += "The interval holds 0: it warns that doubles cannot tell the sign."
    return [*at, drawable(value)][:2], {"facts": facts, "remark": remark}


def _value_text(low: float, high: float) -> str:
    if math.isnan(low):
        return "no value"
    return nearest(low, 7) if nearest(low, 7) == nearest(high, 7) else interval_text(low, high)
