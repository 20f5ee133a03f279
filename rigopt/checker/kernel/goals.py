"""Reduce "this condition is true at every feasible point" to lower bounds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from math import inf
from typing import Any

from .evaluation import Evaluation
from .functions import HALF
from .intervals import REALS, Box, Rationals
from .logic import DOMAINS, TRUE, atoms, connectives, domains, fold
from .points import are_true
from .problem import Constraint, Problem
from .terms import JUNCTIONS, Guards, Term, needed, require

MAX_GOALS = 10_000
Literal = tuple[Term, Term]  # a comparison, and the atom that must be defined for it to count


@dataclass(frozen=True)
class Goal:
    """The objective is ≥ bound (> if strict) at every feasible point of `problem`."""

    problem: Problem
    bound: Fraction | float = 0
    strict: bool = False
    partial: Term | None = None  # the term whose domain this is about, if any

    def follows_from(self, lower: Fraction | float) -> bool:
        return lower > self.bound if self.strict else lower >= self.bound

    def ranges(self) -> dict[Term, Any]:
        """For each term of the objective and the constraints, an interval that holds its values
        within the variables' bounds, or None if it has none."""
        A, problem = Rationals(64), self.problem
        ends: dict[Any, Any] = {None: REALS, **Evaluation(A, problem.ends()).on(()).value}
        box: Box = tuple((ends[v.low][0], ends[v.high][1]) for v in problem.variables)
        e = Evaluation(A, [problem.objective, *(g for g, _ in problem.constraints)])
        return e.on(box).value if all(lo <= hi for lo, hi in box) else e.value

    def is_evident(self) -> bool:
        """Whether one interval evaluation over the variables' bounds shows it, with no tree."""
        if self.bound == -inf:
            return True
        problem, value = self.problem, self.ranges()
        for g, relation in problem.constraints:
            most = problem.equality_tol if relation == "==" else 0
            if value[g] is None or value[g][0] > most or (relation == "<" and value[g][0] == 0):
                return True
        f = problem.objective
        if value[f] is None or self.follows_from(value[f][0]):
            return True
        constant = [c for c in problem.conditions() if not c.mask]  # these get more precision
        if not f.mask and self.bound != inf:
            constant.append(Term("le" if self.strict else "lt", f, Fraction(self.bound)))
        return False in are_true(constant)


def goals(problem: Problem, guarded: bool = False, trees: bool = True) -> list[Goal]:
    """Goals that together prove the condition `problem.objective`.

    A goal speaks only of points where its own terms are defined. An atom that makes up a whole
    clause must be defined everywhere: the goals include the domain of each of its operations, so
    by induction from the leaves up, it is. In any other clause, a comparison's margin is taken to
    be −1 where its atom is undefined, so that goal speaks of every point. If `guarded`, all
    clauses are treated in that way. Only certificates without `trees` distribute `or` over `and`.
    """
    clauses = _clauses(problem.objective, trees)
    lone = [c[0][1] for c in clauses if len({atom for _, atom in c}) == 1]
    sure = dict.fromkeys([] if guarded else lone)
    found = [
        _goal(problem, [(c, TRUE) for c in clause], guards, term)
        for term, guards in needed(list(sure))
        if term.op in DOMAINS
        for clause in DOMAINS[term.op](term, *term.args)
    ]
    defined = domains([atom for c in clauses for _, atom in c if atom not in sure])
    defined |= dict.fromkeys([*sure, TRUE], TRUE)
    return found + [_goal(problem, [(t, defined[a]) for t, a in c], (), None) for c in clauses]


def claimed_goals(problem: Problem, claim: dict[str, Any]) -> list[Goal]:
    return goals(problem, claim.get("guarded") is True, claim.get("trees") is True)


def _clauses(condition: Term, trees: bool) -> list[list[Literal]]:
    """With `trees`, an `and` inside an `or` becomes one literal, which is its own margin."""
    closed: dict[tuple[int, bool], tuple[Any, list[list[Literal]]]] = {}

    def as_one(clauses: list[list[Literal]], atom: Term) -> list[list[Literal]]:
        """Within one atom, that has one domain. Across atoms, each margin is −1 outside its own."""
        if (key := (id(clauses), atom.op in JUNCTIONS)) not in closed:
            counts = domains([own for clause in clauses for _, own in clause]) if key[1] else {}
            margins = [[_weak(t, counts.get(own, TRUE)) for t, own in c] for c in clauses]
            tree = fold("min", [fold("max", clause) for clause in margins])
            closed[key] = clauses, [[(tree, TRUE if key[1] else atom)]]
        return closed[key][1]

    def join(t: Term, a: list[list[Literal]], b: list[list[Literal]]) -> list[list[Literal]]:
        both = t.op in ("min", "and")
        if trees and both:
            seen = set(map(id, a))
            b = [clause for clause in b if id(clause) not in seen]
        elif trees:
            a, b = (as_one(own, atom) if own[1:] else own for own in (a, b))
        size = len(a) + len(b) if both else len(a) * len(b)
        require(size <= MAX_GOALS, f"the claim has over {MAX_GOALS} clauses in normal form")
        return a + b if both else [list(dict.fromkeys(p + q)) for p in a for q in b]

    whole: dict[Term, list[list[Literal]]] = {}
    for atom in atoms(condition):
        forms = whole if atom.op in JUNCTIONS else {}
        for t in [atom] if atom.op in JUNCTIONS else connectives(atom):
            joins = t.op in ("min", "max", *JUNCTIONS)
            forms[t] = join(t, *(forms[arg] for arg in t.args)) if joins else [[(t, atom)]]
        whole[atom] = forms[atom]
    return whole[condition]


def _margin(t: Term, counts: Term) -> Term:
    margin = t if t.op == "min" else t.args[1] - t.args[0]
    return margin if counts is TRUE else Term("select", counts, margin, -1)


def _weak(t: Term, counts: Term) -> Term:
    """A term that is ≥ 0 just where the literal counts and holds."""
    return Term("lt", 0, _margin(t, counts)) - 1 if t.op == "lt" else _margin(t, counts)


def _goal(
    problem: Problem, clause: list[tuple[Term, Term]], guards: Guards, partial: Term | None
) -> Goal:
    """Some g ≥ 0 or some h > 0: max g ≥ 0 wherever every h ≤ 0, or with no g, max h > 0.
    Each comparison comes with the condition on which it counts."""
    margins: dict[str, list[Term]] = {"le": [], "lt": []}
    for t, counts in clause:
        margins["lt" if t.op == "lt" else "le"].append(_margin(t, counts))
    weak, strict = margins["le"], margins["lt"]
    failed: list[Constraint] = [(h, "<=") for h in strict if weak]
    branch: list[Constraint] = [
        (HALF - c, "<=") if taken else (c - HALF, "<") for c, taken in guards
    ]
    constraints = (*problem.constraints, *branch, *failed)
    objective = fold("max", weak or strict)
    return Goal(
        replace(problem, objective=objective, constraints=constraints), 0, not weak, partial
    )
