"""From a request of the page to its answer. Nothing is remembered between two, but for speed.

A request has the `state`, and perhaps a `command` with its `argument`, or something to `save`.
An answer has the fields that `changed` and a view; or a file; or an `error`.
"""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

from ..errors import InputError, RigoptError
from ..halving.boxes import Space
from . import solving
from .state import FieldError, State
from .views import play
from .views.exports import export
from .views.inside import inside, moved_box
from .views.picture import Backdrop, backdrop
from .views.see import see

_CONTEXT = 24  # characters shown on each side of an error


def answer(request: dict[str, Any]) -> dict[str, Any]:
    try:
        state = State.read(request["state"])
        if "save" in request:
            return export(state, request["save"])
        return _view(state, request)
    except FieldError as error:
        text, start, stop = request["state"].get(error.field, ""), error.start, error.stop
        before, after = text[max(start - _CONTEXT, 0) : start], text[stop : stop + _CONTEXT]
        parts = ["…" * (start > _CONTEXT) + before, text[start:stop][:60], after]
        return {"error": str(error), "field": error.field, "parts": parts}
    except RigoptError as error:
        return {"error": str(error)}


def _view(given: State, request: dict[str, Any]) -> dict[str, Any]:
    state, refusal, patient = given, "", bool(request.get("patient"))
    if state.view not in ("see", "inside", "play"):
        raise InputError(f"the lab has no view {state.view[:40]!r}")
    minimum = solving.minimum(state, patient)
    scene = backdrop(state.model, minimum)
    if state.view != "see":
        with state.about("bounds"):
            Space(state.model.variables)
        if state.moves:
            state, refusal = play.legal(state)
    if "command" in request and not refusal:
        state, refusal = _obey(state, request["command"], request.get("argument"), scene)
    if state.view == "see":
        view = see(state, scene, minimum, patient)
    else:
        view = inside(state, scene) if state.view == "inside" else play.play(state, scene, minimum)
    return view | {
        "view": state.view,
        "title": scene.title,
        "variables": scene.names,
        "refusal": refusal,
        "changed": {k: text for k, text in asdict(state).items() if text != getattr(given, k)},
        "more": not patient and bool(view.get("more") or minimum.status == "time_limit"),
    }


def _obey(state: State, command: str, argument: Any, scene: Backdrop) -> tuple[State, str]:
    if command == "click" and not scene.dimension:
        return state, ""
    if state.view == "play":
        after, refusal = play.legal(play.obey(state, command, argument, scene))
        return state if refusal else after, refusal
    if state.view == "see" and command == "click":
        return replace(state, at=scene.clicked_text(argument)), ""
    if state.view == "inside" and command == "click":
        whole = moved_box(state, 1) == moved_box(state, 4)  # which could not move
        box = moved_box(state, 0.25 if whole else 1, scene.clicked(argument))
        return replace(state, box=box), ""
    if state.view == "inside" and command == "scale":
        return replace(state, box=moved_box(state, abs(float(argument)))), ""
    return state, ""
