"""Find the hint of a subdivision: split a box, and raise the precision, until each piece goes."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import inf

from ...checker.kernel.intervals import Box, End, magnitude, middle
from ...checker.kernel.operations import CONTINUOUS, DEFINED
from ...checker.kernel.progress import pulse
from ...checker.kernel.terms import Rejected
from ...checker.replay.methods import FRONT, TAYLOR
from ...checker.replay.methods.multipliers import DIGIT
from ...checker.replay.methods.tangent import is_convex, tangent_bound
from ...checker.replay.steps import Steps, show
from ...checker.replay.subdivision import END, METHOD, SPLIT, TANGENT, WITHIN_ROWS, apply, halves
from ...checker.replay.tree import MAX_HINT
from ...checker.replay.workspace import Hint, Workspace, inside
from . import newton

EFFORT = 20_000  # pieces in doubles that one try may take; a piece in rationals counts as ten
FINEST = 4  # the precision, which then has 64 times the bits of the bound and more


def digits(number: int, count: int = 0) -> list[float]:
    """At least `count` of them, lowest first. The last one has the sign."""
    count = max(count, number.bit_length() // DIGIT + 1)
    low = [(number >> DIGIT * k) % (1 << DIGIT) for k in range(count - 1)]
    return list(map(float, [*low, number >> DIGIT * (count - 1)]))


def _encoded(x: End) -> list[float]:
    if type(x) is float:
        return [0.0, x]
    top, bottom = digits(x.numerator), digits(x.denominator)
    return [len(top), *top, len(bottom), *bottom]


class Subdivider:
    """`starts` are points that may be near a minimizer, with None for a coordinate not known."""

    def __init__(self, steps: Steps, starts: Sequence[Sequence[End | None]]) -> None:
        self.steps, self.form = steps, steps.form
        self.starts = [start for start in starts if len(start) == len(self.form.box)]
        self._out: list[float] = []
        self._kept: Box | None = None

    def hint(
        self, box: Box, method: int, hint: Hint, kept: Box | None, is_promised: bool
    ) -> list[float] | None:
        """The first try splits where f is steepest. The second is the plain halving method on
        exact ends. If the search has promised the step, that goes on for as long as a hint may."""
        self._out, self._kept = [], kept
        left = self._apply(box, METHOD + method, 0, hint)
        first, own = self._out, (method, hint) if method >= TAYLOR else None
        for plain in (False, True):
            self._out = list(first)
            if self._halve(left, own, plain, inf if plain and is_promised else EFFORT):
                return self._out
        return None

    def _apply(self, box: Box | None, code: int, precision: int, hint: Hint = ()) -> Box | None:
        """What is left to prove. A method that changes nothing is not written down."""
        if box is None:
            return None
        left = apply(self.steps.workspace, box, code, precision, hint, self._kept)
        if left != box:
            self._out += [code, precision, len(hint), *hint]
            box = left
        return None if inside(box, self._kept) else box

    def _halve(
        self, start: Box | None, own: tuple[int, Hint] | None, plain: bool, effort: float
    ) -> bool:
        pieces = [(start, int(plain), 0)]
        while pieces:
            pulse()
            piece, precision, depth = pieces.pop()
            effort -= 10 if plain else max(10 * precision, 1)
            if own:
                piece = self._apply(piece, METHOD + own[0], precision, own[1])
            if (box := self._reduce(piece, precision)) is None:
                self._out.append(END)
                continue
            w = self.steps.workspace(precision)
            blurred = not self.form.front and _is_blurred(w, self.steps.lower, box, plain)
            finer = blurred and precision < FINEST
            split = None if finer else _split(w, box, self._kept, not plain and depth % 2 == 0)
            if effort < 0 or len(self._out) > MAX_HINT or (split is None and precision == FINEST):
                return False
            if split is None:
                pieces.append((box, precision + 1, depth))
                continue
            self._out += [SPLIT, split[0], *_encoded(split[1])]
            pieces += [(half, precision, depth + 1) for half in halves(box, *split)]
        return len(self._out) <= MAX_HINT

    def _reduce(self, box: Box | None, precision: int) -> Box | None:
        """What the cheap methods leave of a piece."""
        box = self._apply(box, METHOD + (FRONT if self.form.front else 0), precision)
        box = self._apply(box, METHOD + 1, precision, (2.0,))
        if self.form.rows:
            box = self._apply(box, WITHIN_ROWS, precision)
        if box is None or self._kept is not None or self.steps.lower == inf:
            return box
        w, precise = self.steps.workspace(precision), self.steps.workspace(precision or 1)
        flat = [0.0] * len(box)
        if is_convex(w, box, flat):
            for point in newton.iterates(precise, box, self._start(box)):
                if tangent_bound(precise, box, point, flat) >= precise.lower:
                    self._out += [TANGENT, precision, len(point)]
                    self._out += [x for coordinate in point for x in _encoded(coordinate)]
                    return None
        return box

    def _start(self, box: Box) -> list[End]:
        """As much of a known point as lies in the box, and the middle for the rest."""
        within = [
            [
                x if x is not None and lo <= x <= hi else None
                for x, (lo, hi) in zip(start, box, strict=True)
            ]
            for start in self.starts
        ]
        best = min(within, key=lambda point: point.count(None), default=[None] * len(box))
        return [middle(side) if x is None else x for x, side in zip(best, box, strict=True)]


def _is_blurred(w: Workspace, lower: Fraction | float, box: Box, rows_too: bool) -> bool:
    """Whether rounding alone hides f ≥ L at the centre, or with `rows_too`, whether a row holds
    there. A feasible centre with f < L shows that there is nothing to find."""
    centre = w.round_inward(tuple((middle(side),) * 2 for side in box))
    if centre is None:
        return False
    f = w.ranges.on(centre).value[w.form.objective]
    if f is None or f[0] >= lower or any(map(w.fails, w.form.rows)):
        return False
    if not all(map(w.holds, w.form.rows)):
        return rows_too
    if f[1] < lower and w.ranges.level[w.form.objective] >= DEFINED:
        raise Rejected(
            f"the lower bound fails: the form is feasible and below it at {show(centre)}"
        )
    return True


def _split(w: Workspace, box: Box, kept: Box | None, steepest: bool) -> tuple[int, End] | None:
    """A variable and a point: on a face of `kept`, or else halving the widest or steepest side."""
    found = [(i, m) for i, ends in enumerate(kept or ()) for m in ends if box[i][0] < m < box[i][1]]
    if not found:
        f, weights = w.form.objective, [1.0] * len(box)
        if steepest and w.ranges.on(box).level[f] >= CONTINUOUS:
            weights = [magnitude(slope)[1] for slope in w.ranges.gradient(f, box)]
        sizes = [w.A.mul(w.A.sub(x, x), (0.0, k))[1] for x, k in zip(box, weights, strict=True)]
        middles = [(i, middle(side, w.A.number)) for i, side in enumerate(box)]
        found = [(i, m) for i, m in middles if box[i][0] < m < box[i][1]]
        found.sort(key=lambda split: -sizes[split[0]])
    return found[0] if found else None
