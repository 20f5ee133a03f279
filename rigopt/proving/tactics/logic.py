"""When to go through the branches of a goal's formula."""

from __future__ import annotations

from collections.abc import Iterator

from ...checker.kernel.deductions.conditions import pieces
from ...checker.kernel.terms import COMPARISONS, Term, walk
from ..points.solving import bases
from .tactic import DEEPEST, Branching, Situation

_FEW = 4  # disjunctions among the hypotheses, through which a search can still contract


def _tree(root: Term) -> list[Term]:
    return walk([root], lambda t: t.args if t.op in ("min", "max") else ())


def _branching(situation: Situation, is_due: bool) -> Iterator[Branching]:
    if is_due and not situation.is_branched and situation.depth < DEEPEST:
        situation.is_branched = True
        yield Branching(refutes=True)


def by_logic(situation: Situation) -> Iterator[Branching]:
    """Before all else, if an `or` holds what boxes cannot follow: an equality, a truth, or many
    others."""
    problem = situation.goal.problem
    rows = [g for g, relation in problem.constraints if g.op == "min" and relation != "=="]
    parts = [t for g in rows for t in _tree(g)]
    is_due = sum(t.op == "min" for t in parts) > _FEW
    is_due |= any(t.op in ("abs", "select") for t in parts)
    is_due |= any(t.op == "sub" and t.args[0].op in COMPARISONS for t in _tree(problem.objective))
    return _branching(situation, is_due and not situation.after_algebra)


def by_trees(situation: Situation) -> Iterator[Branching]:
    """For a claim with an `and` inside an `or`, which is too large to be unfolded."""
    own = pieces(situation.goal.problem.objective)
    is_due = len(own) > 1 and any(t.op == "min" for t in own)
    return _branching(situation, is_due and not situation.after_algebra)


def by_zeros(situation: Situation) -> Iterator[Branching]:
    """A sum of squares that is said to be positive fails where all of them vanish."""
    goal = situation.goal
    if _is_asked(situation) and goal.strict and not goal.bound and bases(goal.problem.objective):
        yield Branching(refutes=False)


def by_points(situation: Situation) -> Iterator[Branching]:
    """Where counterexamples may lie on a set that no box finds."""
    goal, known = situation.goal, situation.known
    if _is_asked(situation) and known:
        has_equality = any(relation == "==" for _, relation in goal.problem.constraints)
        is_thin = has_equality or not known.witness
        if is_thin or (goal.strict and situation.is_tight and len(goal.problem.variables) > 1):
            yield Branching(refutes=False)


def _is_asked(situation: Situation) -> bool:
    return not (situation.depth or situation.after_algebra or situation.is_branched)
