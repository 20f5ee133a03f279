"""Prove: an inequality, where its sides touch, why boxes fail there, and the prover's account."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from ...api.proving import Proof, prove
from ...errors import InputError
from ...expression.model import Model
from ...expression.printing import printable, shown
from ...interval.decimals import down, nearest, up
from ...readers import reading
from ...readers.problem import Problem
from ...results.result import Result
from ...search.trusted.rewrite import outer_bounds
from ...view.page import plain
from ...view.proof.page import svg
from .. import notation, solving, touching
from ..doubles import in_doubles
from ..state import State
from ..touching import CLOSE, Gap
from ..wording import interval_text, point_text
from .picture import Backdrop, backdrop, drawable

_EPS = Fraction(1, 10**12)  # of the least gap
_NAMED = 3  # points where the sides touch
_RADII = (0.1, 0.001, 0.00001)  # of the boxes in the table, at a scale of 1
_SHOWS = {
    "holds": "settled",
    "unsettled": "not settled",
    "fails": "false there",
    "outside": "hypothesis fails",
}


def gap_in(state: State) -> Gap:
    names, conditions = state.variables, state.conditions
    with state.about("claim") as text:
        if not text.strip():
            raise InputError("type an inequality, such as exp(x) >= 1 + x")
        condition = reading.condition(text, names)
    gap, strict = touching.gap_of(condition)
    given = Problem(0, names, constraints=conditions)._model if names else Model((), gap)
    return Gap(replace(given, objective=gap), strict, not touching.has_alternatives(condition))


def solver(state: State, **options: Any) -> Proof:
    gap_in(state)
    with state.about("claim") as text:  # the brackets keep it from being the name of a file
        return prove(f"({text})", state.variables, constraints=state.conditions, **options)


def obey(state: State, command: str, argument: Any) -> State:
    return state


def proof_of(state: State, patient: bool) -> Proof:
    question = ("prove", state.claim, gap_in(state), *state.conditions)
    return solving.best(question, lambda **limits: solver(state, trace=True, **limits), patient)


@lru_cache(8)
def _account(proof: Proof) -> str:
    markup = proof.explain().html()
    with suppress(InputError):  # a claim about constants has no picture
        if proof.status != "refuted":
            summary = "<summary>Which method proves which piece</summary>"
            markup += f"<details>{summary}{svg(proof._scene())}</details>"
    return markup


def show(state: State, patient: bool) -> dict[str, Any]:
    """The account may take a while to shorten, so it comes after the verdict and the pictures."""
    gap, proof = gap_in(state), proof_of(state, patient)
    goes_on = solving.is_hurried(proof) and not patient
    view: dict[str, Any] = {
        "title": printable(" ".join(["prove", *state.claim.split()])),
        "more": True,
        "account": _account(proof) if patient else "",
        "verdict": "Not decided yet. The prover goes on…" if goes_on else _verdict(proof),
        "status": proof.status,
        "picture": {"dimension": 0},
    }
    if state.conditions:
        view["title"] += printable(f" if {', '.join(state.conditions)}")
    if not gap.model.objective.varies:  # the reader may have decided it, and kept no sides
        return view
    problem = Problem._from_model(gap.model)
    least = solving.least(problem, _EPS, patient=False)
    if not touching.contacts(gap, least) and proof.status != "refuted":
        least = solving.least(problem, _EPS, patient)
    scene, contacts = backdrop(gap.model, least), touching.contacts(gap, least)
    places = contacts or ([] if least.x is None else [least.x.tolist()])
    view = scene.heading | view | {"facts": [("gap", printable(shown(gap.model.objective, 120)))]}
    if scene.dimension:
        view["picture"] = _picture(gap, scene)
        view["picture"]["marks"] = _marks(gap, places, "touching" if contacts else "closest", proof)
    if scene.dimension == 1:
        view["sides"] = _sides(state, scene)
    if places and proof.status != "refuted":
        view |= _why(gap, scene, least, places, bool(contacts))
    return view


def _verdict(proof: Proof) -> str:
    if proof.status == "proved":
        return "Proved."
    if proof.status == "undecided":
        return f"Not decided: {proof.message}."
    at = ", ".join(text for name, text in proof._rows() if name != "near")
    fault = "has no value" if proof.undefined else "is false"
    return printable(f"Refuted: it {fault}" + f" at {at}" * bool(proof.counterexample) + ".")


def _picture(gap: Gap, scene: Backdrop) -> dict[str, Any]:
    whole = np.array([outer_bounds(v) for v in gap.model.variables])
    boxes, ends, fates = touching.halving(gap, np.clip(whole.T, *scene.window.T).T)
    picture = scene.picture(0.0, 0.0, reach=math.inf)
    picture.pop("band", None)
    pairs = zip(boxes.tolist(), np.nan_to_num(ends, nan=0.0).tolist(), strict=True)
    picture["rectangles"] = [scene.rectangle(box, *heights) for box, heights in pairs]
    picture["verdicts"] = fates
    return picture


def _marks(gap: Gap, points: list[list[float]], label: str, proof: Proof) -> dict[str, Any]:
    if proof.counterexample:
        label, points = "counterexample", [[float(x) for x in proof.counterexample.values()]]
    nodes = [v.node for v in gap.model.variables]
    heights = in_doubles(gap.model.objective, nodes, np.reshape(points, (-1, len(nodes))))
    pairs = zip(points, np.nan_to_num(heights).tolist(), strict=True)
    at = [list(map(drawable, [*point, height][:2])) for point, height in pairs]
    return {"label": label * bool(at), "at": at}


def _sides(state: State, scene: Backdrop) -> dict[str, Any] | None:
    """The curves of a comparison, or of a chain of them."""
    parts, x = notation.sides(state.claim), scene.samples(0, 401)
    with suppress(InputError):
        nodes = [reading.expression(part.text, state.variables) for part in parts]
        variables = [v.node for v in scene.model.variables]
        values = np.array([in_doubles(node, variables, x[:, None]) for node in nodes])
        drawn = values[np.abs(values) < 1e150]
        if 2 <= len(parts) <= 3 and len(drawn):
            low, high = np.quantile(drawn, [0.01, 0.99]).tolist()
            room = 0.1 * (high - low or max(abs(high), 1))
            return {
                "window": [scene.window[0].tolist(), [low - room, high + room]],
                "x": plain(x),
                "curves": [
                    {"name": printable(part.text[:40]), "values": plain(curve)}
                    for part, curve in zip(parts, values, strict=True)
                ],
            }
    return None


def _why(
    gap: Gap, scene: Backdrop, least: Result, places: list[list[float]], zero: bool
) -> dict[str, Any]:
    """Ever smaller boxes about the place where the sides are closest."""
    at = places[0]
    widest = max(high - low for low, high in map(outer_bounds, gap.model.variables))
    scale = 10.0 ** math.floor(math.log10(widest)) if 0 < widest < 1 else 1.0
    boxes = np.array([touching.around(gap.model, at, scale * radius) for radius in _RADII])
    ends, fates = touching.judged(gap, boxes)
    rows = [
        [nearest(float(np.diff(box).max()), 2), interval_text(*heights), _SHOWS[fate]]
        for box, heights, fate in zip(boxes, ends.tolist(), fates.tolist(), strict=True)
    ]
    where, touches = point_text(scene.names, at), zero or abs(least.upper) < CLOSE
    if zero:
        others = [point_text(scene.names, place) for place in places[1:_NAMED]]
        others += ["more points"] * (len(places) > _NAMED)
        also = f" (and at {'; '.join(others)})" * bool(others)
        sentence = f"The sides touch at {where}{also}. The gap is exactly 0 there."
    elif touches and least.lower <= 0:
        sentence = f"The sides touch, or come within {CLOSE:g}, near {where}."
    elif least.lower > 0:
        sentence = f"The sides never touch: the gap is at least {down(least.lower, 3)}."
        sentence += f" The closest point found is {where}."
    else:
        sentence = f"The closest point found is {where}, with a gap of {up(least.upper, 3)}."
    if fates[-1] == "holds":
        sentence += " Intervals settle a small box there."
    elif fates[-1] == "unsettled" and touches and least.lower <= 0:
        sentence += " That leaves no room for the excess of intervals, so even tiny boxes fail."
    elif fates[-1] == "unsettled":
        sentence += " A box there is settled only if the excess of intervals is less than that."
    return {"sentence": sentence, "table": [["box width", "gap on that box", ""], *rows]}
