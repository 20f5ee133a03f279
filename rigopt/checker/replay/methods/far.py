"""Method 7, (i): a box that reaches to infinity, in cases that growth arithmetic removes.

Let T > 0 be the greatest distance from 0 of a far side. At any point, the largest far variable is
±T·s with s ≥ 1, and each other far one is r·s with |r| ≤ T and r of its sign.
"""

from __future__ import annotations

from fractions import Fraction

from ...kernel.intervals import Box, Interval, magnitude
from ...kernel.progress import pulse
from ..workspace import Hint, Workspace
from .tails import removes

FAR, MOST_FAR = 1e30, 2000
Piece = dict[int, Interval]  # the range of r, for each far variable


def tail(w: Workspace, box: Box, hint: Hint, kept: Box | None) -> Box | None:
    """For each piece in turn, the hint names a far variable whose range is halved, or none."""
    if not (pieces := cases(box)):
        return box
    choices = iter(hint)
    while pieces:
        pulse()
        piece, i = pieces.pop(), next(choices, -1)
        if i in piece:
            pieces += halves(piece, int(i))
        elif not is_removed(w, box, piece):
            return box
    return None


def cases(box: Box) -> list[Piece]:
    """None, if the argument does not apply."""
    far = [i for i, side in enumerate(box) if magnitude(side)[1] >= FAR]
    T = Fraction(max((magnitude(box[i])[0] for i in far), default=0))
    if len(far) > MOST_FAR:
        return []
    ratios = {i: (-T if box[i][0] < 0 else 0 * T, T if box[i][1] > 0 else 0 * T) for i in far}
    return [ratios | {i: (end, end)} for i in far for end in ratios[i] if end]


def halves(piece: Piece, i: int) -> list[Piece]:
    lo, hi = piece[i]
    return [piece | {i: (lo, (lo + hi) / 2)}, piece | {i: ((lo + hi) / 2, hi)}]


def is_removed(w: Workspace, box: Box, piece: Piece) -> bool:
    return removes(w, [{1: piece[i]} if i in piece else {0: x} for i, x in enumerate(box)])
