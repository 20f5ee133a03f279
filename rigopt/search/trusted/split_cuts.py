"""Rows that every feasible point satisfies, because its integers are whole.

A feasible point lies in the box that propagation leaves, and on one side of a split: there the
slack s is ≥ 0, where s is at − Σ k·xᵢ or Σ k·xᵢ − at − 1. With z for the variables and the
nonlinear terms, any hint with μ₀ = 0 gives C + r·z ≤ 0 (`rules/lagrangian.py`). So for any g and
any w ≥ 0, g·z ≥ g·z + C + r·z − w·s, which is linear in z and is bounded on z's ranges. The lesser
of the two sides' bounds holds at every feasible point.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...compiler import Program
from ...expression.building import spend
from ...expression.form import Form, Row, Split
from ...expression.graph import ZERO, const, total, var
from .batch import Floats
from .rules.lagrangian import combination
from .rules.narrowing import ALLOWED, narrow, with_level
from .rules.propagation import Propagation
from .rules.terms import hint_places, terms_of

_MARGIN = 1e-10  # relative; it lets the checker's rounding differ from ours
_AT_ONCE = 1 << 18  # numbers


class Cut(NamedTuple):
    """g, by its nonzeros. Any numbers are sound."""

    weights: tuple[tuple[int, float], ...]
    split: Split


class CutProver:
    """For a form that has no cuts yet."""

    def __init__(self, form: Form) -> None:
        assert not form.splits
        self._form, terms = form, terms_of(form)
        self.box = Propagation(form).contract(form.box[None], math.inf).box
        self._columns = [*form.variables, *(term.node for term in terms)]
        self._places = hint_places(form, terms)[-1]

    @cached_property
    def program(self) -> Program:
        """The bound on one side, and a witness of life."""
        form, terms = self._form, terms_of(self._form)
        intervals, alive = narrow(form)
        hint = [var(("hint", k)) for k in range(self._places)]
        own, whole = ([var((name, j)) for j in range(len(self._columns))] for name in "gk")
        w, at = var(("side", 0)), var(("side", 1))  # the slack is Σ whole·z − at
        bounds, costs = combination(form, terms, intervals, [ZERO, *hint[1:]])
        for node, r, g, k in zip(self._columns, costs, own, whole, strict=True):
            bounds.append((g + r - w * k) * intervals.get(node, node))
        inputs = [*form.variables, ALLOWED, *hint, *own, *whole, w, at]
        return Program(inputs, [total([*bounds, w * at]), alive])

    def bounds(self, cuts: Sequence[Cut]) -> list[float]:
        """For each cut, a number that g·z is at least, which may be −∞."""
        found: list[float] = []
        count = 1 + _AT_ONCE // (self._places + 3 * len(self._columns))
        for start in range(0, len(cuts), count):
            spend(self.program.size)
            some = cuts[start : start + count]
            numbers = np.array([self._numbers(cut, side) for cut in some for side in (0, 1)])
            box = with_level(self.box.repeat(len(numbers), axis=0), math.inf)
            out = self.program(np.concatenate([box, numbers[..., None].repeat(2, axis=2)], 1))
            lower = np.where(np.isnan(out[..., 0]).any(axis=1), -math.inf, out[:, 0, 0])
            for cut, least in zip(some, lower.reshape(-1, 2).min(axis=1).tolist(), strict=True):
                is_sound = math.isfinite(least) and self._is_split(cut.split)
                found.append(least - _MARGIN * (1 + abs(least)) if is_sound else -math.inf)
        return found

    def form_with(self, cuts: Sequence[Cut]) -> Form:
        """With those of the cuts that have a bound."""
        proved = [pair for pair in zip(cuts, self.bounds(cuts), strict=True) if pair[1] > -math.inf]
        rows = [
            Row(total([const(g) * self._columns[j] for j, g in cut.weights]), least, math.inf)
            for cut, least in proved
        ]
        splits = tuple(cut.split for cut, _ in proved)
        return replace(self._form, rows=(*self._form.rows, *rows), splits=splits)

    def _is_split(self, split: Split) -> bool:
        integer, numbers = self._form.integer, [split.at, *(k for _, k in split.weights)]
        return (
            all(0 <= i < len(integer) and integer[i] for i, _ in split.weights)
            and all(isinstance(k, int) and abs(k) < 2**50 for k in numbers)
            and all(side.multiplier >= 0 for side in split.sides)
        )

    def _numbers(self, cut: Cut, side: int) -> Floats:
        """The inputs after the box. One that is not finite is empty, and so is the bound."""
        hint, (own, whole) = np.zeros(self._places), np.zeros((2, len(self._columns)))
        multiplier, entries = cut.split.sides[side]
        for target, pairs in (hint, entries), (own, cut.weights), (whole, cut.split.weights):
            assert len(dict(pairs)) == len(pairs)
            target[[j for j, _ in pairs]] = [number for _, number in pairs]
        sign = 2 * side - 1
        return np.concatenate([hint, own, sign * whole, [multiplier, sign * (cut.split.at + side)]])
