"""Re-prove one record of a tree, working harder than the search did where that is needed."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from math import inf

from ..kernel.intervals import Box, Doubles, End, Rationals, infinite, middle, with_side
from ..kernel.problem import Form
from ..kernel.progress import pulse
from ..kernel.terms import require
from .guesses import cuts, newton
from .methods import ELIMINATION, FRONT, METHODS, TAYLOR
from .methods.first_order import first_order
from .methods.propagation import propagation
from .methods.tangent import tangent_closes
from .workspace import Hint, Workspace, inside, is_gone

EFFORT = 20_000  # pieces in doubles that one record may take; a piece in rationals counts as ten
FINEST = 4  # which has more bits than the search ever uses on a box
Step = tuple[int, Hint]  # a method and its hint


class Steps:
    """Proves records about one form and bound. `guess` is a point that may be near a minimizer."""

    def __init__(self, form: Form, lower: Fraction | float, guess: Sequence[End | None]) -> None:
        self.form, self.lower, self.guess = form, lower, guess
        self.workspace = cache(self._workspace)

    def _workspace(self, precision: int) -> Workspace:
        """Precision 0 is doubles; 1 has enough bits to tell L from its neighbours."""
        if precision == 0:
            return Workspace(self.form, self.lower, Doubles())
        ratio = (0,) if infinite(self.lower) else self.lower.as_integer_ratio()
        bits = 128 + max(map(int.bit_length, ratio))
        return Workspace(
            self.form, self.lower, Rationals(min(bits * 4 ** (precision - 1), 1 << 17))
        )

    def prove(self, box: Box, method: int, hint: Hint, kept: Box | None) -> None:
        """Show that the steps (i) to (iii) can remove all of the box outside `kept`."""
        if self.lower == -inf or is_gone(box):
            return
        if method == ELIMINATION and self._reduce(box, 0, None) is None:
            return  # one record of it can take minutes, so the cheap steps go first
        left = METHODS[method](self.workspace(0), box, hint, kept)
        if left is None or inside(left, kept):
            return
        if not inside(METHODS[method](self.workspace(1), left, hint, kept), kept):
            self._subdivide(left, kept, (method, hint) if method >= TAYLOR else None)

    def _subdivide(self, start: Box, kept: Box | None, own: Step | None) -> None:
        """The second try is the plain halving method on exact ends, as the search uses it.
        Each piece gets the record's `own` step too."""
        proved = any(self._halve(start, kept, own, plain) for plain in (False, True))
        require(proved, f"the lower bound could not be proved on the box {cuts.show(start)}")

    def _halve(self, start: Box, kept: Box | None, own: Step | None, plain: bool) -> bool:
        pieces, effort = [(start, int(plain), 0)], 0
        while pieces:
            pulse()
            piece, precision, depth = pieces.pop()
            effort += 10 if plain else max(10 * precision, 1)
            w = self.workspace(precision)
            box = piece if own is None else METHODS[own[0]](w, piece, own[1], kept)
            if (
                box is None
                or inside(box, kept)
                or (box := self._reduce(box, precision, kept)) is None
            ):
                continue
            blurred = not self.form.front and cuts.is_blurred(w, self.lower, box, plain)
            finer = blurred and precision < FINEST
            cut = None if finer else cuts.cut(w, box, kept, steepest=not plain and depth % 2 == 0)
            if effort > EFFORT or (cut is None and precision == FINEST):
                return False
            if cut is None:
                pieces.append((box, precision + 1, depth))
                continue
            i, m = cut
            require(box[i][0] < m < box[i][1], "a piece was to be cut outside its side")
            for side in (box[i][0], m), (m, box[i][1]):
                pieces.append((with_side(box, i, side), precision, depth + 1))
        return True

    def _reduce(self, piece: Box, precision: int, kept: Box | None) -> Box | None:
        """What is left of a piece after the cheap steps, or None if that needs no more proof."""
        w = self.workspace(precision)
        box = (METHODS[FRONT] if self.form.front else first_order)(w, piece, (), kept)
        box = None if box is None else propagation(w, box, (2,), kept)
        if box is None or inside(box, kept):
            return None
        if self.form.rows and w.reaches(w.feasible.on(box).value[self.form.objective]):
            return None
        if kept is None and self.lower != inf:
            start = [
                x if x is not None and side[0] <= x <= side[1] else middle(side)
                for x, side in zip(self.guess, box, strict=True)
            ]
            precise = self.workspace(max(precision, 1))
            if tangent_closes(w, box, newton.iterates(precise, box, start), precise=precise):
                return None
        return box
