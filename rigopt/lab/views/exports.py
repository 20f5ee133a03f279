"""Take it away: what a view shows as a page, a Python call or a certificate.

The student's own covering and the solver's run never share a file's name.
"""

from __future__ import annotations

import base64
import math
import tempfile
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any, cast

from ...api.optimizing import solve
from ...api.proving import prove
from ...errors import InputError
from ...expression.printing import number_text
from ...interval.decimals import down, up
from ...view.history import Drawable
from ...view.page import page
from .. import cancelling, solving
from ..certifying import certificate
from ..state import State
from ..wording import LABELS
from . import integral, play, roots
from . import prove as proving

_OF_A_MINIMUM = ("see", "inside", "play")


def export(state: State, kind: str) -> dict[str, Any]:
    if kind == "python":
        return {"python": _call(state)}
    if kind == "latex":
        account = proving.proof_of(state, patient=True).explain()
        return _file("rigopt-proof.tex", "the account", account.latex().encode())
    if kind == "page" and state.view == "play":
        return _file("rigopt-run.html", "your covering", _own_page(state))
    if kind == "page":
        run = solving.minimum(state, patient=True, trace=True)
        contents = page([cast(Drawable, run)], labels=LABELS).encode()
        return _file("rigopt-solver.html", "the solver's search", contents)
    is_own = state.view == "play" or (state.view in _OF_A_MINIMUM and state.moves.strip())
    if kind == "certificate" and is_own:
        try:
            return _file("rigopt-lab.cert", "your covering", certificate(play.run_of(state)))
        except InputError as error:
            where = ". It is under “Be the algorithm”" * (state.view != "play")
            raise InputError(f"{error}{where}") from None
    if kind in ("certificate", "solver"):
        name = "solver" if state.view in _OF_A_MINIMUM else f"solver-{state.view}"
        return _file(f"rigopt-{name}.cert", "the solver's proof", _solver_certificate(state))
    raise InputError(f"the lab cannot save a {kind[:40]!r}")


def _file(name: str, what: str, contents: bytes) -> dict[str, Any]:
    return {"file": name, "what": what, "contents": base64.b64encode(contents).decode()}


def _own_page(state: State) -> bytes:
    run = play.run_of(state)
    history = replace(run.history, warning=play.warning(run, solving.minimum(state, patient=True)))
    drawn = cast(Drawable, SimpleNamespace(_recorded=lambda: history))
    doubts = {"proved bound": "assumed bound"} if run.assumed else {}
    return page([drawn], labels=LABELS | doubts).encode()


def _solver_certificate(state: State) -> bytes:
    with tempfile.TemporaryDirectory(prefix="rigopt-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "run.cert")
        options: dict[str, Any] = solving.limits(2 * solving.PATIENT) | {"certificate": path}
        answer: Any
        if state.view == "prove":
            answer = proving.solver(state, **options)
        elif state.view == "roots":
            answer = roots.solver(state, **options)
        elif state.view == "integral":
            answer = prove(_integral_claim(state), **options)
        else:
            answer = solve(state.problem, eps=solving.tolerance(state), **options)
        cancelling.check()
        if answer.certificate is None:
            raise InputError(f"the solver has no proof: {answer.message}")
        return path.read_bytes()


def _integral_claim(state: State) -> str:
    """With a little room, since the checker's enclosure may be wider than ours."""
    formula = integral.formula(state)
    (low, high), exists = integral.enclosure(formula)
    if not (exists and math.isfinite(high - low)):
        raise InputError("this integral has no proved value")
    room = high - low + 1e-12 * (abs(high) or 1)
    return f"{down(low - room, 12)} <= {formula} <= {up(high + room, 12)}"


def _script(module: str, function: str, arguments: list[Any], options: dict[str, Any]) -> str:
    """What the user typed appears only inside `repr`."""
    lines = [*map(repr, arguments), *(f"{k}={value!r}" for k, value in options.items() if value)]
    listed = "".join(f"    {line},\n" for line in lines)
    return f"import {module}\n\nresult = {module}.{function}(\n{listed})\nprint(result)\n"


def _call(state: State) -> str:
    if state.view == "play":
        return _replay_call(state)
    if state.view == "roots":
        return _script("rigopt", "roots", [roots.equation(state), state.variables], {})
    if state.view == "integral":
        return _script("rigopt", "prove", [_integral_claim(state)], {})
    options: dict[str, Any] = {"constraints": state.conditions, "workers": 1}
    if state.view == "prove":
        proving.gap_in(state)
        return _script("rigopt", "prove", [state.claim, state.variables], options)
    options["eps"] = number_text(solving.tolerance(state))
    if solving.minimum(state, patient=True).status == "time_limit":
        options["time_limit"] = solving.PATIENT
    return _script("rigopt", "minimize", [state.f, state.variables], options)


def _replay_call(state: State) -> str:
    """The paper's own function, where it makes the very same run."""
    run, setting = play.run_of(state), state.setting
    plain = setting.bound == "interval" and setting.eps and not setting.model.constraints
    if plain and run.finished and set(run.made) <= {"n", "r"}:
        arguments = [state.f, state.variables]
        return _script("rigopt.halving", "minimize", arguments, {"eps": state.eps})
    options = {name: getattr(state, name) for name in ("constraints", "eps", "bound")}
    options |= {"moves": " ".join(run.made), "L": state.L if setting.L is not None else ""}
    return _script("rigopt.lab", "replay", [state.f, state.bounds], options)
