"""The panels of an inequality as SVG, and a page of them with the account. It has no script."""

from __future__ import annotations

import math
from collections.abc import Iterator
from html import escape
from itertools import groupby
from typing import Any

import numpy as np

from ..files import write
from ..page import Page
from ..scene import Style
from .scene import Panel, ProofScene

_WIDTH, _LEFT, _RIGHT, _TOP, _BOTTOM = 560, 84, 14, 26, 40
_INK = "#1a1a1a"
_HATCHES = {
    ".": "M3 4h2",
    "x": "M0 0L8 8M8 0L0 8",
    "/": "M8 0L0 8",
    "\\": "M0 0L8 8",
    "-": "M0 4h8",
    "|": "M4 0v8",
}
_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
body {{ max-width: 1200px; margin: 0 auto; padding: 12px 16px; color: #1a1a1a; background: #fff; }}
body {{ font: 16px/1.4 system-ui, sans-serif; }}
h1 {{ font-size: 1.3rem; overflow-wrap: anywhere; }}
main {{ display: grid; gap: 8px 32px; }}
main {{ grid-template-columns: repeat(auto-fit, minmax(min(100%, 440px), 1fr)); }}
section {{ min-width: 0; }}
</style>
</head>
<body>
<h1>{title}</h1>
<main><section>{picture}</section><section>{account}</section></main>
</body>
</html>
"""


def page(scene: ProofScene, account: str, path: Any = None) -> Page:
    """`account` is HTML."""
    text = _PAGE.format(title=escape(scene.title), picture=svg(scene), account=account)
    if path is not None:
        write(path, text.encode())
    return Page(text)


def svg(scene: ProofScene) -> str:
    """One image: the panels under each other, and their legend."""
    last = 400 if len(scene.axes) > 1 else 26 * len(scene.panels[-1].rows)
    parts, top = [_pattern(style) for style in scene.styles.values()], 0
    for panel, height in zip(scene.panels, (170, 110, last), strict=False):
        parts += [f'<g transform="translate({_LEFT} {top + _TOP})">', *_panel(panel, scene, height)]
        parts.append("</g>")
        top += _TOP + height + _BOTTOM
        if panel is scene.panels[0]:
            for line in panel.lines:
                parts += [_stroke(f"M{_LEFT} {top + 2}h24", line.colour, line.is_dashed)]
                parts += [_text(_LEFT + 32, top + 6, line.label)]
                top += 18
    for style in scene.styles.values():
        key = f'<rect x="{_LEFT}" y="{top}" width="24" height="14" stroke="{_INK}" {_fill(style)}/>'
        parts, top = [*parts, key, _text(_LEFT + 32, top + 12, style.label)], top + 20
    if any(panel.marks for panel in scene.panels):
        parts += [_dot(_LEFT + 12, top + 7), _text(_LEFT + 32, top + 12, scene.mark)]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {top + 22}" role="img" '
        f'aria-label="{escape(scene.title)}" font-size="13" fill="{_INK}" '
        f'font-family="system-ui, sans-serif">{"".join(parts)}</svg>'
    )


def _panel(panel: Panel, scene: ProofScene, height: int) -> Iterator[str]:
    width, ((left, right), (low, high)) = _WIDTH - _LEFT - _RIGHT, panel.window

    def across(x: Any) -> Any:
        return width * (x - left) / (right - left)

    def down(y: Any) -> Any:
        return np.clip(height * (high - y) / (high - low), -height, 2 * height)

    yield _text(0, -8, panel.title, 'font-weight="600"')
    yield f'<svg width="{width}" height="{height}">'
    for name, boxes in panel.rectangles.items():
        ends = np.column_stack([across(boxes[:, :2]), down(boxes[:, 2:])])
        look = _fill(scene.styles[name]) + ' opacity="0.5"' * bool(panel.lines)
        for edge in (0, 0.3):
            own = ends[panel.are_outlined(name) == bool(edge)]
            shapes = dict.fromkeys(
                f"M{a:.1f} {c:.1f}H{b:.1f}V{d:.1f}H{a:.1f}z" for a, b, c, d in own
            )
            yield f'<path d="{"".join(shapes)}" {look} stroke="{_INK}" stroke-width="{edge}">'
            yield f"<title>{escape(name)}</title></path>"
    for xs, ys, _, colour, is_dashed in panel.lines:
        points = zip(across(xs), down(ys), strict=True)
        runs = (run for is_gap, run in groupby(points, lambda p: math.isnan(p[1])) if not is_gap)
        path = "".join("M" + " ".join(f"{a:.1f} {b:.1f}" for a, b in run) for run in runs)
        yield _stroke(path, colour, is_dashed)
    yield f'</svg><rect width="{width}" height="{height}" fill="none" stroke="{_INK}"/>'
    yield from (_dot(across(x), down(y)) for x, y in panel.marks if low <= y <= high)
    for x, label in _ticks(left, right, 6):
        yield _text(across(x), height + 16, label, 'text-anchor="middle"')
    rows = [(k + 0.5, name) for k, name in enumerate(panel.rows)]
    for y, label in rows or _ticks(low, high, height // 45 + 1):
        yield _text(-6, down(y) + 4, label, 'text-anchor="end"')
    yield _text(width / 2, height + 32, panel.labels[0], 'font-style="italic"')
    yield _text(-_LEFT + 4, height / 2 + 4, panel.labels[1], 'font-style="italic"')


def _ticks(low: float, high: float, count: int) -> list[tuple[float, str]]:
    scale = 10.0 ** math.floor(math.log10((high - low) / count))
    step = next(k * scale for k in (1, 2, 5, 10, 20) if k * scale * count >= high - low)
    digits = max(3, 2 + math.floor(math.log10(max(abs(low), abs(high)) / step)))
    places = (k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1))
    return [(x, f"{x:.{digits}g}".replace("-", "−")) for x in places]


def _text(x: float, y: float, text: str, more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {more}>{escape(text)}</text>'


def _stroke(path: str, colour: str, is_dashed: bool) -> str:
    look = f'stroke-width="{1 if colour == _INK else 2}"' + ' stroke-dasharray="6 4"' * is_dashed
    return f'<path d="{path}" fill="none" stroke="{colour}" {look}/>'


def _dot(x: float, y: float) -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="5" stroke="#fff"/>'


def _pattern(style: Style) -> str:
    return (
        f'<pattern id="{_id(style)}" width="8" height="8" patternUnits="userSpaceOnUse">'
        f'<rect width="8" height="8" fill="{style.colour}" opacity="0.7"/>'
        f'<path d="{_HATCHES.get(style.hatch, "")}" stroke="{_INK}" stroke-width="0.5"/></pattern>'
    )


def _fill(style: Style) -> str:
    return f'fill="url(#{_id(style)})"'


def _id(style: Style) -> str:
    """The same in every image, so that several may share a page."""
    return f"rigopt-{style.colour[1:]}"
