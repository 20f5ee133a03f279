"""Lift-and-project cuts, each from one linear program of the relaxation's size (Bonami, 2012).

A point is cut off if it is no mixture f·z₁ + (1 − f)·z₀ of points of the relaxation on the two
sides of a fractional integer. The program looks for y = f·z₁. Its multipliers give an equation in
that integer and the slacks, and the cut is that equation's Gomory mixed-integer cut.
"""

from __future__ import annotations

import math

import numpy as np

from ....trusted.batch import Floats
from ....trusted.split_cuts import Cut
from ...programs.program import FAR, OPTIMAL, LinearProgram
from ..sparse.program import SparseProgram
from .gomory import Slacks

_RETRIES = 2  # with tangents at the two sides' points


class Separator:
    """Works on a program that has been solved on the whole box, without any cuts."""

    def __init__(self, program: SparseProgram, given: Floats) -> None:
        self._program, self._given, self._basis = program, given, program.start.basis

    def separate(self, j: int, point: Floats, tangents: Floats) -> Cut | None:
        """From fractional column j of this point of the program."""
        program, tangents = self._program, tangents.copy()
        f, unit = point[j] % 1, 1.0 * (np.arange(len(point)) == j)
        for _ in range(1 + _RETRIES):
            program.build(self._given, tangents)
            program.solver.work += 300_000
            slacks = Slacks(program, point)
            limits = _limits(slacks, f)
            reply = program.solver.solve(_membership(program.lp, -unit, limits), self._basis)
            if reply.status != OPTIMAL:
                return None
            if reply.point[j] < f * (math.ceil(point[j]) - 1e-4):
                rates = slacks.rates(reply.duals, unit)
                # Each slack is measured from the end that held it.
                by_low = np.where(rates > 0, limits[0] >= limits[1], limits[3] <= limits[2])
                if cut := slacks.cut(rates, unit, by_low):
                    return cut
            renewed = 0
            for side in (point - reply.point) / (1 - f), reply.point / f:
                program.read(side)
                renewed += program.renew(np.zeros(len(reply.duals)), tangents)
            if not renewed:
                break
        return None


def _limits(slacks: Slacks, f: float) -> tuple[Floats, ...]:
    """Of each quantity at y: from its low end for z₁ and its high end for z₀, and the reverse."""
    values = slacks.values
    low, high = np.minimum(slacks.low, values), np.maximum(slacks.high, values)
    return f * low, values - (1 - f) * high, f * high, values - (1 - f) * low


def _membership(lp: LinearProgram, cost: Floats, limits: tuple[Floats, ...]) -> LinearProgram:
    m, least = len(lp.least), np.maximum(*limits[:2])
    most = np.maximum(np.minimum(*limits[2:]), least)
    bounds = np.maximum(least[m:], -FAR), np.minimum(most[m:], FAR), least[:m], most[:m]
    return LinearProgram(cost, *bounds, *lp[5:])
