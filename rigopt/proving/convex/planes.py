"""The hints of the deduction `tangent`, for a problem that the kernel finds convex."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...certificate.header import decode_problem, encode_number
from ...checker.kernel.curvature import Curvature
from ...checker.kernel.deductions.conditions import roots
from ...checker.kernel.deductions.tangents import tangent_bound, under_level
from ...checker.kernel.goals import Goal
from ...checker.kernel.problem import Problem
from ...checker.kernel.terms import Rejected, walk
from ...compiler import Program
from ...compiler.precise import constant
from ...expression.building import collector_paused
from ...expression.model import Model
from ...search.trusted.batch import Floats, middle
from ...search.trusted.outcome import Bound
from ...search.trusted.rewrite import outer_bounds
from .epigraph import Epigraph, Loss, losses, without
from .newton import ConvexProgram

MOST_VARIABLES, _MOST_FREE = 2000, 300
_CHORDS, _FAR = 32, 1e8
_TILTS = (1e-11, 1e-9, 1e-7)  # of the objective's size, along a variable of the size 1


class Planes(NamedTuple):
    point: Floats  # about the minimizer
    value: float  # about the objective there
    lower: Bound  # that the kernel confirms
    hints: dict[str, Any]
    work: int  # in units of about a millisecond


def is_convex(problem: Problem, curvature: Curvature, found: list[Loss]) -> bool:
    """An equality may bend one way: its multiplier then shows whether half of it is enough."""
    return curvature.sum_bends(without(curvature.sum(problem.objective), found), 1) and all(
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


@collector_paused()
def tangent_planes(
    problem: Problem, start: Floats | None, wanted: float, late: Callable[[], bool]
) -> Planes | None:
    """The best that it finds, and the first whose bound is within `wanted` of the point's value.
    Norms are first taken as smooth, which they are unless they vanish at the minimum."""
    if len(problem.variables) > MOST_VARIABLES:
        return None
    curvature, best = Curvature(Goal(problem).ranges()), None
    with suppress(RecursionError, Rejected):
        found = losses(problem.objective, curvature)
        for conic in (False, True) if is_convex(problem, curvature, found) else ():
            if not (epigraph := Epigraph(problem, curvature, found, conic)).cones and conic:
                break
            own = _planes(problem, curvature, epigraph, start, wanted, late)
            best = own if own and (best is None or own.lower > best.lower) else best
            if best and best.lower >= best.value - wanted:
                break
    return best


def _planes(
    problem: Problem,
    curvature: Curvature,
    epigraph: Epigraph,
    start: Floats | None,
    wanted: float,
    late: Callable[[], bool],
) -> Planes | None:
    n, model = len(problem.variables), decode_problem(epigraph.problem)
    low = [constant(v.low)[1] if v.low else -np.inf for v in model.variables]
    box = np.array([low, [constant(v.high)[0] if v.high else np.inf for v in model.variables]]).T
    program, point = ConvexProgram(model, box, n, epigraph.cones, late), middle(box)
    if start is not None:  # a little inside, where slopes are finite
        point[:n] = start + 1e-3 * np.clip(point[:n] - start, -1, 1)
    if not (solution := program.solve(point, 0 * point)):
        return None
    value, best, size = program.values(solution.point)[0], None, len(walk(roots(problem)))
    sizes = 1 + np.abs(solution.point)
    for tilt, is_open, more in _trials(problem, np.isinf(box[:n]), value):
        free, directions = np.flatnonzero(is_open.all(axis=1)), np.zeros(len(box))
        if len(free) > _MOST_FREE:
            continue
        directions[:n] = is_open.astype(float) @ [-1, 1]  # the slopes along a half-line must rise
        directions = np.tile(directions, (len(free) + 1, 1))
        directions[:, free] = np.vstack([np.eye(len(free)), -np.ones(len(free))])
        tilts = tilt * (1 + abs(value)) * directions / sizes
        if not (solutions := program.tilted(solution, tilts) if tilt else [solution]):
            break
        planes = [epigraph.plane(own) for own in solutions]
        hints = {"rule": "tangent", "planes": planes, "free": free.tolist(), **more}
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
    return Planes(solution.point[:n], value, lower, hints, program.work // 1_000_000)


def _trials(
    problem: Problem, is_open: np.ndarray, value: float
) -> list[tuple[float, np.ndarray, dict[str, str]]]:
    """Each has a tilt, the ends that are infinite, and more hints. A variable without bounds costs
    a plane, unless a level of the objective bounds it, as under a penalty."""
    choices = [(is_open, dict[str, str]())]
    if is_open.all(axis=1).any() and np.isfinite(value):
        level = Fraction(value + 1e-3 * (1 + abs(value)))
        is_left = np.abs(np.array(under_level(problem, level), float)) > _FAR
        if (is_left := is_left & is_open).sum() < is_open.sum():
            choices.insert(0, (is_left, {"level": encode_number(level)}))
    return [(t, ends, more) for ends, more in choices for t in (_TILTS if ends.any() else [0.0])]
