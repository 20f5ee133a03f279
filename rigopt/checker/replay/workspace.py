"""What the methods share: a form and its bound in one arithmetic, and operations on boxes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from math import inf
from typing import Any

from ..kernel.evaluation import Evaluation
from ..kernel.intervals import Box, End, Interval, Rationals, bounded, is_empty, pick, whole
from ..kernel.lanes import Truth, every, infinite, no, settled
from ..kernel.operations import DEFINED
from ..kernel.problem import Form, Row
from ..kernel.terms import Term, unconditional, walk

Hint = Sequence[End]


class Workspace:
    """A form and its bound L in one arithmetic, with the evaluations that methods share."""

    def __init__(self, form: Form, lower: Fraction | float, A: Rationals) -> None:
        self.form, self.A = form, A
        self.lower: End = lower if infinite(lower) else A.exact(Fraction(lower))[1]
        roots = form.roots()
        self.ranges = Evaluation(A, roots)  # for boxes
        self.points = Evaluation(A, [form.objective])  # for points of expansion
        needed = set(walk(roots, unconditional))
        self.backward = [term for term in reversed(self.ranges.terms) if term in needed]
        self.integers = [i for i, flag in enumerate(form.integer) if flag]
        self.tables: list[Any] = []  # the residuals of a sum of squares, once they are needed
        self.share: Any = None  # an elimination's `starmap` of `bound_tuples`, in other processes

    @cached_property
    def feasible(self) -> Evaluation:
        """Of the objective, at the points where the rows hold."""
        limits = {row.term: (row.low, row.high) for row in self.form.rows}
        return Evaluation(self.A, [self.form.objective], limits=limits)

    @cached_property
    def objectives(self) -> list[Workspace]:
        """One for each objective of the form's front."""
        return [self._alone(f) for f in self.form.front.minimands]

    @cached_property
    def weighted_sum(self) -> Workspace:
        """Of two objectives. The weight of the second is one more variable."""
        first, second = self.form.front.minimands
        return self._alone(first + Term("var", value=len(self.form.box)) * second)

    def _alone(self, f: Term) -> Workspace:
        return Workspace(replace(self.form, objective=f, rows=(), front=None), inf, self.A)

    def round_inward(self, box: Box | None) -> Box | None:
        if box is None or not self.integers:
            return box
        sides = list(box)
        for i in self.integers:
            sides[i] = whole(sides[i])
        return as_box(sides)

    def holds(self, row: Row, strictly: bool = False) -> Truth:
        """Whether the row is defined and satisfied on all of the box last evaluated."""
        if (v := self.ranges.value[row.term]) is None:
            return False
        if strictly or row.strict:
            within = (row.low == -inf or row.low < v[0]) & (row.high == inf or v[1] < row.high)
        else:
            within = (row.low <= v[0]) & (v[1] <= row.high)
        return within & (self.ranges.level[row.term] >= DEFINED)

    def fails(self, row: Row) -> Truth:
        """Whether the row is satisfied nowhere on the box last evaluated."""
        if (v := self.ranges.value[row.term]) is None:
            return True
        if row.strict:
            return is_empty(v) | (v[1] <= row.low) | (v[0] >= row.high)
        return is_empty(v) | (v[1] < row.low) | (v[0] > row.high)

    def reaches(self, f: Interval | None) -> Truth:
        """Whether a range of the objective has no value below L."""
        return f is None or is_empty(f) | (f[0] >= self.lower)


def as_box(sides: Sequence[Interval | None]) -> Any:
    return None if None in sides else tuple(sides)


def is_gone(box: Box | None) -> Truth:
    gone = box is None
    for side in box or ():
        gone = gone | is_empty(side)
    return gone


def is_bounded(box: Box) -> Truth:
    finite = True
    for side in box:
        finite = finite & bounded(side)
    return finite


def choose(truth: Truth, box: Box | None, other: Box | None) -> Box | None:
    """The box where the truth holds, and the other elsewhere."""
    if type(truth := settled(truth)) is bool or box is other:
        return box if truth is True else other
    nothing = [None] * len(box or other or ())
    pairs = zip(box or nothing, other or nothing, strict=True)
    return tuple(pick(truth, x, y) for x, y in pairs)


def inside(box: Box | None, kept: Box | None) -> Truth:
    if box is None or kept is None:
        return is_gone(box)
    within = True
    for side, k in zip(box, kept, strict=True):
        within = within & (k[0] <= side[0]) & (side[1] <= k[1])
    return within if every(within) else within | is_gone(box)


def is_finite(hint: Hint) -> bool:
    return all(every(no(infinite(x))) for x in hint)
