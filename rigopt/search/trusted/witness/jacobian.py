"""Expressions together with their first derivatives, as one program with a sparse layout."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ....compiler import Program
from ....expression.calculus import gradient
from ....expression.graph import ZERO, Node, variables_of

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]

_STEP_INSIDE = 2.0**-40  # relative


class Jacobian:
    """The program's outputs are the roots, then the derivatives that are not identically zero.

    Those of root i are numbered from `starts[i]` to `starts[i + 1]`; derivative k is that of root
    `rows[k]` by variable `columns[k]`, and is not constant if `curved[k]`.
    """

    def __init__(self, roots: Sequence[Node], variables: Sequence[Node]) -> None:
        self.roots, self.variables = list(roots), list(variables)
        number = {variable: j for j, variable in enumerate(variables)}
        self.entries: list[Node] = []
        starts, columns = [0], []
        for root in roots:
            present = variables_of([root])
            for variable, entry in zip(present, gradient(root, present), strict=True):
                if entry is not ZERO and variable in number:
                    self.entries.append(entry)
                    columns.append(number[variable])
            starts.append(len(columns))
        self.starts: Indices = np.array(starts, dtype=np.int64)
        self.columns: Indices = np.array(columns, dtype=np.int64)
        self.rows: Indices = np.repeat(np.arange(len(roots)), np.diff(self.starts))
        self.curved: Flags = np.array([entry.varies for entry in self.entries], dtype=bool)

    @cached_property
    def program(self) -> Program:
        return Program(self.variables, self.roots + self.entries)

    def sample(self, points: Floats, boxes: Floats) -> Floats:
        """The outputs' intervals at points, as a guide for a local solver and no proof.

        A bound is often a domain's edge, where a slope or a value such as 0·log(0) is missing.
        What is missing there is taken from just inside the point's box.
        """
        found = self.program.at(points)
        known = np.isfinite(found)
        if known.all():
            return found
        missing = ~known.all(axis=2, keepdims=True)
        inward = (points <= boxes[..., 0]) * 1.0 - (points >= boxes[..., 1])
        if not inward.any():
            return found
        reach = np.minimum(np.maximum(np.abs(points), 1), boxes[..., 1] - boxes[..., 0])
        inside = self.program.at(points + _STEP_INSIDE * reach * inward)
        return np.where(missing, inside, found)

    def dense(self, outputs: Floats, rows: Sequence[int], columns: Sequence[int]) -> Floats:
        """That part (rows, columns, 2) of the interval matrix in the outputs for one box."""
        row_of, column_of = np.full(len(self.roots), -1), np.full(len(self.variables), -1)
        row_of[list(rows)], column_of[list(columns)] = range(len(rows)), range(len(columns))
        matrix = np.zeros((len(rows) + 1, len(columns) + 1, 2))  # the last of each takes the rest
        matrix[row_of[self.rows], column_of[self.columns]] = outputs[len(self.roots) :]
        return matrix[:-1, :-1]


def middle(intervals: Floats) -> Floats:
    """Midpoints; not finite for an interval that is empty or unbounded."""
    return 0.5 * intervals[..., 0] + 0.5 * intervals[..., 1]


def cost(program: Program, points: int) -> int:
    """Nanoseconds, roughly, to evaluate at this many points and hand the result on."""
    return 15_000 + program.size * (15 + 4 * points)
