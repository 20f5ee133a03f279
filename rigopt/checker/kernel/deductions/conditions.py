"""Deductions that take a goal's comparisons, `select`, `max`, `min` and `abs` apart.

Each new term has the old one's value wherever that has one. It may be defined at more points,
which only makes the new goal stronger.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from math import inf
from typing import Any

from ..functions import HALF
from ..goals import MAX_GOALS, Goal
from ..logic import fold
from ..problem import Constraint, Form, Problem, Row
from ..reduction import prove_reduction
from ..terms import ODD, Term, const, require, unconditional, walk

_FOLDED = {"min": min, "max": max, "sub": Fraction.__sub__}
# Each of these is 0 only where its first argument is.
_SAME_ZEROS = {"neg", "abs", "sqrt", "pow", "pown", "powr", "root", "div", *ODD} - {"sin", "tan"}


def roots(problem: Problem) -> list[Term]:
    return [problem.objective, *(g for g, _ in problem.constraints)]


def _with(goal: Goal, objective: Term, *constraints: Constraint, **changes: Any) -> Goal:
    constraints = (*goal.problem.constraints, *constraints)
    problem = replace(goal.problem, objective=objective, constraints=constraints)
    return replace(goal, problem=problem, **changes)


def _given(goal: Goal, values: dict[Term, Fraction]) -> Goal:
    """The goal with these values put in, and without the constraints that they satisfy."""
    new: dict[Term, Term] = {}
    for t in walk(roots(goal.problem), lambda t: () if t in values else t.args):
        args = () if t in values else tuple(new[arg] for arg in t.args)
        if t in values:
            new[t] = const(values[t])
        elif args == t.args:
            new[t] = t
        elif t.op == "select" and args[0].op == "const":
            new[t] = args[1] if args[0].value >= HALF else args[2]
        elif t.op in _FOLDED and all(arg.op == "const" for arg in args):
            new[t] = const(_FOLDED[t.op](*(arg.value for arg in args)))  # type: ignore[operator]
        else:
            new[t] = Term(t.op, *args, value=t.value)
    rows = [(new[g], relation) for g, relation in goal.problem.constraints]
    kept = tuple((g, r) for g, r in rows if not (g.op == "const" and g.value < 0 and r != "=="))
    problem = replace(goal.problem, objective=new[goal.problem.objective], constraints=kept)
    return replace(goal, problem=problem)


def known(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """Put in the value of each of the `terms`, which one evaluation shows to have no other."""
    terms, ranges, values = walk(roots(goal.problem)), goal.ranges(), {}
    for t in (terms[k] for k in hints["terms"]):
        require(ranges[t] and ranges[t][0] == ranges[t][1], "a term is not shown to be constant")
        values[t] = Fraction(ranges[t][0])
    return [_given(goal, values)]


def cases(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """The comparison `term` is in no branch, so at a feasible point it holds or fails."""
    t = walk(roots(goal.problem), unconditional)[hints["term"]]
    require(t.op in ("lt", "le", "eq"), "a deduction by cases is not about a comparison")
    a, b = t.args
    sides: dict[str, list[list[Constraint]]] = {
        "lt": [[(b - a, "<=")], [(a - b, "<")]],
        "le": [[(b - a, "<")], [(a - b, "<=")]],
        "eq": [[(-abs(a - b), "<")], [(a - b, "<="), (b - a, "<=")]],
    }
    found = [_given(goal, {t: Fraction(truth)}) for truth in (0, 1)]
    return [
        _with(g, g.problem.objective, *rows) for g, rows in zip(found, sides[t.op], strict=True)
    ]


def either(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """A `constraint` that bounds a minimum from above holds of one argument, and one that bounds
    a maximum holds of both."""
    others = list(goal.problem.constraints)
    g, relation = others.pop(hints["constraint"])
    require(g.op in ("min", "max") and relation != "==", "a constraint has no two parts")
    parts = [(arg, relation) for arg in g.args]
    ways = [[part] for part in parts] if g.op == "min" else [parts]
    rest = replace(goal, problem=replace(goal.problem, constraints=tuple(others)))
    return [_with(rest, goal.problem.objective, *way) for way in ways]


def pieces(f: Term) -> list[Term]:
    """The terms of which f is the greatest."""
    return [t for t in walk([f], lambda t: t.args if t.op == "max" else ()) if t.op != "max"]


def suppose(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """Where the other pieces of the objective fail the bound, piece number `keep` meets it. With
    none kept, there is no point at which they all fail."""
    require(-inf < goal.bound < inf, "a deduction supposes that an infinite bound fails")
    others = pieces(goal.problem.objective)
    kept = None if hints["keep"] is None else others.pop(hints["keep"])
    failed: list[Constraint] = [
        (p - const(goal.bound) if goal.bound else p, "<=" if goal.strict else "<") for p in others
    ]
    if kept is None:
        return [_with(goal, const(0), *failed, bound=inf, strict=False)]
    return [_with(goal, kept, *failed)]


def unfold(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """Write the objective as the least of some maxima. Each of those must meet the bound."""
    forms = _unfolded(goal.problem.objective, False, 0)
    return [_with(goal, fold("max", clause)) for clause in forms]


def _unfolded(t: Term, negated: bool, depth: int) -> list[list[Term]]:
    """±t as a minimum of maxima. Nothing is opened below a second subtraction."""
    if t.op == "neg":
        return _unfolded(t.args[0], not negated, depth)
    if t.op in ("min", "max") or (t.op == "abs" and negated):
        args = t.args if t.op != "abs" else (t.args[0], -t.args[0])
        a, b = (_unfolded(arg, negated, depth) for arg in args)
        least = (t.op == "min") != negated
        _limit(a, b, product=not least)
        return a + b if least else [p + q for p in a for q in b]
    if t.op == "sub" and not depth:
        a, b = _unfolded(t.args[0], negated, 1), _unfolded(t.args[1], not negated, 1)
        _limit(a, b, product=True)
        if sum(map(len, a + b)) > 2:
            return [[u + v for u in p for v in q] for p in a for q in b]
    return [[-t if negated else t]]


def _limit(a: list[list[Term]], b: list[list[Term]], product: bool) -> None:
    m, n = sum(map(len, a)), sum(map(len, b))
    require((m * n if product else m + n) <= MAX_GOALS, "a goal unfolds into too many terms")


def assumed(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """The goal is one of the bounds or constraints, as a row of a form may be. With a `sign`, the
    objective is |u|, and that holds of sign·u."""
    problem, f, n = goal.problem, goal.problem.objective, len(goal.problem.variables)
    require(goal.bound == 0, "only the bound 0 can be assumed")
    if "sign" in hints:
        require(inner(f).op == "abs", "a deduction takes the sign of what is no absolute value")
        f = inner(f).args[0] if hints["sign"] > 0 else -inner(f).args[0]
    variables = tuple(Term("var", value=i) for i in range(n))
    row = Row(f, 0.0, inf, goal.strict)
    whole = Form(((-inf, inf),) * n, (False,) * n, problem.objective, (row,), variables)
    prove_reduction(problem, whole)
    return []


def inner(f: Term) -> Term:
    """The same without a subtraction of 0."""
    return f.args[0] if f.op == "sub" and _is_zero(f.args[1]) else f


def _is_zero(t: Term) -> bool:
    return t.op == "const" and not t.value


def factors(f: Term) -> list[Term]:
    """Terms of which one is 0 wherever f is."""

    def below(t: Term) -> tuple[Term, ...]:
        if t.op == "sub" and any(map(_is_zero, t.args)):
            return t.args[1:] if _is_zero(t.args[0]) else t.args[:1]
        return t.args if t.op == "mul" else t.args[:1] if t.op in _SAME_ZEROS else ()

    ends = [t for t in walk([f], below) if not below(t) and t.op != "exp"]
    return [t.args[0] - 1 if t.op == "log" else t for t in ends]


def nonzero(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """f > 0 if f ≥ 0 and none of its factors is 0."""
    require(goal.bound == 0, "only the bound 0 is a matter of factors")
    each = [_with(goal, abs(u), strict=True) for u in factors(goal.problem.objective)]
    return [replace(goal, strict=False), *each]
