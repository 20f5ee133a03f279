"""Be the algorithm: the covering so far, and the page's commands as moves."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from ...compiler.precise import constant
from ...errors import InputError
from ...halving.boxes import coordinates
from ...interval.decimals import down, up
from ...results.result import Result
from ...view.history import Sides, counted
from ...view.page import frame_data
from ...view.scene import Scene
from .. import solving
from ..covering import MAX_BOXES, Covering, covering
from ..state import MAX_MOVES_TEXT, State
from ..wording import box_text, point_text
from .picture import backdrop, finite_space
from .see import LISTED, progress


def run_of(state: State) -> Covering:
    setting = state.setting
    finite_space(state, setting.model)
    with state.about("moves") as text:
        moves = tuple(text.split())
    with state.about("L" if setting.bound == "lipschitz" else "bound"):
        return covering(setting, moves)


def selected(state: State) -> int | None:
    """The selected box's number; if that has left the list, the one with the least bound."""
    numbers = [entry.number for entry in run_of(state).list.entries]
    return next((n for n in numbers if str(n) == state.selected), numbers[0] if numbers else None)


def selection(state: State) -> Sides:
    return run_of(state).history.pieces[selected(state) or 0].sides


def obey(state: State, name: str, argument: Any) -> State:
    """The state after a command. A new move takes the place of those that were passed over."""
    run, number = run_of(state), selected(state)
    entries = run.list.entries
    if name == "click":
        scene = backdrop(state.model, solving.minimum(state, patient=False))
        if not scene.dimension:
            return state
        point = scene.clicked(argument)
        for entry in entries:
            sides = zip(point, entry.sides or (), strict=True)
            if all(low <= x <= high for x, (low, high) in sides):
                number = entry.number
        at = scene.clicked_text(argument)
        return replace(state, selected="" if number is None else str(number), at=at)
    if name == "select":
        numbers = [entry.number for entry in entries]
        if number is not None:
            number = numbers[(numbers.index(number) + int(argument)) % len(numbers)]
        return replace(state, selected="" if number is None else str(number))
    if name in ("next", "run"):
        move = name[0]
    elif name == "try":
        move = "t" + ",".join(repr(_double(*constant(x))) for x in state.point)
    elif number is None:
        raise InputError("the list is empty")
    else:
        move = _move_on(run, number, name, argument)
    if len(state.moves) + len(move) >= MAX_MOVES_TEXT:
        raise InputError("the address has no room for more moves")
    kept = number is not None and name in ("try", "centre", "drop")
    after = replace(state, moves=" ".join([*run.made, move]), selected=str(number) if kept else "")
    for _, reason in run_of(after).refused:
        raise InputError(reason)
    return after


def _double(low: float, high: float) -> float:
    """Of the doubles around a coordinate, the one that prints shortest."""
    return min(max(min(low, high, key=lambda end: len(repr(end))), -1.7e308), 1.7e308)


def _move_on(run: Covering, number: int, name: str, argument: Any) -> str:
    (counts,) = (entry.counts for entry in run.list.entries if entry.number == number)
    box = run.space.rebuild(counts)
    if name == "centre":
        return "t" + ",".join(map(repr, coordinates(run.space.centre(box))))
    if name == "halve":
        longest = [*run.space.longest_edges(box, every=False), 0][0]
        return f"h{number},{longest if argument is None else int(argument)}"
    if name == "drop":
        return f"d{number}"
    raise InputError(f"there is no command {name[:40]!r}")


def show(state: State, patient: bool) -> dict[str, Any]:
    run, number, minimum = run_of(state), selected(state), solving.minimum(state, patient)
    scene = backdrop(state.model, minimum)
    history, pieces = run.history, run.history.pieces
    frame = frame_data(Scene(history), history.frames[-1])
    picture = scene.picture(run.lower, -math.inf)
    view = scene.heading | {
        "more": solving.is_hurried(minimum),
        "picture": picture,
        "method": history.method,
        "sentence": frame["sentence"],
        "conclusion": warning(run, minimum) or _conclusion(run),
        "notice": _passed_over(run),
        "facts": _facts(state, run, frame, number),
        "list": _list(run, number),
        "finished": run.finished,
        "assumed": run.assumed,
    }
    if not scene.dimension:
        return view | {"progress": progress(Scene(history))}
    leaves = [(k, piece) for k, piece in enumerate(pieces) if piece.fate != "cut"]
    picture["rectangles"] = [scene.rectangle(p.sides, p.lower, p.upper) for _, p in leaves]
    picture["fates"] = [piece.fate for _, piece in leaves]
    picture["current"] = [place for place, (k, _) in enumerate(leaves) if k == number]
    picture["ends"], picture["point"] = frame["ends"], frame["point"]
    with state.optional():
        if state.at.strip():
            picture["cross"] = [_double(*constant(x)) for x in state.point]
    return view


def _passed_over(run: Covering) -> str:
    """Steps of the paper that come after its end are no loss."""
    refused = [why for move, why in run.refused if not (move in ("n", "r") and run.finished)]
    if not refused:
        return ""
    they = "It counts" if len(refused) == 1 else "They count"
    return (
        f"{counted(len(refused), 'move')} cannot be made on this problem: {refused[0]}. "
        f"{they} again if you change it back."
    )


def _facts(state: State, run: Covering, frame: dict[str, Any], number: int | None) -> list[Any]:
    record, current = frame["record"], "none"
    if run.record.point:
        record += f" at {point_text(run.names, coordinates(run.record.point))}"
    if number is not None:
        piece = run.history.pieces[number]
        current = f"{box_text(piece.sides)}, g = {down(piece.lower + 0.0, 6)}"
    level = down(run.record.level + 0.0, 6) if run.record.point else "none yet"
    return [
        ("minimum", frame["enclosure"] + " if L is right" * run.assumed),
        ("best value R", record),
        ("R − ε", level),
        ("current box", current),
        ("your boxes", f"{run.boxes:,} examined, {len(run.list):,} in the list"),
        ("the paper's", _papers_count(state)),
    ]


def _papers_count(state: State) -> str:
    paper = covering(state.setting, ("r",))
    if paper.refused:
        return "it finds the bound wrong"
    return f"{paper.boxes:,} examined" + ("" if paper.finished else ", and not finished")


def _list(run: Covering, number: int | None) -> dict[str, Any]:
    entries = run.list.entries
    shown = entries[:LISTED]
    if number is not None and all(entry.number != number for entry in shown):
        shown[-1:] = [entry for entry in entries if entry.number == number]
    rows = [
        {
            "number": str(entry.number),
            "bound": down(entry.g + 0.0, 6),
            "box": box_text(entry.sides or ()),
            "note": "may go" if run.may_drop(entry) else "too small" * (not run.can_halve(entry)),
            "current": entry.number == number,
        }
        for entry in shown
    ]
    caption = f"The list holds {counted(len(entries), 'box')}"
    return {"caption": caption + "; the most promising come first" * bool(rows), "rows": rows}


def warning(run: Covering, minimum: Result) -> str:
    if run.assumed and minimum.upper < run.lower:
        return (
            f"This answer is wrong, as L is too small: it claims f ≥ {down(run.lower, 6)}, "
            f"but there is a point where f ≤ {up(minimum.upper, 6)}."
        )
    return ""


def _conclusion(run: Covering) -> str:
    if run.finished:
        found = "no point is feasible" if run.lower == math.inf else "R is within ε of the minimum"
        doubt = ", if L is right." if run.assumed else ". That is a proof."
        return f"The list is empty after {counted(run.boxes, 'box')}: {found}{doubt}"
    if run.boxes + 2 > MAX_BOXES:
        end = f"The lab stops at {MAX_BOXES:,} boxes, with {len(run.list):,} still in the list."
    elif run.is_stuck and not any(map(run.may_drop, run.list.entries)):
        end = f"The gap stays open, with {counted(len(run.list), 'box')} too small to halve."
    else:
        return ""
    if run.record.point is None:
        return f"{end} No centre was proved feasible, so there is no R: try a point of your own."
    return end + " f may have no least value." * (run.lower == -math.inf)
