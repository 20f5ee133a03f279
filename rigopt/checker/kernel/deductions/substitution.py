"""Deductions that state a goal in other variables."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

from ..exact import vanishes
from ..exact.ratios import GENERATORS, Ratio
from ..goals import Goal
from ..problem import Constraint, Problem, Variable
from ..terms import Term, require, substitute
from .facts import Facts, margin, new_name, read_terms


def change(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """The new `variables` are rows [meaning, low, high]. Their meanings map each feasible point to
    one that meets the new bounds and `constraints`, and the margin is at least the `factor` times
    the new `objective` there. The factor is ≥ 0, or > 0 for a strict goal."""
    facts, old, new = Facts(goal.problem), len(goal.problem.variables), len(hints["variables"])
    nodes = read_terms(hints, max(old, new))
    meanings, factor = [nodes[row[0]] for row in hints["variables"]], nodes[hints["factor"]]
    ends = [[None if k is None else nodes[k] for k in row[1:]] for row in hints["variables"]]
    names = [new_name(goal.problem, i) for i in range(new)]
    variables = tuple(Variable(n, a, b, False) for n, (a, b) in zip(names, ends, strict=True))
    rows = tuple((nodes[k], relation) for k, relation in hints["constraints"])
    problem = Problem(variables, nodes[hints["objective"]], rows, Fraction(0))
    roots = [problem.objective, *(g for g, _ in rows)]
    scopes = [([factor, *meanings], old), (roots, new), (problem.ends(), 0)]
    require(all(t.mask >> n == 0 for terms, n in scopes for t in terms), "a variable is misplaced")
    objective, *images = substitute(roots, meanings)
    facts.define([*meanings, *problem.ends(), *images, objective, factor])
    _demand_bounds(facts, meanings, variables)
    for g, (_, relation) in zip(images, rows, strict=True):
        _demand_row(facts, g, relation)
    facts.demand(factor, goal.strict)
    facts.demand(margin(goal) - factor * objective)
    return [*facts.premises, Goal(problem, 0, goal.strict)]


def symmetric(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """Each of the `permutations` maps a feasible point to one whose margin is no greater. So if
    the goal fails, it fails on a whole orbit, and at that orbit's lexicographically greatest point.
    There the first variable that a permutation moves is at least the one that takes its place."""
    problem, f = goal.problem, margin(goal)
    facts, orders = Facts(problem), list[Constraint]()
    for order in hints["permutations"]:
        x = permuted(facts, order)
        facts.demand(f - substitute([f], x)[0])
        orders += [(u - Term("var", value=i), "<=") for i, u in enumerate(x) if u.value != i][:1]
    ordered = replace(problem, constraints=(*problem.constraints, *orders))
    return [*facts.premises, replace(goal, problem=ordered)]


def permuted(facts: Facts, order: list[int]) -> list[Term]:
    """The variables in this order, which is demanded to map feasible points to feasible points."""
    variables, rows = facts.problem.variables, facts.problem.constraints
    require(sorted(order) == list(range(len(variables))), "a symmetry is no permutation")
    kinds = [v.integer for v in variables]
    require([kinds[i] for i in order] == kinds, "a symmetry exchanges an integer and a real")
    x = [Term("var", value=i) for i in order]
    image, *images = substitute([facts.problem.objective, *(g for g, _ in rows)], x)
    facts.define([image, *images])
    _demand_bounds(facts, x, variables)
    for u, (_, relation) in zip(images, rows, strict=True):
        if not any(r == relation and vanishes(facts.forms, facts.shared(u - g)) for g, r in rows):
            _demand_row(facts, u, relation)
    return x


def _demand_bounds(facts: Facts, meanings: list[Term], variables: tuple[Variable, ...]) -> None:
    for u, (_, low, high, _) in zip(meanings, variables, strict=True):
        for gap in ([u - low] if low else []) + ([high - u] if high else []):
            facts.demand(gap)


def _demand_row(facts: Facts, g: Term, relation: str) -> None:
    require(relation in ("<=", "<", "=="), "a relation is unknown")
    for side in (-g, g) if relation == "==" else (-g,):
        facts.demand(side, relation == "<")


def solution(facts: Facts, h: Term, i: int) -> Term:
    """The value of variable i wherever h = 0. The top of h must be a·xⁿ + b, with a ≠ 0 and no x
    in a or b. Then x is the n-th root of −b/a, of the sign that x is known to have if n is even."""
    x, forms = Term("var", value=i), facts.forms
    form, atom = forms.of(h, x)
    (k,) = atom.atoms()
    n = int(form.top.degrees()[~k])
    require(n > 0, "an equality lacks its variable")
    a, b = (Ratio(forms, p) for p in divmod(form.top, GENERATORS[k] ** n))
    require(not (a.term().mask | b.term().mask) >> i & 1, "an equality is not solved by one root")
    require(facts.is_nonzero(a.term()), "the coefficient of a variable is not shown to be nonzero")
    power, side = (-b / a).term(), forms.sign(atom)[0]
    require(n % 2 or side, "the sign of a root is not known")
    if n == 1 or not side:
        return Term("root", power, value=n) if n > 1 else power
    power = -power if side < 0 and n % 2 else power
    root = Term("sqrt", power) if n == 2 else power ** Fraction(1, n)
    return root if side > 0 else -root


def eliminate(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """Solve the equality `constraint` for the `variable`, and put the solution in its place. Its
    bounds become constraints, and nothing else speaks of it."""
    problem, k, i = goal.problem, hints["constraint"], hints["variable"]
    require(k in range(len(problem.constraints)), "a deduction solves no constraint")
    require(i in range(len(problem.variables)), "a deduction solves for no variable")
    rows: list[Constraint] = list(problem.constraints)
    h, relation = rows.pop(k)
    require(relation == "==" and not problem.equality_tol, "only an exact equality can be solved")
    x, (_, low, high, _) = Term("var", value=i), problem.variables[i]
    gaps = ([low - x] if low else []) + ([x - high] if high else [])
    rows += [(gap, "<=") for gap in gaps]
    values = [Term("var", value=j) for j in range(len(problem.variables))]
    values[i] = solution(Facts(problem), h, i)
    f, *others = substitute([problem.objective, *(g for g, _ in rows)], values)
    rows = [(g, relation) for g, (_, relation) in zip(others, rows, strict=True)]
    return [replace(goal, problem=replace(problem, objective=f, constraints=tuple(rows)))]
