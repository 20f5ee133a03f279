"""Problems whose last variables t are quantified, reduced to goals without them.

A point x is feasible if (x, t) is feasible for every t within its bounds, and its value is the
supremum F(x) of the objective over those t.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

from .kernel.goals import Goal, goals
from .kernel.logic import fold
from .kernel.points import Point
from .kernel.problem import MAX_NODES, Constraint, Problem, Variable, read_rational
from .kernel.terms import Term, const, require, substitute, walk

_DEEPEST, _MOST_PIECES = 8, 16


def _count(problem: Problem) -> int:
    """Of the variables x."""
    return len(problem.variables) - problem.for_all


def names_t(problem: Problem, term: Term) -> bool:
    return term.mask >> _count(problem) != 0


def outer(problem: Problem) -> Problem:
    """The variables x, with the objective and the constraints that name no t."""
    f = const(0) if names_t(problem, problem.objective) else problem.objective
    own = tuple(c for c in problem.constraints if not names_t(problem, c[0]))
    return Problem(problem.variables[: _count(problem)], f, own, problem.equality_tol)


def inner(problem: Problem, x: Point) -> Problem:
    """The problem at x: its variables are t, and then the coordinates of x that are ranges."""
    variables, terms = list(problem.variables[_count(problem) :]), list(x.terms)
    for i, (lo, hi) in enumerate(x.box):
        if i in x.ranges:
            terms[i] = Term("var", value=len(variables))
            variables.append(Variable(problem.variables[i].name, const(lo), const(hi), False))
        elif terms[i].op == "var":
            terms[i] = const(lo)
    terms += [Term("var", value=j) for j in range(problem.for_all)]
    rows = [c for c in problem.constraints if names_t(problem, c[0])]
    f, *gs = substitute([problem.objective, *(g for g, _ in rows)], terms)
    constraints = tuple((g, relation) for g, (_, relation) in zip(gs, rows, strict=True))
    return Problem(tuple(variables), f, constraints, problem.equality_tol)


def feasibility_goals(at_x: Problem) -> list[Goal]:
    """They prove that an inner problem's objective is defined, and its constraints hold, at
    every point of its box."""
    claim = fold("min", [Term("le", 0 * at_x.objective, 0), *at_x.conditions()])
    return goals(replace(at_x, objective=claim, constraints=()))


def negated(at_x: Problem) -> Problem:
    """A lower bound of this is minus an upper bound of F(x)."""
    return replace(at_x, objective=-at_x.objective, constraints=())


def value_of_t(problem: Problem, coordinates: list[Any]) -> Point:
    t = Point(Problem(problem.variables[_count(problem) :], const(0), (), Fraction(0)), coordinates)
    require(not t.ranges, "a value of the for_all variables is not one point")
    t.prove_feasible((), "value of the for_all variables")
    return t


def discretised(problem: Problem, samples: list[Any]) -> Problem:
    """Minimize a further variable z that is at least the objective at each sample, under the
    constraints at each sample. A feasible x gives a feasible (x, z) with z ≤ F(x): take the
    greatest of those values. The constraints that name no t come first."""
    n, base = _count(problem), outer(problem)
    xs, z = [Term("var", value=i) for i in range(n)], Term("var", value=n)
    rows = [
        (piece, relation)
        for g, relation in problem.constraints
        if names_t(problem, g)
        for piece in ([g] if relation == "==" else pieces(g))
    ]
    tops = pieces(problem.objective) if names_t(problem, problem.objective) else []
    roots = [*(g for g, _ in rows), *tops]
    require(samples, "the claim has no value of the for_all variables")
    size = len(samples) * (len(walk(roots)) + len(problem.variables))
    require(size <= MAX_NODES, "the problem at its samples is too large")
    constraints: list[Constraint] = []
    ceilings: list[Constraint] = []
    for sample in samples:
        found = substitute(roots, xs + _sample(problem, sample, xs))
        constraints += [(g, relation) for g, (_, relation) in zip(found, rows, strict=False)]
        ceilings += [(piece - z, "<=") for piece in found[len(rows) :]]
    base = replace(base, constraints=(*base.constraints, *constraints, *ceilings))
    if not tops:
        return base
    name = "z" + "'" * max(len(v.name) for v in problem.variables)
    return replace(
        base, variables=(*base.variables, Variable(name, None, None, False)), objective=z
    )


def _sample(problem: Problem, data: dict[str, Any], xs: list[Term]) -> list[Term]:
    """A value of t for each x: a point, some of whose continuous coordinates may be replaced by
    linear functions of x that are kept within their bounds."""
    t = value_of_t(problem, data["point"])
    terms = [const(t.box[j][0]) if own.op == "var" else own for j, own in enumerate(t.terms)]
    for j, offset, *slopes in data["lines"]:
        require(j in range(problem.for_all), "a sample moves a variable that does not exist")
        _, low, high, integer = t.problem.variables[j]
        require(not integer, "a sample moves an integer variable")
        moves = [k * x for k, x in zip(map(read_rational, slopes), xs, strict=True) if k]
        line = sum(moves, const(read_rational(offset)))
        line = line if low is None else Term("max", line, low)
        terms[j] = line if high is None else Term("min", line, high)
    return terms


def pieces(t: Term, negate: bool = False, depth: int = 0) -> list[Term]:
    """Terms that are defined wherever t is, and whose greatest is t; or −t, if `negate`."""

    def of(k: int, opposite: bool = False) -> list[Term]:
        return pieces(t.args[k], negate != opposite, depth + 1)

    found: list[Term] = []
    if depth < _DEEPEST:
        if t.op == "neg":
            found = of(0, True)
        elif t.op == "abs" and not negate:
            found = of(0) + of(0, True)
        elif t.op == ("min" if negate else "max"):
            found = of(0) + of(1)
        elif t.op in ("add", "sub"):
            second = of(1, t.op == "sub")
            found = [a + b for a in of(0) for b in second]
    return found if 1 < len(found) <= _MOST_PIECES else [-t if negate else t]
