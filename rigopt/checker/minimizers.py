"""The claim that some boxes hold every global minimizer, and that some hold one local minimizer.

Its tree has a bound L above a value that f takes, is about a form with exactly the problem's
feasible points, and trades a point only for a strictly better one. No step can then remove a global
minimizer, so each one ends in a leaf that lies in one of the boxes.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from math import inf
from typing import Any

from . import wording
from .kernel.evaluation import Evaluation
from .kernel.intervals import REALS, ZERO, Box, Rationals, bounded, magnitude
from .kernel.operations import SMOOTH
from .kernel.points import Point, are_true
from .kernel.problem import Form, Problem, Row, Variable, read_range
from .kernel.reduction import prove_reduction
from .kernel.stationary import prove_one_minimizer
from .kernel.terms import Term, const, require, substitute
from .replay.convexity import is_semidefinite

_TINY = Fraction(1, 2**4000)


def read_covering(problem: Problem, data: list[Any], word: str) -> tuple[tuple[Box, ...], str]:
    """The boxes and the sentence about them. The marks are proved here."""
    boxes = tuple(tuple(read_range(*side) for side in entry["box"]) for entry in data)
    lines = [f"Every global {word} lies in one of these boxes:"]
    if not boxes:
        lines = [f"There is no global {word}."]
    for box, entry in zip(boxes, data, strict=True):
        require(len(box) == len(problem.variables), f"a box of {word}s has the wrong dimension")
        sides = [
            "{} in [{}, {}]".format(wording.name(v.name), *wording.outward(*side))
            for v, side in zip(problem.variables, box, strict=True)
        ]
        lines.append("  " + ", ".join(sides))
        if (centre := entry["centre"]) is not None:
            if len(centre) > len(box):  # it has multipliers
                prove_one_minimizer(problem, box, centre)
            else:
                unique = _holds_one(problem, box, Point(problem, centre))
                require(unique, f"a box is not proved to hold exactly one local {word}")
            lines[-1] += f", which holds exactly one local {word} before its ends are rounded"
    return boxes, "\n".join(lines)


def _holds_one(problem: Problem, box: Box, centre: Point) -> bool:
    """f is smooth and the constraints hold on the box. A variable that the centre c has at a bound
    is fixed, or f strictly falls towards that bound: so a local minimizer is on that face. There,
    with rᵢ the distance from c to the box's ends that are not bounds, and μ > Σ |∂ᵢf(c)|·rᵢ, each
    Hessian is at least diag(μ/rᵢ²). So f is strictly convex, and its least point x is the only
    candidate. With t = max |xᵢ − cᵢ|/rᵢ, 0 ≥ ∇f(x)·(x − c) ≥ μ·t² − t·Σ |∂ᵢf(c)|·rᵢ. So t < 1: x is
    clear of those ends, and is a local minimizer."""
    A, f = Rationals(256), problem.objective
    whole = Evaluation(A, [f])
    if centre.ranges or not all(map(bounded, box)) or any(v.integer for v in problem.variables):
        return False
    if not all(centre.feasibility().values()) or not all(are_true(problem.conditions(), box)):
        return False
    if whole.on(box).level[f] < SMOOTH:
        return False
    radii: dict[int, Fraction] = {}
    for i, (v, slope) in enumerate(zip(problem.variables, whole.gradient(f, box), strict=True)):
        (a, b), x = map(Fraction, box[i]), centre.terms[i]
        if not all(centre.decide(Term("le", a, x), Term("le", x, b))):
            return False
        if x is v.low or x is v.high:
            room = Term("lt", x, b) if x is v.low else Term("lt", a, x)
            falls = slope[0] > 0 if x is v.low else slope[1] < 0
            if not (v.low is v.high or (falls and all(are_true([room])))):
                return False
            continue
        if x.op != "var":  # a constant has no side in the centre's box to measure from
            return False
        c = centre.box[i][0]
        below = b - a if v.low and all(are_true([Term("le", a, v.low)])) else c - a
        above = b - a if v.high and all(are_true([Term("le", v.high, b)])) else b - c
        radii[i] = min(below, above)
    (on_face,) = substitute([f], centre.terms)
    return all(0 < r < inf for r in radii.values()) and _is_steep(A, on_face, box, centre, radii)


def _is_steep(A: Rationals, f: Term, box: Box, centre: Point, radii: dict[int, Fraction]) -> bool:
    face = Evaluation(A, [f])
    if face.on(centre.box).level[f] < SMOOTH:
        return False
    G, total = face.gradient(f, centre.box), ZERO
    for i, r in radii.items():
        total = A.add(total, A.mul(magnitude(G[i]), (r, r)))
    if not bounded(total) or face.on(box).level[f] < SMOOTH:
        return False
    mu, H = Fraction(total[1]) * Fraction(9, 8) + _TINY, face.hessian(f, box)
    for i, r in radii.items():
        H[i][i] = A.sub(H[i][i], (mu / r**2,) * 2)
    return is_semidefinite(A, [[H[i][j] for j in radii] for i in radii])


def prove_converse(problem: Problem, form: Form) -> None:
    """Prove that each feasible point of the form is one of the problem, with the same value."""
    same = all(x.op == "var" and x.value == i for i, x in enumerate(form.meanings))
    require(same, "the form of a covering must be in the problem's own variables")
    slack: Any = problem.equality_tol
    rows = [
        Row(g, -slack, slack, False) if relation == "==" else Row(g, -inf, 0.0, relation == "<")
        for g, relation in problem.constraints
    ]
    variables = []
    for x, v, side, integer in zip(
        form.meanings, problem.variables, form.box, form.integer, strict=True
    ):
        low, high = (None if abs(end) == inf else const(end) for end in side)
        variables.append(Variable(v.name, low, high, integer))
        if v.low and not (low and all(are_true([Term("le", v.low, low)]))):
            rows.append(Row(x - v.low, 0.0, inf, False))
        if v.high and not (high and all(are_true([Term("le", high, v.high)]))):
            rows.append(Row(x - v.high, -inf, 0.0, False))
    constraints: Any = tuple(
        (sign * (row.term - const(end)), "<" if row.strict else "<=")
        for row in form.rows
        for sign, end in ((-1, row.low), (1, row.high))
        if abs(end) != inf
    )
    free = (REALS,) * len(variables)
    flags = tuple(v.integer for v in problem.variables)
    prove_reduction(
        Problem(tuple(variables), form.objective, constraints, Fraction(0)),
        replace(form, box=free, integer=flags, objective=problem.objective, rows=tuple(rows)),
    )
