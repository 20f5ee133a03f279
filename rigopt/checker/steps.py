"""Re-prove one record of a tree, working harder than the search did where that is needed."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from math import inf

from .convexity import is_convex, tangent_closes
from .elimination import elimination
from .intervals import REALS, Box, Doubles, End, Rationals, infinite, magnitude, with_side
from .methods import Workspace, first_order, inside, middle, propagation
from .minimizers import covered
from .multipliers import multipliers
from .operations import CONTINUOUS, DEFINED
from .problem import Form
from .relaxation import relaxation
from .second_order import second_order
from .shaving import shaving
from .tails import tail
from .terms import Rejected, require

METHODS = {
    0: first_order,
    1: propagation,
    2: second_order,
    3: elimination,
    4: relaxation,
    5: covered,
    6: multipliers,
    7: tail,
    8: shaving,
}
EFFORT = 20_000  # pieces in doubles that one record may take; a piece in rationals counts as ten
FINEST = 3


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

    def prove(self, box: Box, method: int, hint: Sequence[float], kept: Box | None) -> None:
        """Show that the steps (i) to (iii) can remove all of the box outside `kept`."""
        if self.lower == -inf or any(lo > hi for lo, hi in box):
            return
        if METHODS[method] is elimination and self._reduce(box, 0, None) is None:
            return  # one record of it can take minutes, so the cheap steps go first
        left = METHODS[method](self.workspace(0), box, hint, kept)
        if left is None or inside(left, kept):
            return
        if not inside(METHODS[method](self.workspace(1), left, hint, kept), kept):
            self._subdivide(left, kept)

    def _subdivide(self, start: Box, kept: Box | None) -> None:
        """The second try is the plain halving method on exact ends, as the search uses it."""
        proved = self._halve(start, kept, plain=False) or self._halve(start, kept, plain=True)
        require(proved, f"the lower bound could not be proved on the box {_show(start)}")

    def _halve(self, start: Box, kept: Box | None, plain: bool) -> bool:
        pieces, effort = [(start, int(plain), 0)], 0
        while pieces:
            piece, precision, depth = pieces.pop()
            effort += 10 if plain else max(10 * precision, 1)
            box = self._reduce(piece, precision, kept)
            if box is None:
                continue
            w = self.workspace(precision)
            halves = (
                None
                if self._is_blurred(w, box, plain) and precision < FINEST
                else self._cut(w, box, kept, steepest=not plain and depth % 2 == 0)
            )
            if effort > EFFORT or (halves is None and precision == FINEST):
                return False
            if halves is None:
                pieces.append((box, precision + 1, depth))
            else:
                pieces += [(half, precision, depth + 1) for half in halves]
        return True

    def _reduce(self, piece: Box, precision: int, kept: Box | None) -> Box | None:
        """What is left of a piece after the cheap steps, or None if that needs no more proof."""
        w = self.workspace(precision)
        box = first_order(w, piece, (), kept)
        box = None if box is None else propagation(w, box, (2,), kept)
        if box is None or inside(box, kept):
            return None
        f = w.feasible.on(box).value[self.form.objective] if self.form.rows else REALS
        if f is None or f[0] >= w.lower:
            return None
        if kept is None and self.lower != inf and is_convex(w, box):
            start = [
                x if x is not None and side[0] <= x <= side[1] else middle(side)
                for x, side in zip(self.guess, box, strict=True)
            ]
            if tangent_closes(self.workspace(max(precision, 1)), box, start):
                return None
        return box

    def _is_blurred(self, w: Workspace, box: Box, rows_too: bool) -> bool:
        """Whether rounding alone hides f ≥ L at the centre, or with `rows_too`, whether a row holds
        there. A feasible centre with f < L ends the check."""
        centre = w.round_inward(tuple((middle(side),) * 2 for side in box))
        if centre is None:
            return False
        f = w.ranges.on(centre).value[self.form.objective]
        if f is None or f[0] >= self.lower or any(map(w.fails, self.form.rows)):
            return False
        if not all(map(w.holds, self.form.rows)):
            return rows_too
        if f[1] < self.lower and w.ranges.level[self.form.objective] >= DEFINED:
            raise Rejected(
                f"the lower bound fails: the form is feasible and below it at {_show(centre)}"
            )
        return True

    def _cut(self, w: Workspace, box: Box, kept: Box | None, steepest: bool) -> list[Box] | None:
        """Cut along a face of `kept`; or else halve the widest or the steepest side."""
        cuts = [
            (i, m) for i, ends in enumerate(kept or ()) for m in ends if box[i][0] < m < box[i][1]
        ]
        if not cuts:
            weights = [1.0] * len(box)
            if steepest and w.ranges.on(box).level[self.form.objective] >= CONTINUOUS:
                weights = [
                    magnitude(slope)[1] for slope in w.ranges.gradient(self.form.objective, box)
                ]
            sizes = [w.A.mul(w.A.sub(x, x), (0.0, k))[1] for x, k in zip(box, weights, strict=True)]
            middles = [(i, middle(side, w.A.number)) for i, side in enumerate(box)]
            cuts = [(i, m) for i, m in middles if box[i][0] < m < box[i][1]]
            cuts.sort(key=lambda cut: -sizes[cut[0]])
        if not cuts:
            return None
        i, m = cuts[0]
        return [with_side(box, i, side) for side in ((box[i][0], m), (m, box[i][1]))]


def _show(box: Box) -> str:
    near = [[x if type(x) is float else Doubles().down(x) for x in side] for side in box[:12]]
    sides = [repr(lo) if lo == hi else f"[{lo!r}, {hi!r}]" for lo, hi in near]
    return f"({', '.join(sides)}{', ...' * (len(box) > 12)})"
