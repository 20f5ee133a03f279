"""One self-contained page that plays runs. Whatever a user wrote reaches it only as JSON."""

from __future__ import annotations

import base64
import hashlib
import html
import json
import math
from collections.abc import Mapping, Sequence
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from ..expression.printing import printable
from ..interval import decimals
from ..interval.decimals import enclosure_text
from ..search.trusted.batch import Floats
from .files import write
from .history import Drawable, Frame, Piece, Sides
from .scene import STYLES, Scene


class Page(str):
    """The page's HTML. A notebook shows it in a frame of its own."""

    def __repr__(self) -> str:
        return f"<HTML page of {len(self):,} characters>"

    def _repr_html_(self) -> str:
        return (
            '<iframe title="A run of rigopt" sandbox="allow-scripts" '
            f'style="width:100%;height:900px;border:0" srcdoc="{html.escape(self)}"></iframe>'
        )


def page(
    results: Sequence[Drawable], path: Any = None, labels: Mapping[str, str] | None = None
) -> Page:
    """`labels` has other words for some of the page's own."""
    histories = [result._recorded() for result in results]
    heading = "A proof, box by box"
    if any(history.assumed for history in histories):
        heading = "A search that rests on an assumption"
    if any(history.warning for history in histories):
        heading = "A search with a wrong answer"
    data = {"runs": [_run(Scene(history)) for history in histories], "labels": labels or {}}
    template = _asset("page.html").replace("$heading", heading)
    text = document(template, _asset("player.js"), data)
    if path is not None:
        write(path, text.encode())
    return Page(text)


def document(template: str, script: str, data: dict[str, Any], style: str = "") -> str:
    """The template filled in: its own script, data and style follow those that all pages share."""
    styles = {fate: style._asdict() for fate, style in STYLES.items()}
    encoded = json.dumps({**data, "styles": styles}, allow_nan=False, separators=(",", ":"))
    script = _asset("drawing.js") + _asset("panels.js") + script
    return Template(template).substitute(
        style=_asset("page.css") + style,
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=encoded.replace("<", "\\u003c"),  # so that nothing can close its element
    )


def _asset(name: str) -> str:
    return (files("rigopt.view") / name).read_text(encoding="utf-8")


def _run(scene: Scene) -> dict[str, Any]:
    history = scene.history
    run: dict[str, Any] = {
        "title": scene.title,
        "method": history.method,
        "notes": scene.notes,
        "warning": history.warning,
        "sense": scene.sense,
        **function_data(scene),
        "fullAt": history.full_at,
        "range": scene.bounds_range,
        "frames": [frame_data(scene, frame) for frame in history.frames],
        "pieces": [_piece(scene, piece) for piece in history.pieces],
    }
    if scene.dimension:
        boxes = scene.placed(scene.boxes)
        if scene.dimension == 1:
            boxes = np.stack([boxes[:, 0], scene.enclosures], axis=1)
        run["rectangles"] = boxes.reshape(-1, 4).tolist()
    return run


def function_data(scene: Scene) -> dict[str, Any]:
    """The axes of the picture, and the curve or the contours."""
    data: dict[str, Any] = {"names": scene.names[:2], "dimension": scene.dimension}
    if scene.dimension == 1:
        data["window"] = [*scene.window.tolist(), scene.heights]
        data["curve"] = [plain(values) for values in scene.curve]
    elif scene.dimension:
        data["window"] = scene.window.tolist()
        data["contours"] = [(plain(grid), levels) for grid, levels in scene.contours]
    return data


def plain(values: Floats) -> list[float | None]:
    return [float(f"{v:.12g}") if math.isfinite(v) else None for v in values.ravel().tolist()]


def frame_data(scene: Scene, frame: Frame) -> dict[str, Any]:
    bound, record = scene.ends(frame)
    if frame.lower == math.inf:
        enclosure = "none: infeasible"
    elif scene.history.loose_record:
        enclosure = f"at least {decimals.down(bound, 7)}"
    else:
        enclosure = enclosure_text(*sorted((bound, record)))
    outward = decimals.down if scene.model.maximize else decimals.up
    return {
        "step": frame.step,
        "ends": np.clip([bound, record], -1e300, 1e300).tolist(),
        "enclosure": enclosure,
        "record": outward(record, 7) if math.isfinite(record) else "none yet",
        "point": frame.point and plain(np.array(frame.point)),
        "boxes": frame.boxes,
        "waiting": frame.waiting,
        "sentence": printable(frame.sentence),
    }


def _piece(scene: Scene, piece: Piece) -> list[Any]:
    """born, ended, fate, its place in the list's order, its bound, and its sides."""
    outward = decimals.up if scene.model.maximize else decimals.down
    order = min(max(piece.entered, -1e308), 1e308)
    bound = outward(scene.sign * piece.entered + 0.0, 6)
    return [piece.born, piece.ended, piece.fate, order, bound, sides_text(piece.sides)]


def sides_text(sides: Sides) -> str:
    shown = " × ".join(f"[{low:.5g}, {high:.5g}]" for low, high in sides[:3])
    return shown + " × …" * (len(sides) > 3)
