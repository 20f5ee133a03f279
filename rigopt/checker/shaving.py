"""Method 8: slice one side, propagate on each slice, and keep the hull of what is left."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from .intervals import Box, hull, with_side
from .methods import Workspace, propagation
from .terms import require

MAX_HINT = 64


def shaving(w: Workspace, box: Box, hint: Sequence[float], kept: Box | None) -> Box | None:
    """(i). The hint is the variable, the number of passes, and the points between the slices."""
    require(2 <= len(hint) <= MAX_HINT, f"a shaving's hint does not have 2 to {MAX_HINT} numbers")
    require(hint[0] in range(len(box)), "a shaving's hint names no variable")
    i = int(hint[0])
    low, high = box[i]
    edges = [low, *sorted(point for point in hint[2:] if low < point < high), high]
    slices = [with_side(box, i, side) for side in pairwise(edges)]
    left = [rest for part in slices if (rest := propagation(w, part, hint[1:2], kept)) is not None]
    return tuple(map(hull, *left)) if left else None
