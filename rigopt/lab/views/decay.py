"""How fast errors fall with a width: lines of points, each the logarithms of the two."""

from __future__ import annotations

from typing import Any

import numpy as np


def order(points: list[list[float]]) -> str:
    """The slope of the line at its narrow end."""
    if len(points) < 3 or points[-3][0] == points[-1][0]:
        return ""
    (w0, e0), _, (w1, e1) = points[-3:]
    return f"{(e1 - e0) / (w1 - w0):z.1f}"


def decay(series: list[dict[str, Any]], *names: str) -> dict[str, Any]:
    """The plot. Its window is in decades, and has enough of them that each tick is a whole one."""
    points, window = np.array([point for line in series for point in line["points"]]), None
    if len(points):
        lows, highs = points.min(axis=0) - 0.2, points.max(axis=0) + 0.3
        window = np.stack([np.minimum(lows, highs - [2.6, 3.1]), highs], axis=1).tolist()
    return {"series": series, "window": window, "names": names}
