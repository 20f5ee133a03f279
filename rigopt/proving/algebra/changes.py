"""Changes of variables: each leaves a sign that depends on fewer of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from math import inf

from ...checker.kernel.deductions.facts import new_name
from ...checker.kernel.goals import Goal
from ...checker.kernel.problem import Constraint, Problem, Variable
from ...checker.kernel.terms import Term, const, substitute, walk
from .analysis import Analysis, Step, variable, variables_in
from .tidying import change, rounded


def restated(goal: Analysis, meanings: Sequence[Term], inverse: Sequence[Term]) -> Problem:
    """The problem in variables with these meanings, from which `inverse` gives the old ones."""
    variables, rows = [], list[Constraint]()
    for j, u in enumerate(meanings):
        if u.op == "var":
            variables.append(goal.problem.variables[u.value])
            continue
        low, high = goal.facts.forms.enclose(u)
        low = max(low, 0) if goal.facts.shows(u) else low
        ends = [None if abs(x) == inf else const(rounded(x, s)) for x, s in ((low, -1), (high, 1))]
        variables.append(Variable(new_name(goal.problem, j), ends[0], ends[1], False))
        rows += [(-variable(j), "<")] * goal.facts.shows(u, True)
    old = list(goal.problem.constraints)
    for i, (_, low, high, _) in enumerate(goal.problem.variables):
        if inverse[i].op != "var" or meanings[inverse[i].value].op != "var":
            gaps = ([low - variable(i)] if low else []) + ([variable(i) - high] if high else [])
            old += [(gap, "<=") for gap in gaps]
    f, *terms = substitute([goal.f, *(g for g, _ in old)], inverse)
    rows += [(g, relation) for g, (_, relation) in zip(terms, old, strict=True)]
    return Problem(tuple(variables), f, tuple(rows), Fraction(0))


def _replacing(goal: Analysis, new: dict[int, tuple[Term, Term]]) -> tuple[list[Term], Problem]:
    """For some variables, what takes their place, and their value in terms of it."""
    pairs = [new.get(i, (variable(i),) * 2) for i in range(len(goal.problem.variables))]
    meanings = [u for u, _ in pairs]
    return meanings, restated(goal, meanings, [x for _, x in pairs])


def _essential(goal: Analysis) -> int:
    """The number of variables in the factors whose signs are not known."""
    if not goal.form:
        return len(goal.free)
    unknown = [f for f, k in goal.form.factors()[1] if k % 2 and not goal.facts.forms.sign(f)[0]]
    return max((f.term().mask.bit_count() for f in unknown), default=0)


def by_invariants(goal: Analysis) -> Iterator[Step]:
    """Differences, or an argument of a function, if the sign then depends on fewer variables."""
    if len(goal.free) < 2:
        return
    *others, last = goal.free
    ways = [{i: (variable(i) - variable(last), variable(i) + variable(last)) for i in others}]
    arithmetic = ("add", "sub", "neg", "mul", "div")
    arguments = [t.args[0] for t in walk([goal.f]) if t.args and t.op not in arithmetic]
    for u in islice(
        dict.fromkeys(goal.facts.shared(u) for u in arguments if u.mask & u.mask - 1), 4
    ):
        form = goal.facts.form(u)
        for i in variables_in(u.mask) if form else ():
            if form and (parts := goal.linear(form, i)) and goal.facts.is_nonzero(parts[0].term()):
                ways.append({i: (u, (variable(i) - parts[1].term()) / parts[0].term())})
                break
    for way in ways:
        meanings, problem = _replacing(goal, way)
        if _essential(Analysis(Goal(problem))) < min(len(goal.free), _essential(goal)):
            yield change(meanings, problem)
            return
