"""Confirm one step of a tree: its method must remove all of the box but what the step keeps."""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from math import inf

from ..kernel.intervals import Box, Doubles, Rationals, infinite
from ..kernel.problem import Form
from .methods import METHODS
from .subdivision import SUBDIVISION, subdivision
from .workspace import Hint, Workspace, inside, is_gone

NAMES = {k: f.__name__.replace("_", " ") for k, f in {**METHODS, SUBDIVISION: subdivision}.items()}


class Steps:
    """Confirms steps about one form and bound."""

    def __init__(self, form: Form, lower: Fraction | float) -> None:
        self.form, self.lower = form, lower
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

    def confirms(self, box: Box, method: int, hint: Hint, kept: Box | None) -> bool:
        """The method runs in doubles, and then in rationals on what that leaves."""
        if self.lower == -inf or is_gone(box):
            return True
        if method == SUBDIVISION:
            return subdivision(self.workspace, box, hint, kept)
        left = METHODS[method](self.workspace(0), box, hint, kept)
        if left is None or inside(left, kept):
            return True
        return bool(inside(METHODS[method](self.workspace(1), left, hint, kept), kept))


def show(box: Box) -> str:
    near = [[x if type(x) is float else Doubles().down(x) for x in side] for side in box[:12]]
    sides = [repr(lo) if lo == hi else f"[{lo!r}, {hi!r}]" for lo, hi in near]
    return f"({', '.join(sides)}{', ...' * (len(box) > 12)})"
