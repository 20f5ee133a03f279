"""Method 12: a tree within one step, whose pieces have exact ends and any precision.

The hint lists, in preorder, what is done to each piece. The two parts of a split cover their piece,
and everything else is of the kinds (i) to (iii). So the step holds if each piece ends up removed,
or inside the box that the step keeps.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import chain
from math import isfinite

from ..kernel.intervals import Box, End, clip, with_side
from ..kernel.progress import pulse
from ..kernel.terms import require
from .methods import FOR_FRONTS, METHODS
from .methods.multipliers import integer
from .methods.tangent import tangent_closes
from .workspace import Hint, Workspace, inside

SUBDIVISION, FINEST = 12, 8
END, SPLIT, TANGENT, WITHIN_ROWS, METHOD = range(5)  # method k has the code METHOD + k
Workspaces = Callable[[int], Workspace]  # by precision


def subdivision(workspace: Workspaces, box: Box, hint: Hint, kept: Box | None) -> bool:
    """With an empty hint, the step has not been completed."""
    if not hint:
        return False
    reader, pieces = _Reader(hint), list[Box | None]([box])
    while pieces:
        pulse()
        piece, code = pieces.pop(), reader.count(METHOD + max(METHODS) + 1)
        piece = None if inside(piece, kept) else piece
        if code == END and piece is not None:
            return False
        if code == SPLIT:
            i, at = reader.count(len(box)), reader.number()
            pieces += halves(piece, i, at) if piece else (piece, piece)
        elif code != END:
            precision, size = reader.count(FINEST + 1), reader.count(len(hint))
            own = [reader.number() for _ in range(size)] if code == TANGENT else reader.take(size)
            pieces.append(
                None if piece is None else apply(workspace, piece, code, precision, own, kept)
            )
    return True


def halves(box: Box, i: int, at: End) -> tuple[Box, Box]:
    """The high part, and then the low one."""
    (lo, hi), m = box[i], clip(at, box[i])
    return with_side(box, i, (m, hi)), with_side(box, i, (lo, m))


def apply(
    workspace: Workspaces, box: Box, code: int, precision: int, hint: Hint, kept: Box | None
) -> Box | None:
    """What is left of a piece. A tangent's hint is its point, and its plane is found exactly."""
    w, in_doubles = workspace(precision), all(type(end) is float for end in chain(*box))
    require(precision or in_doubles, "a subdivision works in doubles on ends that are not doubles")
    if code == TANGENT:
        return None if tangent_closes(w, box, hint, precise=workspace(precision or 1)) else box
    if code == WITHIN_ROWS:  # (i): at a feasible point, each row's term is within the row's ends
        return None if w.reaches(w.feasible.on(box).value[w.form.objective]) else box
    allowed = not w.form.front or code - METHOD in FOR_FRONTS
    require(allowed, "a subdivision of a front uses a method that is for one objective")
    require(code - METHOD not in (SUBDIVISION, 15), "a subdivision uses a method that it may not")
    return METHODS[code - METHOD](w, box, hint, kept)


class _Reader:
    def __init__(self, hint: Hint) -> None:
        self.hint, self.at = hint, 0
        require(all(map(isfinite, hint)), "a subdivision's hint is not finite")

    def take(self, size: int) -> Hint:
        self.at += size
        require(self.at <= len(self.hint), "a subdivision's hint ends before its pieces do")
        return self.hint[self.at - size : self.at]

    def count(self, limit: int) -> int:
        (x,) = self.take(1)
        require(0 <= x < limit, "a subdivision's hint has a code or a count that is out of range")
        return int(x)

    def number(self) -> End:
        """0 and a double; or a numerator and a denominator, each as a count and its digits."""
        if not (size := self.count(len(self.hint))):
            return self.take(1)[0]
        return Fraction(integer(self.take(size)), integer(self.take(self.count(len(self.hint)))))
