"""Figures of a run. Each `draw_…` adds one layer to some axes, and `_picture` lists the layers."""

from __future__ import annotations

import io
import os
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..errors import InputError, RigoptError
from ..search.trusted.batch import Floats
from .files import require_writable, write
from .history import Drawable, Fate
from .scene import STYLES, Scene

try:
    import matplotlib
    from matplotlib.axes import Axes
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import to_rgba
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch
except ImportError:
    raise RigoptError("plots need matplotlib: pip install matplotlib") from None


INK, _EDGE, BLUE, RED = "#1a1a1a", "#1d2b45", "#0072b2", "#d55e00"
_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "eps")
# A name between dollar signs stays text.
_SETTINGS: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 11,
    "hatch.linewidth": 0.5,
}


class Picture(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        return self.encoded("png")

    def encoded(self, kind: str) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format=kind)
        return file.getvalue()


def file_format(path: Any) -> str:
    require_writable(path)
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in _FORMATS:
        raise InputError(f"cannot write {path}: a plot's name ends in .{', .'.join(_FORMATS)}")
    return kind


@contextmanager
def drawing(path: Any, size: tuple[float, float]) -> Iterator[Picture]:
    """A new figure, which is written at the end if there is a path."""
    kind = None if path is None else file_format(path)
    with matplotlib.rc_context(_SETTINGS), np.errstate(all="ignore"):
        figure = Picture(figsize=size, dpi=100, layout="constrained")
        yield figure
    if kind:
        write(path, figure.encoded(kind))


def plot(results: Sequence[Drawable], path: Any = None) -> Picture:
    """One result's boxes beside its bounds; or several results side by side."""
    scenes = [Scene(result._recorded()) for result in results]
    with drawing(path, (max(11, 5 * len(scenes)), 5.8)) as figure:
        figure.suptitle(textwrap.fill(scenes[0].title, 125), fontsize=11)
        if len(scenes) > 1:
            for k, (scene, result) in enumerate(zip(scenes, results, strict=True), 1):
                axes = figure.add_subplot(1, len(scenes), k)
                _picture(axes, scene, result) if scene.dimension else draw_bounds(axes, scene)
                _caption(axes, scene)
        else:
            _alone(figure, scenes[0], results[0])
        _legend(figure, scenes)
    return figure


def _alone(figure: Figure, scene: Scene, result: Drawable) -> None:
    if scene.dimension:
        grid = figure.add_gridspec(2, 2, width_ratios=(3, 1 + scene.dimension))
        cells = grid[0, 1], grid[1, 1]
        _picture(figure.add_subplot(grid[:, 0]), scene, result)
    else:
        grid = figure.add_gridspec(1, 2)
        cells = grid[0, 0], grid[0, 1]
    draw_bounds(figure.add_subplot(cells[0]), scene)
    draw_gap(figure.add_subplot(cells[1]), scene)
    _caption(figure.axes[0], scene)


def _picture(axes: Axes, scene: Scene, result: Drawable) -> None:
    draw_boxes(axes, scene)
    draw_curve(axes, scene) if scene.dimension == 1 else draw_contours(axes, scene)
    draw_record(axes, scene)
    if result.minimizers:
        draw = draw_minimizers if result.isolated else draw_covering
        draw(axes, scene, np.array([m.box for m in result.minimizers]))
    axes.set(xlim=scene.window[0], xlabel=scene.names[0])
    if scene.dimension == 1:
        axes.set(ylim=scene.heights, ylabel="f, and its enclosure on each box")
    else:
        axes.set(ylim=scene.window[1], ylabel=scene.names[1], box_aspect=1)


def _caption(axes: Axes, scene: Scene) -> None:
    boxes = scene.history.frames[-1].boxes
    axes.set_title(f"{scene.history.method}: {boxes:,} {'box' if boxes == 1 else 'boxes'}")
    notes = [textwrap.fill(note, 60) for note in scene.notes]
    axes.set_xlabel("\n".join([axes.get_xlabel(), *notes]))


def draw_boxes(axes: Axes, scene: Scene) -> None:
    boxes = scene.placed(scene.boxes)
    if scene.dimension == 1:
        low, high = scene.heights
        heights = np.clip(scene.enclosures, 2 * low - high, 2 * high - low)
        # A strip along the axis shows the fate of a box whose enclosure is too thin to see.
        strip = np.tile([low, low + 0.04 * (high - low)], (len(boxes), 1))
        boxes = np.concatenate([np.stack([boxes[:, 0], y], axis=1) for y in (heights, strip)])
    fates = np.resize([piece.fate for piece in scene.history.pieces], len(boxes))
    corners = np.stack([boxes[:, 0, [0, 1, 1, 0]], boxes[:, 1, [0, 0, 1, 1]]], axis=2)
    for fate in STYLES:
        axes.add_collection(PolyCollection(list(corners[fates == fate]), **_look(fate)))
    shares = np.ptp(boxes[:, 0], axis=1) / np.ptp(scene.window[0])
    lines = np.clip(60 * shares[fates != "cut"], 0.03, 0.9)  # or small boxes would be all edge
    edges = list(corners[fates != "cut"])
    axes.add_collection(
        PolyCollection(edges, facecolor="none", edgecolor=_EDGE, linewidth=lines, snap=False)
    )


def _look(fate: Fate) -> dict[str, Any]:
    style = STYLES[fate]
    return {
        "facecolor": to_rgba(style.colour, 0.7 if fate == "open" else 0.4),
        "edgecolor": tuple(0.8 * part for part in to_rgba(style.colour)[:3]),
        "linewidth": 0,
        "hatch": 3 * style.hatch or None,
    }


def draw_curve(axes: Axes, scene: Scene) -> None:
    axes.plot(*scene.curve, "-" if scene.history.formula else ".:", color=INK, linewidth=1.8)


def draw_contours(axes: Axes, scene: Scene) -> None:
    for k, (grid, levels) in enumerate(scene.contours):
        known = grid[np.isfinite(grid)]
        if len(known) and (inside := [v for v in levels if known.min() < v < known.max()]):
            x, y = scene.samples(0, len(grid)), scene.samples(1, len(grid))
            width, alpha = (2.2, 1.0) if k else (0.8, 0.3)
            axes.contour(
                x, y, grid, inside, colors=INK, linewidths=width, alpha=alpha, linestyles="solid"
            )


def draw_record(axes: Axes, scene: Scene) -> None:
    last = scene.history.frames[-1]
    if last.point:
        x, y = (*last.point, scene.record_height)[:2]
        axes.plot(x, y, "*", ms=17, color=RED, mec="white", label="record point", zorder=5)


def draw_minimizers(axes: Axes, scene: Scene, boxes: Floats) -> None:
    """A ring on each box, since most are far smaller than a pixel."""
    centres = scene.placed(boxes).mean(axis=2)
    level = np.full(len(boxes), scene.record_height)
    y = level if scene.dimension == 1 else centres[:, 1]
    label = f"box that may hold a {scene.sense}"
    axes.plot(centres[:, 0], y, "o", ms=19, mfc="none", mec=INK, mew=1.6, label=label, zorder=4)


def draw_covering(axes: Axes, scene: Scene, boxes: Floats) -> None:
    """The outline of each box, where they are not small."""
    sides = scene.placed(boxes)
    x = sides[:, 0, [0, 1, 1, 0, 0]]
    level = np.full(x.shape, scene.ends(scene.history.frames[-1])[1])
    y = level if scene.dimension == 1 else sides[:, 1, [0, 0, 1, 1, 0]]
    x, y = (np.pad(z, ((0, 0), (0, 1)), constant_values=np.nan).ravel() for z in (x, y))
    axes.plot(
        x, y, color=INK, linewidth=2.2, label=f"boxes that may hold a {scene.sense}", zorder=4
    )


def _history(scene: Scene) -> tuple[list[int], Floats]:
    frames = scene.history.frames
    return [frame.boxes for frame in frames], np.array([scene.ends(frame) for frame in frames])


def draw_bounds(axes: Axes, scene: Scene) -> None:
    boxes, ends = _history(scene)
    low, high = scene.bounds_range
    bound, record = np.clip(ends, 2 * low - high, 2 * high - low).T
    marker = "o" if len(boxes) < 30 else ""
    name = f"proved {'upper' if scene.model.maximize else 'lower'} bound"
    axes.fill_between(boxes, bound, record, step="post", color="#dddddd", linewidth=0)
    axes.step(boxes, record, where="post", color=RED, ls="--", marker=marker, label="record")
    axes.step(boxes, bound, where="post", color=BLUE, marker=marker, label=name)
    axes.set(ylim=(low, high), xlabel="boxes examined", ylabel=scene.sense)


def draw_gap(axes: Axes, scene: Scene) -> None:
    frames = scene.history.frames
    gaps = [(f.boxes, f.record - f.lower) for f in frames if 0 < f.record - f.lower < 1e150]
    if gaps:
        boxes, sizes = np.array(gaps).T
        marker = "o" if len(gaps) < 30 else ""
        axes.step(boxes, np.log10(sizes), where="post", color=INK, marker=marker)
    else:
        axes.text(0.5, 0.5, "no finite, positive gap", ha="center", transform=axes.transAxes)
    axes.set(xlabel="boxes examined", ylabel="log₁₀ of the gap")
    axes.grid(alpha=0.3)


def _legend(figure: Figure, scenes: Sequence[Scene]) -> None:
    fates = {piece.fate for scene in scenes if scene.dimension for piece in scene.history.pieces}
    entries: dict[str, Any] = {
        style.label: Patch(**_look(fate)) for fate, style in STYLES.items() if fate in fates
    }
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    columns = len(entries) if len(entries) <= 4 else 3
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False
    )
