"""The tactic for goals in one variable."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

from ...checker.inequalities import Goal
from ...checker.intervals import Interval
from ...search.trusted.outcome import Outcome
from ..series.covering import Stuck, cover, free_variable


def by_series(goal: Goal, outcome: Outcome, late: Callable[[], bool]) -> Iterator[dict[str, Any]]:
    def stop_if_false(x: Fraction, value: Interval) -> None:
        if not goal.follows_from(value[1]):
            raise Stuck(x)

    if (variable := free_variable(goal)) is not None:
        with suppress(Stuck):
            yield cover(goal, variable, stop_if_false, late)
