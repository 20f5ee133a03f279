"""Tactics for comparisons, branches, disjuncts and strictness."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ...checker.kernel.deductions.conditions import assumed, factors, inner, pieces, roots, unfold
from ...checker.kernel.goals import Goal
from ...checker.kernel.terms import Rejected, unconditional, walk
from .tactic import Situation, Step

Hints = dict[str, Any]
_COMPARISONS = ("lt", "le", "eq")
_MOST_PARTS = 64  # into which a goal is unfolded
_MOST_PIECES = 6  # that are each tried as the conclusion
_SMALL = 200  # terms of a goal that is compared with its hypotheses, or taken apart by cases
_HIGHEST = 100  # power, which that comparison would multiply out
_FEW = 5  # comparisons, each in one variable, whose cases are told apart before any search


def by_simplification(situation: Situation) -> Iterator[Step]:
    if not situation.is_branched and (hints := _simplification(situation.goal)):
        yield Step(hints, "equivalent")


def _simplification(goal: Goal) -> Hints | None:
    """A deduction that needs no search to be found, and whose premises are no harder."""
    terms = walk(roots(goal.problem))
    if hints := _assumption(goal) if len(terms) <= _SMALL else None:
        return hints
    if any(t.op in ("select", *_COMPARISONS) for t in terms):
        ranges = goal.ranges()
        tests = {t.args[0] for t in terms if t.op == "select"}
        decided = [
            k
            for k, t in enumerate(terms)
            if (t in tests or t.op in _COMPARISONS) and t.op != "const"
            if ranges[t] and ranges[t][0] == ranges[t][1]
        ]
        if decided:
            return {"rule": "known", "terms": decided}
        tested = [t for t in terms if t.op in _COMPARISONS]
        few = len(tested) <= _FEW and all(t.mask.bit_count() == 1 for t in tested)
        if few and (ways := _cases(goal)):
            return ways[0]
    with suppress(Rejected, RecursionError):
        parts = unfold(goal, {})
        before = len(pieces(goal.problem.objective))
        gains = len(parts) > 1 or len(pieces(parts[0].problem.objective)) > before
        if gains and len(parts) <= _MOST_PARTS:
            return {"rule": "unfold"}
    return None


def _assumption(goal: Goal) -> Hints | None:
    f = goal.problem.objective
    if goal.bound != 0 or not f.mask:
        return None
    if any(t.op == "pown" and abs(t.value) > _HIGHEST for t in walk([f])):
        return None
    lone = f.mask.bit_count() == 1  # then it may be a variable's bound
    if not lone and not any(f.mask & ~g.mask == 0 for g, _ in goal.problem.constraints):
        return None
    for hints in [{"sign": 1}, {"sign": -1}] if inner(f).op == "abs" else [{}]:
        with suppress(Rejected):
            assumed(goal, hints)
            return {"rule": "assumed", **hints}
    return None


def by_cases(situation: Situation) -> Iterator[Step]:
    """Intervals cannot follow a branch up to the very point where it changes; a hypothesis can."""
    goal = situation.goal
    if situation.is_branched or not situation.may_guess or len(walk(roots(goal.problem))) > _SMALL:
        return
    ways = _cases(goal) + [
        {"rule": "either", "constraint": k}
        for k, (g, relation) in enumerate(goal.problem.constraints)
        if g.op in ("min", "max") and relation != "==" and situation.is_tight
    ]
    yield from map(Step, ways[:1])


def by_guards(situation: Situation) -> Iterator[Step]:
    """A branch that sets 0·log 0 apart, as SciPy's `xlogy` does, hides the product from algebra."""
    terms = walk(roots(situation.goal.problem), unconditional)
    tests = [k for k, t in enumerate(terms) if t.op == "eq"]
    if 0 < len(tests) <= _FEW:
        yield Step({"rule": "cases", "term": tests[0]})


def _cases(goal: Goal) -> list[Hints]:
    terms = walk(roots(goal.problem), unconditional)
    return [{"rule": "cases", "term": k} for k, t in enumerate(terms) if t.op in _COMPARISONS]


def without_margin(situation: Situation) -> Iterator[Step]:
    """A strict goal whose infimum is the bound, which is not attained."""
    goal, outcome = situation.goal, situation.known
    if outcome and situation.may_guess and goal.strict and goal.bound == 0 and situation.is_tight:
        f = inner(goal.problem.objective)
        if factors(f) not in ([f], [f.args[0]] if f.op == "abs" else None):
            yield Step({"rule": "nonzero"})
        if outcome.lower >= 0 or outcome.status == "optimal":  # at a subnormal margin
            yield Step({"rule": "suppose", "keep": None})


def by_disjunct(situation: Situation) -> Iterator[Step]:
    """One piece of a maximum as the conclusion, and the failure of the others as hypotheses."""
    goal = situation.goal
    parts = pieces(goal.problem.objective) if situation.may_guess else []
    if 1 < len(parts) <= _MOST_PIECES and math.isfinite(goal.bound) and situation.is_tight:
        sizes = [len(walk([part])) for part in parts]
        for k in sorted(range(len(parts)), key=lambda k: -sizes[k]):
            yield Step({"rule": "suppose", "keep": k})
