"""The moves of `algebra/` as tactics, and the search that goes before or between them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Literal

from ...checker.kernel.terms import Rejected, walk
from ..algebra.analysis import Move
from ..algebra.factoring import by_sign
from ..algebra.moves import CERTAIN, moves_for
from .tactic import DEEPEST, NEAR, SEARCH, Proposal, Situation, Step

MOST_TERMS, MOST_VARIABLES = 1500, 12
_MOVE = 3  # what trying one costs, beyond the work that it counts itself


def by_routine(situation: Situation) -> Iterator[Step]:
    """For a premise of an algebraic step: what needs no guess, before any search."""
    if situation.after_algebra and _is_within_reach(situation):
        yield from _steps(situation, filter(None, [situation.move, by_sign]), "routine")
        analysis = situation.analysis
        if len(analysis.free) <= 1 or not analysis.is_compact() or analysis.touches():
            yield from _steps(situation, CERTAIN, "equivalent")


def by_boxes(situation: Situation) -> Iterator[Proposal]:
    """A search, unless algebra has seen that the sides touch in several variables."""
    is_sampled = situation.after_algebra and len(situation.goal.problem.variables) > 1
    if not (is_sampled and _is_within_reach(situation) and situation.analysis.touches()):
        yield SEARCH


def by_algebra(situation: Situation) -> Iterator[Step]:
    if not _is_within_reach(situation) or _needs_only_time(situation):
        return
    if not situation.after_algebra:
        yield from _steps(situation, [by_sign], "routine")
    if situation.known:
        yield from _steps(situation, CERTAIN, "equivalent")
    if situation.depth < DEEPEST and situation.reserve():
        yield from _steps(situation, moves_for(situation.analysis), "guess")


def _is_within_reach(situation: Situation) -> bool:
    problem = situation.goal.problem
    if not math.isfinite(situation.goal.bound) or len(problem.variables) > MOST_VARIABLES:
        return False
    return len(walk([problem.objective, *(g for g, _ in problem.constraints)])) <= MOST_TERMS


def _needs_only_time(situation: Situation) -> bool:
    """Whether the search has found a margin and a bound, with no equality in its way."""
    goal, known = situation.goal, situation.known
    if known is None or situation.after_algebra:
        return False
    has_margin = NEAR < known.upper - goal.bound < math.inf and known.lower > -1e9
    return has_margin and all(relation != "==" for _, relation in goal.problem.constraints)


def _steps(
    situation: Situation, moves: Iterable[Move], kind: Literal["equivalent", "routine", "guess"]
) -> Iterator[Step]:
    for move in moves:
        if situation.late():
            return
        situation.spend(_MOVE)
        with suppress(Rejected, RecursionError, OverflowError):  # moves guess in doubles
            for step in move(situation.analysis):
                yield Step(step.hints, kind, is_algebraic=True, then=step.then)
