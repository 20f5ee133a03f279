"""Method 8: slice one side, propagate on each slice, and keep the hull of what is left."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from .intervals import Box
from .methods import Workspace, propagation
from .terms import require

MAX_SLICES = 64


def shaving(w: Workspace, box: Box, hint: Sequence[float], kept: Box | None) -> Box | None:
    """(i). The hint is the variable, the number of passes, and the points between the slices."""
    valid = 2 <= len(hint) <= MAX_SLICES and hint[0] in range(len(box))
    require(valid, "a shaving's hint names no variable")
    i = int(hint[0])
    low, high = box[i]
    edges = [low, *sorted(point for point in hint[2:] if low < point < high), high]
    slices = [(*box[:i], side, *box[i + 1 :]) for side in pairwise(edges)]
    left = [rest for part in slices if (rest := propagation(w, part, hint[1:2], kept)) is not None]
    if not left:
        return None
    return tuple(
        (min(lo for lo, _ in sides), max(hi for _, hi in sides))
        for sides in zip(*left, strict=True)
    )
