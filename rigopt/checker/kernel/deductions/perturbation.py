"""A term that vanishes with some variables, as a rounding error does, by the mean value theorem."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..exact import is_zero
from ..goals import Goal
from ..problem import Variable
from ..terms import Term, const, require, walk
from .calculus import at, derivatives, smooth_region
from .facts import Facts, new_name


def perturbation(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """A `term` g of the objective is 0 wherever the `small` variables e are. As g is smooth between
    there and a feasible point, g(x, e) = Σ eᵢ·∂g/∂eᵢ(x, θ·e) for some θ in [0, 1]. With that θ for
    a new variable, the point is feasible in the last goal, and has the same objective."""
    problem, n, zero = goal.problem, len(goal.problem.variables), const(0)
    terms, base = walk([problem.objective]), dict.fromkeys(hints["small"], zero)
    g, facts = terms[hints["term"]], Facts(problem)
    smooth_region(facts, g, [base])
    require(is_zero(at([g], base, n)[0]), "a term is not shown to vanish with the small variables")
    small, theta = {i: Term("var", value=i) for i in base}, Term("var", value=n)
    slopes = [derivatives(g, {i: const(1)}, 1)[1] for i in small]
    slopes = at(slopes, {i: theta * e for i, e in small.items()}, n)
    new = {g: sum((e * slope for e, slope in zip(small.values(), slopes, strict=True)), zero)}
    for t in terms:
        if t is not g:
            new[t] = Term(t.op, *(new[arg] for arg in t.args), value=t.value)
    variables = (*problem.variables, Variable(new_name(problem, n), zero, const(1), False))
    changed = replace(problem, variables=variables, objective=new[problem.objective])
    return [*facts.premises, replace(goal, problem=changed)]
