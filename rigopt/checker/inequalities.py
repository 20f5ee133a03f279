"""Reduce "this condition is defined and true at every feasible point" to lower bounds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from math import inf
from typing import Any

from .evaluation import Evaluation
from .functions import HALF
from .intervals import REALS, Box, Rationals
from .problem import Constraint, Problem
from .terms import FORMULAS, Guards, Term, needed, require, walk

MAX_GOALS = 10_000
Clause = list[Term]  # comparisons, of which at least one holds


def _positive(u: Term) -> Term:
    return Term("lt", 0, u)


def _nonnegative(u: Term) -> Term:
    return Term("le", 0, u)


def _power_domain(t: Term, u: Term) -> list[Clause]:
    if t.op == "pown":
        return [[_positive(abs(u))]] if t.value < 0 else []
    return [[_positive(u) if t.value < 0 else _nonnegative(u)]]


def _formula_domain(t: Term, u: Term) -> list[Clause]:
    parts = walk([FORMULAS[t.op](u)], lambda part: () if part is u else part.args)
    partial = [part for part in parts if part is not u and part.op in DOMAINS]
    return [clause for part in partial for clause in DOMAINS[part.op](part, *part.args)]


# Where each partial operation is defined, given that its arguments are.
_DOMAINS: dict[str, Callable[..., list[Clause]]] = {
    "undefined": lambda t: [[Term("lt", 0, 0)]],
    "div": lambda t, a, b: [[_positive(abs(b))]],
    "pown powr": _power_domain,
    "pow": lambda t, x, y: [
        [_nonnegative(x), Term("le", y, Term("floor", y))],
        [_positive(abs(x)), _nonnegative(y)],
    ],
    "sqrt": lambda t, u: [[_nonnegative(u)]],
    "log loggamma": lambda t, u: [[_positive(u)]],
    "tan": lambda t, u: [[_positive(abs(Term("cos", u)))]],
    "asin acos": lambda t, u: [[Term("le", -1, u)], [Term("le", u, 1)]],
    "atanh": lambda t, u: [[Term("lt", -1, u)], [Term("lt", u, 1)]],
    "acosh": lambda t, u: [[Term("le", 1, u)]],
    "atan2": lambda t, y, x: [[_positive(abs(y)), _positive(abs(x))]],
    " ".join(FORMULAS): _formula_domain,
    "gamma polygamma": lambda t, u: [[_positive(u), Term("lt", Term("floor", u), u)]],
    "lambertw": lambda t, u: [[Term("le", -Term("exp", -1), u)]],
}
DOMAINS = {op: domain for ops, domain in _DOMAINS.items() for op in ops.split()}


@dataclass(frozen=True)
class Goal:
    """The objective is ≥ bound (> if strict) at every feasible point of `problem`."""

    problem: Problem
    bound: Fraction | float = 0
    strict: bool = False
    partial: Term | None = None  # the term whose domain this is about, if any

    def follows_from(self, lower: Fraction | float) -> bool:
        return lower > self.bound if self.strict else lower >= self.bound

    def is_evident(self) -> bool:
        """Whether one interval evaluation over the variables' bounds shows it, with no tree."""
        if self.bound == -inf:
            return True
        A, f = Rationals(64), self.problem.objective

        def enclose(term: Term | None, box: Box = ()) -> Any:
            return REALS if term is None else Evaluation(A, [term]).on(box).value[term]

        box = tuple((enclose(v.low)[0], enclose(v.high)[1]) for v in self.problem.variables)
        value = enclose(f, box) if all(lo <= hi for lo, hi in box) else None
        return value is None or self.follows_from(value[0])


def goals(problem: Problem) -> list[Goal]:
    """Goals that together prove the condition `problem.objective`.

    A goal speaks only of points where its own terms are defined. But the goals include each
    operation's domain, so by induction from the leaves up, those are all the points that matter.
    """
    found = [
        _goal(problem, clause, guards, term)
        for term, guards in needed([problem.objective])
        if term.op in DOMAINS
        for clause in DOMAINS[term.op](term, *term.args)
    ]
    return found + [_goal(problem, clause, (), None) for clause in _clauses(problem.objective)]


def connectives(condition: Term) -> list[Term]:
    """The comparisons of a condition and what joins them: `min` is "and", and `max` is "or"."""
    terms = walk([condition], lambda t: t.args if t.op in ("min", "max") else ())
    logical = all(t.op in ("le", "lt", "min", "max") for t in terms)
    require(logical, "the claim is not an And or Or of inequalities")
    return terms


def _clauses(condition: Term) -> list[Clause]:
    """The conjunctive normal form."""
    forms: dict[Term, list[Clause]] = {}
    for t in connectives(condition):
        if t.op in ("le", "lt"):
            forms[t] = [[t]]
            continue
        a, b = (forms[arg] for arg in t.args)
        size = len(a) + len(b) if t.op == "min" else len(a) * len(b)
        require(size <= MAX_GOALS, f"the claim has over {MAX_GOALS} clauses in normal form")
        forms[t] = a + b if t.op == "min" else [list(dict.fromkeys(p + q)) for p in a for q in b]
    return forms[condition]


def _goal(problem: Problem, clause: Clause, guards: Guards, partial: Term | None) -> Goal:
    """Some g ≥ 0 or some h > 0: max g ≥ 0 wherever every h ≤ 0, or with no g, max h > 0."""
    weak = [t.args[1] - t.args[0] for t in clause if t.op == "le"]
    strict = [t.args[1] - t.args[0] for t in clause if t.op == "lt"]
    failed: list[Constraint] = [(h, "<=") for h in strict if weak]
    objective = reduce(lambda a, b: Term("max", a, b), weak or strict)
    branch: list[Constraint] = [
        (HALF - c, "<=") if taken else (c - HALF, "<") for c, taken in guards
    ]
    constraints = (*problem.constraints, *branch, *failed)
    return Goal(
        replace(problem, objective=objective, constraints=constraints), 0, not weak, partial
    )
