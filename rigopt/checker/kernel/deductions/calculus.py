"""Deductions by the derivatives of the margin f along a segment through a feasible point x.

Some variables *move* along the segment, and the others stay. The segment lies in a *region*: the
hull of the bounds and of its ends, within each constraint that is affine in the moving variables
and shown to hold at the ends. f is demanded to be smooth on the region.
"""

from __future__ import annotations

from dataclasses import replace
from math import factorial
from typing import Any

from ..goals import Goal
from ..intervals import infinite
from ..logic import DOMAINS
from ..operations import OPERATIONS, PLUS
from ..problem import Constraint, Problem, Variable
from ..terms import Term, const, require, substitute, walk
from .facts import MAX_NODES, Facts, as_fact, margin, new_name, read_terms

MAX_ORDER, MAX_MOVING = 12, 12
Place = dict[int, Term]  # a term in x for each moving variable


def is_smooth(t: Term) -> bool:
    """Whether its operation is, where the first comparison of each clause holds strictly."""
    return t.op == "var" or OPERATIONS[t.op].analytic


def derivatives(f: Term, direction: Place, order: int) -> list[Term]:
    """f and its derivatives, where it is smooth, along a direction free of moving variables."""
    moving, found, rates = sum(1 << i for i in direction), [f], dict[Term, Term]()

    def varying(t: Term) -> list[Term]:
        return [a for a in t.args if a.mask & moving and t not in rates]

    for _ in range(order):
        for t in walk(found[-1:], varying):
            if t in rates or not t.mask & moving:
                continue
            if t.op == "var":
                rates[t] = direction[t.value]
                continue
            pairs = zip(t.args, OPERATIONS[t.op].partials(t, *t.args), strict=False)
            shares = [_times(partial, rates[a]) for a, partial in pairs if a in rates]
            if shares:
                rates[t] = sum(shares[1:], shares[0])
        require(len(rates) <= MAX_NODES, "the derivatives are too long")
        found.append(rates.get(found[-1], const(0)))
    return found


def _times(a: Term, b: Term) -> Term:
    return b if a is PLUS else a if b is PLUS else a * b


def at(terms: list[Term], place: Place, count: int) -> list[Term]:
    return substitute(terms, [place.get(i) or Term("var", value=i) for i in range(count)])


def _is_affine(g: Term, moving: int) -> bool:
    for t in walk([g], lambda t: [a for a in t.args if a.mask & moving]):
        moves = [bool(a.mask & moving) for a in t.args]
        scaled = (t.op == "mul" and not all(moves)) or (t.op == "div" and not moves[1])
        if any(moves) and not scaled and t.op not in ("add", "sub", "neg"):
            return False
    return True


def smooth_region(facts: Facts, f: Term, ends: list[Place]) -> Problem:
    """Demands that f is smooth on the segments from x to the ends, and returns a region that holds
    the points strictly between x and an end. A strict constraint is still strict there."""
    problem, moving = facts.problem, sum(1 << i for i in ends[0])
    variables, n = list(problem.variables), len(problem.variables)
    require(all(i in range(n) for i in ends[0]), "a deduction moves a variable that does not exist")
    facts.define([a for end in ends for a in end.values()])
    for i, a in (pair for end in ends for pair in end.items()):
        name, low, high, _ = variables[i]
        enclose = facts.forms.enclose
        if low and not facts.shows(a - low):
            least = min(enclose(a)[0], enclose(low)[0])
            low = None if infinite(least) else const(least)
        if high and not facts.shows(high - a):
            most = max(enclose(a)[1], enclose(high)[1])
            high = None if infinite(most) else const(most)
        variables[i] = Variable(name, low, high, False)
    closed, between = list[Constraint](), list[Constraint]()
    for g, relation in problem.constraints:
        if not g.mask & moving:
            closed.append((g, relation))
            between.append((g, relation))
        elif relation != "==" and _is_affine(g, moving):
            slacks = [-at([g], end, n)[0] for end in ends]
            if all(map(facts.shows, slacks)):
                strict = relation == "<" and all(facts.shows(s, True) for s in slacks)
                closed.append((g, "<" if strict else "<="))
                between.append((g, relation))
    whole = Facts(Problem(tuple(variables), const(0), tuple(closed), problem.equality_tol))
    for t in walk([f], lambda t: t.args if t.mask & moving else ()):
        if t.mask & moving:
            require(is_smooth(t), f"{t.op} is not known to be smooth")
            for clause in DOMAINS[t.op](t, *t.args) if t.op in DOMAINS else ():
                u = as_fact(clause[0])[0]
                (whole if u.mask & moving else facts).demand(u, True)
    facts.premises += whole.premises
    return replace(whole.problem, constraints=tuple(between))


def taylor(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """With a the `base` and k the `order`, f(x) is its Taylor polynomial at a, of degree k − 1,
    plus Dᵏf(ξ)[x − a]/k! for some ξ between. Both are demanded to be ≥ 0. The second is homogeneous
    in x − a, so only the directions on the faces of a cube matter: one goal for each face.

    For a strict goal the polynomial is > 0; or, with `apart`, x ≠ a and the remainder is > 0.
    """
    facts, f, n = Facts(goal.problem), margin(goal), len(goal.problem.variables)
    nodes, k, apart = read_terms(hints, n), hints["order"], bool(hints["apart"])
    base = {i: nodes[row] for i, row in hints["base"]}
    require(k in range(1, MAX_ORDER + 1) and 0 < len(base) <= MAX_MOVING, "an order is too high")
    region = smooth_region(facts, f, [base])
    steps = {i: Term("var", value=i) - a for i, a in base.items()}
    slots = {i: Term("var", value=n + j) for j, i in enumerate(base)}  # stand for the direction
    *lower, highest = derivatives(f, slots, k)
    polynomial = sum((d / factorial(j) for j, d in enumerate(lower) if j), lower[0])
    place = base | {slots[i].value: step for i, step in steps.items()}
    facts.demand(at([polynomial], place, n + len(base))[0], goal.strict and not apart)
    if apart:
        facts.demand(sum((step**2 for step in steps.values()), const(0)), True)
    signs = {i: [s for s in (-1, 1) if not facts.shows(-s * step)] for i, step in steps.items()}
    even = k % 2 == 0 and all(len(own) == 2 for own in signs.values())
    sides = [(const(min([0, *own])), const(max([0, *own]))) for own in signs.values()]
    for i, s in ((i, s) for i, own in signs.items() for s in ([1] if even else own)):
        others = [(j, side) for j, side in zip(base, sides, strict=True) if j != i]
        face = {slots[j].value: Term("var", value=n + m) for m, (j, _) in enumerate(others)}
        added = [Variable(new_name(region, m), *side, False) for m, (_, side) in enumerate(others)]
        (remainder,) = at([highest], face | {slots[i].value: const(s)}, n + len(base))
        problem = replace(region, objective=remainder, variables=(*region.variables, *added))
        facts.premises.append(Goal(problem, 0, apart))
    return facts.premises


def concave(goal: Goal, hints: dict[str, Any]) -> list[Goal]:
    """If the `variable` lies between two `ends` and f is concave in it, f(x) is at least the lesser
    of its values at the ends. With `apart`, x is at neither end and f″ < 0, so f(x) is greater."""
    facts, f, n = Facts(goal.problem), margin(goal), len(goal.problem.variables)
    nodes, i, apart = read_terms(hints, n), hints["variable"], bool(hints["apart"])
    low, high = (nodes[row] for row in hints["ends"])
    region, x = smooth_region(facts, f, [{i: low}, {i: high}]), Term("var", value=i)
    for gap, end in ((x - low, low), (high - x, high)):
        facts.demand(gap, apart)
        facts.demand(at([f], {i: end}, n)[0], goal.strict and not apart)
    curvature = derivatives(f, {i: const(1)}, 2)[2]
    return [*facts.premises, Goal(replace(region, objective=-curvature), 0, apart)]
