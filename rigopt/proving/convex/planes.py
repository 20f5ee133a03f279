"""The hints of the deduction `tangent`, for a problem that the kernel finds convex."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...certificate.header import decode_problem, encode_number
from ...checker.kernel.curvature import KINKS, Curvature, operands
from ...checker.kernel.deductions.conditions import roots
from ...checker.kernel.deductions.tangents import tangent_bound
from ...checker.kernel.goals import Goal
from ...checker.kernel.problem import Constraint, Problem, Variable
from ...checker.kernel.terms import Rejected, Term, walk
from ...compiler import Program
from ...compiler.precise import constant
from ...expression.model import Model
from ...search.trusted.batch import Floats, middle
from ...search.trusted.outcome import Bound
from ...search.trusted.rewrite import outer_bounds
from .newton import ConvexProgram, Solution

MOST_VARIABLES, _MOST_FREE = 2000, 300
_CHORDS = 32
_TILTS = (1e-11, 1e-9, 1e-7)  # of the objective's size, along a variable of the size 1


class Planes(NamedTuple):
    point: Floats  # about the minimizer
    lower: Bound  # that the kernel confirms
    hints: dict[str, Any]
    work: int  # in units of about a millisecond


def is_convex(problem: Problem, curvature: Curvature) -> bool:
    """An equality may bend one way: its multiplier then shows whether half of it is enough."""
    return curvature.bends(problem.objective, 1) and all(
        curvature.bends(g, 1) or (relation == "==" and curvature.bends(g, -1))
        for g, relation in problem.constraints
    )


def lies_over_a_chord(model: Model) -> bool:
    """Whether samples refute convexity, which costs far less than failing to prove it."""
    box = np.array([outer_bounds(variable) for variable in model.variables]).reshape(-1, 2)
    low, high = np.clip(middle(box) + np.array([[-10], [10]]), *box.T)
    ends = low + (high - low) * np.random.default_rng(0).random((2, _CHORDS, len(box)))
    roots = [model.minimand, *(c.expression for c in model.constraints if c.relation != "==")]
    program = Program([variable.node for variable in model.variables], roots)
    with np.errstate(all="ignore"):
        a, b, between = (program.at(x) for x in (*ends, ends.mean(axis=0)))
        noise = 1e-6 * (np.abs(a[..., 1]) + np.abs(b[..., 1]) + 1)
        return bool(np.any(2 * between[..., 0] > a[..., 1] + b[..., 1] + noise))


def tangent_planes(
    problem: Problem, start: Floats | None, wanted: float, late: Callable[[], bool]
) -> Planes | None:
    """The best that it finds, and the first whose bound is within `wanted` of the point's value."""
    n, curvature = len(problem.variables), Curvature(Goal(problem).ranges())
    try:
        if n > MOST_VARIABLES or not is_convex(problem, curvature):
            return None
    except RecursionError:
        return None
    smooth, kinks = _epigraph(problem)
    model = decode_problem(smooth)
    low = [constant(v.low)[1] if v.low else -np.inf for v in model.variables]
    box = np.array([low, [constant(v.high)[0] if v.high else np.inf for v in model.variables]]).T
    program, point = ConvexProgram(model, box, n, late), middle(box)
    free = np.flatnonzero(np.isinf(box[:n]).all(axis=1))
    if start is not None:  # a little inside, where slopes are finite
        point[:n] = start + 1e-3 * np.clip(point[:n] - start, -1, 1)
    if len(free) > _MOST_FREE or not (solution := program.solve(point, 0 * point)):
        return None
    value, best, size = program.values(solution.point)[0], None, len(walk(roots(problem)))
    outward = np.isinf(box).astype(float) @ [-1, 1] * (np.arange(len(box)) < n)
    sizes = 1 + np.abs(solution.point)
    for tilt in _TILTS if np.isinf(box[:n]).any() else (0.0,):
        directions = np.tile(outward, (len(free) + 1, 1))  # the slopes along a half-line must rise
        directions[:, free] = np.vstack([np.eye(len(free)), -np.ones(len(free))])
        tilts = tilt * (1 + abs(value)) * directions / sizes
        if not (solutions := program.tilted(solution, tilts) if tilt else [solution]):
            break
        planes = [_plane(problem, kinks, own) for own in solutions]
        hints = {"rule": "tangent", "planes": planes, "free": free.tolist()}
        program.work += 30_000 * size * len(planes)
        try:
            lower = tangent_bound(problem, hints, curvature)
        except Rejected:
            continue
        if lower > (best[0] if best else -np.inf):
            best = lower, hints
        if lower >= value - wanted:
            break
    lower, hints = best or (-np.inf, {})
    return Planes(solution.point[:n], lower, hints, program.work // 1_000_000)


def _epigraph(problem: Problem) -> tuple[Problem, list[int]]:
    """The problem with a variable for each kink that is reached through sums alone, and two more
    constraints for each, on its two sides. Also the places of those kinks."""
    places = {t: k for k, t in enumerate(walk(roots(problem)))}
    variables, rows, kinks = list(problem.variables), list[Constraint](), []
    prefix, new = "t" + "'" * max(len(v.name) for v in variables), dict[Term, Term]()
    for t in walk(roots(problem), lambda t: t.args if t.op in KINKS else operands(t)):
        args = [new.get(arg, arg) for arg in t.args]
        if t.op in KINKS and t.mask:
            new[t] = Term("var", value=len(variables))
            variables.append(Variable(f"{prefix}{len(variables)}", None, None, False))
            sides = (args[0], -args[0]) if t.op == "abs" else args
            rows += [(KINKS[t.op] * (side - new[t]), "<=") for side in sides]
            kinks.append(places[t])
        elif operands(t) and any(arg in new for arg in t.args):
            new[t] = Term(t.op, *args)
    own = [(new.get(g, g), relation) for g, relation in problem.constraints]
    objective = new.get(problem.objective, problem.objective)
    changed = {"variables": tuple(variables), "constraints": (*own, *rows)}
    return replace(problem, objective=objective, **changed), kinks  # type: ignore[arg-type]


def _plane(problem: Problem, kinks: list[int], solution: Solution) -> dict[str, Any]:
    count = len(problem.constraints)
    sides = np.maximum(solution.multipliers[count:], 1e-300).reshape(-1, 2)
    shares = (sides[:, 0] / sides.sum(axis=1)).tolist()
    pairs = zip(problem.constraints, solution.multipliers.tolist(), strict=False)
    return {
        "point": [_text(x) for x in solution.point[: len(problem.variables)].tolist()],
        "multipliers": [[k, _text(x)] for k, ((_, r), x) in enumerate(pairs) if x > 0 or r == "=="],
        "shares": [[k, _text(x * (x > 1e-30))] for k, x in zip(kinks, shares, strict=True)],
    }


def _text(x: float) -> str:
    return encode_number(Fraction(x))
