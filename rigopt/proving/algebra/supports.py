"""Moves for where something that is ≥ 0 is 0: a denominator, a multiplier, or a hypothesis."""

from __future__ import annotations

from collections.abc import Iterator

from ...checker.kernel.deductions.conditions import factors, inner
from ...checker.kernel.exact.ratios import Ratio
from ...checker.kernel.terms import Term
from .analysis import Analysis, Move, Step, hints, identity, only
from .tidying import by_bounds


def where_positive(goal: Analysis, multiplier: Term, step: Step) -> Step:
    """The step, if its multiplier is never 0. Otherwise that is a case of its own."""
    if goal.goal.strict or goal.facts.shows(multiplier, True):
        return step
    return Step(hints("branch", term=multiplier), {-2: only(step), -1: _where_zero})


def by_nonzero(goal: Analysis) -> Iterator[Step]:
    """|u| > 0 if no factor of u is 0, or if u keeps a strict sign."""
    f = inner(goal.f)
    if f.op != "abs" or not goal.goal.strict:
        return
    if factors(f) != [f.args[0]] and goal.goal.bound == 0:
        yield Step({"rule": "nonzero"})
    elif side := goal.side(f.args[0]):
        u = f.args[0] if side > 0 else -f.args[0]
        yield Step(identity(u * (u + f), [(u, True)], u + f))


def by_supports(goal: Analysis) -> Iterator[Step]:
    """A sum of monomials that are ≥ 0 is 0 only where each has a variable that is 0. Such a sum may
    be a strict goal's margin, or a hypothesis may say that it is ≤ 0."""
    forms, shows = goal.facts.forms, goal.facts.shows
    margin = goal.polynomial if goal.goal.strict else None
    sums = [margin] if margin is not None and len(margin) > 1 else []
    for p in (*sums, *(-q for q, _ in forms.facts if len(q) > 1 or q.total_degree() > 1)):
        if forms.sign(Ratio(forms, p)) != (1, False) or any(c < 0 for c in p.coeffs()):
            continue
        monomials = [[forms.atoms[k].term for k, _ in powers] for _, powers in forms.monomials(p)]
        for own in sorted(monomials, key=len):
            if all(x.op == "var" and not (shows(x) and shows(-x)) for x in own):
                for x in (x for x in own if not goal.facts.is_nonzero(x)):
                    cases: dict[int, Move] = {-2: _where_zero, -1: _where_zero}
                    yield Step(hints("branch", term=-x if shows(-x) else x), cases)
                    return


def _where_zero(goal: Analysis) -> Iterator[Step]:
    if goal.facts.shows(goal.f, goal.goal.strict):
        return
    for move in (_by_contradiction, by_supports, by_bounds):
        if step := next(move(goal), None):
            yield step
            return


def _by_contradiction(goal: Analysis) -> Iterator[Step]:
    """If u ≥ 0 and −u > 0, then their sum is 0 and is positive. So it serves as any multiplier."""
    for u, strict in goal.facts.known:
        opposite = u.args[0] if u.op == "neg" else -u
        if goal.facts.shows(opposite, not strict):
            yield Step(identity(zero := u**1 + opposite**1, multiplier=zero))
            return
