"""Tactics guess the hints of a deduction. None is trusted: the checker's rule confirms each guess.

A tactic gets a goal, the outcome of a short search of it, and whether time has run out. It yields
hints, the likeliest first, each with the name of its `rule`; or what it found out instead.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from ...checker.kernel.goals import Goal
from ...search.trusted.outcome import Outcome
from ..findings import Finding
from .conditions import by_cases, by_disjunct, without_margin
from .periodicity import by_period
from .series import by_series

Tactic = Callable[[Goal, Outcome, Callable[[], bool]], Iterator[dict[str, Any] | Finding]]
TACTICS: tuple[Tactic, ...] = (by_cases, by_disjunct, by_period, by_series, without_margin)
