"""Where doubles break down: poles, overflow and lost digits. Nothing here moves a bound.

Rounding is measured at one point of a box. That speaks for the whole box only if each part of the
expressions is of about one size everywhere in it.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...compiler import Program
from ...expression.domain import continuous
from ...expression.form import Form
from ...expression.graph import Node
from ..trusted.batch import Flags, Floats, middle
from ..trusted.clusters import scales, widths

_NO_FRACTION = 2.0**53  # from here on a double has no digit after the point
_UNEVEN = 64.0  # the ratio of a part's greatest size on a box to its least
_GROSS = 1e-6  # of a value: an error far above its own rounding
_NARROW = 1e-9  # of a side's scale
_AT_ONCE = 1 << 18  # enclosures of parts


class _Sizes(NamedTuple):
    """Bounds of the absolute value of each part on each box. Lower bounds are raised to 1."""

    least: Floats
    most: Floats
    central: Floats  # the least at the box's middle


class Breakdown:
    def __init__(self, form: Form) -> None:
        self._form = form

    def may_hold_pole(self, box: Floats) -> Flags:
        """The bounded boxes on which some part is unbounded, and not by overflow alone."""
        poles = np.isfinite(box).all(axis=(1, 2)) & (self._continuous(box)[:, 0, 0] != 1)
        poles[poles] = self._any_part(box[poles], lambda part: part.most == np.inf)
        return poles

    def is_worth_bisecting(self, box: Floats, lower: Floats, level: float) -> Flags:
        """Of boxes whose bound is within the rounding at one point, those with more to give."""
        wide = np.asarray((widths(box) > _NARROW * scales(self._form, box)).any(axis=1))
        if wide.any():
            box, value = box[wide], self._roots.at(middle(box[wide]))[:, 0]
            loose = (value[:, 0] >= level) | (value[:, 0] - lower[wide] > widths(value) / 1024)
            loose |= ~self._meets_the_rows(box)
            wide[wide] = self._any_part(box, _is_uneven) | (_is_gross(value) & loose)
        return wide

    def is_lost(self, box: Floats) -> Flags:
        """The boxes in which doubles are unlikely to tell a good point from a bad one."""
        gross = np.asarray(_is_gross(self._roots.at(middle(box))).any(axis=1))
        gross[gross] = ~self._any_part(box[gross], _is_smaller_elsewhere)
        return gross | self._any_part(box, _overflows)

    def _meets_the_rows(self, box: Floats) -> Flags:
        values = self._roots(box)[:, 1:]
        low, high = np.reshape([(row.low, row.high) for row in self._form.rows], (-1, 2)).T
        return ((low <= values[..., 0]) & (values[..., 1] <= high)).all(axis=1)

    def _any_part(self, box: Floats, test: Callable[[_Sizes], Flags]) -> Flags:
        """Whether some part passes a test of its sizes."""
        found, step = np.zeros(len(box), np.bool_), 1 + _AT_ONCE // (1 + len(self._nodes))
        for start in range(0, len(box), step):
            some = box[start : start + step]
            values, central = self._parts(some), self._parts.at(middle(some))
            sizes = _Sizes(_least(values), np.abs(values).max(axis=2), _least(central))
            found[start : start + step] = test(sizes).any(axis=1)
        return found

    @cached_property
    def _nodes(self) -> list[Node]:
        return [node for node in self._form.nodes if node.varies]

    @cached_property
    def _parts(self) -> Program:
        return Program(self._form.variables, self._nodes)

    @cached_property
    def _roots(self) -> Program:
        return Program(self._form.variables, self._form.roots)

    @cached_property
    def _continuous(self) -> Program:
        return Program(self._form.variables, [continuous(self._form.roots)])


def _least(values: Floats) -> Floats:
    return np.maximum(np.maximum(values[..., 0], -values[..., 1]), 1.0)


def _is_uneven(part: _Sizes) -> Flags:
    return np.minimum(part.most, _NO_FRACTION) / _UNEVEN > part.least


def _is_smaller_elsewhere(part: _Sizes) -> Flags:
    """Unlike `most`, `central` is not inflated where large terms cancel."""
    return np.minimum(part.central, _NO_FRACTION) / _UNEVEN > part.least


def _overflows(part: _Sizes) -> Flags:
    return (part.least >= _NO_FRACTION) & (part.most == np.inf)


def _is_gross(value: Floats) -> Flags:
    return widths(value) > _GROSS * np.maximum(np.abs(value).min(axis=-1), 1.0)
