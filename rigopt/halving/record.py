"""The record R, its point x_r, and section 4.4's local search from a new one."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from ..interval.precise import round_up
from ..view.history import Sides
from .boxes import Box, Space, coordinates
from .functions import BlackBox, Formula, Infeasibility, Range

_LOCAL_ROUNDS = 40


class Record:
    def __init__(self, f: Formula | BlackBox, F: Infeasibility | None, eps: Fraction) -> None:
        self.f, self.F, self.eps = f, F, eps
        self.value = math.inf  # R: at least f(x_r)
        self.point: Sides | None = None  # x_r; with constraints, F(x_r) ≤ ε
        self.feasible = True  # whether x_r is proved to meet the constraints exactly
        self.level = math.inf  # the least double that is at least R − ε
        self.upper = math.inf  # the best value at an exactly feasible point, so at least f*

    def offer(self, point: Sides) -> Range:
        """Steps 10 to 12 for one point. Returns an enclosure of f there."""
        value = self.f.at(point)
        if value.high < self.upper and (self.F is None or self.F.at(point) <= self.eps):
            feasible = self.F is None or self.F.is_feasible(point)
            if feasible:
                self.upper = value.high
            if value.high < self.value:
                self.value, self.point, self.feasible = value.high, point, feasible
                self.level = round_up(Fraction(value.high) - self.eps)
        return value

    def descend(self, space: Space, box: Box, stop: Callable[[], object]) -> None:
        """A compass search: try a step each way along each axis, and halve it if none is better.

        It needs no derivative, and its evaluations are counted like all others.
        """
        steps = [0.25 * high - 0.25 * low for low, high in box.sides]
        for _ in range(_LOCAL_ROUNDS):
            start, spread = self.value, 0.0
            for j, step in enumerate(steps):
                for move in step, -step:
                    assert self.point is not None
                    near = list(coordinates(self.point))
                    near[j] += move
                    if (trial := space.point(near)) != self.point and not stop():
                        spread = max(spread, abs(self.offer(trial).high - start))
            if spread <= self.eps / 10:
                return
            if self.value == start:
                steps = [step / 2 for step in steps]
