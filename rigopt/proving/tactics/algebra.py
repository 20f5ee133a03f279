"""The moves of `algebra/` as tactics, and the search that goes before or between them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np

from ...checker.kernel.terms import Rejected, walk
from ..algebra.analysis import Move, is_rational
from ..algebra.factoring import by_sign
from ..algebra.logarithms import by_logarithms
from ..algebra.moves import CERTAIN, DEAR, FIXING, RESPELLING, first_moves, moves_for
from ..algebra.refuting import suspects
from ..findings import Finding, counterexample
from .conditions import by_guards
from .tactic import DEEPEST, NEAR, SEARCH, Proposal, Situation, Step

MOST_TERMS, MOST_VARIABLES = 1500, 12
_MOST_NESTED = 25  # steps of any kind, one under the other
_FAILURES = Rejected, RecursionError, OverflowError, np.linalg.LinAlgError  # moves guess in doubles
_MOVE = 3  # what trying one costs, beyond the work that it counts itself


def by_routine(situation: Situation) -> Iterator[Step]:
    """What needs no guess, before any search: for a premise of an algebraic step, or for a goal
    that boxes will find hard."""
    if _is_within_reach(situation) and (situation.after_algebra or _is_hard(situation)):
        yield from _steps(situation, filter(None, [situation.move, by_sign]), "routine")


def by_polynomials(situation: Situation) -> Iterator[Proposal]:
    """Before the search, if boxes will find the goal hard; and otherwise after it. Where the sides
    do not touch, the dear moves wait for the search, and give way to solving an equality."""
    if not _is_within_reach(situation) or situation.depth >= DEEPEST:
        return
    is_due = not _needs_only_time(situation) if situation.known else _is_hard(situation)
    if not is_due or not (analysis := situation.analysis).is_algebraic():
        return
    if analysis.has_equality and analysis.dimension <= 1 and not is_rational(analysis.f):
        return  # series do better, once the equality is solved
    first, notes = first_moves(analysis), analysis.notes
    if not notes.get("first moves"):
        notes["first moves"] = True
        yield from _steps(situation, first, "guess")
    is_sharp = not analysis.goal.strict and analysis.is_tight
    waits = not situation.known or (analysis.has_equality and not situation.is_tight)
    if (is_sharp or not waits) and not notes.get("dear moves"):
        notes["dear moves"] = True
        yield from by_counterexample(situation)
        yield from _steps(situation, [move for move in DEAR if move not in first], "guess")


def by_counterexample(situation: Situation) -> Iterator[Finding]:
    """For a goal that was asked for. Doubles miss a violation of 1e-30."""
    if situation.after_algebra or not _is_within_reach(situation) or _needs_only_time(situation):
        return
    if not (analysis := situation.analysis).notes.get("suspects"):
        analysis.notes["suspects"] = True
        found = None
        with suppress(*_FAILURES), np.errstate(all="ignore"):
            points = (counterexample(situation.goal, point) for point in suspects(analysis))
            found = next(filter(None, points), None)
        if found:
            yield found


def by_tidying(situation: Situation) -> Iterator[Step]:
    """For a premise of an algebraic step, or where an equality fixes a variable."""
    if not _is_within_reach(situation):
        return
    if situation.after_algebra:
        analysis = situation.analysis
        if len(analysis.free) <= 1 or not analysis.is_compact() or analysis.touches():
            yield from _steps(situation, CERTAIN, "equivalent")
    elif any(r == "==" and g.mask.bit_count() == 1 for g, r in situation.goal.problem.constraints):
        yield from _steps(situation, FIXING, "guess")


def by_respelling(situation: Situation) -> Iterator[Step]:
    if (
        _is_within_reach(situation)
        and not _needs_only_time(situation)
        and situation.depth < DEEPEST
    ):
        yield from _steps(situation, RESPELLING, "guess")


def _is_hard(situation: Situation) -> bool:
    """Whether it has several variables, no sample refutes it, and no box about a contact, on an
    equality or at the tip of a cone will have a margin."""
    problem = situation.goal.problem
    if len(problem.variables) < 2 or (analysis := situation.analysis).seems_false():
        return False
    if analysis.dimension <= 1 and not analysis.has_equality:
        return False
    has_open_end = analysis.goal.strict and analysis.goal.partial is not None
    return has_open_end or analysis.has_equality or analysis.is_tight or analysis.is_conic


def by_boxes(situation: Situation) -> Iterator[Proposal]:
    """A search, unless algebra has seen that the sides touch in several variables."""
    is_sampled = situation.after_algebra and len(situation.goal.problem.variables) > 1
    is_sampled = is_sampled and not situation.is_for_search
    if not (is_sampled and _is_within_reach(situation) and situation.analysis.touches()):
        yield SEARCH


def by_limits(situation: Situation) -> Iterator[Step]:
    """Where the search has no bound, as at the edge of a logarithm's domain."""
    known, terms = situation.known, walk([situation.goal.problem.objective])
    is_due = known and known.lower == -math.inf and any(t.op == "log" and t.mask for t in terms)
    if is_due and not situation.after_algebra and _is_within_reach(situation):
        for step in _steps(situation, [by_logarithms], "guess"):
            yield replace(step, is_for_search=True)
        yield from by_guards(situation)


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
    if situation.nesting > _MOST_NESTED:
        return False
    if not math.isfinite(situation.goal.bound) or len(problem.variables) > MOST_VARIABLES:
        return False
    return len(walk([problem.objective, *(g for g, _ in problem.constraints)])) <= MOST_TERMS


def _needs_only_time(situation: Situation) -> bool:
    """Whether the search has found a margin and a bound, with no equality in its way."""
    goal, known = situation.goal, situation.known
    if known is None or situation.after_algebra or not known.paused:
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
        with suppress(*_FAILURES):
            for step in move(situation.analysis):
                # The pieces of a planned split lose nothing, so no other tactic shares its work.
                is_plan = move is situation.move and step.hints["rule"] == "split"
                own = "equivalent" if is_plan else kind
                yield Step(step.hints, own, is_algebraic=True, then=step.then)
