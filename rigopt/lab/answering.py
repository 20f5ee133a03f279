"""From a request of the page to its answer. Nothing is remembered between two, but for speed.

A request has the `state`, and perhaps a `command` with its `argument`, or something to `save`.
An answer has a view, and the fields that the command `changed`; or a file; or an `error`. A view
comes with an error too, if that is in a field which it can do without.
"""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from ..errors import InputError, RigoptError
from .state import FieldError, State
from .views import inside, integral, play, prove, roots, see
from .views.exports import export

_CONTEXT = 24  # characters shown on each side of an error
# Each has `show(state, patient)`, and `obey(state, command, argument)` for the state after it.
_VIEWS: dict[str, Any] = {
    "see": see,
    "inside": inside,
    "play": play,
    "prove": prove,
    "roots": roots,
    "integral": integral,
}


def answer(request: dict[str, Any]) -> dict[str, Any]:
    try:
        state = State.read(request["state"])
        if state.view not in _VIEWS:
            raise InputError(f"the lab has no view {state.view[:40]!r}")
        if "save" in request:
            return export(state, request["save"])
        return _view(state, request)
    except FieldError as error:
        return _located(error, state)
    except RigoptError as error:
        return {"error": str(error)}


def _located(error: FieldError, state: State) -> dict[str, Any]:
    text, start, stop = getattr(state, error.field), error.start, error.stop
    before, after = text[max(start - _CONTEXT, 0) : start], text[stop : stop + _CONTEXT]
    parts = ["…" * (start > _CONTEXT) + before, text[start:stop][:60], after]
    return {"error": str(error), "field": error.field, "parts": parts}


def _view(given: State, request: dict[str, Any]) -> dict[str, Any]:
    state, refusal, patient = given, "", bool(request.get("patient"))
    module = _VIEWS[state.view]
    if "command" in request:
        try:
            state = module.obey(state, request["command"], request.get("argument"))
        except InputError as error:  # if the problem itself is at fault, `show` will say so
            refusal = f"Refused: {error}."
    view = module.show(state, patient)
    return view | {
        "view": state.view,
        "refusal": refusal,
        "changed": {k: text for k, text in asdict(state).items() if text != getattr(given, k)},
        "more": not patient and bool(view.get("more")),
        **(_located(state.faults[0], state) if state.faults else {}),
    }
