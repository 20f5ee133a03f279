"""The claim that the volume of the feasible set lies between two numbers.

The leaves of a tree meet only in their faces. Those of method 15 lie in the set, and no other step
removes a point of it but method 5, which leaves a piece undecided. So the volumes of the first kind
of leaf add up to a lower bound, and those of both kinds to an upper bound.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import inf, nextafter
from typing import Any

from .kernel.evaluation import Evaluation
from .kernel.intervals import REALS, Box, Doubles, Rationals
from .kernel.points import are_true
from .kernel.problem import Form, Problem, Row
from .kernel.terms import Term, require
from .replay.methods.paving import INNER, SAMPLE, Paved
from .replay.tree import Step

_PROPAGATION, _LEFT = 1, 5


def without_t(problem: Problem) -> Problem:
    """Its feasible points hold the set."""
    n = len(problem.variables) - problem.for_all
    require(not problem.relaxation, "the conditions of a paving may not be relaxed")
    require(not any(v.integer for v in problem.variables), "a paving has no integer variables")
    ordered = [Term("le", t.low, t.high) for t in problem.variables[n:] if t.low and t.high]
    require(all(are_true(ordered)), 'a "for all" variable is not proved to have a value')
    rows = tuple((g, relation) for g, relation in problem.constraints if not g.mask >> n)
    return replace(problem, variables=problem.variables[:n], constraints=rows, for_all=0)


def paved(form: Form, problem: Problem, volume: tuple[Any, Any]) -> Paved:
    n, exact = len(form.box), Doubles().exact
    value = Evaluation(Rationals(128), problem.ends()).on(()).value

    def end(term: Term | None, side: int, rounding: int) -> float:
        return REALS[side] if term is None else exact(value[term][rounding])[rounding]

    within: Box = tuple((end(v.low, 0, 1), end(v.high, 1, 0)) for v in problem.variables)
    around: Box = tuple((end(v.low, 0, 0), end(v.high, 1, 1)) for v in problem.variables)
    rows = tuple(Row(g, 0.0 if r == "==" else -inf, 0.0, r == "<") for g, r in problem.constraints)
    joint = Form(around, (False,) * len(around), problem.objective, rows, ())
    whole = vars(replace(form, covering=(form.box,)))
    return Paved(**whole, joint=joint, bounds=within[:n], ranges=within[n:], volume=volume)


def measured(form: Paved, steps: Iterable[Step]) -> Iterator[Step]:
    """The steps, after which the claimed volume must follow from their leaves."""
    lower = upper = 0.0
    for step in steps:
        box, method, _, kept = step
        allowed = method in (_PROPAGATION, SAMPLE) or (method in (INNER, _LEFT) and kept is None)
        require(allowed, "the tree of a paving has a step whose volume cannot be counted")
        if method in (INNER, _LEFT) and all(map(float.__lt__, box[::2], box[1::2])):
            least = most = 1.0
            for lo, hi in zip(box[::2], box[1::2], strict=True):
                least = nextafter(least * nextafter(hi - lo, 0), 0)
                most = nextafter(most * nextafter(hi - lo, inf), inf)
            upper = nextafter(upper + most, inf)
            if method == INNER and lower < inf:
                lower = inf if inf in box or -inf in box else nextafter(lower + least, 0)
        yield step
    require(form.volume[0] <= lower, "the inner boxes have less volume than is claimed")
    require(
        upper <= form.volume[1], "the boxes that may meet the set have more volume than is claimed"
    )
