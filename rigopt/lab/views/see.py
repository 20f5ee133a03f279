"""Type and see: the enclosure and the minimum, beside what samples and plain doubles say."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ...api.proving import prove
from ...compiler import Program, precise
from ...errors import InputError
from ...expression.graph import substitute
from ...interval.decimals import down, nearest
from ...results.result import Result
from ...search.trusted.rewrite import outer_bounds
from ...view.history import counted
from ...view.page import frame_data, plain, sides_text
from ...view.scene import STYLES, Scene
from .. import cancelling, solving
from ..doubles import in_doubles
from ..state import State
from ..wording import interval_text, point_text
from .picture import Backdrop, drawable

LISTED = 6
_SIGNS_CHECKED = 120  # samples whose sign intervals leave open, and more digits then decide


def see(state: State, scene: Backdrop, minimum: Result, patient: bool) -> dict[str, Any]:
    model, whole = state.model, scene.history.pieces[0].sides
    program = Program([v.node for v in model.variables], [model.objective])
    natural = program(np.array([whole]))[0, 0].tolist()
    facts = [("enclosure of f", interval_text(*natural)), *_minimum_facts(state, minimum)]
    view: dict[str, Any] = {"facts": facts, "sentence": _sentence(state, natural, minimum)}
    picture = view["picture"] = scene.picture(*natural)
    if scene.dimension:
        picture["infeasible"] = scene.infeasible
        picture["rectangles"] = [scene.rectangle(whole, *natural)] * (scene.dimension == 1)
        picture["point"] = scene.point and [*scene.point, drawable(minimum.upper)][:2]
    else:
        view |= _search(solving.minimum(state, patient, trace=True))
    if scene.dimension == 1 and (count := state.sample_count):
        picture["samples"], view["sampled"] = _sampled(state, scene, program, count, minimum)
    if state.at.strip():
        picture["cross"], view["probe"] = _probe(state, program)
    if state.claim.strip():
        with state.about("claim") as text:
            seconds = solving.PATIENT if patient else solving.BRIEF
            view["verdict"], view["more"] = _verdict(text, state.bounds, state.constraints, seconds)
    return view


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
        {"bound": down(p.lower + 0.0, 6), "box": sides_text(p.sides), "note": STYLES[p.fate].label}
        for p in leaves[:LISTED]
    ]
    caption = f"The search ends with {counted(len(leaves), 'box')}; the lowest bounds come first"
    return {"progress": progress(scene), "list": {"caption": caption, "rows": rows}}


def progress(scene: Scene) -> dict[str, Any]:
    frames = [frame_data(scene, frame) for frame in scene.history.frames]
    return {"frames": frames, "range": scene.bounds_range, "sense": scene.sense}


def _sampled(
    state: State, scene: Backdrop, program: Program, count: int, minimum: Result
) -> tuple[list[Any], str]:
    f, (variable,) = state.model.objective, state.model.variables
    x = scene.samples(0, count)
    for constraint in state.model.constraints:
        h = in_doubles(constraint.expression, [variable.node], x[:, None])
        x = x[{"<": h < 0, "<=": h <= 0, "==": h == 0}[constraint.relation]]
    values = in_doubles(f, [variable.node], x[:, None])
    x, values = x[np.isfinite(values)], values[np.isfinite(values)]
    if not len(x):
        return [[], []], "No sample is a feasible point at which f has a value."
    least = int(np.argmin(values))
    text = f"The least of {counted(len(x), 'sample')} is {nearest(float(values[least]), 6)}, "
    text += f"at {point_text([variable.name], [float(x[least])])}."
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


@lru_cache(8)
def _verdict(claim: str, bounds: str, constraints: str, seconds: float) -> tuple[str, bool]:
    """What `rigopt.prove` says, and whether more time might change it."""
    state = State(bounds=bounds, constraints=constraints)
    options = solving.limits(seconds)
    proof = prove(claim, state.ranges("bounds"), constraints=state.conditions, **options)
    cancelling.check()
    rows = [text if k == 0 else f"{name}: {text}" for k, (name, text) in enumerate(proof._table())]
    more = proof.status not in ("proved", "refuted") and seconds < solving.PATIENT
    return "; ".join(row for row in rows if not row.startswith("work")) + ".", more
