"""The panels of an inequality, drawn by matplotlib."""

from __future__ import annotations

import textwrap
from typing import Any

from ..figures import INK, Axes, Patch, Picture, PolyCollection, drawing, to_rgba
from .scene import EXCLUDED, FALSE, Panel, ProofScene


def plot(scene: ProofScene, path: Any = None) -> Picture:
    is_plane, panels = len(scene.axes) > 1, scene.panels
    with drawing(path, (11, 6.2) if is_plane else (9, 7.4)) as figure:
        figure.suptitle(textwrap.fill(scene.title, 100), fontsize=12)
        if is_plane:
            grid = figure.add_gridspec(2, 2)
            cells = [grid[0, 0], grid[1, 0], grid[:, 1]]
        else:
            heights = [3, 2, 0.5 * len(panels[-1].rows)][: len(panels)]
            grid = figure.add_gridspec(len(panels), 1, height_ratios=heights)
            cells = [grid[k] for k in range(len(panels))]
        for cell, panel in zip(cells, panels, strict=True):
            _draw(figure.add_subplot(cell), panel, scene)
        handles: list[Any] = [
            Patch(facecolor=to_rgba(s.colour, 0.7), edgecolor=INK, hatch=s.hatch * 2, label=name)
            for name, s in scene.styles.items()
        ]
        if any(panel.marks for panel in scene.panels):
            handles += figure.axes[0].plot([], [], "o", color=INK, label=scene.mark)
        if handles:
            figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _draw(axes: Axes, panel: Panel, scene: ProofScene) -> None:
    for name, boxes in panel.rectangles.items():
        style, is_shade = scene.styles[name], name in (EXCLUDED, FALSE)
        corners = boxes[:, [[0, 2], [1, 2], [1, 3], [0, 3]]]
        patches = PolyCollection(
            list(corners),
            facecolors=to_rgba(style.colour, 0.35 if is_shade and panel.lines else 0.7),
            edgecolors=to_rgba(INK, 0.6),
            linewidths=0.4 * panel.are_outlined(name),
            antialiaseds=False,
            hatch=style.hatch * 2,
        )
        axes.add_collection(patches)
    for x, y, label, colour, is_dashed in panel.lines:
        width = 1 if colour == INK else 2
        axes.plot(x, y, "--" if is_dashed else "-", color=colour, linewidth=width)[0].set_label(
            label
        )
    for mark in panel.marks:
        axes.plot(
            *mark, "o", color=INK, markeredgecolor="white", markersize=8, clip_on=False, zorder=5
        )
    if named := [line for line, own in zip(axes.lines, panel.lines, strict=False) if own.label]:
        axes.legend(named, [own.label for own in panel.lines if own.label], fontsize=10)
    if panel.rows:
        axes.set_yticks([k + 0.5 for k in range(len(panel.rows))], panel.rows)
    axes.set_title(panel.title, fontsize=11)
    axes.set(xlim=panel.window[0], ylim=panel.window[1])
    axes.set(xlabel=panel.labels[0], ylabel=panel.labels[1])
