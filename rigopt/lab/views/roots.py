"""Find roots: interval Newton step by step, beside the main solver's count."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import groupby
from typing import Any

from ...api.roots import roots
from ...errors import InputError
from ...expression.model import Model
from ...expression.printing import printable, shown
from ...interval.decimals import nearest
from ...results.roots import Roots
from ...view.history import counted
from .. import notation, solving
from ..newton import MAX_STEPS, Newton, Part, newton
from ..state import State
from ..wording import interval_text
from .picture import Backdrop, drawable, on_a_line

_LISTED = 8


def _read(state: State) -> tuple[Model, Backdrop, Newton]:
    with state.about("f") as text:
        parts = notation.equated(text)
        if len(parts) > 2:
            raise InputError("an equation has two sides")
    f, *other = (state.expression("f", part.start, part.stop) for part in parts)
    model, scene = on_a_line(state, f - other[0] if other else f)
    steps = int(state.steps) if state.steps.isdecimal() and len(state.steps) < 5 else 0
    return model, scene, newton(model, MAX_STEPS if state.steps == "all" else steps)


def equation(state: State) -> str:
    _read(state)
    return " == ".join(part.text for part in notation.equated(state.f))


def solver(state: State, **options: Any) -> Roots:
    return roots(equation(state), state.variables, **options)


def obey(state: State, command: str, argument: Any) -> State:
    if command not in ("next", "run"):
        return state
    search = _read(state)[2]
    if search.is_over:
        raise InputError("the search is over")
    return replace(state, steps="all" if command == "run" else str(search.steps + 1))


def show(state: State, patient: bool) -> dict[str, Any]:
    model, scene, search = _read(state)
    found = solving.best(("roots", model), lambda **limits: solver(state, **limits), patient)
    parts = _merged(search.parts)
    picture = scene.picture(0.0, 0.0, reach=math.inf)
    picture["strips"] = [[drawable(low), drawable(high), fate] for low, high, fate in parts]
    picture["box"] = search.box and list(map(drawable, search.box))
    facts = []
    if cone := search.cone:
        picture["cone"] = [drawable(v) for v in (cone.middle, cone.value[0], *cone.slopes)]
        facts = [
            ("middle m", f"{nearest(cone.middle + 0.0, 7)}, f(m) ≈ {nearest(cone.value[0], 5)}"),
            ("slopes D", interval_text(*cone.slopes)),
            ("N = m − f(m)/D", " ∪ ".join(interval_text(*n) for n in cone.image) or "empty"),
        ]
    count = f"{'at least' if len(found.unknown) else 'exactly'} {counted(len(found.roots), 'root')}"
    facts += [("steps", str(search.steps)), ("rigopt.roots", f"finds {count}")]
    left = [part for part in parts if part.fate != "no root"]
    rows = [
        {"bound": nearest(p.width, 2), "box": interval_text(p.low, p.high), "note": p.fate}
        for p in left[:_LISTED]
    ]
    caption = f"Every root lies in {counted(len(left), 'box')}" if left else "No box is left"
    caption += f"; these are the first {_LISTED}" * (len(left) > _LISTED)
    return scene.heading | {
        "title": printable(f"solve {shown(model.objective, 160)} = 0"),
        "more": solving.is_hurried(found),
        "picture": picture,
        "sentence": search.sentence,
        "conclusion": _conclusion(search, parts),
        "facts": facts,
        "list": {"caption": caption, "first": "width", "rows": rows},
    }


def _merged(parts: list[Part]) -> list[Part]:
    merged = []
    for fate, group in groupby(parts, lambda part: part.fate):
        alike = list(group)
        joins = fate in ("no root", "undecided")
        merged += [alike[0]._replace(high=alike[-1].high)] if joins else alike
    return merged


def _conclusion(search: Newton, parts: list[Part]) -> str:
    proved = search.having("one root")
    inside = sum(map(search.is_within_bounds, proved))
    at_least = f"f has at least {counted(inside, 'root')}. " * (inside > 0)
    if waiting := search.having("open"):
        stopped = f"The lab stops at {MAX_STEPS} steps, with {counted(len(waiting), 'box')} open."
        return (at_least + stopped) * search.is_over
    if undecided := sum(part.fate == "undecided" for part in parts):
        return (
            f"{at_least}Newton's test cannot decide {counted(undecided, 'place')}. It needs a "
            "slope that is not 0, so it fails at a double root, and also at a jump or a pole."
        )
    if inside < len(proved):
        edge = "A root is so near an end of the bounds that it may lie outside them."
        return (at_least + edge) * search.is_over
    if not inside:
        return "f has no root within the bounds. That is a proof."
    return f"f has exactly {counted(inside, 'root')} within the bounds. That is a proof."
