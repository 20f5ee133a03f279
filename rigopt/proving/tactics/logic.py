"""When to go through the branches of a goal's formula."""

from __future__ import annotations

from collections.abc import Iterator

from ...checker.kernel.deductions.conditions import pieces
from ...checker.kernel.terms import COMPARISONS, Term, walk
from .tactic import DEEPEST, Branching, Situation

_FEW = 4  # disjunctions among the hypotheses, through which a search can still contract


def _tree(root: Term) -> list[Term]:
    return walk([root], lambda t: t.args if t.op in ("min", "max") else ())


def _needs_logic(situation: Situation) -> bool:
    """Whether an `or` holds an `and` of the claim, an equality, a truth, or many others."""
    problem = situation.goal.problem
    trees = [_tree(g) for g, relation in problem.constraints if g.op == "min" and relation != "=="]
    parts = [t for tree in trees for t in tree]
    if sum(t.op == "min" for t in parts) > _FEW or any(t.op in ("abs", "select") for t in parts):
        return True
    own = pieces(problem.objective)
    has_truth = any(t.op == "sub" and t.args[0].op in COMPARISONS for t in _tree(problem.objective))
    return has_truth or (len(own) > 1 and any(t.op == "min" for t in own))


def by_logic(situation: Situation) -> Iterator[Branching]:
    if not situation.after_algebra and situation.depth < DEEPEST and _needs_logic(situation):
        situation.is_branched = True
        yield Branching(refutes=True)


def by_branches(situation: Situation) -> Iterator[Branching]:
    """Intervals cannot follow an `or` up to the very point where it changes; a hypothesis can."""
    rows = situation.goal.problem.constraints
    is_due = situation.may_guess and situation.is_tight and not situation.is_branched
    if is_due and any(g.op in ("min", "max") and relation != "==" for g, relation in rows):
        situation.is_branched = True
        yield Branching(refutes=True)


def by_points(situation: Situation) -> Iterator[Branching]:
    """For a goal that was asked for, if its counterexamples may lie where no box finds them."""
    goal, known = situation.goal, situation.known
    if situation.depth or situation.after_algebra or situation.is_branched or known is None:
        return
    has_equality = any(relation == "==" for _, relation in goal.problem.constraints)
    if has_equality or not known.witness or (goal.strict and situation.is_tight):
        yield Branching(refutes=False)
