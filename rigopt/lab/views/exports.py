"""Take it away: the run of the present view as a page, a Python call or a certificate."""

from __future__ import annotations

import base64
import tempfile
from pathlib import Path
from typing import Any, cast

from ...api.optimizing import solve
from ...errors import InputError
from ...expression.printing import number_text
from ...view.history import Drawable
from ...view.page import page
from .. import cancelling, solving
from ..certifying import certificate
from ..state import State
from .play import run_of


def export(state: State, kind: str) -> dict[str, Any]:
    by_hand = state.view == "play"
    if kind == "python":
        return {"python": _replay_call(state) if by_hand else _solver_call(state)}
    if kind == "page":
        run = run_of(state) if by_hand else solving.minimum(state, patient=True, trace=True)
        name, contents = "rigopt-run.html", page([cast(Drawable, run)]).encode()
    elif kind == "certificate":
        name = "rigopt-lab.cert"
        contents = certificate(run_of(state)) if by_hand else _solver_certificate(state)
    else:
        raise InputError(f"the lab cannot save a {kind[:40]!r}")
    return {"file": name, "contents": base64.b64encode(contents).decode()}


def _solver_certificate(state: State) -> bytes:
    with tempfile.TemporaryDirectory(prefix="rigopt-", ignore_cleanup_errors=True) as folder:
        path, limits = Path(folder, "run.cert"), solving.limits(solving.PATIENT)
        solve(state.problem, eps=solving.tolerance(state), certificate=path, **limits)
        cancelling.check()
        return path.read_bytes()


def _script(module: str, function: str, arguments: list[Any], options: dict[str, Any]) -> str:
    """What the user typed appears only inside `repr`."""
    lines = [*map(repr, arguments), *(f"{k}={value!r}" for k, value in options.items() if value)]
    listed = "".join(f"    {line},\n" for line in lines)
    return f"import {module}\n\nresult = {module}.{function}(\n{listed})\nprint(result)\n"


def _solver_call(state: State) -> str:
    options: dict[str, Any] = {"constraints": state.conditions, "workers": 1}
    options["eps"] = number_text(solving.tolerance(state))
    if solving.minimum(state, patient=True).status == "time_limit":
        options["time_limit"] = solving.PATIENT
    return _script("rigopt", "minimize", [state.f, state.ranges("bounds")], options)


def _replay_call(state: State) -> str:
    """The paper's own function, where it makes the very same run."""
    run, setting = run_of(state), state.setting
    plain = setting.bound == "interval" and setting.eps and not setting.model.constraints
    if plain and run.finished and set(state.moves.split()) <= {"n", "r"}:
        arguments = [state.f, state.ranges("bounds")]
        return _script("rigopt.halving", "minimize", arguments, {"eps": state.eps})
    options = {name: getattr(state, name) for name in ("constraints", "eps", "bound", "moves")}
    options["L"] = state.L if setting.L is not None else ""
    return _script("rigopt.lab", "replay", [state.f, state.bounds], options)
